/* The state of a phase with quantum nuclei, and the parts of its solvers.
 *
 * Its free energy has three parts. The first is a crystal's quantum harmonic prior, or the
 * classical liquid of a surrogate potential. A ladder without evaluations leads from there to the
 * surrogate's ring polymers, and the correction leads on to the caller's potential. A crystal
 * without a surrogate has the correction alone. */
#ifndef FG_QUANTUM_SOLVER_H
#define FG_QUANTUM_SOLVER_H

#include "crystal/composition.h"
#include "limit/crystal_limit.h"
#include "phase/inner_phase.h"
#include "phase/surrogate_search.h"
#include "quantum/averages.h"

typedef enum {
  FG_QUANTUM_START,
  FG_QUANTUM_FIT_PRIOR, /* on the caller's potential */
  FG_QUANTUM_SEARCH,    /* for the surrogate and the cell */
  FG_QUANTUM_PREPARE,   /* the rings of the final cell */
  FG_QUANTUM_CORRECT,
  FG_QUANTUM_COUPLE, /* the prior to the surrogate */
  FG_QUANTUM_CLASSICAL,
  FG_QUANTUM_DONE
} fg_quantum_stage;

/* A crystal's lattice and prior, in one box at one temperature. */
typedef struct {
  fg_arena arena;
  bool is_fitted;
  int box_number;
  fg_crystal crystal;
  fg_binding binding;
  fg_site_constraint constraint;
  fg_prior prior;
} fg_harmonic_crystal;

/* What predicts the Trotter error of any number of beads. Nothing but doubles. */
typedef struct {
  double kt;
  double strength;  /* the gradient term per atom, times the beads squared */
  double frequency; /* the highest, as h nu / kT */
} fg_trotter_scale;

/* One of the two ladders, and the loop that samples it. */
typedef struct {
  fg_ring_ladder ladder;
  fg_sampling sampling;
} fg_ring_estimate;

typedef struct {
  fg_system *system;
  fg_composition composition;
  int *species;  /* as in fg_nuclei */
  int *isotopes; /* [atoms]: the same for atoms of one species and one mass */
  fg_quantum_stage stage;
  fg_cell_search cell_search; /* without a surrogate */
  int corrected_cells;
  int64_t correction_start; /* in evaluations */
  bool has_warned_of_exchange, lacks_limit;

  bool has_surrogate; /* one of the solver's, and not of its state */
  fg_surrogate_search search;
  fg_surrogate_host surrogate;
  fg_inner_phase classical; /* of a liquid */
  bool has_begun_classical;

  fg_harmonic_crystal harmonic;
  double prior_variance; /* of the caller's excess on single beads of the prior */
  fg_trotter_scale trotter;
  fg_arena ring_arena;
  fg_ring_prior ring;
  fg_ring_sampler sampler;
  fg_measurement confinement; /* as in fg_measure_confinement */
  fg_ring_estimate correction, coupling;

  fg_ring_averages averages;
  fg_side_moments moments[2]; /* of a crystal's centroids; the second stays empty */
  fg_limit_gain gain;
  fg_radial_distribution pair_counts, distribution; /* of a liquid's beads */
  double counted_weight;
} fg_quantum;

static inline bool fg_is_quantum_crystal(const fg_quantum *self) {
  return fg_phase_has_sites(&self->system->options);
}
/* Per atom, for all that a budget does not limit. */
static inline double fg_quantum_error(const fg_quantum *self) {
  return self->system->goal.error > 0 ? self->system->goal.error : FG_USUAL_QUANTUM_ERROR;
}

static inline bool fg_affords_another_correction(const fg_quantum *self) {
  return fg_evaluations_left(self->system) >=
         (double)(fg_evaluations_spent(self->system) - self->correction_start);
}

/* ---- quantum_beads.c: their number ---- */

/* For the present state point, from the Trotter scale. It may exceed FEGEN_MOST_BEADS. */
int fg_planned_beads(const fg_quantum *self);
/* Gives up if they do. A cell that is not yet final gets the benefit of the doubt. */
fegen_status fg_check_beads(fg_quantum *self, bool is_final, fegen_error *error);
/* From the mean gradient term of paths of this prior. */
void fg_measure_trotter_scale(fg_quantum *self, const fg_ring_prior *ring, double gradient_term);
/* What they leave of the beta F of all atoms: as measured, or as planned until it is. */
fg_measurement fg_bead_remainder(const fg_quantum *self);
/* Whether the present ones leave so much that sampling should start again with more. */
bool fg_replan_beads(fg_quantum *self);
/* Once. */
void fg_warn_of_exchange(fg_quantum *self);

/* ---- quantum_rings.c: the prior and the sampler of the present box ---- */

/* Without a precision. */
fegen_status fg_open_harmonic_crystal(fg_quantum *self, fegen_error *error);
fegen_status fg_fit_harmonic_crystal(fg_quantum *self, const fegen_host *host, fegen_error *error);
/* Gives the surrogate's host the present surrogate and box. */
fegen_status fg_enter_surrogate(fg_quantum *self, fegen_error *error);
/* Replaces the earlier ones, and drops their ladders. */
fegen_status fg_open_rings(fg_quantum *self, int beads, fegen_error *error);
void fg_close_rings(fg_quantum *self);
/* Of the prior. A liquid's centroids are the fitter's chains. */
fegen_status fg_start_rings(fg_quantum *self, fg_arena *arena, fg_ring_chains *chains,
                            fegen_error *error);
/* The reverse. */
void fg_hand_back_centroids(fg_quantum *self, const fg_ring_chains *chains);
/* Why the chains' moves say that this is no longer the crystal. */
fg_finding fg_ring_departure(const fg_quantum *self);

/* ---- quantum_search.c ---- */

/* Fits a crystal's prior to the caller's potential, and evaluates single beads of it. `seen` gets
 * their pressure. They are also the starts of any surrogate. */
fegen_status fg_probe_quantum_prior(fg_quantum *self, fegen_observables *seen, fegen_error *error);
/* As in fg_surrogate_search. */
fegen_status fg_refit_to_rings(void *solver, fg_refit *refit, fegen_error *error);

/* ---- quantum_sampler.c ---- */

fegen_status fg_begin_ring_correction(fg_quantum *self, fegen_error *error);
fegen_status fg_begin_ring_coupling(fg_quantum *self, fegen_error *error);
/* A step of either. */
fegen_status fg_sample_rings(fg_quantum *self, fg_ring_estimate *estimate, fegen_error *error);
/* Brings the averages and the limit's gain up to date with the correction's ladder. */
fegen_status fg_average_correction(fg_quantum *self, fegen_error *error);
/* The verdict on both. */
fg_finding fg_judge_rings(const fg_quantum *self);

/* ---- quantum_result.c ---- */

/* Per atom: of the correction with the beads, and with the limit if only that is wanted. */
double fg_ring_correction_error(const fg_quantum *self);
double fg_ring_coupling_error(const fg_quantum *self);
/* The rest as in fg_solver. */
void fg_record_quantum(const void *state, bool has_estimate, fg_estimate_record *estimate,
                       fg_state_point *result);
void fg_describe_quantum(const void *state, fg_report *report);
void fg_describe_quantum_liquid(const void *state, fg_report *report);

/* ---- quantum_samples.c and quantum_state.c: as in fg_solver ---- */

fg_sample_source fg_quantum_sample_source(void *state);
fegen_status fg_keep_quantum(void *state, bool has_estimate, fg_archive *archive,
                             fegen_error *error);

#endif
