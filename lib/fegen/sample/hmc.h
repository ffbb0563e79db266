/* Hamiltonian Monte Carlo with mass matrix K. The harmonic motion is integrated exactly, so only
 * the anharmonic forces limit the step, and the samples have no timestep error. A trajectory that
 * ends outside the crystal's site constraint is rejected. */
#ifndef FG_HMC_H
#define FG_HMC_H

#include "sample/stability.h"
#include "sample/target.h"
#include "support/random.h"

enum { FG_MOST_HMC_STEPS = 200 };

/* Trajectories' energy errors, scaled to one step: they fall as 1 / steps^2. */
typedef struct {
  double squares;
  int64_t count;
} fg_error_pool;

/* A crystal as the chains see it: in coordinates z that are standard normal under its prior. */
typedef struct fg_hmc_space fg_hmc_space;
struct fg_hmc_space {
  const void *prior;
  void *target;
  int rows;
  const fg_crystal *crystal; /* whose sites the site constraint has */
  /* Removes the motion of the centre. */
  void (*centre)(const fg_hmc_space *self, double *z);
  /* As fg_target_observe. */
  fegen_status (*observe)(const fg_hmc_space *self, int count, const double *z, double *excess,
                          double *gradients, fg_observation *seen, fegen_error *error);
  /* `scratch` holds 3 * rows. It is left with the sites' displacements at its start. */
  fegen_status (*locate)(const fg_hmc_space *self, const double *z, double *scratch,
                         fg_whereabouts *place, fegen_error *error);
};

/* Of atoms, with a prior that repeats with their lattice. */
fg_hmc_space fg_lattice_space(const fg_prior *prior, fg_target *target);

typedef struct {
  fg_hmc_space space;
  const fg_prior *prior; /* NULL unless the space is a lattice's */
  fg_key key;
  int chains, steps, most_steps;
  fg_error_pool errors; /* of the tuning, and afterwards of all later sweeps */
  double coupling;      /* the factor of the excess energy: 1 for the crystal */
  int64_t sweeps, accepted, proposed;
  int next_chain;                 /* whose state fg_hmc_draw hands out next */
  double *z, *excess, *gradients; /* the chains' states */
  double *trial_z, *trial_excess, *trial_gradients, *momenta, *energy_errors, *scratch;
  fg_arena *arena;
  double *history; /* the excess energies drawn at the present coupling */
  size_t drawn;
  fg_move_watch watch;
  bool is_watched;                   /* its moves are the crystal's own */
  fg_observation *seen, *trial_seen; /* of the chains' states; NULL unless the plan observes */
  bool has_moved[FG_MOST_CHAINS];    /* in the last sweep */
  double *path; /* of brief chains: [step][z, gradients][chain][rows] in that sweep */
} fg_hmc;

/* Where chains were left, so that others need not start from the prior. They are kept as z, which
 * stays near equilibrium when the box is strained and the prior is fitted anew. */
typedef struct {
  int chains, steps; /* no chains if there are none */
  bool is_exact;     /* from this very box */
  double *z;
} fg_chain_starts;

/* Puts the chains, at most FG_MOST_CHAINS, on samples of the prior. */
fegen_status fg_hmc_open(const fg_prior *prior, fg_target *target, fg_key key, int chains,
                         fg_arena *arena, fg_hmc *hmc, fegen_error *error);
/* Takes the chains to this coupling, and tunes the number of steps. */
fegen_status fg_hmc_equilibrate(fg_hmc *hmc, double coupling, fegen_error *error);

typedef struct {
  fg_stream stream;
  int chains;
  int most_steps; /* of a trajectory, where its cost matters more than its acceptance; or 0 */
  bool observes;
  const fg_chain_starts *starts; /* may be NULL */
  bool is_brief; /* starts sooner, and keeps each step of its last sweep; needs most_steps */
} fg_hmc_plan;

/* That so many chains take before their first sample. */
int fg_starting_sweeps(const fg_chain_starts *starts, int chains);
/* Both, in any space. The key takes the place of the plan's stream. */
fegen_status fg_hmc_start_at(fg_hmc_space space, fg_key key, double coupling, fg_hmc_plan plan,
                             fg_arena *arena, fg_hmc *hmc, fegen_error *error);
/* The same for a lattice, at a coupling of 1. An Einstein prior is a poor mass matrix, so a
 * harmonic one is fitted. */
fegen_status fg_hmc_start(const fg_prior *prior, fg_target *target, uint64_t seed, fg_hmc_plan plan,
                          fg_arena *arena, fg_hmc *hmc, fegen_error *error);
/* Of a lattice. The next sample, taking the chains in turn: displacements, reduced energy and its
 * gradient. */
fegen_status fg_hmc_draw(fg_hmc *hmc, double *u, double *energy, double *gradient,
                         fegen_error *error);
/* Of brief chains: a step of a chain's last trajectory, as fg_hmc_draw gives a sample. */
void fg_hmc_path_point(fg_hmc *hmc, int chain, int step, double *u, double *gradient);
/* Sets the steps by all sweeps so far. Chains that go on doing so are near to equilibrium, but not
 * in it. */
void fg_hmc_retune(fg_hmc *hmc);
/* What is seen of the sample that was drawn last. */
fg_observation fg_hmc_seen(const fg_hmc *hmc);
/* Failure shows in the arena. */
void fg_hmc_keep(const fg_hmc *hmc, fg_arena *arena, fg_chain_starts *starts);
/* The next sample's excess energy alone. */
fegen_status fg_hmc_draw_excess(fg_hmc *hmc, double *excess, fegen_error *error);
/* Whether the samples so far have left their sites, or have drifted. */
fg_finding fg_hmc_finding(const fg_hmc *hmc);
/* Whether more sweeps may yet show that finding to be a passing excursion. */
bool fg_hmc_is_in_doubt(const fg_hmc *hmc);
/* The finding, once the chains have run on for as long as it is in doubt. */
fegen_status fg_hmc_verdict(fg_hmc *hmc, fg_finding *finding, fegen_error *error);
double fg_hmc_acceptance(const fg_hmc *hmc);

/* As in support/state.h. The arguments of the second are those that fg_hmc_start had. */
void fg_keep_chain_starts(fg_chain_starts *self, int rows, fg_arena *arena, fg_archive *archive);
fegen_status fg_keep_hmc(fg_hmc *self, const fg_prior *prior, fg_target *target, uint64_t seed,
                         fg_hmc_plan plan, fg_arena *arena, fg_archive *archive,
                         fegen_error *error);
/* The same for those of fg_hmc_start_at. */
fegen_status fg_keep_hmc_in(fg_hmc *self, fg_hmc_space space, fg_key key, fg_hmc_plan plan,
                            fg_arena *arena, fg_archive *archive, fegen_error *error);
/* For that: chains without states. */
fegen_status fg_hmc_allocate(fg_hmc_space space, fg_key key, fg_hmc_plan plan, fg_arena *arena,
                             fg_hmc *hmc, fegen_error *error);

#endif
