#include "listing.h"

#include "binding/promise.h"

namespace surewrite {
namespace {

Napi::Value ToJs(Napi::Env env, const Listing& listing) {
  Napi::Object result = Napi::Object::New(env);
  result.Set("names", CopyToBuffer(env, listing.names.data(), listing.names.size()));
  size_t size = listing.records.size() * sizeof(Record);
  result.Set("records", CopyToBuffer(env, listing.records.data(), size));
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
