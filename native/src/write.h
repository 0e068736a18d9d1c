#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "interrupt.h"

namespace surewrite {

struct Bytes {
  const char* data;
  size_t size;
};
using Pieces = std::vector<Bytes>;

constexpr int64_t kCurrentPosition = -1;

// One gathered write, which blocks if the handle does. Returns the bytes taken, possibly fewer
// than offered. A Win32 console is given the bytes as text, decoded from UTF-8. `interrupt` may be
// null; only Win32 can end a write that has begun.
size_t Write(int fd, const Pieces& pieces, int64_t position, Interrupt* interrupt);

// Like Write, but fails with EAGAIN where that would wait for a reader, even on a blocking handle.
// The handle's flags stay as they are: other processes may share them. Unsupported on Win32.
size_t WriteNow(int fd, const Pieces& pieces);

// Like WriteNow, with a call for each piece: a pipe keeps up to PIPE_BUF bytes of one call
// together, whoever else writes to it. It waits for room until `patience_ms` have passed.
size_t WriteEach(int fd, const Pieces& pieces, int patience_ms);

// Asks for a pipe to hold at least `size` bytes. Only Linux can, and may refuse.
void GrowPipe(int fd, int size);

// Returns when a write would make progress or fail, when `timeout_ms` (-1: never) has passed, or
// on a signal or `interrupt`, which may be null. Unsupported on Win32.
void WaitWritable(int fd, int timeout_ms, Interrupt* interrupt);

}  // namespace surewrite
