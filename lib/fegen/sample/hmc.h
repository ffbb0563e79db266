/* Hamiltonian Monte Carlo with mass matrix K. The harmonic motion is integrated exactly, so only
 * the anharmonic forces limit the step, and the samples have no timestep error. */
#ifndef FG_HMC_H
#define FG_HMC_H

#include "sample/stability.h"
#include "sample/target.h"
#include "support/random.h"

typedef struct {
  const fg_prior *prior;
  fg_target *target;
  fg_key key;
  int chains, steps, most_steps;
  double coupling; /* the factor of the excess energy: 1 for the crystal */
  int64_t sweeps, accepted, proposed;
  int next_chain;                 /* whose state fg_hmc_draw hands out next */
  double *z, *excess, *gradients; /* the chains' states */
  double *trial_z, *trial_excess, *trial_gradients, *momenta, *energy_errors, *scratch;
  fg_arena *arena;
  double *history; /* the excess energies drawn at the present coupling */
  size_t drawn;
  fg_finding departure; /* the first that any sample showed */
} fg_hmc;

/* Puts the chains, at most FG_MOST_CHAINS, on samples of the prior. */
fegen_status fg_hmc_open(const fg_prior *prior, fg_target *target, fg_key key, int chains,
                         fg_arena *arena, fg_hmc *hmc, fegen_error *error);
/* Takes the chains to this coupling, and tunes the number of steps. */
fegen_status fg_hmc_equilibrate(fg_hmc *hmc, double coupling, fegen_error *error);

typedef struct {
  fg_stream stream;
  int chains;
  int most_steps; /* of a trajectory, where its cost matters more than its acceptance; or 0 */
} fg_hmc_plan;

/* Both, for the crystal. An Einstein prior is a poor mass matrix, so a harmonic one is fitted. */
fegen_status fg_hmc_start(const fg_prior *prior, fg_target *target, uint64_t seed, fg_hmc_plan plan,
                          fg_arena *arena, fg_hmc *hmc, fegen_error *error);
/* The next sample, taking the chains in turn: displacements, reduced energy and its gradient. */
fegen_status fg_hmc_draw(fg_hmc *hmc, double *u, double *energy, double *gradient,
                         fegen_error *error);
/* The next sample's excess energy alone. */
fegen_status fg_hmc_draw_excess(fg_hmc *hmc, double *excess, fegen_error *error);
/* Whether the samples so far have left their sites, or have drifted. */
fg_finding fg_hmc_finding(const fg_hmc *hmc);
double fg_hmc_acceptance(const fg_hmc *hmc);

#endif
