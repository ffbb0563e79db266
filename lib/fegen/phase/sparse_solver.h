/* The state of a crystal that is solved from a sparse prior, and the parts of that solver. It takes
 * molecular crystals, large cells that do not repeat, and whatever needs states between the ends.
 */
#ifndef FG_SPARSE_SOLVER_H
#define FG_SPARSE_SOLVER_H

#include "limit/elastic_waves.h"
#include "phase/solver.h"
#include "prior/phonons.h"
#include "sampler/sampling.h"
#include "sparse/fit.h"
#include "sparse/ladder.h"
#include "support/status.h"

typedef enum {
  FG_SPARSE_START,
  FG_SPARSE_FIT,
  FG_SPARSE_START_CHAINS,
  FG_SPARSE_FIND_CELL,
  FG_SPARSE_SAMPLE
} fg_sparse_stage;

/* How z follows each varied quantity of the properties: it grows at a rate, and drifts. */
typedef struct {
  int box_number; /* that it is for, plus 1 */
  double rates[FG_MOST_VARIED];
  double *drifts; /* [FG_MOST_VARIED][rows] */
} fg_sparse_response;

typedef struct {
  fg_system *system;
  fg_sparse_stage stage;
  uint32_t draws; /* numbers the random values of this state point's fits and ladders */

  /* The given sites, before any fit has moved them. They fix the joints and the neighbours. */
  double *first_positions;
  fg_vec *first_offsets;
  bool has_prior;
  fg_sparse_target target;
  fg_sparse_prior prior;
  fg_mat fitted_deformation;

  fg_cell_search cell_search;
  bool has_cell;
  fg_chain_starts chain_starts;
  fg_sparse_ladder ladder;
  fg_sampling sampling;
  fg_sparse_response response;

  bool lacks_limit; /* which was asked for, and a warning has said why */
  fg_wave_moments waves;
  fg_limit_gain gain; /* for all atoms */
  fg_phonons phonons; /* without a bin width if there are none */
} fg_sparse;

/* ---- sparse_sites.c: keeping the system's sites and the target's the same ---- */

/* Makes the target, and a prior that is still to be fitted, from the first sites. The system's own
 * sites stay as they are. */
fegen_status fg_open_sparse_prior(fg_sparse *self, fegen_error *error);
/* Frees both, and puts the system back on the first sites. */
void fg_drop_sparse_prior(fg_sparse *self);
/* After the target has moved its sites. */
fegen_status fg_adopt_sites(fg_sparse *self, fegen_error *error);
/* Replaces the ladder by one without chains, for the present sites and draws. */
fegen_status fg_open_sparse_ladder(fg_sparse *self, fegen_error *error);

/* ---- sparse_sampler.c ---- */

/* A sample from each of the crystal's chains, for the cell. It gives up on a crystal that fails. */
fegen_status fg_sample_for_cell(fg_sparse *self, fegen_error *error);
/* Gives up if the crystal's chains speak against it, once they leave no doubt. */
fegen_status fg_check_chains(fg_sparse *self, fegen_error *error);
/* A step of the sampling loop. The last one gives the verdict on the samples. */
fegen_status fg_sample_ladder(fg_sparse *self, bool *is_done, fegen_error *error);

/* ---- sparse_result.c ---- */

/* Of a ladder that is filled. */
fegen_status fg_update_sparse_estimate(fg_sparse *self, fegen_error *error);
/* The phonons, and the warnings about the limit. */
fegen_status fg_finish_sparse_estimate(fg_sparse *self, fegen_error *error);

/* ---- sparse_result.c, sparse_samples.c and sparse_state.c: as in fg_solver ---- */

void fg_record_sparse(const void *state, bool has_estimate, fg_estimate_record *estimate,
                      fg_state_point *result);
void fg_describe_sparse(const void *state, fg_report *report);
fg_sample_source fg_sparse_sample_source(void *state);
fegen_status fg_keep_sparse(void *state, bool has_estimate, fg_archive *archive,
                            fegen_error *error);

#endif
