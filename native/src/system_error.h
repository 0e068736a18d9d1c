#pragma once

#include <string>

namespace surewrite {

// What every function of the platform layer throws. `number` is the system's own: errno, or a
// Win32 error code.
struct SystemError {
  int number;
  const char* syscall;
};

// The calling thread's last error.
SystemError LastError(const char* syscall);

// The system's words for an error number.
std::string ErrorText(int number);

}  // namespace surewrite
