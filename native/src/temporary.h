#pragma once

#include <list>
#include <string>

namespace surewrite {

// A new file that does not outlive this object, nor a process that exits. POSIX only.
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

  // Until this file is released, a signal that would end the process first removes all temporary
  // files, even while JavaScript is blocked. A signal that the program handles is left to it, so
  // call this again when it has stopped handling one. Only for the main thread: Node changes the
  // handlers there, and no lock could keep it from doing so between two of our calls.
  void CatchFatalSignals();

  // For a file that has been renamed or removed: nothing is left to do at the end.
  void Release();

 private:
  const std::string path_;
  std::list<std::string>::iterator listed_;
  bool is_released_ = false;
  bool is_catching_ = false;
  int fd_ = -1;
};

}  // namespace surewrite
