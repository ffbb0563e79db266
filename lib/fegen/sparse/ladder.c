#include "sparse/ladder.h"

#include <string.h>

#include "stats/controls.h"
#include "support/linalg.h"
#include "support/state.h"
#include "support/status.h"

enum { LAST = FG_MOST_INTERVALS, CHAINS = FG_LADDER_CHAINS };
enum { FORWARD_PART, FIRST_PROBE_PART };
/* The first state lies so many inverse spreads of the work from the prior, and no further than the
 * second. That takes the weight from the rare very high work, where atoms overlap. */
static const double first_reach = 0.15, largest_first_coupling = 0.05;
/* The prior's samples: the first, which set that coupling, and one for so many of the chains'. */
enum { FIRST_FORWARD = 64, SAMPLES_PER_FORWARD = 4 };
/* Of each state. */
enum { FEWEST_SAMPLES = 4 * CHAINS };
/* A state's share of the samples is its weight in the integral. The crystal's has the observables.
 */
static const double crystal_share = 0.2;
/* Of all states together, for an error that is good to a tenth. */
static const double fewest_independent = 50;
/* In standard errors. */
static const double significant_truncation = 3;
/* The map's terms have the mean 0 only where no chain presses on the site constraint. Each move
 * that it stops in the crystal allows for so many kT; the other states have far fewer. */
static const double constraint_allowance = 0.25;

fegen_status fg_sparse_ladder_open(const fg_sparse_factor *prior, fg_sparse_target *target,
                                   fg_key key, fg_sparse_ladder *self, fegen_error *error) {
  fg_sparse_ladder_free(self);
  self->space = fg_sparse_space(prior, target);
  self->map = fg_sparse_map_open(prior, target, &self->arena);
  self->key = key;
  self->columns = self->map.terms + 1 + FG_SEEN_COLUMNS;
  self->intervals = FG_FEWEST_INTERVALS;
  return self->arena.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

void fg_sparse_ladder_free(fg_sparse_ladder *self) {
  fg_arena_free(&self->arena);
  memset(self, 0, sizeof *self);
}

static fg_key state_key(const fg_sparse_ladder *self, int index) {
  return fg_key_branch(self->key, index);
}

static fg_hmc_plan state_plan(int index) {
  return (fg_hmc_plan){.chains = CHAINS, .observes = index == LAST};
}

static int stride_of(const fg_sparse_ladder *self) { return LAST / self->intervals; }

size_t fg_ladder_samples(const fg_sparse_ladder *self) {
  size_t count = 0;
  for (int index = 0; index <= LAST; index++) count += self->states[index].count;
  return count;
}

bool fg_ladder_is_filled(const fg_sparse_ladder *self) {
  for (int index = 0; self->intervals > 0 && index <= LAST; index += stride_of(self))
    if (self->states[index].count < FEWEST_SAMPLES) return false;
  return self->forward_count >= FIRST_FORWARD;
}

/* ---- Sampling ---- */

fegen_status fg_start_ladder(fg_sparse_ladder *self, const fg_chain_starts *starts,
                             fegen_error *error) {
  fg_hmc_plan plan = state_plan(LAST);
  plan.starts = starts;
  fg_hmc *chains = &self->states[LAST].chains;
  FG_TRY(fg_hmc_start_at(self->space, state_key(self, LAST), 1, plan, &self->arena, chains, error));
  fg_hmc_retune(chains);
  return FEGEN_OK;
}

/* From the chains of the next state. */
static fegen_status start_state(fg_sparse_ladder *self, int index, fegen_error *error) {
  const fg_hmc *next = &self->states[index + stride_of(self)].chains;
  fg_hmc_plan plan = state_plan(index);
  plan.starts = &(fg_chain_starts){CHAINS, next->steps, false, next->z};
  const double coupling =
      self->first_coupling + (1 - self->first_coupling) * fg_quadrature_node(LAST, index);
  fg_hmc *chains = &self->states[index].chains;
  FG_TRY(fg_hmc_start_at(self->space, state_key(self, index), coupling, plan, &self->arena, chains,
                         error));
  fg_hmc_retune(chains);
  return FEGEN_OK;
}

static fegen_status draw_state(fg_sparse_ladder *self, int index, fegen_error *error) {
  fg_ladder_state *state = &self->states[index];
  fg_hmc *chains = &state->chains;
  const size_t rows = self->space.rows;
  state->rows = fg_arena_reserve(&self->arena, state->rows, state->count, state->count + CHAINS,
                                 self->columns * sizeof(double));
  if (self->arena.failed) return FG_NO_MEMORY(error);
  for (int chain = 0; chain < CHAINS; chain++) {
    double *row = state->rows + (state->count + chain) * self->columns;
    FG_TRY(fg_hmc_draw_excess(chains, row + self->map.terms, error));
    fg_find_map_terms(&self->map, chains->z + chain * rows, chains->gradients + chain * rows,
                      chains->coupling, fg_key_part(self->key, FIRST_PROBE_PART + index),
                      state->count + chain, row);
    if (index < LAST) continue;
    memcpy(row + self->map.terms + 1, &chains->seen[chain], sizeof(fg_observation));
    fg_sparse_target *target = self->map.target;
    fg_shape_molecules(&target->coordinates, self->map.directions, target->offsets);
    fg_add_foreign_shares(&target->rotors, target->offsets, self->foreign_shares);
  }
  state->count += CHAINS;
  /* Ever more rarely, so that the chains come to equilibrium. */
  if ((state->count & (state->count - 1)) == 0) fg_hmc_retune(chains);
  return FEGEN_OK;
}

fegen_status fg_draw_crystal(fg_sparse_ladder *self, fegen_error *error) {
  return draw_state(self, LAST, error);
}

static fegen_status choose_first_coupling(fg_sparse_ladder *self, fegen_error *error) {
  double sorted[FIRST_FORWARD];
  const double spread = fg_average_exponential(FIRST_FORWARD, self->forward, sorted).low_spread;
  if (!isfinite(spread))
    return FG_FAIL(error, FEGEN_UNSTABLE,
                   "most samples of the harmonic crystal leave their sites, so the lattice is "
                   "unstable; check the structure, or lower the temperature");
  self->first_coupling = fmin(largest_first_coupling, first_reach / spread);
  return FEGEN_OK;
}

static fegen_status draw_forward(fg_sparse_ladder *self, fegen_error *error) {
  const fg_hmc_space *space = &self->space;
  const size_t rows = space->rows;
  self->forward = fg_arena_reserve(&self->arena, self->forward, self->forward_count,
                                   self->forward_count + CHAINS, sizeof(double));
  if (self->arena.failed) return FG_NO_MEMORY(error);
  double *z = self->map.directions, *work = self->forward + self->forward_count;
  for (int i = 0; i < CHAINS; i++) {
    fg_normals(fg_key_part(self->key, FORWARD_PART), self->forward_count + i, (int)rows,
               z + i * rows);
    space->centre(space, z + i * rows);
  }
  FG_TRY(space->observe(space, CHAINS, z, work, NULL, NULL, error));
  for (int i = 0; i < CHAINS; i++) {
    fg_whereabouts place = FG_INSIDE;
    FG_TRY(space->locate(space, z + i * rows, z + CHAINS * rows, &place, error));
    self->non_finite += place == FG_INSIDE && isnan(work[i]);
    if (place != FG_INSIDE || isnan(work[i])) work[i] = INFINITY;
  }
  self->forward_count += CHAINS;
  return self->forward_count == FIRST_FORWARD ? choose_first_coupling(self, error) : FEGEN_OK;
}

/* How much of its share of the samples a state has. */
static double supply_of(const fg_sparse_ladder *self, int index) {
  const double count = (double)self->states[index].count;
  if (count < FEWEST_SAMPLES) return count - FEWEST_SAMPLES;
  return count / (index == LAST ? crystal_share
                                : fg_quadrature_weight(self->intervals, index / stride_of(self)));
}

fegen_status fg_draw_ladder(fg_sparse_ladder *self, fegen_error *error) {
  if (self->forward_count < FIRST_FORWARD ||
      SAMPLES_PER_FORWARD * self->forward_count < fg_ladder_samples(self))
    return draw_forward(self, error);
  int neediest = LAST;
  for (int index = LAST - stride_of(self); index >= 0; index -= stride_of(self)) {
    if (self->states[index].chains.chains == 0) return start_state(self, index, error);
    if (supply_of(self, index) < supply_of(self, neediest)) neediest = index;
  }
  return draw_state(self, neediest, error);
}

/* ---- The estimate ---- */

static fegen_status average_crystal(fg_sparse_ladder *self, fg_arena *scratch, fegen_error *error) {
  const fg_ladder_state *state = &self->states[LAST];
  const int terms = self->map.terms;
  double *mapped = FG_NEW(scratch, double, (state->count * FG_SEEN_COLUMNS));
  double *weights = FG_NEW(scratch, double, 2 * state->count);
  if (scratch->failed) return FG_NO_MEMORY(error);
  FG_TRY(fg_apply_controls(
      (fg_control_layout){self->columns, terms, terms + 1, FG_SEEN_COLUMNS, CHAINS}, 1,
      &(fg_controlled_state){state->count, 1, state->rows, mapped}, error));
  for (size_t i = 0; i < state->count; i++) weights[i] = 1;
  const fg_weighted_samples samples = {state->count, CHAINS, weights, mapped, FG_SEEN_COLUMNS};
  self->observables =
      fg_average_observables(&self->map.target->ensemble, 1, &samples, weights + state->count);
  return FEGEN_OK;
}

fegen_status fg_average_crystal(fg_sparse_ladder *self, fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = average_crystal(self, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}

static double variance_of(size_t count, const double *values) {
  return pow(fg_mean(count, values).error, 2) * (double)count;
}

static void copy_work(const fg_sparse_ladder *self, const fg_ladder_state *state, double *work) {
  for (size_t i = 0; i < state->count; i++)
    work[i] = state->rows[i * self->columns + self->map.terms];
}

static fegen_status integrate(fg_sparse_ladder *self, fg_arena *scratch, fegen_error *error) {
  fg_controlled_state states[LAST + 1];
  for (int node = 0; node <= self->intervals; node++) {
    const fg_ladder_state *state = &self->states[node * stride_of(self)];
    states[node] = (fg_controlled_state){state->count, state->chains.coupling, state->rows,
                                         FG_NEW(scratch, double, state->count)};
  }
  if (scratch->failed) return FG_NO_MEMORY(error);
  const int terms = self->map.terms;
  FG_TRY(fg_apply_controls((fg_control_layout){self->columns, terms, terms, 1, CHAINS},
                           self->intervals + 1, states, error));
  const double span = 1 - self->first_coupling;
  fg_measurement slopes[LAST + 1];
  self->variance = self->mapped_variance = self->independent = self->inefficiency = 0;
  for (int node = 0; node <= self->intervals; node++) {
    const fg_controlled_state *state = &states[node];
    const double weight = fg_quadrature_weight(self->intervals, node);
    const double inefficiency = fg_inefficiency(state->count, state->mapped, CHAINS);
    const fg_measurement mean = fg_mean(state->count, state->mapped);
    slopes[node] = (fg_measurement){span * mean.value, span * mean.error * sqrt(inefficiency)};
    self->independent += (double)state->count / inefficiency;
    self->inefficiency += weight * inefficiency;
    self->mapped_variance += weight * variance_of(state->count, state->mapped);
    copy_work(self, &self->states[node * stride_of(self)], state->mapped);
    self->variance += weight * variance_of(state->count, state->mapped);
  }
  self->quadrature = fg_integrate_nodes(self->intervals, slopes);
  return FEGEN_OK;
}

static fegen_status update(fg_sparse_ladder *self, fg_arena *scratch, fegen_error *error) {
  const size_t count = self->forward_count;
  const fg_ladder_state *crystal = &self->states[LAST];
  double *work = FG_NEW(scratch, double, 2 * count);
  self->backward =
      fg_arena_reserve(&self->arena, self->backward, 0, crystal->count, sizeof(double));
  if (scratch->failed || self->arena.failed) return FG_NO_MEMORY(error);
  copy_work(self, crystal, self->backward);
  self->unidirectional = fg_average_exponential(count, self->forward, work);
  for (size_t i = 0; i < count; i++) work[i] = self->first_coupling * self->forward[i];
  const fg_measurement first = fg_average_exponential(count, work, work + count).difference;
  FG_TRY(integrate(self, scratch, error));
  const fg_quadrature *rule = &self->quadrature;
  const fg_move_watch *watch = &crystal->chains.watch;
  const double allowance = constraint_allowance * fg_stopped_share(watch);
  self->difference = (fg_measurement){
      first.value + rule->integral.value,
      hypot(hypot(first.error, rule->integral.error), hypot(rule->truncation, allowance))};
  return average_crystal(self, scratch, error);
}

fegen_status fg_update_ladder(fg_sparse_ladder *self, fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = update(self, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}

fegen_trust fg_judge_ladder(const fg_sparse_ladder *self, double harmless) {
  if (self->non_finite > 0 || !isfinite(self->difference.value + self->difference.error))
    return FEGEN_NON_FINITE;
  if (self->quadrature.significance > significant_truncation &&
      self->quadrature.truncation > harmless)
    return FEGEN_TRUNCATED;
  if (self->has_stalled) return FEGEN_ERROR_STALLED;
  return self->independent < fewest_independent ? FEGEN_CORRELATED : FEGEN_TRUSTED;
}

fegen_status fg_keep_sparse_ladder(fg_sparse_ladder *self, fg_archive *archive,
                                   fegen_error *error) {
  const size_t outer = fg_archive_enter(archive, "ladder");
  FG_KEEP_INTEGER(archive, self, intervals, FG_FEWEST_INTERVALS, LAST);
  fg_archive_require(archive, LAST % self->intervals == 0, "intervals");
  FG_KEEP_WITHIN(archive, self, first_coupling, 0, largest_first_coupling);
  FG_KEEP_COUNT(archive, self, forward_count);
  self->forward =
      fg_keep_array(archive, "forward", self->forward_count, self->forward, &self->arena);
  FG_KEEP_COUNT(archive, self, non_finite);
  FG_KEEP_REALS(archive, self, foreign_shares);
  FG_KEEP_FLAG(archive, self, has_stalled);
  fg_keep_error_history(&self->errors, archive);
  for (int index = LAST; index >= 0 && fg_archive_is_sound(archive); index -= stride_of(self)) {
    fg_ladder_state *state = &self->states[index];
    const size_t ladder = fg_archive_enter_item(archive, "state", index);
    if (fg_keep_integer(archive, "has_started", state->chains.chains > 0, index == LAST, 1)) {
      FG_TRY(fg_keep_hmc_in(&state->chains, self->space, state_key(self, index), state_plan(index),
                            &self->arena, archive, error));
      FG_KEEP_INTEGER(archive, state, count, 0, FEGEN_MOST_SAMPLES);
      state->rows =
          fg_keep_array(archive, "rows", state->count * self->columns, state->rows, &self->arena);
    }
    fg_archive_leave(archive, ladder);
  }
  fg_archive_leave(archive, outer);
  return fg_archive_status(archive, error);
}
