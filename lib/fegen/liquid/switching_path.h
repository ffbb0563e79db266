/* The long switching path from the reference fluid to a surrogate, which needs no evaluation. */
#ifndef FG_SWITCHING_PATH_H
#define FG_SWITCHING_PATH_H

#include "liquid/segment.h"
#include "surrogate/structure.h"

/* Free energies are reduced, per atom, and in excess of the ideal gas's. */
typedef struct {
  fg_measurement excess;    /* of the surrogate */
  fg_measurement reference; /* where the switching path starts */
  double packing;           /* of the reference fluid there */
  int64_t switches, steps;  /* in all */
  fg_finding finding;
  bool has_stalled; /* the error, which is then not to be relied on */
} fg_switching_path;

/* The chains are the surrogate's, and mixed. The goal is per atom. If the caller wants an end,
 * switches that already give an error still give the switching path. */
fegen_status fg_follow_switching_path(fg_chains *chains, uint64_t seed, fg_error_goal goal,
                                      fg_switching_path *path, fegen_error *error);

#endif
