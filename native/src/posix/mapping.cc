#include "mapping.h"

#include <sys/mman.h>

#include "posix/calls.h"

namespace surewrite {
namespace {

size_t PageSize() { return static_cast<size_t>(sysconf(_SC_PAGESIZE)); }

}  // namespace

Mapping::Mapping(int fd, int64_t offset, size_t size, bool shared)
    : lead_(static_cast<size_t>(offset) % PageSize()), size_(size) {
  void* base = mmap(nullptr, lead_ + size, PROT_READ | PROT_WRITE,
                    shared ? MAP_SHARED : MAP_PRIVATE, fd, offset - static_cast<int64_t>(lead_));
  if (base == MAP_FAILED) throw LastError("mmap");
  base_ = static_cast<char*>(base);
}

Mapping::~Mapping() { munmap(base_, lead_ + size_); }

void Mapping::Flush(size_t start, size_t count) const {
  size_t slack = (lead_ + start) % PageSize();
  Check(msync(data() + start - slack, slack + count, MS_SYNC), "msync");
}

}  // namespace surewrite
