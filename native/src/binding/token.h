#pragma once

#include <memory>
#include <utility>

#include "binding/binding.h"

namespace surewrite {

// A share in a C++ object, for JavaScript to hold and hand back. T names itself in T::kTag.
template <typename T>
Napi::Value ToToken(Napi::Env env, std::shared_ptr<T> object) {
  using Share = std::shared_ptr<T>;
  // Ours until the token exists: in a worker that is being terminated, making it fails.
  auto share = std::make_unique<Share>(std::move(object));
  auto token =
      Napi::External<Share>::New(env, share.get(), [](Napi::Env, Share* held) { delete held; });
  share.release();
  token.TypeTag(&T::kTag);
  return token;
}

template <typename T>
const std::shared_ptr<T>& FromToken(Napi::Value value, const char* name) {
  auto token = value.As<Napi::External<std::shared_ptr<T>>>();
  Require(value.IsExternal() && token.CheckTypeTag(&T::kTag), value, name, "the addon's own");
  return *token.Data();
}

}  // namespace surewrite
