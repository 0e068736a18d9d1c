#include "notifier.h"

#include <poll.h>
#include <sys/inotify.h>

#include <atomic>
#include <chrono>
#include <optional>
#include <thread>
#include <utility>

#include "interrupt.h"
#include "posix/calls.h"

namespace surewrite {
namespace {

constexpr uint32_t kNameEvents = IN_CREATE | IN_DELETE | IN_MOVE | IN_ATTRIB;
constexpr uint32_t kUseEvents = IN_OPEN | IN_MODIFY | IN_CLOSE;

// In a flood, waking for each event costs more than all that is done with it. Otherwise events are
// read at once, because the kernel merges equal neighbours that wait.
constexpr size_t kFloodCount = 32;
constexpr std::chrono::milliseconds kFloodPause{2};

constexpr std::pair<uint32_t, ChangeKind> kKinds[] = {
    {IN_CREATE, ChangeKind::kCreated},
    {IN_DELETE, ChangeKind::kDeleted},
    {IN_MOVED_FROM, ChangeKind::kMovedFrom},
    {IN_MOVED_TO, ChangeKind::kMovedTo},
    {IN_MODIFY, ChangeKind::kWritten},
    {IN_ATTRIB, ChangeKind::kAttributes},
    {IN_ACCESS, ChangeKind::kRead},
    {IN_OPEN, ChangeKind::kOpened},
    {IN_CLOSE_WRITE, ChangeKind::kWriterClosed},
    {IN_CLOSE_NOWRITE, ChangeKind::kReaderClosed},
};

std::optional<ChangeKind> KindOf(const inotify_event& event) {
  if (event.mask & IN_Q_OVERFLOW) return ChangeKind::kOverflow;
  if (event.mask & IN_IGNORED) return ChangeKind::kEnded;
  // Listing a folder is no news, and what happens to a folder is told by its parent.
  if (event.len == 0 || (event.mask & IN_ISDIR && !(event.mask & kNameEvents))) return {};
  for (auto [bit, kind] : kKinds) {
    if (event.mask & bit) return kind;
  }
  return {};
}

class Inotify : public Notifier {
 public:
  int Add(const std::string& path, bool, bool reads) override {
    // IN_EXCL_UNLINK: a file that was replaced must not go on speaking under its old name.
    uint32_t mask =
        kNameEvents | kUseEvents | (reads ? IN_ACCESS : 0) | IN_ONLYDIR | IN_EXCL_UNLINK;
    return Check(inotify_add_watch(queue_.get(), path.c_str(), mask), "inotify_add_watch");
  }

  // Fails only for a watch that has ended by itself.
  void Remove(int watch) override { inotify_rm_watch(queue_.get(), watch); }

  bool Wait() override {
    PauseInFlood();
    pollfd waits[] = {{queue_.get(), POLLIN, 0}, {static_cast<int>(stop_.waitable()), POLLIN, 0}};
    if (poll(waits, 2, -1) == -1 && errno != EINTR) throw LastError("poll");
    return waits[1].revents == 0;
  }

  void Stop() override { stop_.Raise(); }

  std::vector<Change> Read() override {
    std::vector<Change> changes;
    while (changes.empty()) {
      alignas(inotify_event) char buffer[32 * 1024];
      ssize_t size = read(queue_.get(), buffer, sizeof buffer);
      if (size == -1 && errno == EAGAIN) break;
      const char* end = buffer + Check(size, "read");
      for (const char* at = buffer; at < end;) {
        const auto& event = *reinterpret_cast<const inotify_event*>(at);
        at += sizeof event + event.len;
        if (auto kind = KindOf(event)) {
          bool is_folder = event.mask & IN_ISDIR;
          changes.push_back(
              {event.wd, *kind, is_folder, event.cookie, event.len ? event.name : ""});
        }
      }
    }
    recent_count_ += changes.size();
    return changes;
  }

 private:
  void PauseInFlood() {
    bool is_flood = recent_count_ >= kFloodCount;
    if (!is_flood && std::chrono::steady_clock::now() - recent_since_ < kFloodPause) return;
    recent_count_ = 0;
    if (is_flood) std::this_thread::sleep_for(kFloodPause);
    recent_since_ = std::chrono::steady_clock::now();
  }

  Descriptor queue_{Check(inotify_init1(IN_NONBLOCK | IN_CLOEXEC), "inotify_init1")};
  Interrupt stop_;
  std::atomic<size_t> recent_count_{0};
  std::chrono::steady_clock::time_point recent_since_;
};

}  // namespace

std::unique_ptr<Notifier> OpenNotifier() { return std::make_unique<Inotify>(); }

}  // namespace surewrite
