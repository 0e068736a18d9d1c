#pragma once

#include <cstdint>

namespace surewrite {

// Lets one thread end another's wait.
class Interrupt {
 public:
  Interrupt();
  ~Interrupt();
  Interrupt(const Interrupt&) = delete;
  Interrupt& operator=(const Interrupt&) = delete;

  // Called by the thread that is about to wait.
  void Arm();

  // Called from any thread. Win32 can only cancel a call that has begun, so repeat this until the
  // wait is seen to end.
  void Raise();

  // The descriptor or event that Raise() signals.
  intptr_t waitable() const { return waitable_; }

 private:
  intptr_t waitable_ = 0;
  intptr_t trigger_ = 0;
};

}  // namespace surewrite
