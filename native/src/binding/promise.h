#pragma once

#include <optional>
#include <utility>

#include "binding/binding.h"

namespace surewrite {

// Runs `work()` in the thread pool, and resolves with `convert(env, its result)`.
template <typename Work, typename Convert>
Napi::Value Promised(Napi::Env env, Work work, Convert convert) {
  class Worker : public Napi::AsyncWorker {
   public:
    Worker(Napi::Promise::Deferred answer, Work work, Convert convert)
        : AsyncWorker(answer.Env(), "surewrite"),
          answer_(answer),
          work_(std::move(work)),
          convert_(convert) {}

   private:
    void Execute() override {
      try {
        // Moved out, so that what the work holds is let go before the promise settles.
        result_ = Work(std::move(work_))();
      } catch (const SystemError& error) {
        error_ = error;
      }
    }

    void OnOK() override {
      if (error_) return answer_.Reject(ToJsError(Env(), *error_).Value());
      answer_.Resolve(convert_(Env(), *result_));
    }

    void OnError(const Napi::Error& error) override { answer_.Reject(error.Value()); }

    Napi::Promise::Deferred answer_;
    Work work_;
    Convert convert_;
    std::optional<decltype(std::declval<Work>()())> result_;
    std::optional<SystemError> error_;
  };

  auto answer = Napi::Promise::Deferred::New(env);
  (new Worker(answer, std::move(work), convert))->Queue();
  return answer.Promise();
}

// The same for work that has no result.
template <typename Work>
Napi::Value Promised(Napi::Env env, Work work) {
  return Promised(
      env, [work = std::move(work)] { return work(), true; },
      [](Napi::Env scope, bool) { return scope.Undefined(); });
}

// The two forms of a function whose `ToWork(args)` gives work that has no result.
template <auto ToWork>
Napi::Value InPool(Arguments args) {
  return Promised(args.Env(), ToWork(args));
}

template <auto ToWork>
Napi::Value Blocking(Arguments args) {
  ToWork(args)();
  return args.Env().Undefined();
}

}  // namespace surewrite
