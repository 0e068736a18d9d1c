/* Surewrite's default strategy in the manner of the Apache Portable Runtime: a status as the
 * result, a byte count passed in and out, and a full-write loop on top of a plain write.
 * A sw_file_t belongs to one thread at a time.
 */
#ifndef SW_FILE_H
#define SW_FILE_H

#include "system.h"

typedef sw_status_t sw_write_fn(sw_handle_t handle, const char* buf, size_t* nbytes);

#define SW_NO_LIMIT SIZE_MAX

typedef struct {
  sw_handle_t handle;
  sw_write_fn* write; /* sw_system_write, unless a test replaces it. */
  size_t limit;       /* The cached limit: the size that worked after the last refusal. */
} sw_file_t;

void sw_file_init(sw_file_t* file, sw_handle_t handle);

/* Writes up to *nbytes bytes, and sets *nbytes to the number written, after an error too.
 * A handle that has never refused gets a single system call, which may be short. One that has
 * refused is flushed automatically: every chunk goes out before the call returns.
 * Success with nothing written happens only when there was nothing to write.
 */
sw_status_t sw_file_write(sw_file_t* file, const void* buf, size_t* nbytes);

/* Writes all nbytes bytes or fails. Either way *written is the number that the system took. */
sw_status_t sw_file_write_full(sw_file_t* file, const void* buf, size_t nbytes, size_t* written);

#endif
