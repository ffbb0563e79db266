/* The switching path from the reference fluid to a surrogate, which needs no evaluation. */
#ifndef FG_SWITCHING_PATH_H
#define FG_SWITCHING_PATH_H

#include "liquid/segment.h"
#include "support/archive.h"
#include "surrogate/structure.h"

typedef enum { FG_PATH_START, FG_PATH_TUNE, FG_PATH_SWITCH, FG_PATH_DONE } fg_path_stage;

typedef struct {
  fg_arena arena;
  fg_chains *surrogate;
  uint64_t seed;
  fg_path_stage stage;
  bool is_sound; /* its switches have given an error, and its ends have stayed liquid */
  /* Of the reference fluid: the nearest to the surrogate, and where its table is read. A second
   * segment leads from the one to the other if they differ. */
  int nearest_row, table_row;
  int opened; /* segments */
  fg_chains references[2];
  fg_segment segments[2];
} fg_switching_path;

/* Free energies are reduced, per atom, and in excess of the ideal gas's. */
typedef struct {
  fg_measurement excess;    /* of the surrogate */
  fg_measurement reference; /* where the path starts */
  double packing;           /* of the reference fluid there */
  int64_t switches, steps;  /* in all */
  bool has_stalled;         /* the error, which is then not to be relied on */
} fg_path_result;

/* The chains are the surrogate's, and mixed. Drops any earlier path, which must stay where it is.
 */
void fg_path_begin(fg_switching_path *self, fg_chains *chains, uint64_t seed);
/* A few switches towards FG_PATH_DONE. The goal is per atom. A finding ends the path without a
 * result. If the caller wants an end, a sound path is done with the switches that it has. */
fegen_status fg_path_step(fg_switching_path *self, fg_error_goal goal, fg_finding *finding,
                          fegen_error *error);
/* Has a path go on from its switches, for another goal. */
void fg_path_refine(fg_switching_path *self, fg_error_goal goal);
/* Its error is infinite until there are enough switches. */
fg_path_result fg_path_result_of(const fg_switching_path *self);
/* In steps of dynamics. */
fg_workload fg_path_workload(const fg_switching_path *self, fg_error_goal goal);
void fg_path_free(fg_switching_path *self);

/* As in support/state.h, for a path that has begun. */
fegen_status fg_keep_switching_path(fg_switching_path *self, fg_archive *archive,
                                    fegen_error *error);
/* For that. The reference's chains are an ideal gas. */
static inline int fg_path_segments(const fg_switching_path *self) {
  return self->table_row < self->nearest_row ? 2 : 1;
}
fegen_status fg_path_open_reference(fg_switching_path *self, int index, fegen_error *error);
void fg_path_open_segment(fg_switching_path *self, int index);

#endif
