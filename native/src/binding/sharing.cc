#include "sharing.h"

#include <optional>

#include "binding/binding.h"

namespace surewrite {
namespace {

template <bool (*Ask)(int)>
Napi::Value AskOfDescriptor(Arguments args) {
  return Napi::Boolean::New(args.Env(), Ask(ToDescriptor(args[0])));
}

class HolderSearch : public Napi::AsyncWorker {
 public:
  HolderSearch(Napi::Promise::Deferred answer, std::string path)
      : AsyncWorker(answer.Env(), "surewrite"), answer_(answer), path_(std::move(path)) {}

 private:
  void Execute() override {
    try {
      holders_ = ListHolders(path_);
    } catch (const SystemError& error) {
      error_ = error;
    }
  }

  void OnOK() override {
    if (error_) return answer_.Reject(ToJsError(Env(), *error_).Value());
    Napi::Array list = Napi::Array::New(Env());
    for (const Holder& holder : holders_) {
      Napi::Object entry = Napi::Object::New(Env());
      entry.Set("pid", holder.pid);
      entry.Set("name", holder.name);
      list.Set(list.Length(), entry);
    }
    answer_.Resolve(list);
  }

  void OnError(const Napi::Error& error) override { answer_.Reject(error.Value()); }

  Napi::Promise::Deferred answer_;
  std::string path_;
  std::vector<Holder> holders_;
  std::optional<SystemError> error_;
};

Napi::Value ListHoldersBinding(Arguments args) {
  Require(args[0].IsString(), args[0], "path", "a string");
  auto answer = Napi::Promise::Deferred::New(args.Env());
  (new HolderSearch(answer, args[0].As<Napi::String>()))->Queue();
  return answer.Promise();
}

}  // namespace

void ExportSharing(Napi::Object exports) {
  Export(exports, "hasWriter", AskOfDescriptor<HasWriter>);
  Export(exports, "hasOtherOpener", AskOfDescriptor<HasOtherOpener>);
  Export(exports, "tryLock", AskOfDescriptor<TryLock>);
  Export(exports, "listHolders", ListHoldersBinding);
}

}  // namespace surewrite
