#pragma once

namespace surewrite {

enum class HandleKind { kFile, kDirectory, kPipe, kSocket, kMessageSocket, kTerminal, kDevice };

// What one of Node's descriptors leads to.
HandleKind KindOf(int fd);

// Whether `fd` is a pipe or socket whose reader has gone. Win32 tells that only by a failed write.
bool HasLostReader(int fd);

}  // namespace surewrite
