#include "system.h"

#include <windows.h>

sw_handle_t sw_system_stdout(void) { return (sw_handle_t)GetStdHandle(STD_OUTPUT_HANDLE); }

sw_status_t sw_system_write(sw_handle_t handle, const char* buf, size_t* nbytes) {
  /* A plain cast would turn 4 GiB into a write of nothing. */
  DWORD size = *nbytes < MAXDWORD ? (DWORD)*nbytes : MAXDWORD;
  DWORD taken = 0;
  BOOL succeeded = WriteFile((HANDLE)handle, buf, size, &taken, NULL);

  *nbytes = taken;
  return succeeded ? SW_SUCCESS : (sw_status_t)GetLastError();
}

bool sw_status_is_refusal(sw_status_t status) {
  return status == ERROR_NOT_ENOUGH_MEMORY || status == ERROR_INSUFFICIENT_BUFFER ||
         status == ERROR_NO_SYSTEM_RESOURCES;
}
