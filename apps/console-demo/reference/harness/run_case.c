/* run-case FILE [SETTING=NUMBER...]
 *
 * Writes FILE to standard output with the reference. The settings:
 *   writes   how many times to write it to the same handle (1)
 *   plain    1 to call sw_file_write in place of sw_file_write_full
 *   limit, refusal, takesAtMost, room, full   the model in front of standard output; without them
 *            the real handle decides everything
 * Standard error gets a line of JSON for each write: the size offered in each system call, the
 * count of refusals, the bytes written and the status. Exits 0 even if a write failed.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "file.h"
#include "model_handle.h"

enum { WRONG_USAGE = 2 };

typedef struct {
  size_t writes;
  bool plain;
  model_handle_t model;
} settings_t;

static size_t calls, refusals;

static void stop(const char* problem, const char* subject) {
  fprintf(stderr, "run-case: %s: %s\n", problem, subject);
  exit(WRONG_USAGE);
}

static void apply_setting(settings_t* settings, const char* text) {
  char name[16];
  long value;
  if (sscanf(text, "%15[^=]=%ld", name, &value) != 2 || value < 0) stop("bad setting", text);

  if (strcmp(name, "writes") == 0)
    settings->writes = (size_t)value;
  else if (strcmp(name, "plain") == 0)
    settings->plain = value != 0;
  else if (strcmp(name, "limit") == 0)
    settings->model.limit = (size_t)value;
  else if (strcmp(name, "refusal") == 0)
    settings->model.refusal = value;
  else if (strcmp(name, "takesAtMost") == 0)
    settings->model.takes_at_most = (size_t)value;
  else if (strcmp(name, "room") == 0)
    settings->model.room = (size_t)value;
  else if (strcmp(name, "full") == 0)
    settings->model.full = value;
  else
    stop("unknown setting", text);
}

static char* read_whole(const char* path, size_t* size) {
  FILE* input = fopen(path, "rb");
  long length = input && fseek(input, 0, SEEK_END) == 0 ? ftell(input) : -1;
  if (length < 0) stop("cannot open", path);
  rewind(input);

  *size = (size_t)length;
  char* data = malloc(*size + 1); /* malloc(0) may return NULL. */
  if (!data || fread(data, 1, *size, input) != *size) stop("cannot read", path);
  fclose(input);
  return data;
}

static sw_status_t traced_write(sw_handle_t handle, const char* buf, size_t* nbytes) {
  fprintf(stderr, "%s%zu", calls++ > 0 ? "," : "", *nbytes);
  sw_status_t status = model_write(handle, buf, nbytes);
  if (sw_status_is_refusal(status)) refusals++;
  return status;
}

static void write_and_report(sw_file_t* file, const char* data, size_t size, bool plain) {
  calls = refusals = 0;
  fputs("{\"offers\":[", stderr);
  size_t written = size;
  sw_status_t status =
      plain ? sw_file_write(file, data, &written) : sw_file_write_full(file, data, size, &written);
  fprintf(stderr, "],\"refusals\":%zu,\"written\":%zu,\"status\":%ld}\n", refusals, written,
          status);
}

int main(int argc, char** argv) {
  if (argc < 2) stop("usage", "run-case FILE [SETTING=NUMBER...]");
  settings_t settings = {
      .writes = 1,
      .model = {.real = sw_system_stdout(),
                .limit = SIZE_MAX,
                .takes_at_most = SIZE_MAX,
                .room = SIZE_MAX},
  };
  for (int i = 2; i < argc; i++) apply_setting(&settings, argv[i]);

  size_t size;
  char* data = read_whole(argv[1], &size);
  /* Unbuffered, the trace would cost more system calls than the writes that it describes. */
  setvbuf(stderr, NULL, _IOFBF, BUFSIZ);

  sw_file_t file;
  sw_file_init(&file, (sw_handle_t)&settings.model);
  file.write = traced_write;
  for (size_t i = 0; i < settings.writes; i++) write_and_report(&file, data, size, settings.plain);

  free(data);
  return EXIT_SUCCESS;
}
