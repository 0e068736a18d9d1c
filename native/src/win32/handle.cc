#include "handle.h"

#include "win32/calls.h"

namespace surewrite {

HandleKind KindOf(int fd) {
  HANDLE handle = HandleOf(fd);
  DWORD flags;
  BY_HANDLE_FILE_INFORMATION file;
  switch (GetFileType(handle)) {
    case FILE_TYPE_DISK:
      if (!GetFileInformationByHandle(handle, &file)) return HandleKind::kDevice;
      return file.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY ? HandleKind::kDirectory
                                                              : HandleKind::kFile;
    case FILE_TYPE_CHAR:
      // NUL and serial ports are character devices too.
      return GetConsoleMode(handle, &flags) ? HandleKind::kTerminal : HandleKind::kDevice;
    case FILE_TYPE_PIPE:
      // Sockets have this type too, and are written in the same way.
      return HandleKind::kPipe;
    default:
      Check(GetLastError() == NO_ERROR, "GetFileType");
      return HandleKind::kDevice;
  }
}

bool HasLostReader(int) { return false; }

}  // namespace surewrite
