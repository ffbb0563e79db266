/* Writing a file so that a kill or a full disk leaves the previous one whole. */
#ifndef FG_ATOMIC_FILE_H
#define FG_ATOMIC_FILE_H

#include <stdint.h>
#include <stdio.h>

#include "fegen.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A file that one rank writes in pieces. All zeros is a closed one. */
typedef struct {
  const char *path;
  FILE *stream;   /* NULL after a failure */
  char *target;   /* where the path's links lead; NULL for a device or a pipe */
  char *partial;  /* what is being written, until the first commit renames it */
  int64_t length; /* as of the last commit */
  int cause;      /* the errno of the first failure */
} fg_file;

/* The path must outlive the file. A failure of either shows at the commit. */
void fg_file_open(fg_file *file, const char *path);
void fg_file_append(fg_file *file, const char *text);
/* Collective; the other ranks pass a closed file. The first commit replaces the previous file, and
 * later ones lengthen the new one. After a failure the path holds what it did before, or what was
 * last committed, and every further commit fails too. */
fegen_status fg_file_commit(const fegen_host *host, fg_file *file, fegen_error *error);
/* Drops what has not been committed. */
void fg_file_close(fg_file *file);

typedef void (*fg_file_writer)(FILE *file, const void *content);

/* All of that at once. Collective: rank 0 writes, and every rank learns how it went. */
fegen_status fg_write_file(const fegen_host *host, const char *path, fg_file_writer writer,
                           const void *content, fegen_error *error);

#ifdef __cplusplus
}
#endif

#endif
