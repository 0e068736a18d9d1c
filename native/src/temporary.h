#pragma once

#include <list>
#include <string>

namespace surewrite {

// A new file that does not outlive this object, nor the process, unless that is killed. The signals
// that would end the process are caught here, where they reach a blocked thread and a worker too.
// POSIX only.
class TemporaryFile {
 public:
  explicit TemporaryFile(const std::string& path);
  ~TemporaryFile();
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;

  // Fails if the name is taken. Returns a descriptor for writing, which only Close may close.
  int Create(int mode);
  void Close();

  // Whether it has the owner, group and mode of `model` and neither has extended attributes, or
  // there is no `model`. Only Linux can tell; elsewhere it is false.
  bool IsLike(const std::string& model) const;

  // Writes all of `data`. Linux only.
  void Fill(const std::string& data);

  // A signal that the program handles is left to it. Call this when it has stopped handling one.
  void CatchFatalSignals() const;

  // For a file that has been renamed or removed: nothing is left to do at the end.
  void Release();

 private:
  const std::string path_;
  std::list<std::string>::iterator listed_;
  bool is_released_ = false;
  int fd_ = -1;
};

}  // namespace surewrite
