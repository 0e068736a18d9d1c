#include "listing.h"

#include "binding/promise.h"

namespace surewrite {
namespace {

Napi::Value ToJs(Napi::Env env, Listing& listing) {
  Napi::Object result = Napi::Object::New(env);
  result.Set("names", CopyToBuffer(env, listing.names.data(), listing.names.size()));
  if (listing.records.empty()) {
    result.Set("records", CopyToBuffer(env, nullptr, 0));
    return result;
  }
  // Handed over, because copying those of a large folder would hold the event loop.
  auto* owner = new std::vector<Record>(std::move(listing.records));
  auto release = [](Napi::Env, Record*, std::vector<Record>* held) { delete held; };
  result.Set("records",
             Napi::Buffer<Record>::NewOrCopy(env, owner->data(), owner->size(), release, owner));
  return result;
}

Napi::Value ListFolderBinding(Arguments args) {
  std::string path = ToPath(args[0]);
  bool follow_links = ToBoolean(args[1], "followLinks");
  return Promised(
      args.Env(), [=] { return ListFolder(path, follow_links); }, ToJs);
}

}  // namespace

void ExportListing(Napi::Object exports) { Export(exports, "listFolder", ListFolderBinding); }

}  // namespace surewrite
