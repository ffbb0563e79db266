/* A decoration's vacant sites hold ghosts, so that the prior can repeat with the lattice.
 *
 * In the target, the ghosts have the distribution that the prior gives them for any positions of
 * the real atoms. That integrates to 1, so the free energy is the real atoms' alone. */
#ifndef FG_GHOSTS_H
#define FG_GHOSTS_H

#include "prior/prior.h"

/* Fills the prior's ghost_covariance and ghost_log_normaliser from its roots. */
fegen_status fg_prepare_ghosts(fg_prior *prior, fg_arena *scratch, fegen_error *error);
/* Their reduced energy at z. Adds its gradient in z, unless that is NULL. `scratch` holds 4 rows.
 */
double fg_ghost_energy(const fg_prior *prior, const double *z, double *gradient, double *scratch);

#endif
