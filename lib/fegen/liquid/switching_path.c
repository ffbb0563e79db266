#include "liquid/switching_path.h"

#include "support/status.h"
#include "surrogate/reference.h"

/* The table's error may take this share of the wanted one. Where it would take more, the switching
 * path starts at a thinner reference fluid. The part for a narrow box is a bound, and gets the
 * smaller share so that it hardly widens the error bar. */
static const double table_share = 0.75, periodicity_share = 0.3;
/* Of the variance, for the segment within the reference fluid, which is much the cheaper. */
static const double far_segment_share = 0.25;
/* Of the work: ten times the most that a protocol aims at, which shows a transition. */
static const double broken_variance = 200;
/* A verdict against a segment stands once it has so many rounds. */
enum { DOUBTING_ROUNDS = 4 * FG_FEWEST_ROUNDS };

/* Of the chains' and segments' random numbers. */
enum { NEAR_LABEL = 16, FAR_LABEL };

typedef struct {
  const fg_chains *chains;
  double misfits[FG_FLUID_CHAINS][FG_LAST_REFERENCE_ROW + 1];
} row_search;

static void compare_rows(fg_walker *walker, int chain, void *context) {
  row_search *self = context;
  fg_walker_load(walker, fg_chain_state(self->chains, chain));
  fg_walker_find_forces(walker, self->chains->lambda);
  fg_walker_keep(walker);
  for (int row = 1; row <= FG_LAST_REFERENCE_ROW; row++) {
    fg_walker_find_forces(walker, fg_reference_state(row));
    for (int slot = 0; slot < walker->slots; slot++)
      for (int k = 0; k < 3; k++)
        self->misfits[chain][row] += pow(walker->forces[slot][k] - walker->kept_forces[slot][k], 2);
  }
}

/* The densest reference whose forces are about as near to the surrogate's as any. */
static fegen_status find_nearest_row(const fg_chains *chains, int *nearest, fegen_error *error) {
  const double about = 1.1;
  row_search search = {.chains = chains};
  FG_TRY(fg_workers_run(chains->workers, FG_FLUID_CHAINS, compare_rows, &search, error));
  fg_workers_share(chains->workers, 0, FG_FLUID_CHAINS, FG_LAST_REFERENCE_ROW + 1,
                   (double *)search.misfits);
  double least = INFINITY;
  *nearest = 1;
  for (int row = 1; row <= fg_densest_reference(chains->workers->fluid); row++) {
    double misfit = 0;
    for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) misfit += search.misfits[chain][row];
    least = fmin(least, misfit);
    if (misfit <= about * least) *nearest = row;
  }
  return FEGEN_OK;
}

static double segments_variance(const fg_switching_path *self) {
  double variance = self->opened < fg_path_segments(self) ? INFINITY : 0;
  for (int i = 0; i < self->opened; i++) variance += pow(self->segments[i].difference.error, 2);
  return variance;
}

/* What the table leaves of the path's goal, for all atoms. */
static fg_error_goal segment_goal(const fg_switching_path *self, int index, fg_error_goal goal) {
  const fg_fluid *fluid = self->surrogate->workers->fluid;
  const double near_share = fg_path_segments(self) == 1 ? 1 : 1 - far_segment_share;
  const double share = index == 0 ? near_share : far_segment_share;
  const double table_variance = pow(fg_reference_excess(self->table_row, fluid).error, 2);
  return (fg_error_goal){fluid->atoms * sqrt(share * (pow(goal.wanted, 2) - table_variance)),
                         fluid->atoms * sqrt(share * (pow(goal.tolerated, 2) - table_variance)),
                         goal.is_rough};
}

static double wanted_variance(const fg_switching_path *self, fg_error_goal goal) {
  double variance = 0;
  for (int i = 0; i < self->opened; i++)
    variance += pow(fg_segment_aim(&self->segments[i], segment_goal(self, i, goal)), 2);
  return variance;
}

/* The first segment's steps cost twice as much as the second's. */
static double round_cost(const fg_switching_path *self, int index) {
  return fg_segment_round_steps(&self->segments[index]) * (index == 0 ? 2 : 1);
}

/* What one more round takes off the variance, for its cost. */
static double worth_of(const fg_switching_path *self, int index) {
  const fg_segment *segment = &self->segments[index];
  return pow(segment->difference.error, 2) / ((double)segment->count * round_cost(self, index));
}

/* Until the path is sound, only segments that are not trusted get more switches. Returns -1 when no
 * segment needs any, or one is broken. */
static int next_segment(const fg_switching_path *self, fg_error_goal goal) {
  for (int i = 0; i < self->opened; i++) {
    const fg_segment *segment = &self->segments[i];
    if (goal.is_rough && segment->count == 0) return i;
    if (segment->has_stalled) return -1;
    if (goal.is_rough || segment->trust == FEGEN_TRUSTED) continue;
    const bool is_broken = segment->work_variance > broken_variance;
    return segment->count < DOUBTING_ROUNDS * FG_FLUID_CHAINS && !is_broken ? i : -1;
  }
  if (goal.is_rough || !self->is_sound || segments_variance(self) <= wanted_variance(self, goal))
    return -1;
  return self->opened == 2 && worth_of(self, 1) > worth_of(self, 0);
}

static bool are_segments_trusted(const fg_switching_path *self) {
  for (int i = 0; i < self->opened; i++)
    if (self->segments[i].trust != FEGEN_TRUSTED) return false;
  return true;
}

/* An end that has frozen or boiled on the way gives smooth work too, but for another phase. */
static fegen_status judge(fg_switching_path *self, fg_finding *finding, fegen_error *error) {
  fg_diagnosis of_reference, of_surrogate;
  FG_TRY(fg_diagnose(&self->references[0], &of_reference, error));
  FG_TRY(fg_diagnose(self->surrogate, &of_surrogate, error));
  *finding = of_surrogate.finding;
  const bool is_broken = of_reference.finding.trust != FEGEN_TRUSTED || !are_segments_trusted(self);
  if (is_broken && finding->trust == FEGEN_TRUSTED) *finding = fg_finding_of(FEGEN_PATH_TRANSITION);
  return FEGEN_OK;
}

static fegen_status switch_or_judge(fg_switching_path *self, fg_error_goal goal,
                                    fg_finding *finding, fegen_error *error) {
  const int index = next_segment(self, goal);
  if (index >= 0) {
    fg_segment *segment = &self->segments[index];
    FG_TRY(fg_segment_step(segment, segment_goal(self, index, goal), error));
    if (!goal.is_rough && segment->work_variance > broken_variance)
      segment->trust = FEGEN_PATH_TRANSITION;
    return FEGEN_OK;
  }
  FG_TRY(judge(self, finding, error));
  self->is_sound = finding->trust == FEGEN_TRUSTED;
  if (!self->is_sound || next_segment(self, goal) < 0) self->stage = FG_PATH_DONE;
  return FEGEN_OK;
}

static uint32_t label_of(int index) { return index == 0 ? NEAR_LABEL : FAR_LABEL; }

fegen_status fg_path_open_reference(fg_switching_path *self, int index, fegen_error *error) {
  return fg_chains_open(self->surrogate->workers, self->seed, label_of(index), &self->arena,
                        &self->references[index], error);
}

void fg_path_open_segment(fg_switching_path *self, int index) {
  self->segments[index] =
      fg_segment_open(&self->references[index], index == 0 ? self->surrogate : self->references,
                      self->seed, label_of(index), &self->arena);
}

static fegen_status tune(fg_switching_path *self, fg_error_goal goal, fegen_error *error) {
  for (int i = 0; i < self->opened; i++)
    if (!self->segments[i].is_tuned)
      return fg_segment_step(&self->segments[i], segment_goal(self, i, goal), error);
  const int index = self->opened;
  if (index == fg_path_segments(self)) {
    self->stage = FG_PATH_SWITCH;
    return FEGEN_OK;
  }
  FG_TRY(fg_path_open_reference(self, index, error));
  fg_chains *reference = &self->references[index];
  FG_TRY(fg_chains_ease(
      reference, fg_reference_state(index == 0 ? self->nearest_row : self->table_row), error));
  FG_TRY(fg_chains_mix(reference, FG_MOST_MIXING_MOVES, error));
  fg_path_open_segment(self, self->opened++);
  return FEGEN_OK;
}

/* The densest row from `row` down whose table serves the goal. */
static int serving_row(const fg_switching_path *self, int row, fg_error_goal goal) {
  const fg_fluid *fluid = self->surrogate->workers->fluid;
  while (!(fg_reference_excess(row, fluid).error <= table_share * goal.wanted &&
           fg_periodicity_error(row, fluid) <= periodicity_share * goal.wanted) &&
         row > 0)
    row--;
  return row;
}

void fg_path_begin(fg_switching_path *self, fg_chains *chains, uint64_t seed) {
  fg_path_free(self);
  *self = (fg_switching_path){.surrogate = chains, .seed = seed};
}

fegen_status fg_path_step(fg_switching_path *self, fg_error_goal goal, fg_finding *finding,
                          fegen_error *error) {
  *finding = fg_finding_of(FEGEN_TRUSTED);
  if (self->stage == FG_PATH_START) {
    FG_TRY(find_nearest_row(self->surrogate, &self->nearest_row, error));
    self->table_row = serving_row(self, self->nearest_row, goal);
    self->stage = FG_PATH_TUNE;
  }
  if (self->stage == FG_PATH_TUNE) return tune(self, goal, error);
  const fegen_status status = switch_or_judge(self, goal, finding, error);
  const bool was_stopped = status == FEGEN_POTENTIAL_FAILED;
  if (!was_stopped || !self->is_sound || !are_segments_trusted(self)) return status;
  self->stage = FG_PATH_DONE;
  return FEGEN_OK;
}

void fg_path_refine(fg_switching_path *self, fg_error_goal goal) {
  if (self->stage == FG_PATH_START) return;
  const int row = serving_row(self, self->table_row, goal);
  if (row < self->table_row) {
    self->table_row = row;
    self->opened = self->opened > 0;
    self->is_sound = false;
    self->stage = FG_PATH_TUNE;
  } else if (self->stage == FG_PATH_DONE && next_segment(self, goal) >= 0) {
    self->stage = FG_PATH_SWITCH;
  }
}

fg_path_result fg_path_result_of(const fg_switching_path *self) {
  const fg_fluid *fluid = self->surrogate->workers->fluid;
  const fg_measurement reference = fg_reference_excess(self->table_row, fluid);
  fg_path_result result = {
      {reference.value, hypot(reference.error, sqrt(segments_variance(self)) / fluid->atoms)},
      reference,
      .packing = fg_reference_packing(self->table_row)};
  for (const fg_segment *segment = self->segments; segment < self->segments + self->opened;
       segment++) {
    result.excess.value += segment->difference.value / fluid->atoms;
    result.switches += 2 * (int64_t)segment->count;
    result.steps += 2 * (int64_t)segment->count * FG_STRETCHES * segment->protocol.stretch_steps;
    result.has_stalled = result.has_stalled || segment->has_stalled;
  }
  return result;
}

fg_workload fg_path_workload(const fg_switching_path *self, fg_error_goal goal) {
  if (self->stage != FG_PATH_SWITCH) return (fg_workload){0, NAN};
  fg_workload steps = {0, 0};
  for (int i = 0; i < self->opened; i++) {
    const fg_segment *segment = &self->segments[i];
    const double rounds =
        (double)segment->count / FG_FLUID_CHAINS + (double)segment->round.done / FG_ROUND_SWITCHES;
    steps.done += rounds * round_cost(self, i);
    steps.left += fmax(0, (goal.is_rough ? 1 : FG_FEWEST_ROUNDS) - rounds) * round_cost(self, i);
  }
  const double lack = segments_variance(self) / wanted_variance(self, goal) - 1;
  if (isfinite(lack) && !goal.is_rough) steps.left = fmax(steps.left, lack * steps.done);
  return steps;
}

void fg_path_free(fg_switching_path *self) { fg_arena_free(&self->arena); }
