#include "notifier.h"

#include <map>
#include <mutex>
#include <utility>

#include "win32/calls.h"

namespace surewrite {
namespace {

constexpr DWORD kFilter = FILE_NOTIFY_CHANGE_FILE_NAME | FILE_NOTIFY_CHANGE_DIR_NAME |
                          FILE_NOTIFY_CHANGE_SIZE | FILE_NOTIFY_CHANGE_LAST_WRITE |
                          FILE_NOTIFY_CHANGE_ATTRIBUTES | FILE_NOTIFY_CHANGE_SECURITY;
constexpr ULONG_PTR kStopKey = 0;

ChangeKind KindOf(DWORD action) {
  switch (action) {
    case FILE_ACTION_ADDED:
      return ChangeKind::kCreated;
    case FILE_ACTION_REMOVED:
      return ChangeKind::kDeleted;
    case FILE_ACTION_RENAMED_OLD_NAME:
      return ChangeKind::kMovedFrom;
    case FILE_ACTION_RENAMED_NEW_NAME:
      return ChangeKind::kMovedTo;
    default:
      return ChangeKind::kTouched;
  }
}

// One folder, with a read always under way.
class Watch {
 public:
  Watch(const std::string& path, bool recursive)
      : folder_(
            CreateFileW(ToUtf16(path).c_str(), FILE_LIST_DIRECTORY,
                        FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, nullptr,
                        OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS | FILE_FLAG_OVERLAPPED, nullptr),
            "CreateFileW"),
        recursive_(recursive) {
    request_.hEvent = done_.get();
  }

  // The system writes into this object until the read has ended.
  ~Watch() {
    DWORD size;
    if (CancelIoEx(folder_.get(), &request_)) {
      GetOverlappedResult(folder_.get(), &request_, &size, TRUE);
    }
  }

  HANDLE folder() const { return folder_.get(); }

  bool StartRead() {
    return ReadDirectoryChangesW(folder_.get(), buffer_, sizeof buffer_, recursive_, kFilter,
                                 nullptr, &request_, nullptr);
  }

  void Decode(int id, std::vector<Change>& changes) {
    for (const char* at = buffer_;;) {
      const auto& entry = *reinterpret_cast<const FILE_NOTIFY_INFORMATION*>(at);
      // The two halves of a rename follow each other.
      if (entry.Action == FILE_ACTION_RENAMED_OLD_NAME) cookie_++;
      std::string name = ToUtf8({entry.FileName, entry.FileNameLength / sizeof(WCHAR)});
      changes.push_back({id, KindOf(entry.Action), false, cookie_, std::move(name)});
      if (entry.NextEntryOffset == 0) return;
      at += entry.NextEntryOffset;
    }
  }

 private:
  OwnedHandle folder_;
  OwnedHandle done_{CreateEventW(nullptr, TRUE, FALSE, nullptr), "CreateEventW"};
  bool recursive_;
  uint32_t cookie_ = 0;
  OVERLAPPED request_{};
  alignas(DWORD) char buffer_[64 * 1024];  // The most that a share accepts.
};

class DirectoryChanges : public Notifier {
 public:
  int Add(const std::string& path, bool recursive, bool) override {
    auto watch = std::make_unique<Watch>(path, recursive);
    std::lock_guard lock(mutex_);
    int id = ++last_id_;
    Check(CreateIoCompletionPort(watch->folder(), port_.get(), id, 0) != nullptr,
          "CreateIoCompletionPort");
    Check(watch->StartRead(), "ReadDirectoryChangesW");
    watches_[id] = std::move(watch);
    return id;
  }

  void Remove(int watch) override {
    std::lock_guard lock(mutex_);
    watches_.erase(watch);
  }

  bool Wait() override {
    DWORD size;
    ULONG_PTR key = kStopKey;
    OVERLAPPED* request;
    BOOL succeeded = GetQueuedCompletionStatus(port_.get(), &size, &key, &request, INFINITE);
    Check(succeeded || request, "GetQueuedCompletionStatus");
    DWORD error = succeeded ? ERROR_SUCCESS : GetLastError();
    if (key == kStopKey) return false;
    Complete(static_cast<int>(key), error, size);
    return true;
  }

  void Stop() override { PostQueuedCompletionStatus(port_.get(), 0, kStopKey, nullptr); }

  std::vector<Change> Read() override {
    std::lock_guard lock(mutex_);
    return std::exchange(changes_, {});
  }

 private:
  void Complete(int id, DWORD error, DWORD size) {
    std::lock_guard lock(mutex_);
    auto found = watches_.find(id);
    if (found == watches_.end()) return;
    bool goes_on = error == ERROR_SUCCESS || error == ERROR_NOTIFY_ENUM_DIR;
    if (goes_on && size == 0) changes_.push_back({id, ChangeKind::kOverflow, false, 0, ""});
    if (goes_on && size > 0) found->second->Decode(id, changes_);
    if (goes_on && found->second->StartRead()) return;
    // At once, because a deleted folder keeps its name for as long as it is open.
    watches_.erase(found);
    changes_.push_back({id, ChangeKind::kEnded, false, 0, ""});
  }

  OwnedHandle port_{CreateIoCompletionPort(INVALID_HANDLE_VALUE, nullptr, 0, 1),
                    "CreateIoCompletionPort"};
  std::mutex mutex_;
  std::map<int, std::unique_ptr<Watch>> watches_;
  std::vector<Change> changes_;
  int last_id_ = 0;
};

}  // namespace

std::unique_ptr<Notifier> OpenNotifier() { return std::make_unique<DirectoryChanges>(); }

}  // namespace surewrite
