#include "temporary.h"

#include "binding/promise.h"
#include "binding/token.h"

namespace surewrite {
namespace {

struct Tracked : TemporaryFile {
  static constexpr napi_type_tag kTag = {0x5375726577726974, 0x6554656d70000001};
  using TemporaryFile::TemporaryFile;
};

const std::shared_ptr<Tracked>& ToFile(Arguments args) {
  return FromToken<Tracked>(args[0], "file");
}

Napi::Value Track(Arguments args) {
  return ToToken(args.Env(), std::make_shared<Tracked>(ToPath(args[0])));
}

int ToMode(Napi::Value value) { return static_cast<int>(ToInteger(value, "mode", 0, 07777)); }

Napi::Value Create(Arguments args) {
  auto work = [file = ToFile(args), mode = ToMode(args[1])] { return file->Create(mode); };
  return Promised(args.Env(), work, Napi::Value::From<int>);
}

Napi::Value CreateSync(Arguments args) {
  return Napi::Value::From(args.Env(), ToFile(args)->Create(ToMode(args[1])));
}

Napi::Value CreateFilled(Arguments args) {
  Require(args[3].IsBuffer(), args[3], "data", "a Buffer");
  auto bytes = args[3].As<Napi::Buffer<char>>();
  auto work = [file = ToFile(args), mode = ToMode(args[1]), model = ToPath(args[2]),
               data = std::string(bytes.Data(), bytes.Data() + bytes.Length())] {
    int fd = file->Create(mode);
    bool is_like = file->IsLike(model);
    if (is_like) file->Fill(data);
    return std::pair(fd, is_like);
  };
  return Promised(args.Env(), std::move(work), [](Napi::Env env, std::pair<int, bool> created) {
    auto result = Napi::Object::New(env);
    result["fd"] = created.first;
    result["isFilled"] = created.second;
    return result;
  });
}

auto ToClosing(Arguments args) {
  return [file = ToFile(args)] { file->Close(); };
}

auto ToCatching(Arguments args) {
  return [file = ToFile(args)] { file->CatchFatalSignals(); };
}

auto ToRelease(Arguments args) {
  return [file = ToFile(args)] { file->Release(); };
}

}  // namespace

void ExportTemporaries(Napi::Object exports) {
  Export(exports, "trackTemporary", Track);
  Export(exports, "createTemporary", Create);
  Export(exports, "createTemporarySync", CreateSync);
  Export(exports, "createFilledTemporary", CreateFilled);
  Export(exports, "closeTemporary", InPool<ToClosing>);
  Export(exports, "closeTemporarySync", Blocking<ToClosing>);
  Export(exports, "catchFatalSignals", Blocking<ToCatching>);
  Export(exports, "releaseTemporary", Blocking<ToRelease>);
}

}  // namespace surewrite
