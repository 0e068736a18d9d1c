#include "mapping.h"

#include <memory>

#include "binding/promise.h"

namespace surewrite {
namespace {

constexpr napi_type_tag kTag = {0x5375726577726974, 0x654d617070000001};
constexpr int64_t kMostBytes = int64_t{1} << 32;

// The ArrayBuffer's hold on its mapping. A flush that is under way has a hold of its own.
using Hold = std::shared_ptr<Mapping>;

Napi::Value Map(Arguments args) {
  int fd = ToDescriptor(args[0]);
  int64_t offset = ToInteger(args[1], "offset", 0, kMaxSafeInteger);
  auto size = static_cast<size_t>(ToInteger(args[2], "size", 1, kMostBytes));
  auto hold = std::make_unique<Hold>(
      std::make_shared<Mapping>(fd, offset, size, ToBoolean(args[3], "shared")));
  auto memory = Napi::ArrayBuffer::New(
      args.Env(), (*hold)->data(), size, [](Napi::Env, void*, Hold* held) { delete held; },
      hold.get());
  Hold* held = hold.release();
  if (napi_wrap(args.Env(), memory, held, nullptr, nullptr, nullptr) != napi_ok) {
    throw Napi::Error::New(args.Env());
  }
  memory.TypeTag(&kTag);
  return memory;
}

// Once the buffer is detached, its hold may be gone.
Hold& ToHold(Napi::Value value) {
  auto memory = value.As<Napi::ArrayBuffer>();
  bool is_ours = value.IsArrayBuffer() && memory.CheckTypeTag(&kTag) && !memory.IsDetached();
  void* hold = nullptr;
  Require(is_ours && napi_unwrap(value.Env(), value, &hold) == napi_ok, value, "memory", "mapped");
  return *static_cast<Hold*>(hold);
}

Napi::Value Flush(Arguments args) {
  Hold mapping = ToHold(args[0]);
  auto size = static_cast<int64_t>(mapping->size());
  int64_t start = ToInteger(args[1], "start", 0, size);
  int64_t count = ToInteger(args[2], "count", 0, size - start);
  return Promised(args.Env(),
                  [=] { mapping->Flush(static_cast<size_t>(start), static_cast<size_t>(count)); });
}

Napi::Value Unmap(Arguments args) {
  Hold last = std::move(ToHold(args[0]));
  args[0].As<Napi::ArrayBuffer>().Detach();
  return args.Env().Undefined();
}

}  // namespace

void ExportMapping(Napi::Object exports) {
  Export(exports, "map", Map);
  Export(exports, "flushMapped", Flush);
  Export(exports, "unmap", Unmap);
}

}  // namespace surewrite
