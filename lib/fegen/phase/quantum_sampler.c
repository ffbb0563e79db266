/* The two ladders of ring polymers as samplers. */
#include "phase/limit_box.h"
#include "phase/quantum_solver.h"

/* Between neighbouring states, in standard deviations of the work. Those that take evaluations
 * are further apart, since each has its start to pay for. */
static const double coupling_spacing = 1.5, correction_spacing = 2.5;
/* Of the wanted error, beside a surrogate. */
static const double correction_share = 0.65;
/* Of what the beads leave. A sampling error below this hardly lowers the whole. */
static const double useful_share_of_beads = 0.3;
/* A path's work varies less than that of one bead, by about this factor. */
static const double path_variance_share = 0.5;
enum { ROUGH_SAMPLES = 64, FIRST_COUPLING_MOVES = 6 };
/* In paths: about what a ladder's start and its first batch take. */
enum { SECOND_SIDE_COST = 800 };
/* The noise of the limit's fit need not fall with the samples, so it counts only up to so many. */
enum { MOST_SAMPLES_FOR_LIMIT = 512 };
/* Give g(r) to about a percent. */
enum { COUNTED_SAMPLES = 256 };
/* Of the gradient term, in kT. Beyond it, its weights leave too few samples. */
static const double largest_gradient_spread = 1.5;

static double work_variance_of(const fg_quantum *self) {
  return path_variance_share *
         (self->has_surrogate ? self->search.work_variance : self->prior_variance);
}

/* Evaluations are counted in paths here, since the planner takes one for a sample's least cost. */
static double paths_left(const fg_quantum *self) {
  return fg_evaluations_left(self->system) / fg_evaluations_per_path(&self->ring);
}

/* Per atom. */
static double least_useful_error(const fg_quantum *self) {
  return useful_share_of_beads * fg_bead_remainder(self).error / self->system->now.atoms;
}

static fg_sampling_state state_of(const fg_quantum *self, const fg_ring_ladder *ladder) {
  return (fg_sampling_state){.sides = ladder->states > 1 ? 2 : 1,
                             .is_rough = self->system->goal.is_rough,
                             .chains = ladder->windows->chains.count,
                             .samples = (double)ladder->count,
                             .trust = ladder->estimate.trust,
                             .forward = ladder->estimate.forward,
                             .has_stalled = ladder->estimate.trust == FEGEN_ERROR_STALLED};
}

static fg_sampling_state correction_state(const fg_quantum *self) {
  const fg_system *system = self->system;
  const fg_ring_ladder *ladder = &self->correction.ladder;
  fg_sampling_state state = state_of(self, ladder);
  state.may_add_side = system->options.estimate.sides == 0;
  state.may_add_states = ladder->states > 1 && ladder->spacing == correction_spacing;
  state.has_chains = state.is_expensive = true;
  state.first_samples = state.is_rough ? FG_FEWEST_SAMPLES : FG_FIRST_EXPENSIVE_SAMPLES;
  state.evaluations_left = paths_left(self);
  state.evaluations_per_sample = fg_ring_ladder_cost(ladder) / fg_evaluations_per_path(&self->ring);
  state.second_side_cost = SECOND_SIDE_COST;
  /* What a surrogate leaves is small, and alike in every cell. */
  if (self->has_surrogate && fg_is_quantum_crystal(self))
    state.equal_cells = self->harmonic.crystal.cells;

  state.error = ladder->error / system->now.atoms;
  if (self->moments->count > 0 && ladder->count < MOST_SAMPLES_FOR_LIMIT &&
      isfinite(self->gain.noise))
    state.error = hypot(state.error, self->gain.noise);
  const double wanted = system->goal.error;
  const double of_beads = fg_bead_remainder(self).error / system->now.atoms;
  state.wanted_error = correction_share * wanted;
  if (!self->has_surrogate)
    state.wanted_error =
        fmax(state.wanted_error, sqrt(fmax(0, wanted * wanted - of_beads * of_beads)));
  if (wanted > 0) state.wanted_error = fmax(state.wanted_error, least_useful_error(self));
  return state;
}

static fg_sampling_state coupling_state(const fg_quantum *self) {
  fg_sampling_state state = state_of(self, &self->coupling.ladder);
  state.first_samples = state.is_rough ? ROUGH_SAMPLES : FG_FIRST_SAMPLES;
  state.evaluations_left = FEGEN_MOST_SAMPLES;
  state.evaluations_per_sample = 1;
  state.error = fg_ring_coupling_error(self);
  /* A liquid shares what is left with its classical part. */
  state.wanted_error =
      fg_error_left(&self->search, fg_quantum_error(self), fg_ring_correction_error(self)) *
      (fg_is_quantum_crystal(self) ? 1 : M_SQRT1_2);
  state.wanted_error = fmax(state.wanted_error, least_useful_error(self));
  return state;
}

static fegen_status open_correction(fg_quantum *self, const fg_ring_chains *start, double spacing,
                                    fegen_error *error) {
  const fg_system *system = self->system;
  if (spacing > 0)
    fg_log(system->host, "the work varies too much for one state, so sampling takes several");
  self->correction.sampling = (fg_sampling){0};
  self->pair_counts = (fg_radial_distribution){0};
  self->counted_weight = 0;
  if (fg_is_quantum_crystal(self) && system->options.limit && !self->lacks_limit)
    self->moments[0] = (fg_side_moments){fg_moments_open(&self->harmonic.prior, &self->ring_arena),
                                         .independent_share = 1};
  if (self->ring_arena.failed) return FG_NO_MEMORY(error);
  return fg_ring_ladder_open(start, true, spacing, &self->correction.ladder, error);
}

static fegen_status begin_correction(fg_quantum *self, fg_arena *scratch, fegen_error *error) {
  const fg_system *system = self->system;
  fg_ring_chains chains;
  FG_TRY(fg_start_rings(self, scratch, &chains, error));
  if (self->has_surrogate) FG_TRY(fg_anneal_rings(&chains, error));
  const int sides = system->options.estimate.sides;
  const fg_sampling_state state = {.sides = 1,
                                   .may_add_side = sides == 0,
                                   .has_chains = true,
                                   .evaluations_left = paths_left(self)};
  const bool has_ladder = !system->goal.is_rough &&
                          (sides == 2 || fg_starts_bidirectional(&state, work_variance_of(self)));
  return open_correction(self, &chains, has_ladder ? correction_spacing : 0, error);
}

fegen_status fg_begin_ring_correction(fg_quantum *self, fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = begin_correction(self, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}

static fegen_status begin_coupling(fg_quantum *self, fg_arena *scratch, fegen_error *error) {
  fg_ring_chains chains;
  FG_TRY(fg_start_rings(self, scratch, &chains, error));
  FG_TRY(fg_couple_surrogate(&chains, 0, error));
  FG_TRY(fg_ring_chains_tune(&chains, FIRST_COUPLING_MOVES, error));
  return fg_ring_ladder_open(&chains, false, coupling_spacing, &self->coupling.ladder, error);
}

fegen_status fg_begin_ring_coupling(fg_quantum *self, fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = begin_coupling(self, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}

/* From the normal modes to the prior's own coordinates. */
static void whiten_modes(const fg_ring_prior *ring, const double *modes, double *scratch,
                         double *z) {
  const fg_prior *prior = ring->nuclei.prior;
  fg_modes_apply(&prior->modes, ring->modes.colouring, modes, scratch);
  fg_modes_apply(&prior->modes, prior->root_precision, scratch, z);
}

/* The centroids respond to a static force as classical atoms do, so they give the force constants.
 */
static void add_moments(fg_quantum *self, const fg_ring_chains *chains, int chain, double work) {
  const fg_ring_prior *ring = &self->ring;
  const size_t rows = ring->rows, at = chain * fg_path_length(ring);
  double *z = self->sampler.scratch, *gradient = z + rows, *scratch = gradient + rows;
  for (size_t row = 0; row < rows; row++)
    z[row] = chains->inner_gradients[at + row] + chains->outer_gradients[at + row];
  whiten_modes(ring, z, scratch, gradient);
  whiten_modes(ring, chains->paths + at, scratch, z);
  fg_moments_add(self->moments, work, z, gradient);
}

/* Of the first bead. Every rank counts for itself, since no decision depends on it. */
static void count_pairs(fg_quantum *self, const fg_ring_chains *chains, int chain, double weight) {
  const fg_ring_prior *ring = &self->ring;
  const fg_fitter *fitter = &self->search.fitter;
  fg_ring_sampler *sampler = &self->sampler;
  fg_path_to_beads(ring, chains->paths + chain * fg_path_length(ring), sampler->trial,
                   sampler->momenta);
  fg_bead_positions(ring, sampler->momenta, NULL, sampler->scratch);
  fg_fluid_fractions(&fitter->fluid, sampler->scratch, sampler->scratch);
  fg_radial_distribution own = {.range = fg_radial_range(&fitter->fluid)};
  fg_walker_load_still(fitter->workers.walkers, sampler->scratch);
  fg_walker_count_pairs(fitter->workers.walkers, own.range, FG_RADIAL_BINS, (double *)own.of);
  self->pair_counts.range = own.range;
  self->counted_weight += weight;
  for (int pair = 0; pair < FG_MOST_TYPE_PAIRS; pair++)
    for (int bin = 0; bin < FG_RADIAL_BINS; bin++)
      self->pair_counts.of[pair][bin] += weight * own.of[pair][bin];
}

/* Of the correction's last sweep. */
static void add_structure(fg_quantum *self) {
  const fg_ring_ladder *ladder = &self->correction.ladder;
  const fg_ring_window *last = &ladder->windows[ladder->states - 1];
  for (int chain = 0; chain < last->chains.count; chain++) {
    const double work = ladder->states > 1
                            ? 0
                            : last->work[ladder->count - last->chains.count + chain] - *last->work;
    if (!isfinite(work + exp(-work))) continue;
    if (self->moments->sums.prior) add_moments(self, &last->chains, chain, work);
    if (!fg_is_quantum_crystal(self) && ladder->count <= COUNTED_SAMPLES)
      count_pairs(self, &last->chains, chain, exp(-work));
  }
}

fegen_status fg_average_correction(fg_quantum *self, fegen_error *error) {
  const fg_ring_ladder *ladder = &self->correction.ladder;
  FG_TRY(fg_average_rings(ladder, self->composition.labels, fg_bead_remainder(self).error,
                          &self->averages, error));
  if (self->moments->count == 0) return FEGEN_OK;
  fg_arena scratch = {0};
  const double *wavelengths = fg_basis_wavelengths(&self->ring.nuclei, &scratch);
  self->moments->independent_share = 1 / fmax(1, ladder->estimate.both.inefficiency);
  const fegen_status status = wavelengths
                                  ? fg_find_box_gain(self->system, &self->harmonic.binding,
                                                     self->moments, wavelengths, &self->gain, error)
                                  : FG_NO_MEMORY(error);
  fg_arena_free(&scratch);
  return status;
}

typedef struct {
  fg_quantum *solver;
  fg_ring_ladder *ladder;
} sampler;

static fegen_status check_phase(fg_quantum *self, fegen_error *error) {
  if (self->system->meter.has_seen_collapse)
    return fg_give_up(self->system, fg_finding_of(FEGEN_COLLAPSED), error);
  const fg_finding departure = fg_ring_departure(self);
  return departure.trust == FEGEN_TRUSTED ? FEGEN_OK : fg_give_up(self->system, departure, error);
}

static fegen_status draw(void *user, int64_t most, int64_t *drawn, fegen_error *error) {
  const sampler *self = user;
  *drawn = self->ladder->windows->chains.count;
  FG_TRY(fg_ring_ladder_draw(self->ladder, error));
  FG_TRY(check_phase(self->solver, error));
  if (self->ladder->leads_to_caller) add_structure(self->solver);
  if (*drawn < most) return FEGEN_OK;
  FG_TRY(fg_ring_ladder_update(self->ladder, error));
  return self->ladder->leads_to_caller ? fg_average_correction(self->solver, error) : FEGEN_OK;
}

static fegen_status measure(void *user, fg_sampling_state *state, fegen_error *error) {
  (void)error;
  const sampler *self = user;
  *state = (self->ladder->leads_to_caller ? correction_state : coupling_state)(self->solver);
  return FEGEN_OK;
}

/* Only the correction may. */
static fegen_status escalate(void *user, fg_sampling_action action, fegen_error *error) {
  (void)action;
  const sampler *self = user;
  return open_correction(self->solver, &self->ladder->windows->chains,
                         self->ladder->states > 1 ? correction_spacing / 2 : correction_spacing,
                         error);
}

fegen_status fg_sample_rings(fg_quantum *self, fg_ring_estimate *estimate, fegen_error *error) {
  fg_ring_ladder *ladder = &estimate->ladder;
  if (fg_meter_should_stop(&self->system->meter))
    return FG_FAIL(error, FEGEN_POTENTIAL_FAILED, "the job was stopped");
  if (ladder->next_coupling == 0)
    return fg_sampling_step(&estimate->sampling,
                            (fg_sampler){&(sampler){self, ladder}, draw, measure, escalate}, error);
  if (ladder->leads_to_caller && fg_evaluations_left(self->system) < 0)
    return fg_give_up(self->system,
                      (fg_finding){FEGEN_TOO_FEW_SAMPLES,
                                   "the budget ran out before the ring polymers had reached the "
                                   "force field; raise 'budget', or use fewer atoms"},
                      error);
  FG_TRY(fg_ring_ladder_extend(ladder, error));
  return check_phase(self, error);
}

/* The general advice speaks of a crystal and its model. */
static fg_finding finding_of(const fg_quantum *self, fegen_trust trust) {
  if (trust == FEGEN_TRUSTED || trust == FEGEN_TOO_FEW_BEADS) return fg_finding_of(trust);
  if (trust == FEGEN_NON_FINITE)
    return (fg_finding){trust,
                        "some beads gave no finite energy, and their paths were given zero weight; "
                        "check the force field at short distances"};
  if (self->system->options.estimate.sides == 1)
    return (fg_finding){trust,
                        "the sampled ring polymers are too far from the force field's to give the "
                        "error; leave 'sides' out, or use fewer atoms and 'limit yes'"};
  return (fg_finding){trust,
                      "the ring polymers change too slowly to reach equilibrium; use fewer atoms "
                      "and 'limit yes', and check that the phase lasts at this temperature"};
}

fg_finding fg_judge_rings(const fg_quantum *self) {
  if (self->system->goal.is_rough) return fg_finding_of(FEGEN_TRUSTED);
  if (self->correction.ladder.gradient_spread > largest_gradient_spread)
    return fg_finding_of(FEGEN_TOO_FEW_BEADS);
  const fg_sampling_state state = correction_state(self);
  if (state.trust != FEGEN_TRUSTED || fg_ends_too_skewed(&state))
    return fg_blame_cut(
        self->system,
        finding_of(self, state.trust == FEGEN_TRUSTED ? FEGEN_HEAVY_TAIL : state.trust),
        self->correction.sampling.action == FG_OUT_OF_BUDGET);
  return finding_of(self,
                    self->has_surrogate ? self->coupling.ladder.estimate.trust : FEGEN_TRUSTED);
}
