#pragma once

namespace surewrite {

// Takes an advisory lock on the whole file, or returns false. It belongs to this open of the file,
// so it also keeps out other descriptors of this process, and it ends with the process.
bool TryLock(int fd, bool shared);

// Closing `fd` does this too, but late on Win32, and not while a forked child still shares it.
void Unlock(int fd);

}  // namespace surewrite
