#include "liquid/switching_path.h"

#include "support/host.h"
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
  fg_chains *surrogate,
      references[2]; /* the second is where the table is read, if not at the first */
  fg_segment segments[2];
  int segment_count;
} journey;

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

static double segments_variance(const journey *self) {
  double variance = 0;
  for (int i = 0; i < self->segment_count; i++)
    variance += pow(self->segments[i].difference.error, 2);
  return variance;
}

/* What one more round takes off the variance, for its steps. The first segment's cost twice as
 * much. */
static double worth_of(const journey *self, int index) {
  const fg_segment *segment = &self->segments[index];
  const double cost =
      (double)segment->count * fg_segment_round_steps(segment) * (index == 0 ? 2 : 1);
  return pow(segment->difference.error, 2) / cost;
}

/* NULL when the switching path is done, or broken. */
static fg_segment *next_segment(journey *self, double wanted_variance) {
  for (int i = 0; i < self->segment_count; i++) {
    fg_segment *segment = &self->segments[i];
    if (segment->has_stalled) return NULL;
    if (segment->trust == FEGEN_TRUSTED) continue;
    const bool is_broken = segment->work_variance > broken_variance;
    return segment->count < DOUBTING_ROUNDS * FG_FLUID_CHAINS && !is_broken ? segment : NULL;
  }
  if (segments_variance(self) <= wanted_variance) return NULL;
  return &self->segments[self->segment_count == 2 && worth_of(self, 1) > worth_of(self, 0)];
}

static fegen_status switch_until(journey *self, double wanted_variance, fegen_error *error) {
  const fg_workers *workers = self->surrogate->workers;
  fg_progress progress = fg_progress_start(workers->host, "switching");
  for (fg_segment *segment = NULL; (segment = next_segment(self, wanted_variance));) {
    FG_TRY(fg_segment_add_round(segment, error));
    if (segment->count < FG_FEWEST_ROUNDS * FG_FLUID_CHAINS) {
      if (fg_progress_is_due(&progress))
        fg_log(workers->host, "%zu switches each way; an error needs %d", segment->count,
               FG_FEWEST_ROUNDS * FG_FLUID_CHAINS);
      continue;
    }
    FG_TRY(fg_segment_estimate(segment, error));
    if (segment->count == FG_FEWEST_ROUNDS * FG_FLUID_CHAINS)
      FG_TRY(fg_segment_review(segment, error));
    if (segment->work_variance > broken_variance) segment->trust = FEGEN_PATH_TRANSITION;
    const double lack = segments_variance(self) / wanted_variance - 1;
    if (lack > 0 && isfinite(lack) && fg_progress_is_due(&progress))
      fg_log(workers->host,
             "switches from the reference fluid give an error of %.2e; about %.0f s left",
             sqrt(segments_variance(self)) / workers->fluid->atoms,
             fg_progress_seconds(&progress) * lack);
  }
  return FEGEN_OK;
}

static fegen_status switch_once(journey *self, fegen_error *error) {
  for (int i = 0; i < self->segment_count; i++) {
    FG_TRY(fg_segment_add_round(&self->segments[i], error));
    FG_TRY(fg_segment_estimate(&self->segments[i], error));
    if (isfinite(self->segments[i].difference.error)) self->segments[i].trust = FEGEN_TRUSTED;
  }
  return FEGEN_OK;
}

static fegen_status open_reference(const fg_workers *workers, uint64_t seed, uint32_t label,
                                   int row, fg_arena *arena, fg_chains *chains,
                                   fegen_error *error) {
  FG_TRY(fg_chains_open(workers, seed, label, arena, chains, error));
  FG_TRY(fg_chains_ease(chains, fg_reference_state(row), error));
  return fg_chains_mix(chains, FG_MOST_MIXING_MOVES, error);
}

static bool are_segments_trusted(const journey *self) {
  for (int i = 0; i < self->segment_count; i++)
    if (self->segments[i].trust != FEGEN_TRUSTED) return false;
  return true;
}

/* An end that has frozen or boiled on the way gives smooth work too, but for another phase. */
static fegen_status judge(journey *self, fg_switching_path *path, fegen_error *error) {
  fg_diagnosis of_reference, of_surrogate;
  FG_TRY(fg_diagnose(&self->references[0], &of_reference, error));
  FG_TRY(fg_diagnose(self->surrogate, &of_surrogate, error));
  path->finding = of_surrogate.finding;
  const bool is_broken = of_reference.finding.trust != FEGEN_TRUSTED || !are_segments_trusted(self);
  if (is_broken && path->finding.trust == FEGEN_TRUSTED)
    path->finding = fg_finding_of(FEGEN_PATH_TRANSITION);
  return FEGEN_OK;
}

/* Of a switching path that is already sound, and that stays so if the caller wants an end. */
static fegen_status refine(journey *self, double wanted_variance, fg_switching_path *path,
                           fegen_error *error) {
  fegen_status status = switch_until(self, wanted_variance, error);
  if (status == FEGEN_OK) status = judge(self, path, error);
  const bool was_stopped = status == FEGEN_POTENTIAL_FAILED;
  return was_stopped && are_segments_trusted(self) ? FEGEN_OK : status;
}

static bool table_serves(int row, const fg_fluid *fluid, double wanted_error) {
  return fg_reference_excess(row, fluid).error <= table_share * wanted_error &&
         fg_periodicity_error(row, fluid) <= periodicity_share * wanted_error;
}

static fegen_status travel(fg_chains *chains, uint64_t seed, fg_error_goal goal, fg_arena *arena,
                           fg_switching_path *path, fegen_error *error) {
  const fg_workers *workers = chains->workers;
  const int atoms = workers->fluid->atoms;
  int rows[2] = {0};
  FG_TRY(find_nearest_row(chains, &rows[0], error));
  rows[1] = rows[0];
  while (!table_serves(rows[1], workers->fluid, goal.wanted)) rows[1]--;
  *path = (fg_switching_path){.reference = fg_reference_excess(rows[1], workers->fluid),
                              .packing = fg_reference_packing(rows[1])};

  const int segment_count = rows[1] < rows[0] ? 2 : 1;
  journey self = {.surrogate = chains, .segment_count = segment_count};
  const double near_share = self.segment_count == 1 ? 1 : 1 - far_segment_share;
  const double table_variance = pow(path->reference.error, 2);
  double wanted_variance = 0;
  for (int i = 0; i < segment_count; i++) {
    const uint32_t label = i == 0 ? NEAR_LABEL : FAR_LABEL;
    const double share = i == 0 ? near_share : far_segment_share;
    FG_TRY(open_reference(workers, seed, label, rows[i], arena, &self.references[i], error));
    const fg_error_goal own = {atoms * sqrt(share * (pow(goal.wanted, 2) - table_variance)),
                               atoms * sqrt(share * (pow(goal.tolerated, 2) - table_variance)),
                               goal.is_rough};
    FG_TRY(fg_segment_open(&self.references[i], i == 0 ? chains : &self.references[0], seed, label,
                           own, arena, &self.segments[i], error));
    wanted_variance += pow(self.segments[i].aim, 2);
  }
  FG_TRY(goal.is_rough ? switch_once(&self, error) : switch_until(&self, INFINITY, error));
  FG_TRY(judge(&self, path, error));
  if (!goal.is_rough && path->finding.trust == FEGEN_TRUSTED &&
      segments_variance(&self) > wanted_variance)
    FG_TRY(refine(&self, wanted_variance, path, error));

  path->excess = (fg_measurement){
      path->reference.value, hypot(path->reference.error, sqrt(segments_variance(&self)) / atoms)};
  for (int i = 0; i < self.segment_count; i++) {
    const fg_segment *segment = &self.segments[i];
    path->excess.value += segment->difference.value / atoms;
    path->switches += 2 * (int64_t)segment->count;
    path->steps += 2 * (int64_t)segment->count * FG_STRETCHES * segment->protocol.stretch_steps;
    path->has_stalled = path->has_stalled || segment->has_stalled;
  }
  return FEGEN_OK;
}

fegen_status fg_follow_switching_path(fg_chains *chains, uint64_t seed, fg_error_goal goal,
                                      fg_switching_path *path, fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = travel(chains, seed, goal, &scratch, path, error);
  fg_arena_free(&scratch);
  return status;
}
