#include "interrupt.h"

#include <fcntl.h>

#include "posix/calls.h"

namespace surewrite {

Interrupt::Interrupt() {
  int ends[2];
  Check(pipe(ends), "pipe");
  // macOS has no pipe2().
  for (int end : ends) fcntl(end, F_SETFD, FD_CLOEXEC);
  fcntl(ends[1], F_SETFL, O_NONBLOCK);
  waitable_ = ends[0];
  trigger_ = ends[1];
}

Interrupt::~Interrupt() {
  close(static_cast<int>(waitable_));
  close(static_cast<int>(trigger_));
}

void Interrupt::Arm() {}

void Interrupt::Raise() {
  // This fails only when the pipe is full, and then the interrupt is already raised.
  [[maybe_unused]] ssize_t written = write(static_cast<int>(trigger_), "", 1);
}

}  // namespace surewrite
