/* cut-power FOLDER
 *
 * Stops the ext4 that is mounted at FOLDER on the spot, without writing its journal or its cache.
 * Prints the monotonic time, in microseconds, just before.
 */
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <time.h>

#define EXT4_IOC_SHUTDOWN _IOR('X', 125, uint32_t)
enum { NO_LOG_FLUSH = 2 };

int main(int argc, char** argv) {
  uint32_t how = NO_LOG_FLUSH;
  int fd = argc == 2 ? open(argv[1], O_RDONLY | O_DIRECTORY) : -1;
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  if (fd >= 0 && ioctl(fd, EXT4_IOC_SHUTDOWN, &how) == 0) {
    printf("%lld\n", now.tv_sec * 1000000LL + now.tv_nsec / 1000);
    return 0;
  }
  perror("cut-power");
  return 1;
}
