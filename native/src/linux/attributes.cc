#include "attributes.h"

#include <sys/xattr.h>

#include <algorithm>
#include <optional>

#include "posix/calls.h"

namespace surewrite {
namespace {

constexpr char kPosixList[] = "system.posix_acl_access";

bool IsAbsent(int error) { return error == ENODATA || error == ENOTSUP || error == ENOENT; }

// EINVAL is for a security label that the policy does not know.
bool IsRefused(int error) { return error == EPERM || error == EACCES || error == EINVAL; }

// `read(buffer, size)` tells the size when it is given none. It can grow between the two calls.
template <typename Read>
std::optional<std::string> ReadWhole(Read read, const char* syscall) {
  for (;;) {
    ssize_t size = read(nullptr, 0);
    std::string bytes(std::max<ssize_t>(size, 0), '\0');
    if (size > 0) size = read(bytes.data(), bytes.size());
    if (size >= 0) return bytes.substr(0, size);
    if (IsAbsent(errno) || IsRefused(errno)) return std::nullopt;
    if (errno != ERANGE) throw LastError(syscall);
  }
}

std::vector<std::string> NamesOf(const std::string& path) {
  auto read = [&](char* into, size_t size) { return listxattr(path.c_str(), into, size); };
  std::string list = ReadWhole(read, "listxattr").value_or("");
  std::vector<std::string> names;
  for (size_t at = 0; at < list.size(); at += names.back().size() + 1) {
    names.emplace_back(&list[at]);
  }
  return names;
}

void Copy(const std::string& from, const std::string& to, const std::string& name) {
  auto value = ReadWhole(
      [&](char* into, size_t size) { return getxattr(from.c_str(), name.c_str(), into, size); },
      "getxattr");
  if (!value || setxattr(to.c_str(), name.c_str(), value->data(), value->size(), 0) == 0) return;
  // Without its list, a file would give its group the rights of the list's mask.
  if (errno == ENOTSUP || (IsRefused(errno) && name != kPosixList)) return;
  throw LastError("setxattr");
}

// Those of POSIX and of NFS 4, and the name under which XFS shows the former to root.
bool IsAccessList(const std::string& name) {
  return name.rfind("system.", 0) == 0 || name == "trusted.SGI_ACL_FILE";
}

bool Contains(const std::vector<std::string>& names, const std::string& name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

}  // namespace

void CopyAttributes(const std::string& from, const std::string& to,
                    const std::vector<std::string>& except, bool access_list) {
  std::vector<std::string> names = NamesOf(from);
  // Last, because a list can take away our right to set the others.
  auto lists = std::partition(names.begin(), names.end(),
                              [](const std::string& name) { return !IsAccessList(name); });
  if (!access_list) names.erase(lists, names.end());
  for (const std::string& name : names) {
    if (!Contains(except, name)) Copy(from, to, name);
  }
  // It may have inherited one from its folder.
  if (access_list && !Contains(names, kPosixList) &&
      getxattr(to.c_str(), kPosixList, nullptr, 0) >= 0) {
    Check(removexattr(to.c_str(), kPosixList), "removexattr");
  }
}

}  // namespace surewrite
