/* Hamiltonian Monte Carlo with mass matrix K. The harmonic motion is integrated exactly, so only
 * the anharmonic forces limit the step, and the samples have no timestep error. */
#ifndef FG_HMC_H
#define FG_HMC_H

#include "sample/target.h"
#include "support/random.h"

typedef struct {
  const fg_prior *prior;
  fg_target *target;
  fg_key key;
  int chains, steps;
  double coupling; /* the factor of the excess energy: 1 for the crystal */
  int64_t sweeps, accepted, proposed;
  int next_chain;                 /* whose state fg_hmc_draw hands out next */
  double *z, *excess, *gradients; /* the chains' states */
  double *trial_z, *trial_excess, *trial_gradients, *momenta, *energy_errors, *scratch;
  bool left_lattice;
} fg_hmc;

/* Puts the chains on samples of the prior. */
fegen_status fg_hmc_open(const fg_prior *prior, fg_target *target, fg_key key, int chains,
                         fg_arena *arena, fg_hmc *hmc, fegen_error *error);
/* Takes the chains to this coupling, and tunes the number of steps. */
fegen_status fg_hmc_equilibrate(fg_hmc *hmc, double coupling, fegen_error *error);
/* Both, for the crystal. An Einstein prior is a poor mass matrix, so a harmonic one is fitted. */
fegen_status fg_hmc_start(const fg_prior *prior, fg_target *target, uint64_t seed, fg_stream stream,
                          int chains, fg_arena *arena, fg_hmc *hmc, fegen_error *error);
/* The next sample, taking the chains in turn: displacements, reduced energy and its gradient. */
fegen_status fg_hmc_draw(fg_hmc *hmc, double *u, double *energy, double *gradient,
                         fegen_error *error);
/* The next sample's excess energy alone. */
fegen_status fg_hmc_draw_excess(fg_hmc *hmc, double *excess, fegen_error *error);
double fg_hmc_acceptance(const fg_hmc *hmc);

#endif
