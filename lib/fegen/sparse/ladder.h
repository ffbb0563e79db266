/* Thermodynamic integration from a sparse prior to the crystal, along the map.
 *
 * The state at the coupling l has the energy z.z / 2 + l w, and the slope of its free energy is its
 * mean work. Independent samples of the prior reach the first state by reweighting, which also
 * counts those that the site constraint excludes. Chains sample the states from there to 1. */
#ifndef FG_SPARSE_LADDER_H
#define FG_SPARSE_LADDER_H

#include "sparse/map.h"
#include "stats/quadrature.h"
#include "stats/trust.h"

enum { FG_LADDER_CHAINS = FG_FACTOR_LANES, FG_FEWEST_INTERVALS = 8, FG_MOST_INTERVALS = 64 };

typedef struct {
  fg_hmc chains; /* without any until it has started */
  size_t count;
  double *rows; /* [count][columns]: the map's terms, the work, and an fg_observation */
} fg_ladder_state;

typedef struct {
  fg_arena arena;
  fg_hmc_space space;
  fg_sparse_map map;
  fg_key key;
  int columns, intervals;
  double first_coupling;
  size_t forward_count;
  double *forward; /* the work of the prior's samples */
  int64_t non_finite;
  /* At the nodes of the finest rule, so that only some are in use. The last is the crystal. */
  fg_ladder_state states[FG_MOST_INTERVALS + 1];
  double foreign_shares[FG_MOST_ROTOR_KINDS]; /* summed over the crystal's samples */
  fg_error_history errors;
  bool has_stalled;

  /* From fg_update_ladder. */
  fg_measurement difference; /* the error includes the truncation */
  fg_quadrature quadrature;
  fg_unidirectional unidirectional;
  double variance, mapped_variance; /* of the work, integrated over the states */
  double independent, inefficiency;
  double *backward; /* the work of the crystal's samples */
  fegen_observables observables;
} fg_sparse_ladder;

/* Replaces any earlier one. The target must have its site constraint. Evaluates nothing. */
fegen_status fg_sparse_ladder_open(const fg_sparse_factor *prior, fg_sparse_target *target,
                                   fg_key key, fg_sparse_ladder *self, fegen_error *error);
void fg_sparse_ladder_free(fg_sparse_ladder *self);

static inline fg_ladder_state *fg_crystal_state(fg_sparse_ladder *self) {
  return &self->states[FG_MOST_INTERVALS];
}
/* Of all states. */
size_t fg_ladder_samples(const fg_sparse_ladder *self);
/* Whether every state has enough samples for an estimate. */
bool fg_ladder_is_filled(const fg_sparse_ladder *self);

/* Brings the crystal's chains to equilibrium. `starts` may have none. */
fegen_status fg_start_ladder(fg_sparse_ladder *self, const fg_chain_starts *starts,
                             fegen_error *error);
/* A sample from each of the crystal's chains. */
fegen_status fg_draw_crystal(fg_sparse_ladder *self, fegen_error *error);
/* One short piece of work, where it is most needed. */
fegen_status fg_draw_ladder(fg_sparse_ladder *self, fegen_error *error);
/* Of the crystal's samples alone. */
fegen_status fg_average_crystal(fg_sparse_ladder *self, fegen_error *error);
/* Of a ladder that is filled; it includes the last. */
fegen_status fg_update_ladder(fg_sparse_ladder *self, fegen_error *error);
/* `harmless` is the truncation error that does not matter. */
fegen_trust fg_judge_ladder(const fg_sparse_ladder *self, double harmless);

/* As in support/state.h. It is open, and not updated. */
fegen_status fg_keep_sparse_ladder(fg_sparse_ladder *self, fg_archive *archive, fegen_error *error);

#endif
