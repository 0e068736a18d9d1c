#include "mapping.h"

#include "win32/calls.h"

namespace surewrite {
namespace {

size_t Granularity() {
  SYSTEM_INFO system;
  GetSystemInfo(&system);
  return system.dwAllocationGranularity;
}

}  // namespace

Mapping::Mapping(int fd, int64_t offset, size_t size, bool shared)
    : lead_(static_cast<size_t>(offset) % Granularity()), size_(size) {
  // The view keeps the section alive.
  DWORD protection = shared ? PAGE_READWRITE : PAGE_WRITECOPY;
  OwnedHandle section(CreateFileMappingW(HandleOf(fd), nullptr, protection, 0, 0, nullptr),
                      "CreateFileMappingW");
  uint64_t start = static_cast<uint64_t>(offset) - lead_;
  void* base =
      MapViewOfFile(section.get(), shared ? FILE_MAP_WRITE : FILE_MAP_COPY,
                    static_cast<DWORD>(start >> 32), static_cast<DWORD>(start), lead_ + size);
  Check(base != nullptr, "MapViewOfFile");
  base_ = static_cast<char*>(base);
}

Mapping::~Mapping() { UnmapViewOfFile(base_); }

void Mapping::Flush(size_t start, size_t count) const {
  // A count of 0 would mean all the rest.
  if (count > 0) Check(FlushViewOfFile(data() + start, count), "FlushViewOfFile");
}

}  // namespace surewrite
