/* limited-stdout LIMIT COMMAND [ARG...]
 *
 * Runs COMMAND with a real size-limited handle as its standard output: a message socket, on which
 * the kernel refuses a write of more than LIMIT bytes with EMSGSIZE. What arrives is copied to our
 * standard output. Descriptor 3, if open, gets the limit in force and then the size of each
 * message, one a line. Exits as COMMAND did, or with 125 if the rig itself failed.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

/* Linux doubles SO_SNDBUF, and refuses messages that come within 32 bytes of the result. */
enum { KERNEL_RESERVE = 32, REPORT_FD = 3, RIG_FAILED = 125 };

static void fail(const char* what) {
  perror(what);
  exit(RIG_FAILED);
}

/* Returns the limit in force: the kernel rounds it and keeps it within bounds of its own. */
static int set_limit(int fd, int limit) {
  int size = (limit + KERNEL_RESERVE) / 2;
  socklen_t length = sizeof size;
  if (setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &size, length) != 0) fail("setsockopt");
  if (getsockopt(fd, SOL_SOCKET, SO_SNDBUF, &size, &length) != 0) fail("getsockopt");
  return size - KERNEL_RESERVE;
}

static void relay(int fd, int limit, FILE* report) {
  char* message = malloc(limit);
  if (!message) fail("malloc");
  if (report) fprintf(report, "%d\n", limit);
  ssize_t size;
  while ((size = recv(fd, message, limit, 0)) > 0) {
    if (fwrite(message, 1, size, stdout) != (size_t)size || fflush(stdout) != 0) fail("write");
    if (report) fprintf(report, "%zd\n", size);
  }
  if (size < 0) fail("recv");
  free(message);
}

int main(int argc, char** argv) {
  if (argc < 3 || atoi(argv[1]) <= 0) {
    fputs("usage: limited-stdout LIMIT COMMAND [ARG...]\n", stderr);
    return RIG_FAILED;
  }
  FILE* report = fcntl(REPORT_FD, F_SETFD, FD_CLOEXEC) == 0 ? fdopen(REPORT_FD, "w") : NULL;

  int ends[2];
  if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) fail("socketpair");
  int limit = set_limit(ends[1], atoi(argv[1]));

  pid_t child = fork();
  if (child < 0) fail("fork");
  if (child == 0) {
    if (dup2(ends[1], STDOUT_FILENO) < 0) fail("dup2");
    execvp(argv[2], argv + 2);
    fail(argv[2]);
  }
  close(ends[1]);
  relay(ends[0], limit, report);

  int status;
  if (waitpid(child, &status, 0) < 0) fail("waitpid");
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
