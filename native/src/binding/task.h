#pragma once

#include <functional>

#include "binding/binding.h"
#include "interrupt.h"

namespace surewrite {

enum class Runner {
  kPool,       // For work that ends by itself, such as a disk write. It is given no Interrupt.
  kOwnThread,  // For work that waits on another program, and so would starve the pool.
};

using Work = std::function<size_t(Interrupt*)>;

// Runs `work` off the event loop and then calls `callback(error, count)`. Returns a token for
// joinTask and cancelTask. `inputs` is kept alive until the work has ended.
Napi::Value StartTask(Runner runner, Work work, Napi::Function callback, Napi::Object inputs);

}  // namespace surewrite
