/* Writing a file so that a kill or a full disk leaves the previous one whole. */
#ifndef FG_ATOMIC_FILE_H
#define FG_ATOMIC_FILE_H

#include <stdio.h>

#include "fegen.h"

typedef void (*fg_file_writer)(FILE *file, const void *content);

/* Collective: rank 0 writes, and every rank learns how it went. */
fegen_status fg_write_file(const fegen_host *host, const char *path, fg_file_writer writer,
                           const void *content, fegen_error *error);

#endif
