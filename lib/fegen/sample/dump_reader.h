/* Frames from a LAMMPS text dump, gzipped or not. */
#ifndef FG_DUMP_READER_H
#define FG_DUMP_READER_H

#include "crystal/geometry.h"
#include "fegen.h"

typedef struct {
  long long timestep;
  fg_mat box;
  const double *positions; /* [atoms][3], in the order of the IDs */
} fg_dump_frame;

typedef fegen_status (*fg_frame_handler)(const fg_dump_frame *frame, void *user,
                                         fegen_error *error);

typedef struct {
  const char *path;
  int atoms;
  const int64_t *ids; /* ascending */
  const char *units;  /* compared with the dump's, if both have some */
} fg_dump_request;

/* Collective: every rank reads the file, and they agree on failure before each frame. */
fegen_status fg_read_dump(const fegen_host *host, const fg_dump_request *request,
                          fg_frame_handler handler, void *user, fegen_error *error);

#endif
