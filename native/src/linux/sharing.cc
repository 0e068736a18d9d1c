#include "sharing.h"

#include <fcntl.h>

#include <csignal>

#include "posix/calls.h"

namespace surewrite {
namespace {

// The kernel grants a lease only while nobody has the file open in a way that conflicts with it.
bool RefusesLease(int fd, int type) {
  // An open during the lease signals us, by default with SIGIO, which kills. SIGURG is ignored.
  // Releasing a lease resets the choice.
  Check(fcntl(fd, F_SETSIG, SIGURG), "fcntl");
  if (fcntl(fd, F_SETLEASE, type) == -1) {
    if (errno == EAGAIN) return true;
    throw LastError("fcntl");
  }
  Check(fcntl(fd, F_SETLEASE, F_UNLCK), "fcntl");
  return false;
}

}  // namespace

bool HasWriter(int fd) { return RefusesLease(fd, F_RDLCK); }

bool HasOtherOpener(int fd) { return RefusesLease(fd, F_WRLCK); }

}  // namespace surewrite
