#include "system_error.h"

#include <cerrno>
#include <system_error>

namespace surewrite {

SystemError LastError(const char* syscall) { return {errno, syscall}; }

std::string ErrorText(int number) { return std::generic_category().message(number); }

}  // namespace surewrite
