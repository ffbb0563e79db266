/* The samples from which quantum nuclei get their surrogate, their cell and their beads. */
#include "phase/quantum_solver.h"
#include "support/linalg.h"

enum { PROBED_BEADS = 32, MOVES_PER_FRAME = 2 };

/* `virial` is what quantum motion adds. */
static void add_kinetic_pressure(const double virial[6], double volume, fegen_observables *seen) {
  for (int k = 0; k < 6; k++) seen->pressure_tensor[k].value += virial[k] / volume;
  seen->pressure.value += (virial[0] + virial[1] + virial[2]) / (3 * volume);
}

/* A ring of one bead has the prior's distribution at one imaginary time. */
static fegen_status probe(fg_quantum *self, fg_arena *arena, fegen_observables *seen,
                          fegen_error *error) {
  const fg_system *system = self->system;
  const fg_ring_prior *ring = &self->ring;
  const size_t rows = ring->rows;
  fg_beads beads = fg_beads_open(ring, PROBED_BEADS, system->host->threads, arena);
  double *z = FG_NEW(arena, double, (PROBED_BEADS * rows));
  if (arena->failed) return FG_NO_MEMORY(error);
  fg_normals(self->sampler.key, 0, (int)(PROBED_BEADS * rows), z);
  fg_place_paths(ring, z, &beads);
  FG_TRY(fg_read_beads(ring, system->host, true, &beads, error));
  if (!fg_all_finite(PROBED_BEADS, beads.excess))
    return fg_give_up(self->system, fg_finding_of(FEGEN_NON_FINITE), error);

  fg_observation observations[PROBED_BEADS] = {{{0}}};
  double weights[PROBED_BEADS], terms[PROBED_BEADS], scratch[PROBED_BEADS];
  for (int i = 0; i < PROBED_BEADS; i++) {
    const fg_beads one = {1, .positions = beads.positions + i * rows,
                          .forces = beads.forces + i * rows};
    double *values = observations[i].values, *virial = values + FG_SEEN_VIRIAL;
    for (int k = 0; k < 6; k++) virial[k] = beads.virials[6 * i + k];
    fg_add_kinetic_virial(ring, z + i * rows, &one, 1, virial);
    values[FG_SEEN_TRACE] = virial[0] + virial[1] + virial[2];
    weights[i] = 1;
    terms[i] = fg_trotter_terms_of(ring, &beads, i).gradient_term;
  }
  if (system->cell.modes > 0 && !(fg_dot(6 * PROBED_BEADS, beads.virials, beads.virials) > 0))
    return fg_refuse_missing_virial(error);
  const fg_ensemble ensemble = {.atoms = system->now.atoms,
                                .kt = system->kt,
                                .volume = fabs(fg_mat_determinant(&ring->nuclei.box))};
  const fg_weighted_samples samples = {PROBED_BEADS, 0, weights, observations, FG_SEEN_COLUMNS};
  *seen = fg_average_observables(&ensemble, 1, &samples, scratch);
  self->prior_variance = pow(fg_mean(PROBED_BEADS, beads.excess).error, 2) * PROBED_BEADS;
  /* The median, since the prior lets atoms into each other's cores, as the crystal does not. */
  fg_sort(PROBED_BEADS, terms);
  fg_measure_trotter_scale(self, ring, terms[PROBED_BEADS / 2]);

  fg_fitter *fitter = &self->search.fitter;
  for (int chain = 0; self->has_surrogate && chain < FG_FLUID_CHAINS; chain++)
    fg_fluid_fractions(&fitter->fluid, beads.positions + chain * rows,
                       fg_chain_state(&fitter->starts, chain));
  return FEGEN_OK;
}

fegen_status fg_probe_quantum_prior(fg_quantum *self, fegen_observables *seen, fegen_error *error) {
  FG_TRY(fg_fit_harmonic_crystal(self, self->system->host, error));
  FG_TRY(fg_open_rings(self, 1, error));
  fg_arena scratch = {0};
  const fegen_status status = probe(self, &scratch, seen, error);
  fg_arena_free(&scratch);
  return status;
}

/* Its classical chains give the rings their first centroids, and its forces the first beads. */
static fegen_status start_liquid(fg_quantum *self, fegen_error *error) {
  fg_fitter *fitter = &self->search.fitter;
  fg_refit classical;
  FG_TRY(fg_fitter_refit(fitter, &classical, error));
  fitter->surrogate = classical.next.surrogate;
  FG_TRY(fg_open_rings(self, 1, error));
  const fg_ring_prior *ring = &self->ring;
  double squares[FG_MOST_FRAMES] = {0};
  for (int frame = 0; frame < fitter->frames.count; frame++)
    for (int row = 0; row < ring->rows; row++)
      squares[frame] +=
          pow(ring->lengths[row / 3] * fitter->frames.forces[(size_t)frame * ring->rows + row], 2);
  fg_sort(fitter->frames.count, squares);
  fg_measure_trotter_scale(self, ring,
                           fg_gradient_factor(ring) * squares[fitter->frames.count / 2]);
  return FEGEN_OK;
}

typedef struct {
  double *fractions, energies[FG_MOST_FRAMES];
  double gradient_term, kinetic_virial[6]; /* their means */
} frames;

/* One bead of each chain's path. */
static void add_frames(const fg_quantum *self, const fg_ring_chains *chains, int first,
                       frames *own) {
  const fg_ring_prior *ring = &self->ring;
  const fg_beads *beads = &self->sampler.beads;
  const size_t rows = ring->rows;
  for (int chain = 0; chain < chains->count; chain++) {
    const size_t bead = (size_t)chain * ring->beads;
    const double *coordinates = beads->coordinates + bead * rows;
    fg_fluid_fractions(&self->search.fitter.fluid, beads->positions + bead * rows,
                       own->fractions + (first + chain) * rows);
    own->energies[first + chain] =
        beads->excess[bead] +
        (fg_ring_has_sites(ring) ? fg_dot(rows, coordinates, coordinates) / 2 : 0);
    own->gradient_term += chains->values[chain].of_surrogate.gradient_term / FG_MOST_FRAMES;
  }
  fg_add_kinetic_virial(ring, chains->paths, beads, (double)chains->count / FG_MOST_FRAMES,
                        own->kinetic_virial);
}

static fegen_status refit_to_rings(fg_quantum *self, fg_arena *arena, fg_refit *refit,
                                   fegen_error *error) {
  fg_fitter *fitter = &self->search.fitter;
  const bool is_crystal = fg_is_quantum_crystal(self);
  if (!is_crystal && fitter->starts_again) FG_TRY(start_liquid(self, error));
  FG_TRY(fg_check_beads(self, false, error));
  FG_TRY(fg_enter_surrogate(self, error));
  if (is_crystal) FG_TRY(fg_fit_harmonic_crystal(self, &self->surrogate.host, error));
  FG_TRY(fg_open_rings(self, (int)fmin(FEGEN_MOST_BEADS, fg_planned_beads(self)), error));
  frames own = {.fractions = FG_NEW(arena, double, ((size_t)FG_MOST_FRAMES * self->ring.rows))};
  fg_ring_chains chains;
  FG_TRY(fg_start_rings(self, arena, &chains, error));
  FG_TRY(fg_anneal_rings(&chains, error));
  for (int first = 0; first < FG_MOST_FRAMES; first += chains.count) {
    FG_TRY(fg_ring_chains_advance(&chains, MOVES_PER_FRAME, error));
    FG_TRY(fg_couple_surrogate(&chains, 1, error));
    add_frames(self, &chains, first, &own);
  }
  if (!is_crystal) fg_hand_back_centroids(self, &chains);

  const bool has_melted = fg_ring_departure(self).trust != FEGEN_TRUSTED;
  FG_TRY(fg_fitter_refit_to(fitter, own.fractions, own.energies, has_melted, refit, error));
  add_kinetic_pressure(own.kinetic_virial, fitter->fluid.volume, &refit->seen);
  if (!has_melted) fg_measure_trotter_scale(self, &self->ring, own.gradient_term);
  return FEGEN_OK;
}

fegen_status fg_refit_to_rings(void *solver, fg_refit *refit, fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = refit_to_rings(solver, &scratch, refit, error);
  fg_arena_free(&scratch);
  return status;
}
