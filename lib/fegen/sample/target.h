/* The caller's potential as a reduced energy of displacements, in site order. */
#ifndef FG_TARGET_H
#define FG_TARGET_H

#include "crystal/binding.h"
#include "crystal/site_constraint.h"
#include "prior/prior.h"
#include "stats/averages.h"

typedef struct {
  const fegen_host *host;
  const fg_binding *binding;
  const fg_crystal *crystal;
  const fg_site_constraint *constraint;
  double kt;
  int64_t evaluations;
  bool is_expensive; /* evaluations are worth sparing at the price of other work */
} fg_target;

/* From displacements to positions in the caller's order. */
void fg_target_positions(const fg_target *target, const double *u, double *positions);

/* The atoms' energy, without that of any ghosts. u and gradients are [count][3 sites]; gradients
 * may be NULL. A configuration with a non-finite coordinate never reaches the caller, and gets the
 * energy NaN. So does one whose energy is finite and whose forces are not. */
fegen_status fg_target_evaluate(fg_target *target, int count, const double *u, double *energies,
                                double *gradients, fegen_error *error);

/* The same in the prior's coordinates, and less the prior's own energy z.z / 2: what is left is
 * the anharmonic part. Its gradient is `excess_gradients`, which may be NULL. */
fegen_status fg_target_excess(fg_target *target, const fg_prior *prior, int count, const double *z,
                              double *excess, double *excess_gradients, fegen_error *error);

/* The same, and what is seen of each sample, unless that is NULL. */
fegen_status fg_target_observe(fg_target *target, const fg_prior *prior, int count, const double *z,
                               double *excess, double *excess_gradients, fg_observation *seen,
                               fegen_error *error);

/* Gives the samples outside the site constraint an infinite excess. */
fegen_status fg_target_confine(const fg_target *target, const fg_prior *prior, int count,
                               const double *z, double *excess, fegen_error *error);

#endif
