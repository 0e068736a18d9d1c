#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace surewrite {

// Whether any process has the file open or mapped for writing. `fd` must be read-only. For the
// length of the call a writer's open may be delayed or refused. Throws if the system cannot tell.
bool HasWriter(int fd);

// The same for any opener but `fd` itself. Linux only.
bool HasOtherOpener(int fd);

struct Holder {
  uint32_t pid;
  std::string name;
};

// The processes that have the file open. Slow. Win32 only: Linux shows them in /proc.
std::vector<Holder> ListHolders(const std::string& path);

}  // namespace surewrite
