#include "write.h"

#include <climits>

#include "binding/task.h"
#include "handle.h"

namespace surewrite {
namespace {

Pieces ToPieces(Napi::Value value) {
  Require(value.IsArray(), value, "pieces", "an array");
  auto array = value.As<Napi::Array>();
  Pieces pieces;
  for (uint32_t index = 0; index < array.Length(); index++) {
    Napi::Value item = array.Get(index);
    napi_typedarray_type type = napi_int8_array;
    size_t size = 0;
    void* data = nullptr;
    napi_get_typedarray_info(item.Env(), item, &type, &size, &data, nullptr, nullptr);
    Require(type == napi_uint8_array, item, "each piece", "a Uint8Array");
    pieces.push_back({static_cast<const char*>(data), size});
  }
  return pieces;
}

int64_t ToPosition(Napi::Value value) {
  return ToInteger(value, "position", kCurrentPosition, kMaxSafeInteger);
}

Napi::Value HandleKindBinding(Arguments args) {
  static constexpr const char* kNames[] = {"file",           "directory", "pipe",  "socket",
                                           "message-socket", "terminal",  "device"};
  return Napi::String::New(args.Env(), kNames[static_cast<int>(KindOf(ToDescriptor(args[0])))]);
}

Napi::Value WriteBinding(Arguments args) {
  size_t written = Write(ToDescriptor(args[0]), ToPieces(args[1]), ToPosition(args[2]), nullptr);
  return Napi::Value::From(args.Env(), written);
}

Napi::Value WriteNowBinding(Arguments args) {
  return Napi::Value::From(args.Env(), WriteNow(ToDescriptor(args[0]), ToPieces(args[1])));
}

Napi::Value WriteEachBinding(Arguments args) {
  size_t written = WriteEach(ToDescriptor(args[0]), ToPieces(args[1]), ToTimeout(args[2]));
  return Napi::Value::From(args.Env(), written);
}

Napi::Value GrowPipeBinding(Arguments args) {
  GrowPipe(ToDescriptor(args[0]), static_cast<int>(ToInteger(args[1], "size", 1, INT_MAX)));
  return args.Env().Undefined();
}

Napi::Value StartWrite(Arguments args) {
  auto work = [fd = ToDescriptor(args[0]), pieces = ToPieces(args[1]),
               position = ToPosition(args[2])](Interrupt* interrupt) {
    return Write(fd, pieces, position, interrupt);
  };
  Runner runner = ToBoolean(args[3], "ownThread") ? Runner::kOwnThread : Runner::kPool;
  return StartTask(runner, work, ToFunction(args[4], "callback"), args[1].As<Napi::Object>());
}

Napi::Value WaitWritableBinding(Arguments args) {
  WaitWritable(ToDescriptor(args[0]), ToTimeout(args[1]), nullptr);
  return args.Env().Undefined();
}

Napi::Value StartWaitWritable(Arguments args) {
  auto work = [fd = ToDescriptor(args[0])](Interrupt* interrupt) {
    WaitWritable(fd, -1, interrupt);
    return size_t{0};
  };
  return StartTask(Runner::kOwnThread, work, ToFunction(args[1], "callback"),
                   Napi::Object::New(args.Env()));
}

}  // namespace

void ExportWrites(Napi::Object exports) {
  Export(exports, "handleKind", HandleKindBinding);
  Export(exports, "write", WriteBinding);
  Export(exports, "writeNow", WriteNowBinding);
  Export(exports, "writeEach", WriteEachBinding);
  Export(exports, "growPipe", GrowPipeBinding);
  Export(exports, "startWrite", StartWrite);
  Export(exports, "waitWritable", WaitWritableBinding);
  Export(exports, "startWaitWritable", StartWaitWritable);
}

}  // namespace surewrite
