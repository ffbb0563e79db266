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

/* As many as Linux follows before it takes them for a loop. */
enum { MOST_LINKS = 40 };

static fegen_status cannot_write(const char *path, int cause, fegen_error *error) {
  return FG_FAIL(error, FEGEN_IO_ERROR,
                 "cannot write '%s': %s; check the folder, its permissions and its free space",
                 path, strerror(cause));
}

static int last_cause(void) { return errno ? errno : EIO; }

/* Such as /dev/null. It must be written to and never replaced. */
static bool is_device_or_pipe(const char *path) {
  struct stat existing;
  return stat(path, &existing) == 0 && !S_ISREG(existing.st_mode) && !S_ISDIR(existing.st_mode);
}

/* So that a link stays a link. Unlike realpath, this also follows one to a file that is yet to be
 * written. Returns an errno, or 0. */
static int follow_links(const char *path, char target[PATH_MAX]) {
  if (snprintf(target, PATH_MAX, "%s", path) >= PATH_MAX) return ENAMETOOLONG;
  for (int links = 0; links <= MOST_LINKS; links++) {
    char next[PATH_MAX];
    const ssize_t length = readlink(target, next, sizeof next);
    if (length <= 0) return 0;
    const char *slash = strrchr(target, '/');
    const ssize_t folder = slash && next[0] != '/' ? slash + 1 - target : 0;
    if (folder + length >= PATH_MAX) return ENAMETOOLONG;
    memcpy(target + folder, next, length);
    target[folder + length] = '\0';
  }
  return ELOOP;
}

/* Returns an errno, or 0. */
static int open_stream(fg_file *file) {
  if (is_device_or_pipe(file->path)) return (file->stream = fopen(file->path, "wb")) ? 0 : errno;
  struct stat existing;
  const bool exists = stat(file->path, &existing) == 0;
  if (exists && S_ISDIR(existing.st_mode)) return EISDIR;

  char target[PATH_MAX], partial[PATH_MAX + 32];
  const int cause = follow_links(file->path, target);
  if (cause) return cause;
  if (snprintf(partial, sizeof partial, "%s.%ld.partial", target, (long)getpid()) >= PATH_MAX)
    return ENAMETOOLONG;
  file->target = strdup(target);
  file->partial = strdup(partial);
  if (!file->target || !file->partial) return ENOMEM;
  if (!(file->stream = fopen(partial, "wb"))) return errno;
  /* A file system without permissions refuses this, and loses nothing. */
  if (exists) fchmod(fileno(file->stream), existing.st_mode & (S_IRWXU | S_IRWXG | S_IRWXO));
  return 0;
}

void fg_file_close(fg_file *file) {
  if (file->stream) {
    /* Closing writes out what is buffered, so the file is cut back afterwards. */
    const int descriptor = file->target && !file->partial ? dup(fileno(file->stream)) : -1;
    const bool has_more = ferror(file->stream) || ftello(file->stream) != file->length;
    fclose(file->stream);
    if (descriptor >= 0) {
      while (has_more && ftruncate(descriptor, file->length) != 0 && errno == EINTR) continue;
      close(descriptor);
    }
    if (file->partial) unlink(file->partial);
  }
  free(file->target);
  free(file->partial);
  *file = (fg_file){0};
}

static void give_up(fg_file *file, int cause) {
  const char *path = file->path;
  fg_file_close(file);
  *file = (fg_file){.path = path, .cause = cause};
}

void fg_file_open(fg_file *file, const char *path) {
  *file = (fg_file){.path = path};
  const int cause = open_stream(file);
  if (cause) give_up(file, cause);
}

void fg_file_append(fg_file *file, const char *text) {
  if (file->stream && fputs(text, file->stream) == EOF) give_up(file, last_cause());
}

/* Returns an errno, or 0. */
static int publish(fg_file *file) {
  if (ferror(file->stream) || fflush(file->stream) != 0) return last_cause();
  if (!file->target) return 0;
  if (fsync(fileno(file->stream)) != 0) return errno;
  if (file->partial && rename(file->partial, file->target) != 0) return errno;
  free(file->partial);
  file->partial = NULL;
  file->length = ftello(file->stream);
  return 0;
}

static fegen_status commit(fg_file *file, fegen_error *error) {
  const int cause = file->stream ? publish(file) : 0;
  if (cause) give_up(file, cause);
  return file->cause ? cannot_write(file->path, file->cause, error) : FEGEN_OK;
}

fegen_status fg_file_commit(const fegen_host *host, fg_file *file, fegen_error *error) {
  return fg_host_agree(host, commit(file, error), error);
}

/* Without a writer, only tries. */
static fegen_status replace(const char *path, fg_file_writer writer, const void *content,
                            fegen_error *error) {
  if (!path || !*path) return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the file name is empty");
  if (!writer && is_device_or_pipe(path)) /* opening a pipe would wait for its reader */
    return access(path, W_OK) == 0 ? FEGEN_OK : cannot_write(path, errno, error);
  fg_file file;
  fg_file_open(&file, path);
  if (file.stream && writer) writer(file.stream, content);
  const fegen_status status = writer || file.cause ? commit(&file, error) : FEGEN_OK;
  fg_file_close(&file);
  return status;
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
