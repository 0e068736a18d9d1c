#include "listing.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include <algorithm>
#include <cstdint>
#include <memory>

#include "posix/calls.h"

namespace surewrite {
namespace {

std::vector<std::string> SortedNames(DIR* folder) {
  std::vector<std::string> names;
  for (;;) {
    errno = 0;
    const dirent* entry = readdir(folder);
    if (!entry) break;
    std::string name = entry->d_name;
    if (name != "." && name != "..") names.push_back(std::move(name));
  }
  if (errno != 0) throw LastError("readdir");
  std::sort(names.begin(), names.end());
  return names;
}

double Microseconds(statx_timestamp time) {
  // Wide, because a file may claim any date.
  return static_cast<double>(static_cast<__int128_t>(time.tv_sec) * 1000000 + time.tv_nsec / 1000);
}

Record ToRecord(const struct statx& status) {
  Record record{};
  record.mode = status.stx_mode;
  record.device = static_cast<double>(makedev(status.stx_dev_major, status.stx_dev_minor));
  record.inode = static_cast<double>(status.stx_ino);
  record.size = static_cast<double>(status.stx_size);
  record.born = Microseconds(status.stx_btime);
  record.modified = Microseconds(status.stx_mtime);
  record.changed = Microseconds(status.stx_ctime);
  record.user = status.stx_uid;
  record.group = status.stx_gid;
  record.links = status.stx_nlink;
  return record;
}

}  // namespace

Listing ListFolder(const std::string& path, bool follow_links) {
  std::unique_ptr<DIR, int (*)(DIR*)> folder(opendir(path.c_str()), closedir);
  if (!folder) throw LastError("opendir");
  std::vector<std::string> names = SortedNames(folder.get());

  Listing listing;
  listing.records.reserve(names.size());
  int flags = AT_NO_AUTOMOUNT | (follow_links ? 0 : AT_SYMLINK_NOFOLLOW);
  for (const std::string& name : names) {
    struct statx status;
    Record record{};
    if (statx(dirfd(folder.get()), name.c_str(), flags, STATX_BASIC_STATS | STATX_BTIME, &status) ==
        0) {
      record = ToRecord(status);
    } else if (errno == ENOENT || errno == ELOOP || errno == ENOTDIR) {
      continue;
    } else if (errno == EPERM) {
      // How an old container's system call filter refuses statx.
      throw SystemError{ENOTSUP, "statx"};
    }
    listing.names += name;
    record.name_end = static_cast<double>(listing.names.size());
    listing.records.push_back(record);
  }
  return listing;
}

}  // namespace surewrite
