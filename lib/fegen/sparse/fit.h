/* The self-consistent harmonic crystal in molecular coordinates, with force constants only between
 * neighbours. Each molecule's are fitted to its own forces, so the evaluations do not grow with the
 * cell. */
#ifndef FG_SPARSE_FIT_H
#define FG_SPARSE_FIT_H

#include "sparse/target.h"

typedef struct {
  fg_arena arena;
  fg_stop stop;
  fg_block_matrix precision; /* as fitted */
  fg_sparse_factor factor;
  double kt;         /* that it is reduced by; 0 before the first round */
  double stiffening; /* of the factor, as a share of each coordinate's own stiffness */
  int rounds, averaged;
} fg_sparse_prior;

/* The neighbours are those of these sites. Its arena must be freed even after a failure. */
fegen_status fg_sparse_prior_open(const fg_sparse_target *target, fg_stop stop,
                                  fg_sparse_prior *self, fegen_error *error);
/* From the precision and the stiffening. */
fegen_status fg_factorise_prior(fg_sparse_prior *self, const fg_sparse_target *target,
                                fegen_error *error);
/* Has the fit start again, from what it has, for the target's present box and temperature. */
void fg_restart_fit(fg_sparse_prior *self);
bool fg_is_fitted(const fg_sparse_prior *self);
/* It moves the target's sites too. After FEGEN_UNSTABLE, `trust` may name a cause. */
fegen_status fg_fit_round(fg_sparse_prior *self, fg_sparse_target *target, fg_key key,
                          fegen_trust *trust, fegen_error *error);
/* Moves only the sites, to where the prior's samples feel no mean force. */
fegen_status fg_relax_sites(const fg_sparse_prior *self, fg_sparse_target *target, fg_key key,
                            fegen_error *error);

#endif
