#include "storage.h"

#include "win32/calls.h"

namespace surewrite {
namespace {

void Move(const std::string& from, const std::string& to, DWORD flags) {
  Check(MoveFileExW(ToUtf16(from).c_str(), ToUtf16(to).c_str(), flags), "MoveFileExW");
}

std::wstring MountPointOf(const std::string& path) {
  std::wstring mount_point(path.size() + MAX_PATH, L'\0');
  Check(GetVolumePathNameW(ToUtf16(path).c_str(), mount_point.data(),
                           static_cast<DWORD>(mount_point.size())),
        "GetVolumePathNameW");
  return mount_point.c_str();
}

}  // namespace

void Advise(int, AccessPattern) { throw SystemError{ERROR_NOT_SUPPORTED, "posix_fadvise"}; }

void Preallocate(int fd, int64_t offset, int64_t count, bool) {
  int64_t size = offset + count;
  FILE_STANDARD_INFO now;
  Check(GetFileInformationByHandleEx(HandleOf(fd), FileStandardInfo, &now, sizeof now),
        "GetFileInformationByHandleEx");
  // An allocation below the length would cut the file.
  if (size <= now.EndOfFile.QuadPart || size <= now.AllocationSize.QuadPart) return;
  FILE_ALLOCATION_INFO wanted;
  wanted.AllocationSize.QuadPart = size;
  Check(SetFileInformationByHandle(HandleOf(fd), FileAllocationInfo, &wanted, sizeof wanted),
        "SetFileInformationByHandle");
}

void RenameExclusive(const std::string& from, const std::string& to) { Move(from, to, 0); }

void RenameAtBoot(const std::string& from, const std::string& to, bool replace) {
  Move(from, to, MOVEFILE_DELAY_UNTIL_REBOOT | (replace ? MOVEFILE_REPLACE_EXISTING : 0));
}

void SyncVolume(const std::string& path) {
  WCHAR name[MAX_PATH];
  Check(GetVolumeNameForVolumeMountPointW(MountPointOf(path).c_str(), name, MAX_PATH),
        "GetVolumeNameForVolumeMountPointW");
  // With its last backslash the name means the top folder, and without it the volume.
  std::wstring device = name;
  device.pop_back();
  OwnedHandle volume(CreateFileW(device.c_str(), GENERIC_WRITE, FILE_SHARE_READ | FILE_SHARE_WRITE,
                                 nullptr, OPEN_EXISTING, 0, nullptr),
                     "CreateFileW");
  Check(FlushFileBuffers(volume.get()), "FlushFileBuffers");
}

std::string FileSystemName(const std::string& path) {
  WCHAR name[MAX_PATH + 1];
  Check(GetVolumeInformationW(MountPointOf(path).c_str(), nullptr, 0, nullptr, nullptr, nullptr,
                              name, MAX_PATH + 1),
        "GetVolumeInformationW");
  return ToUtf8(name);
}

}  // namespace surewrite
