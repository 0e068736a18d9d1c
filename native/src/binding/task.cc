#include "binding/task.h"

#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

#include "binding/token.h"

namespace surewrite {
namespace {

constexpr int kRaiseAgainMs = 2;

// A blocking call whose result the event loop can either be told of, or stop and wait for.
class Task {
 public:
  static constexpr napi_type_tag kTag = {0x5375726577726974, 0x655461736b000001};

  Task(Work work, Runner runner) : work_(std::move(work)) {
    if (runner == Runner::kOwnThread) interrupt_.emplace();
  }

  // Does the work, unless another thread has taken it.
  void Run() {
    std::unique_lock lock(mutex_);
    if (std::exchange(taken_, true)) return;
    if (interrupt_) interrupt_->Arm();
    lock.unlock();
    try {
      count_ = work_(interrupt_ ? &*interrupt_ : nullptr);
    } catch (const SystemError& error) {
      error_ = error;
    }
    lock.lock();
    interrupt_.reset();
    ended_ = true;
    ending_.notify_all();
  }

  // Returns whether the work has ended within `timeout_ms` (-1: however long it takes).
  bool Join(int timeout_ms) {
    std::unique_lock lock(mutex_);
    if (!taken_ && !interrupt_) {
      // The pool may be busy for long; doing its job is quicker than waiting for it.
      lock.unlock();
      Run();
      lock.lock();
    }
    auto has_ended = [this] { return ended_; };
    if (timeout_ms < 0) ending_.wait(lock, has_ended);
    return ending_.wait_for(lock, std::chrono::milliseconds(timeout_ms), has_ended);
  }

  // Returns whether the work has ended.
  bool TryToCancel() {
    {
      std::lock_guard lock(mutex_);
      if (!interrupt_) return ended_;
      interrupt_->Raise();
    }
    return Join(kRaiseAgainMs);
  }

  // These two are for a task that has ended.
  Napi::Value Result(Napi::Env env) const {
    if (error_) throw *error_;
    return Napi::Number::New(env, static_cast<double>(count_));
  }

  void Report(Napi::Env env, Napi::Function callback) const {
    if (error_) {
      callback.Call({ToJsError(env, *error_).Value()});
    } else {
      callback.Call({env.Null(), Result(env)});
    }
  }

 private:
  Work work_;
  std::mutex mutex_;
  std::condition_variable ending_;
  std::optional<Interrupt> interrupt_;
  bool taken_ = false;
  bool ended_ = false;
  size_t count_ = 0;
  std::optional<SystemError> error_;
};

using SharedTask = std::shared_ptr<Task>;

class PoolWorker : public Napi::AsyncWorker {
 public:
  PoolWorker(SharedTask task, Napi::Function callback, Napi::Object inputs)
      : AsyncWorker(inputs, callback, "surewrite"), task_(std::move(task)) {}

 private:
  void Execute() override {
    task_->Run();
    task_->Join(-1);
  }
  void OnOK() override { task_->Report(Env(), Callback().Value()); }

  SharedTask task_;
};

void StartThread(const SharedTask& task, Napi::Function callback, Napi::Object inputs) {
  auto thread = std::make_shared<std::thread>();
  auto kept = std::make_shared<Napi::ObjectReference>(Napi::Persistent(inputs));
  // Also runs when a worker is terminated, and then the thread may still be waiting.
  auto finalize = [task, thread, kept](Napi::Env) {
    if (!thread->joinable()) return;
    while (!task->TryToCancel()) continue;
    thread->join();
  };
  auto channel = Napi::ThreadSafeFunction::New(inputs.Env(), callback, "surewrite", 0, 1, finalize);
  try {
    *thread = std::thread([task, channel] {
      task->Run();
      auto report = [task](Napi::Env env, Napi::Function function) { task->Report(env, function); };
      if (channel.BlockingCall(report) == napi_ok) channel.Release();
    });
  } catch (...) {
    channel.Release();
    throw;
  }
}

Task& ToTask(Napi::Value token) { return *FromToken<Task>(token, "task"); }

Napi::Value JoinTask(Arguments args) {
  Task& task = ToTask(args[0]);
  return task.Join(ToTimeout(args[1])) ? task.Result(args.Env()) : args.Env().Undefined();
}

Napi::Value CancelTask(Arguments args) {
  Task& task = ToTask(args[0]);
  // Bounded, because a driver may ignore the request and this is the event loop.
  for (int tries = 0; tries < 10 && !task.TryToCancel(); tries++) continue;
  return args.Env().Undefined();
}

}  // namespace

Napi::Value StartTask(Runner runner, Work work, Napi::Function callback, Napi::Object inputs) {
  auto task = std::make_shared<Task>(std::move(work), runner);
  Napi::Value token = ToToken(inputs.Env(), task);
  if (runner == Runner::kPool) {
    (new PoolWorker(task, callback, inputs))->Queue();
  } else {
    StartThread(task, callback, inputs);
  }
  return token;
}

void ExportTasks(Napi::Object exports) {
  Export(exports, "joinTask", JoinTask);
  Export(exports, "cancelTask", CancelTask);
}

}  // namespace surewrite
