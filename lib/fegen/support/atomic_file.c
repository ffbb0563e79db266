#include "support/atomic_file.h"

#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/host.h"
#include "support/status.h"

static fegen_status cannot_write(const char *path, int cause, fegen_error *error) {
  return FG_FAIL(error, FEGEN_IO_ERROR,
                 "cannot write '%s': %s; check the folder, its permissions and its free space",
                 path, strerror(cause));
}

/* Devices and pipes, such as /dev/null, must be written to and never replaced. */
static fegen_status write_in_place(const char *path, fg_file_writer writer, const void *content,
                                   fegen_error *error) {
  if (!writer) return access(path, W_OK) == 0 ? FEGEN_OK : cannot_write(path, errno, error);
  FILE *file = fopen(path, "wb");
  if (!file) return cannot_write(path, errno, error);
  writer(file, content);
  const bool written = !ferror(file);
  return fclose(file) == 0 && written ? FEGEN_OK : cannot_write(path, errno, error);
}

/* Without a writer, only tries. */
static fegen_status replace(const char *path, fg_file_writer writer, const void *content,
                            fegen_error *error) {
  if (!path || !*path) return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the file name is empty");
  struct stat existing;
  if (stat(path, &existing) == 0 && !S_ISREG(existing.st_mode))
    return S_ISDIR(existing.st_mode) ? cannot_write(path, EISDIR, error)
                                     : write_in_place(path, writer, content, error);

  char resolved[PATH_MAX], partial[PATH_MAX + 32];
  const char *target = realpath(path, resolved) ? resolved : path; /* keeps a link a link */
  if (snprintf(partial, sizeof partial, "%s.%ld.partial", target, (long)getpid()) >= PATH_MAX)
    return cannot_write(path, ENAMETOOLONG, error);
  FILE *file = fopen(partial, "wb");
  if (!file) return cannot_write(path, errno, error);
  if (writer) writer(file, content);
  int cause = 0;
  if (ferror(file) || fflush(file) != 0 || fsync(fileno(file)) != 0) cause = errno ? errno : EIO;
  if (fclose(file) != 0 && !cause) cause = errno;
  if (!cause && writer && rename(partial, target) != 0) cause = errno;
  if (cause || !writer) unlink(partial);
  return cause ? cannot_write(path, cause, error) : FEGEN_OK;
}

fegen_status fg_write_file(const fegen_host *host, const char *path, fg_file_writer writer,
                           const void *content, fegen_error *error) {
  return fg_host_agree(host, host->rank == 0 ? replace(path, writer, content, error) : FEGEN_OK,
                       error);
}

static void write_text(FILE *file, const void *text) { fputs(text, file); }

fegen_status fegen_write_text(const fegen_host *host, const char *path, const char *text,
                              fegen_error *error) {
  fegen_host adopted;
  FG_TRY(fg_host_adopt(host, &adopted, error));
  return fg_write_file(&adopted, path, text ? write_text : NULL, text, error);
}

fegen_status fegen_check_writable(const fegen_host *host, const char *path, fegen_error *error) {
  return fegen_write_text(host, path, NULL, error);
}
