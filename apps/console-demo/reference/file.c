#include "file.h"

/* The first size suits the old Windows console; the others are for small pipes and sockets. */
static const size_t fallback_sizes[] = {28672, 8192, 2048, 512, 128};

enum { LONGEST_CHARACTER = 4 };

/* Returns 0 at the floor, where a refusal can no longer be blamed on the size. */
static size_t fallback_below(size_t refused) {
  for (size_t i = 0; i < sizeof fallback_sizes / sizeof *fallback_sizes; i++) {
    if (fallback_sizes[i] < refused) return fallback_sizes[i];
  }
  return 0;
}

/* The length of the UTF-8 character that this byte starts, or 0 if it continues one. */
static size_t character_length(unsigned char byte) {
  if (byte < 0x80 || byte > 0xF4) return 1; /* ASCII, or not text at all. */
  if (byte < 0xC0) return 0;
  if (byte < 0xE0) return 2;
  return byte < 0xF0 ? 3 : 4;
}

/* A console decodes each write alone, so a chunk must not end inside a character. */
static size_t chunk_size(const char* buf, size_t nbytes, size_t limit) {
  if (nbytes <= limit) return nbytes;
  for (size_t back = 1; back < LONGEST_CHARACTER; back++) {
    size_t length = character_length((unsigned char)buf[limit - back]);
    if (length > 0) return length > back ? limit - back : limit;
  }
  return limit;
}

/* Writes the start of buf, offering less after each refusal. */
static sw_status_t write_chunk(sw_file_t* file, const char* buf, size_t nbytes, size_t* taken) {
  size_t limit = file->limit;
  sw_status_t status;
  do {
    size_t offered = chunk_size(buf, nbytes, limit);
    *taken = offered;
    status = file->write(file->handle, buf, taken);
    if (!sw_status_is_refusal(status)) break;
    limit = fallback_below(offered);
  } while (limit > 0);

  if (status != SW_SUCCESS) return status;
  if (*taken == 0) return SW_ESTALLED;
  /* Cached only now: a passing shortage that fails every size must not slow the handle for good. */
  file->limit = limit;
  return SW_SUCCESS;
}

void sw_file_init(sw_file_t* file, sw_handle_t handle) {
  *file = (sw_file_t){.handle = handle, .write = sw_system_write, .limit = SW_NO_LIMIT};
}

sw_status_t sw_file_write(sw_file_t* file, const void* buf, size_t* nbytes) {
  sw_status_t status = SW_SUCCESS;
  size_t done = 0;
  while (status == SW_SUCCESS && done < *nbytes) {
    size_t taken;
    status = write_chunk(file, (const char*)buf + done, *nbytes - done, &taken);
    done += taken;
    /* Autoflush: the chunks are our doing, so the caller is not left to finish them. */
    bool autoflush = file->limit != SW_NO_LIMIT;
    if (!autoflush) break;
  }
  *nbytes = done;
  return status;
}

sw_status_t sw_file_write_full(sw_file_t* file, const void* buf, size_t nbytes, size_t* written) {
  sw_status_t status = SW_SUCCESS;
  *written = 0;
  while (status == SW_SUCCESS && *written < nbytes) {
    size_t taken = nbytes - *written;
    status = sw_file_write(file, (const char*)buf + *written, &taken);
    *written += taken;
  }
  return status;
}
