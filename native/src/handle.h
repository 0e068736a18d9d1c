#pragma once

namespace surewrite {

enum class HandleKind { kFile, kDirectory, kPipe, kSocket, kMessageSocket, kTerminal, kDevice };

// What one of Node's descriptors leads to.
HandleKind KindOf(int fd);

}  // namespace surewrite
