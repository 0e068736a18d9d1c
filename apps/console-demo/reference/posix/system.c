#include "system.h"

#include <errno.h>
#include <limits.h>
#include <unistd.h>

sw_handle_t sw_system_stdout(void) { return STDOUT_FILENO; }

sw_status_t sw_system_write(sw_handle_t handle, const char* buf, size_t* nbytes) {
  /* Above INT_MAX macOS answers EINVAL instead of writing a part. */
  size_t size = *nbytes < INT_MAX ? *nbytes : INT_MAX;
  ssize_t taken;
  do {
    taken = write((int)handle, buf, size);
  } while (taken < 0 && errno == EINTR);

  *nbytes = taken < 0 ? 0 : (size_t)taken;
  return taken < 0 ? errno : SW_SUCCESS;
}

bool sw_status_is_refusal(sw_status_t status) {
  return status == EMSGSIZE || status == ENOMEM || status == ENOBUFS;
}
