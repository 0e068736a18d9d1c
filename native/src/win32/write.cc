#include "write.h"

#include <algorithm>

#include "win32/calls.h"

namespace surewrite {
namespace {

// Win32 gathers only whole pages, so pieces are copied together, as far as that is cheap.
std::string_view Join(const Pieces& pieces, std::string& storage) {
  constexpr size_t kMostToCopy = 16 << 20;
  if (pieces.empty()) return {};
  if (pieces.size() == 1 || pieces[0].size + pieces[1].size > kMostToCopy) {
    return {pieces[0].data, std::min<size_t>(pieces[0].size, INT_MAX)};
  }
  for (const Bytes& piece : pieces) {
    if (storage.size() + piece.size > kMostToCopy) break;
    storage.append(piece.data, piece.size);
  }
  return storage;
}

// WriteFile would decode the bytes in the console's code page, which is rarely UTF-8.
size_t WriteToConsole(HANDLE console, std::string_view bytes) {
  std::wstring text = ToUtf16(bytes);
  DWORD done = 0;
  while (done < text.size()) {
    DWORD units = 0;
    BOOL succeeded = WriteConsoleW(console, &text[done], static_cast<DWORD>(text.size()) - done,
                                   &units, nullptr);
    if (done == 0) Check(succeeded, "WriteConsoleW");
    if (!succeeded || units == 0) return std::min(ToUtf8({text.data(), done}).size(), bytes.size());
    done += units;
  }
  return bytes.size();
}

size_t WriteToFile(HANDLE file, std::string_view bytes, OVERLAPPED* at) {
  DWORD written = 0;
  BOOL succeeded = WriteFile(file, bytes.data(), static_cast<DWORD>(bytes.size()), &written, at);
  if (written == 0) Check(succeeded, "WriteFile");
  return written;
}

// Unlike pwrite, a positioned WriteFile moves the file pointer.
size_t WriteAt(HANDLE file, std::string_view bytes, int64_t position) {
  if (GetFileType(file) != FILE_TYPE_DISK) throw SystemError{ERROR_SEEK_ON_DEVICE, "WriteFile"};
  LARGE_INTEGER before;
  Check(SetFilePointerEx(file, LARGE_INTEGER{}, &before, FILE_CURRENT), "SetFilePointerEx");
  OVERLAPPED at{};
  at.Offset = static_cast<DWORD>(position);
  at.OffsetHigh = static_cast<DWORD>(position >> 32);
  size_t written = WriteToFile(file, bytes, &at);
  SetFilePointerEx(file, before, nullptr, FILE_BEGIN);
  return written;
}

// An inherited pipe may be synchronous or overlapped; this form is right for both.
size_t WriteToPipe(HANDLE pipe, std::string_view bytes, Interrupt* interrupt) {
  OwnedHandle event(CreateEventW(nullptr, TRUE, FALSE, nullptr), "CreateEventW");
  OVERLAPPED request{};
  // The low bit keeps the completion away from libuv's port, should the pipe be tied to it.
  request.hEvent = reinterpret_cast<HANDLE>(reinterpret_cast<uintptr_t>(event.get()) | 1);
  DWORD written = 0;
  if (WriteFile(pipe, bytes.data(), static_cast<DWORD>(bytes.size()), &written, &request)) {
    // A full PIPE_NOWAIT pipe reports success and no bytes.
    if (written == 0 && !bytes.empty()) throw SystemError{WSAEWOULDBLOCK, "WriteFile"};
    return written;
  }
  Check(GetLastError() == ERROR_IO_PENDING, "WriteFile");

  HANDLE events[] = {event.get(), nullptr};
  if (interrupt) events[1] = reinterpret_cast<HANDLE>(interrupt->waitable());
  if (WaitForMultipleObjects(interrupt ? 2 : 1, events, FALSE, INFINITE) != WAIT_OBJECT_0) {
    CancelIoEx(pipe, &request);
  }
  Check(GetOverlappedResult(pipe, &request, &written, TRUE), "WriteFile");
  return written;
}

}  // namespace

size_t Write(int fd, const Pieces& pieces, int64_t position, Interrupt* interrupt) {
  HANDLE handle = HandleOf(fd);
  std::string storage;
  std::string_view bytes = Join(pieces, storage);
  if (position != kCurrentPosition) return WriteAt(handle, bytes, position);

  DWORD type = GetFileType(handle);
  DWORD mode;
  if (type == FILE_TYPE_PIPE) return WriteToPipe(handle, bytes, interrupt);
  if (type == FILE_TYPE_CHAR && GetConsoleMode(handle, &mode)) return WriteToConsole(handle, bytes);
  return WriteToFile(handle, bytes, nullptr);
}

size_t WriteNow(int, const Pieces&) { throw SystemError{ERROR_NOT_SUPPORTED, "WriteFile"}; }

size_t WriteEach(int, const Pieces&, int) { throw SystemError{ERROR_NOT_SUPPORTED, "WriteFile"}; }

void GrowPipe(int, int) {}

void WaitWritable(int, int, Interrupt*) { throw SystemError{ERROR_NOT_SUPPORTED, "poll"}; }

}  // namespace surewrite
