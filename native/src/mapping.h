#pragma once

#include <cstddef>
#include <cstdint>

namespace surewrite {

// A part of a file in memory. It is always writable, because a fault would end the process; unless
// it is `shared`, what is written stays out of the file.
class Mapping {
 public:
  // `size` is at least 1. `offset` needs no alignment.
  Mapping(int fd, int64_t offset, size_t size, bool shared);
  ~Mapping();
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;

  char* data() const { return base_ + lead_; }
  size_t size() const { return size_; }

  // Writes out the changed pages of a range. Win32 does not wait for the device's own cache.
  void Flush(size_t start, size_t count) const;

 private:
  char* base_;
  size_t lead_;  // The bytes before `offset` that alignment adds.
  size_t size_;
};

}  // namespace surewrite
