#include "win32/calls.h"

namespace surewrite {

HANDLE HandleOf(int fd) {
  // Descriptors belong to node.exe's own C runtime; ours knows nothing of them.
  static auto* const uv_get_osfhandle = FromNode<HANDLE(int)>("uv_get_osfhandle");
  HANDLE handle = uv_get_osfhandle(fd);
  if (handle == INVALID_HANDLE_VALUE) throw SystemError{ERROR_INVALID_HANDLE, "uv_get_osfhandle"};
  return handle;
}

std::wstring ToUtf16(std::string_view text) {
  std::wstring wide(text.size(), L'\0');
  int size = static_cast<int>(text.size());
  wide.resize(MultiByteToWideChar(CP_UTF8, 0, text.data(), size, wide.data(), size));
  return wide;
}

std::string ToUtf8(std::wstring_view text) {
  int units = static_cast<int>(text.size());
  int size = WideCharToMultiByte(CP_UTF8, 0, text.data(), units, nullptr, 0, nullptr, nullptr);
  std::string narrow(size, '\0');
  WideCharToMultiByte(CP_UTF8, 0, text.data(), units, narrow.data(), size, nullptr, nullptr);
  return narrow;
}

}  // namespace surewrite
