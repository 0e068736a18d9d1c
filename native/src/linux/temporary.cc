#include "temporary.h"

#include <sys/stat.h>
#include <sys/xattr.h>

#include "posix/calls.h"

namespace surewrite {
namespace {

bool IsEmptyList(ssize_t size) { return size == 0 || (size == -1 && errno == ENOTSUP); }

}  // namespace

bool TemporaryFile::IsLike(const std::string& model) const {
  struct stat theirs, ours;
  if (lstat(model.c_str(), &theirs) == -1) return errno == ENOENT;
  Check(fstat(fd_, &ours), "fstat");
  return ours.st_uid == theirs.st_uid && ours.st_gid == theirs.st_gid &&
         ours.st_mode == theirs.st_mode && IsEmptyList(llistxattr(model.c_str(), nullptr, 0)) &&
         IsEmptyList(flistxattr(fd_, nullptr, 0));
}

void TemporaryFile::Fill(const std::string& data) {
  for (size_t done = 0; done < data.size();) {
    ssize_t count = write(fd_, &data[done], data.size() - done);
    if (count == -1 && errno == EINTR) continue;
    if (count == 0) throw SystemError{EIO, "write"};
    done += Check(count, "write");
  }
}

}  // namespace surewrite
