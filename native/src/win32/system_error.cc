#include "system_error.h"

#include <iterator>

#include "win32/calls.h"

namespace surewrite {

SystemError LastError(const char* syscall) { return {static_cast<int>(GetLastError()), syscall}; }

std::string ErrorText(int number) {
  wchar_t text[512];
  DWORD length = FormatMessageW(FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS, nullptr,
                                number, 0, text, static_cast<DWORD>(std::size(text)), nullptr);
  std::wstring_view message(text, length);
  return ToUtf8(message.substr(0, message.find_last_not_of(L".\r\n ") + 1));
}

}  // namespace surewrite
