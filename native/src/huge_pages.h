#pragma once

#include <cstddef>

namespace surewrite {

// A hint for memory that has not been touched yet: filling it then takes a page fault for each
// 2 MiB, and not for each 4 KiB. Returns how far in the first such page begins. Only Linux has
// them.
size_t PreferHugePages(void* memory, size_t size);

}  // namespace surewrite
