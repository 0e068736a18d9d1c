/* What the reference needs from a platform. CMake picks posix/system.c or win32/system.c. */
#ifndef SW_SYSTEM_H
#define SW_SYSTEM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* SW_SUCCESS, a negative code of our own, or the system's code (errno, GetLastError) unchanged. */
typedef long sw_status_t;

enum {
  SW_SUCCESS = 0,
  SW_ESTALLED = -1 /* The handle took no bytes and gave no reason. */
};

/* A descriptor, a HANDLE, or whatever a replacement for sw_system_write wants to be given. */
typedef intptr_t sw_handle_t;

sw_handle_t sw_system_stdout(void);

/* One write to a blocking handle. *nbytes holds the size on entry and the bytes taken on return. */
sw_status_t sw_system_write(sw_handle_t handle, const char* buf, size_t* nbytes);

/* Whether the status means "too large at once", so that a smaller write may succeed. */
bool sw_status_is_refusal(sw_status_t status);

#endif
