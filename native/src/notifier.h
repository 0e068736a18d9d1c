#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace surewrite {

// In the order of CHANGE_KINDS in lib/addon.ts.
enum class ChangeKind {
  kCreated,
  kDeleted,
  kMovedFrom,
  kMovedTo,
  kWritten,
  kAttributes,
  kTouched,  // Written or given new attributes: Win32 does not say which.
  kRead,
  kOpened,
  kWriterClosed,
  kReaderClosed,
  kOverflow,  // Changes were lost, of any watch.
  kEnded,     // The folder is gone or unmounted, and its watch says no more.
};

struct Change {
  int watch;
  ChangeKind kind;
  bool is_folder;   // Win32 does not say.
  uint32_t cookie;  // The same in the two halves of a move.
  std::string name;
};

// The system's news of folders: inotify, or ReadDirectoryChangesW. One thread may be in Wait()
// while another calls the rest.
class Notifier {
 public:
  virtual ~Notifier() = default;

  // Returns the watch's id, which on Linux is the same for each path to one folder. Only Win32 can
  // be `recursive`, and only Linux can report `reads`.
  virtual int Add(const std::string& path, bool recursive, bool reads) = 0;
  virtual void Remove(int watch) = 0;

  // Blocks until Read() may have something. Returns false after Stop().
  virtual bool Wait() = 0;
  virtual void Stop() = 0;

  // Some of the changes so far, in order; none only if there are none. Never blocks.
  virtual std::vector<Change> Read() = 0;
};

// Unsupported on macOS and the BSDs.
std::unique_ptr<Notifier> OpenNotifier();

}  // namespace surewrite
