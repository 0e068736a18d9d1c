#include <fcntl.h>

#include "write.h"

namespace surewrite {

void GrowPipe(int fd, int size) {
  int now = fcntl(fd, F_GETPIPE_SZ);
  // A refusal, over the account's quota of pipe memory, costs only speed.
  if (now != -1 && now < size) fcntl(fd, F_SETPIPE_SZ, size);
}

}  // namespace surewrite
