#include "huge_pages.h"

#include <sys/mman.h>

#include <memory>

namespace surewrite {

size_t PreferHugePages([[maybe_unused]] void* memory, [[maybe_unused]] size_t size) {
#ifdef MADV_HUGEPAGE
  constexpr size_t kPage = 2 << 20;
  size_t rest = size;
  // A kernel without them refuses, and the memory is as good as before.
  if (std::align(kPage, kPage, memory, rest)) madvise(memory, rest - rest % kPage, MADV_HUGEPAGE);
  return size - rest;
#else
  return 0;
#endif
}

}  // namespace surewrite
