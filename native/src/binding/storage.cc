#include "storage.h"

#include "binding/promise.h"
#include "lock.h"

namespace surewrite {
namespace {

Napi::Value TryLockBinding(Arguments args) {
  bool shared = !args[1].IsUndefined() && ToBoolean(args[1], "shared");
  return Napi::Boolean::New(args.Env(), TryLock(ToDescriptor(args[0]), shared));
}

Napi::Value UnlockBinding(Arguments args) {
  Unlock(ToDescriptor(args[0]));
  return args.Env().Undefined();
}

Napi::Value AdviseBinding(Arguments args) {
  Advise(ToDescriptor(args[0]), static_cast<AccessPattern>(ToInteger(args[1], "pattern", 0, 1)));
  return args.Env().Undefined();
}

Napi::Value PreallocateBinding(Arguments args) {
  int fd = ToDescriptor(args[0]);
  int64_t offset = ToInteger(args[1], "offset", 0, kMaxSafeInteger);
  int64_t size = ToInteger(args[2], "size", 1, kMaxSafeInteger);
  bool extend = ToBoolean(args[3], "extend");
  return Promised(args.Env(), [=] { Preallocate(fd, offset, size, extend); });
}

using PathAction = void (*)(const std::string& from, const std::string& to);

template <PathAction Act>
Napi::Value Blocking(Arguments args) {
  Act(ToPath(args[0]), ToPath(args[1]));
  return args.Env().Undefined();
}

template <PathAction Act>
Napi::Value InPool(Arguments args) {
  return Promised(args.Env(), [from = ToPath(args[0]), to = ToPath(args[1])] { Act(from, to); });
}

Napi::Value RenameAtBootBinding(Arguments args) {
  bool replace = ToBoolean(args[2], "replace");
  return Promised(args.Env(), [from = ToPath(args[0]), to = ToPath(args[1]), replace] {
    RenameAtBoot(from, to, replace);
  });
}

Napi::Value SyncVolumeBinding(Arguments args) {
  return Promised(args.Env(), [path = ToPath(args[0])] { SyncVolume(path); });
}

Napi::Value FileSystemNameBinding(Arguments args) {
  return Promised(
      args.Env(), [path = ToPath(args[0])] { return FileSystemName(path); },
      [](Napi::Env env, const std::string& name) { return Napi::String::New(env, name); });
}

}  // namespace

void ExportStorage(Napi::Object exports) {
  Export(exports, "tryLock", TryLockBinding);
  Export(exports, "unlock", UnlockBinding);
  Export(exports, "advise", AdviseBinding);
  Export(exports, "preallocate", PreallocateBinding);
  Export(exports, "renameExclusive", InPool<RenameExclusive>);
  Export(exports, "renameExclusiveSync", Blocking<RenameExclusive>);
  Export(exports, "copyAccessList", InPool<CopyAccessList>);
  Export(exports, "copyAccessListSync", Blocking<CopyAccessList>);
  Export(exports, "renameAtBoot", RenameAtBootBinding);
  Export(exports, "syncVolume", SyncVolumeBinding);
  Export(exports, "fileSystemName", FileSystemNameBinding);
}

}  // namespace surewrite
