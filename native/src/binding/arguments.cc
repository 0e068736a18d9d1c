#include <climits>
#include <cmath>

#include "binding/binding.h"

namespace surewrite {

void Require(bool holds, Napi::Value value, const char* name, const char* expected) {
  if (!holds) throw Napi::TypeError::New(value.Env(), std::string(name) + " must be " + expected);
}

int64_t ToInteger(Napi::Value value, const char* name, int64_t least, int64_t most) {
  Require(value.IsNumber(), value, name, "a number");
  double number = value.As<Napi::Number>();
  bool fits = number >= static_cast<double>(least) && number <= static_cast<double>(most);
  Require(fits && std::trunc(number) == number, value, name, "an integer within its range");
  return static_cast<int64_t>(number);
}

int ToDescriptor(Napi::Value value) { return static_cast<int>(ToInteger(value, "fd", 0, INT_MAX)); }

int ToTimeout(Napi::Value value) {
  return static_cast<int>(ToInteger(value, "timeoutMs", -1, INT_MAX));
}

bool ToBoolean(Napi::Value value, const char* name) {
  Require(value.IsBoolean(), value, name, "a boolean");
  return value.As<Napi::Boolean>();
}

Napi::Function ToFunction(Napi::Value value, const char* name) {
  Require(value.IsFunction(), value, name, "a function");
  return value.As<Napi::Function>();
}

std::string ToPath(Napi::Value value) {
  Require(value.IsString() || value.IsBuffer(), value, "path", "a string or a Buffer");
  std::string path;
  if (value.IsString()) {
    path = value.As<Napi::String>();
  } else if (auto bytes = value.As<Napi::Buffer<char>>(); bytes.Length() > 0) {
    path.assign(bytes.Data(), bytes.Length());
  }
  Require(path.find('\0') == std::string::npos, value, "path", "free of NUL");
  return path;
}

}  // namespace surewrite
