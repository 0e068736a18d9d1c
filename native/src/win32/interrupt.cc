#include "interrupt.h"

#include "win32/calls.h"

namespace surewrite {

Interrupt::Interrupt() {
  HANDLE event = CreateEventW(nullptr, TRUE, FALSE, nullptr);
  Check(event != nullptr, "CreateEventW");
  waitable_ = reinterpret_cast<intptr_t>(event);
}

Interrupt::~Interrupt() {
  CloseHandle(reinterpret_cast<HANDLE>(waitable_));
  if (trigger_) CloseHandle(reinterpret_cast<HANDLE>(trigger_));
}

void Interrupt::Arm() {
  trigger_ = reinterpret_cast<intptr_t>(OpenThread(THREAD_TERMINATE, FALSE, GetCurrentThreadId()));
}

void Interrupt::Raise() {
  // The event ends a wait for an overlapped handle; a synchronous one blocks inside the call.
  SetEvent(reinterpret_cast<HANDLE>(waitable_));
  if (trigger_) CancelSynchronousIo(reinterpret_cast<HANDLE>(trigger_));
}

}  // namespace surewrite
