#include "quantum/ladder.h"

#include <float.h>
#include <string.h>

#include "support/status.h"

/* Moves of a new state: to tune it, and then to measure its work. Those that evaluate the caller's
 * potential are fewer, and so are their chains. */
enum { TUNING_MOVES = 6, MEASURING_MOVES = 6, EXPENSIVE_MOVES = 4, EXPENSIVE_CHAINS = 4 };
/* Annealing takes longer steps, in standard deviations of the work, and few moves for each. */
static const double annealing_spacing = 3;
enum { ANNEALING_MOVES = 2 };
/* At its end. A liquid's structure takes longer to follow. */
enum { CRYSTAL_SETTLING_MOVES = 8, LIQUID_SETTLING_MOVES = 24 };
/* Of the surrogate, between two paths on which the caller's potential is evaluated. */
enum { CRYSTAL_PARTING_MOVES = 3, LIQUID_PARTING_MOVES = 4 };
/* If the excess couples three phonons, the gradient term overshoots by this share of its gap to the
 * aliased one. Too few beads to resolve any of the spectrum make it the whole gap. */
static const double least_remainder_share = 0.2;
/* Diamond has all of that overshoot, and neon has none. So the first share of it is taken off, and
 * the second is the error. */
static const double subtracted_overshoot = 0.5, uncertain_overshoot = 0.7;

static double work_of(const fg_ring_chains *chains, bool leads_to_caller, int chain) {
  const fg_path_values *values = &chains->values[chain];
  const double work = leads_to_caller ? values->caller_work : values->surrogate_work;
  return isfinite(work) ? work : INFINITY;
}

/* The next state's, by the low side of the work, which is where the two overlap. */
static double coupling_after(double coupling, double spacing, size_t count, const double *work) {
  double scratch[FG_MOST_CHAINS * MEASURING_MOVES];
  const double spread = fg_average_exponential(count, work, scratch).low_spread;
  const double steps_left = fmin(ceil((1 - coupling) * spread / spacing), 1 / DBL_EPSILON);
  return steps_left > 1 ? coupling + (1 - coupling) / steps_left : 1;
}

fegen_status fg_anneal_rings(fg_ring_chains *chains, fegen_error *error) {
  FG_TRY(fg_couple_surrogate(chains, 0, error));
  for (int stage = 1; chains->surrogate_coupling < 1; stage++) {
    double work[FG_MOST_CHAINS];
    for (int chain = 0; chain < chains->count; chain++) work[chain] = work_of(chains, false, chain);
    const double next =
        coupling_after(chains->surrogate_coupling, annealing_spacing, chains->count, work);
    FG_TRY(fg_couple_surrogate(chains, stage < FG_MOST_RING_STATES ? next : 1, error));
    FG_TRY(fg_ring_chains_tune(chains, ANNEALING_MOVES, error));
  }
  return fg_ring_chains_tune(
      chains,
      fg_ring_has_sites(chains->sampler->ring) ? CRYSTAL_SETTLING_MOVES : LIQUID_SETTLING_MOVES,
      error);
}

fegen_status fg_sweep_window(const fg_ring_ladder *self, fg_ring_chains *chains,
                             fegen_error *error) {
  if (!self->leads_to_caller || chains->caller_coupling > 0)
    return fg_ring_chains_advance(chains, 1, error);
  FG_TRY(fg_ring_chains_advance(
      chains,
      fg_ring_has_sites(chains->sampler->ring) ? CRYSTAL_PARTING_MOVES : LIQUID_PARTING_MOVES,
      error));
  return fg_read_caller(chains, error);
}

static double coupling_of(const fg_ring_ladder *self, int state) {
  const fg_ring_chains *chains = &self->windows[state].chains;
  return self->leads_to_caller ? chains->caller_coupling : chains->surrogate_coupling;
}

static fegen_status plan_next_state(fg_ring_ladder *self, fegen_error *error) {
  fg_ring_chains *chains = fg_last_chains(self);
  const double coupling = coupling_of(self, self->states - 1);
  double work[FG_MOST_CHAINS * MEASURING_MOVES];
  size_t count = 0;
  for (int move = 0; move < (self->leads_to_caller ? EXPENSIVE_MOVES : MEASURING_MOVES); move++) {
    FG_TRY(fg_sweep_window(self, chains, error));
    for (int chain = 0; chain < chains->count; chain++)
      work[count++] = work_of(chains, self->leads_to_caller, chain);
  }
  self->next_coupling = coupling == 1 ? 0
                        : self->states + 1 == FG_MOST_RING_STATES
                            ? 1
                            : coupling_after(coupling, self->spacing, count, work);
  return FEGEN_OK;
}

void fg_ring_ladder_free(fg_ring_ladder *self) {
  fg_arena_free(&self->arena);
  memset(self, 0, sizeof *self);
}

fegen_status fg_ring_ladder_open(const fg_ring_chains *start, bool leads_to_caller, double spacing,
                                 fg_ring_ladder *self, fegen_error *error) {
  fg_arena arena = {0};
  const int count = leads_to_caller && spacing > 0 ? EXPENSIVE_CHAINS : start->count;
  const fg_ring_chains first = fg_ring_chains_copy(start, count, &arena);
  fg_ring_ladder_free(self);
  self->arena = arena;
  if (arena.failed) return FG_NO_MEMORY(error);
  self->leads_to_caller = leads_to_caller;
  self->spacing = spacing;
  self->windows[self->states++].chains = first;
  return spacing > 0 ? plan_next_state(self, error) : FEGEN_OK;
}

fegen_status fg_ring_ladder_extend(fg_ring_ladder *self, fegen_error *error) {
  const fg_ring_chains copy =
      fg_ring_chains_copy(fg_last_chains(self), fg_last_chains(self)->count, &self->arena);
  if (self->arena.failed) return FG_NO_MEMORY(error);
  self->windows[self->states++].chains = copy;
  fg_ring_chains *chains = fg_last_chains(self);
  if (self->leads_to_caller)
    chains->caller_coupling = self->next_coupling;
  else
    FG_TRY(fg_couple_surrogate(chains, self->next_coupling, error));
  FG_TRY(
      fg_ring_chains_tune(chains, self->leads_to_caller ? EXPENSIVE_MOVES : TUNING_MOVES, error));
  return plan_next_state(self, error);
}

static void add_samples(fg_ring_ladder *self, fg_ring_window *window) {
  fg_arena *arena = &self->arena;
  const size_t count = self->count, goal = count + window->chains.count;
  window->work = fg_arena_reserve(arena, window->work, count, goal, sizeof(double));
  window->weights = fg_arena_reserve(arena, window->weights, count, goal, sizeof(double));
  window->terms = fg_arena_reserve(arena, window->terms, count, goal, sizeof *window->terms);
  if (self->leads_to_caller)
    window->seen = fg_arena_reserve(arena, window->seen, count, goal, sizeof *window->seen);
  for (int chain = 0; !arena->failed && chain < window->chains.count; chain++) {
    const fg_path_values *values = &window->chains.values[chain];
    window->work[count + chain] = work_of(&window->chains, self->leads_to_caller, chain);
    window->terms[count + chain] = self->leads_to_caller ? values->of_caller : values->of_surrogate;
    if (self->leads_to_caller) window->seen[count + chain] = values->seen;
  }
}

fegen_status fg_ring_ladder_draw(fg_ring_ladder *self, fegen_error *error) {
  for (fg_ring_window *window = self->windows; window < self->windows + self->states; window++) {
    FG_TRY(fg_sweep_window(self, &window->chains, error));
    add_samples(self, window);
    if (self->arena.failed) return FG_NO_MEMORY(error);
  }
  self->count += self->windows->chains.count;
  return FEGEN_OK;
}

enum { GRADIENT_COLUMN, SQUARE_COLUMN, GAP_COLUMN, FACTOR_COLUMN, TERM_COLUMNS };

/* `rows` holds the columns of all samples, and the scratch of an average. */
static void average_terms(fg_ring_ladder *self, double *rows) {
  const size_t count = self->count;
  double *scratch = rows + self->states * count * TERM_COLUMNS;
  fg_weighted_samples samples[FG_MOST_RING_STATES];
  for (int state = 0; state < self->states; state++) {
    const fg_ring_window *window = &self->windows[state];
    double *row = rows + state * count * TERM_COLUMNS;
    samples[state] =
        (fg_weighted_samples){count, window->chains.count, window->weights, row, TERM_COLUMNS};
    for (const fg_trotter_terms *terms = window->terms; terms < window->terms + count; terms++) {
      row[GRADIENT_COLUMN] = terms->gradient_term;
      row[SQUARE_COLUMN] = terms->gradient_term * terms->gradient_term;
      row[GAP_COLUMN] = terms->gradient_term - terms->aliased;
      row += TERM_COLUMNS;
    }
  }
  const double mean = fg_average_column(self->states, samples, GRADIENT_COLUMN, scratch).value;
  const double square = fg_average_column(self->states, samples, SQUARE_COLUMN, scratch).value;
  const fegen_average gap = fg_average_column(self->states, samples, GAP_COLUMN, scratch);
  const double unresolved = mean > 0 ? fmax(0, gap.value / mean) : 0;
  const double share = least_remainder_share + (1 - least_remainder_share) * pow(unresolved, 2);
  self->remainder = (fg_measurement){-subtracted_overshoot * share * gap.value,
                                     uncertain_overshoot * share * hypot(gap.value, gap.error)};
  self->gradient_spread = sqrt(fmax(0, square - mean * mean));

  for (double *row = rows; row < scratch; row += TERM_COLUMNS)
    row[FACTOR_COLUMN] = exp(fmin(mean - row[GRADIENT_COLUMN], logf(FLT_MAX)));
  const fegen_average factor = fg_average_column(self->states, samples, FACTOR_COLUMN, scratch);
  self->gradient_term = (fg_measurement){mean - log(factor.value), factor.error / factor.value};
  for (size_t i = 0; self->leads_to_caller && i < self->states * count; i++)
    self->windows[i / count].weights[i % count] *= rows[i * TERM_COLUMNS + FACTOR_COLUMN];
}

/* Paths of a low work have a large gradient term, so in one state the two errors partly cancel. */
static double joint_error(const fg_ring_ladder *self) {
  const fg_window_estimate *estimate = &self->estimate;
  if (self->states > 1 || estimate->trust != FEGEN_TRUSTED)
    return hypot(estimate->difference.error, self->gradient_term.error);
  const fg_measurement weight = fg_mean(self->count, self->windows->weights);
  return sqrt(estimate->both.inefficiency) * weight.error / weight.value;
}

fegen_status fg_ring_ladder_update(fg_ring_ladder *self, fegen_error *error) {
  if (self->count == 0) return FEGEN_OK;
  const double *works[FG_MOST_RING_STATES];
  double *weights[FG_MOST_RING_STATES], couplings[FG_MOST_RING_STATES];
  for (int state = 0; state < self->states; state++) {
    works[state] = self->windows[state].work;
    weights[state] = self->windows[state].weights;
    couplings[state] = coupling_of(self, state);
  }
  const fg_ring_chains *first = &self->windows->chains;
  const fg_windows windows = {self->states, first->count, self->count, couplings, works, weights};
  FG_TRY(fg_estimate_windows(&windows, &self->estimate, error));
  if (fg_note_error(&self->errors, self->count, self->estimate.difference.error))
    self->estimate.trust = FEGEN_ERROR_STALLED;
  if (self->leads_to_caller && first->sampler->undefined > 0)
    self->estimate.trust = FEGEN_NON_FINITE;

  fg_arena scratch = {0};
  double *rows = FG_NEW(&scratch, double, (self->states * TERM_COLUMNS + 1) * self->count);
  if (!rows) return FG_NO_MEMORY(error);
  average_terms(self, rows);
  self->error = joint_error(self);
  fg_arena_free(&scratch);
  return FEGEN_OK;
}

double fg_ring_ladder_cost(const fg_ring_ladder *self) {
  const fg_ring_prior *ring = self->windows->chains.sampler->ring;
  double evaluations = self->states * fg_evaluations_per_path(ring);
  for (int state = 1; state < self->states; state++)
    evaluations += (self->windows[state].chains.kicks - 1) * ring->beads;
  return evaluations;
}
