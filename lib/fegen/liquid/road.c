#include "liquid/road.h"

#include "liquid/reference.h"
#include "support/host.h"
#include "support/status.h"

/* The table's error may take this share of the wanted one. Where it would take more, the road
 * starts at a thinner reference fluid. The part for a narrow box is a bound, and gets the smaller
 * share so that it hardly widens the error bar. */
static const double table_share = 0.75, periodicity_share = 0.3;
/* Of the variance, for the leg within the reference fluid, which is much the cheaper. */
static const double far_leg_share = 0.25;
/* Of the work: ten times the most that a protocol aims at, which shows a transition. */
static const double broken_variance = 200;
/* A verdict against a leg stands once it has so many rounds. */
enum { DOUBTING_ROUNDS = 4 * FG_FEWEST_ROUNDS };

/* Correlations decay at this over (S(k)'s peak - that) per spacing, as those of hard spheres do. */
static const double decay_per_peak = 1.1, peak_offset = 0.9;
/* In spacings: the cubes in which a limit is taken have 340 to 4,100 atoms. */
static const double narrowest_cube = 7, widest_cube = 16, cube_step = 0.25;
/* Of the logarithm of S(0), which the longest waves stand for. */
static const double long_wave_error = 0.3;
/* The charges' S(k) falls as k^2, and the waves that a cube lacks act like one with this logarithm
 * of k^2, in units of its first wave. It is the slope at 0 of Epstein's zeta function. */
static const double missing_charge_wave = -2.2219;

/* Of the chains' and legs' random numbers. */
enum { NEAR_LABEL = 16, FAR_LABEL, WIDE_LABEL };

typedef struct {
  fg_chains *stand_in,
      references[2]; /* the second is where the table is read, if not at the first */
  fg_leg legs[2];
  int leg_count;
} journey;

typedef struct {
  const fg_chains *chains;
  double misfits[FG_FLUID_CHAINS][FG_LAST_REFERENCE_ROW + 1];
} row_search;

static void compare_rows(fg_walker *walker, int chain, void *context) {
  row_search *self = context;
  fg_walker_load(walker, fg_chain_state(self->chains, chain));
  fg_walker_find_forces(walker, self->chains->blend);
  fg_walker_keep(walker);
  for (int row = 1; row <= FG_LAST_REFERENCE_ROW; row++) {
    fg_walker_find_forces(walker, fg_reference_blend(row));
    for (int slot = 0; slot < walker->slots; slot++)
      for (int k = 0; k < 3; k++)
        self->misfits[chain][row] += pow(walker->forces[slot][k] - walker->kept_forces[slot][k], 2);
  }
}

/* The densest reference whose forces are about as near to the stand-in's as any. */
static fegen_status find_nearest_row(const fg_chains *chains, int *nearest, fegen_error *error) {
  const double about = 1.1;
  row_search search = {.chains = chains};
  FG_TRY(fg_crew_run(chains->crew, FG_FLUID_CHAINS, compare_rows, &search, error));
  fg_crew_share(chains->crew, 0, FG_FLUID_CHAINS, FG_LAST_REFERENCE_ROW + 1,
                (double *)search.misfits);
  double least = INFINITY;
  *nearest = 1;
  for (int row = 1; row <= fg_densest_reference(chains->crew->fluid); row++) {
    double misfit = 0;
    for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) misfit += search.misfits[chain][row];
    least = fmin(least, misfit);
    if (misfit <= about * least) *nearest = row;
  }
  return FEGEN_OK;
}

static double legs_variance(const journey *self) {
  double variance = 0;
  for (int i = 0; i < self->leg_count; i++) variance += pow(self->legs[i].difference.error, 2);
  return variance;
}

/* What one more round takes off the variance, for its steps. The first leg's cost twice as much. */
static double worth_of(const journey *self, int index) {
  const fg_leg *leg = &self->legs[index];
  const double cost = (double)leg->count * fg_leg_round_steps(leg) * (index == 0 ? 2 : 1);
  return pow(leg->difference.error, 2) / cost;
}

/* NULL when the road is done, or broken. */
static fg_leg *next_leg(journey *self, double wanted_variance) {
  for (int i = 0; i < self->leg_count; i++) {
    fg_leg *leg = &self->legs[i];
    if (leg->trust == FEGEN_TRUSTED) continue;
    const bool is_broken = leg->work_variance > broken_variance;
    return leg->count < DOUBTING_ROUNDS * FG_FLUID_CHAINS && !is_broken ? leg : NULL;
  }
  if (legs_variance(self) <= wanted_variance) return NULL;
  return &self->legs[self->leg_count == 2 && worth_of(self, 1) > worth_of(self, 0)];
}

static fegen_status switch_until(journey *self, double wanted_variance, fegen_error *error) {
  const fg_crew *crew = self->stand_in->crew;
  fg_progress progress = fg_progress_start(crew->host, "switching");
  for (fg_leg *leg = NULL; (leg = next_leg(self, wanted_variance));) {
    FG_TRY(fg_leg_add_round(leg, error));
    if (leg->count < FG_FEWEST_ROUNDS * FG_FLUID_CHAINS) {
      if (fg_progress_is_due(&progress))
        fg_log(crew->host, "%zu switches each way; an error needs %d", leg->count,
               FG_FEWEST_ROUNDS * FG_FLUID_CHAINS);
      continue;
    }
    FG_TRY(fg_leg_estimate(leg, error));
    if (leg->count == FG_FEWEST_ROUNDS * FG_FLUID_CHAINS) FG_TRY(fg_leg_review(leg, error));
    if (leg->work_variance > broken_variance) leg->trust = FEGEN_PATH_TRANSITION;
    const double lack = legs_variance(self) / wanted_variance - 1;
    if (lack > 0 && isfinite(lack) && fg_progress_is_due(&progress))
      fg_log(crew->host,
             "switches from the reference fluid give an error of %.2e; about %.0f s left",
             sqrt(legs_variance(self)) / crew->fluid->atoms, fg_progress_seconds(&progress) * lack);
  }
  return FEGEN_OK;
}

static fegen_status switch_once(journey *self, fegen_error *error) {
  for (int i = 0; i < self->leg_count; i++) {
    FG_TRY(fg_leg_add_round(&self->legs[i], error));
    FG_TRY(fg_leg_estimate(&self->legs[i], error));
    if (isfinite(self->legs[i].difference.error)) self->legs[i].trust = FEGEN_TRUSTED;
  }
  return FEGEN_OK;
}

static fegen_status open_reference(const fg_crew *crew, uint64_t seed, uint32_t label, int row,
                                   fg_arena *arena, fg_chains *chains, fegen_error *error) {
  FG_TRY(fg_chains_open(crew, seed, label, arena, chains, error));
  FG_TRY(fg_chains_ease(chains, fg_reference_blend(row), error));
  return fg_chains_mix(chains, FG_MOST_MIXING_MOVES, error);
}

/* An end that has frozen or boiled on the way gives smooth work too, but for another phase. */
static fegen_status judge(journey *self, fg_road *road, fegen_error *error) {
  fg_diagnosis of_reference, of_stand_in;
  FG_TRY(fg_diagnose(&self->references[0], &of_reference, error));
  FG_TRY(fg_diagnose(self->stand_in, &of_stand_in, error));
  road->long_waves = of_stand_in.long_waves;
  road->finding = of_stand_in.finding;
  bool is_broken = of_reference.finding.trust != FEGEN_TRUSTED;
  for (int i = 0; i < self->leg_count; i++)
    is_broken = is_broken || self->legs[i].trust != FEGEN_TRUSTED;
  if (is_broken && road->finding.trust == FEGEN_TRUSTED)
    road->finding = fg_finding_of(FEGEN_PATH_TRANSITION);
  return FEGEN_OK;
}

static bool table_serves(int row, const fg_fluid *fluid, double wanted_error) {
  return fg_reference_excess(row, fluid).error <= table_share * wanted_error &&
         fg_periodicity_error(row, fluid) <= periodicity_share * wanted_error;
}

static fegen_status travel(fg_chains *chains, uint64_t seed, fg_error_goal goal, fg_arena *arena,
                           fg_road *road, fegen_error *error) {
  const fg_crew *crew = chains->crew;
  const int atoms = crew->fluid->atoms;
  int rows[2] = {0};
  FG_TRY(find_nearest_row(chains, &rows[0], error));
  rows[1] = rows[0];
  while (!table_serves(rows[1], crew->fluid, goal.wanted)) rows[1]--;
  *road = (fg_road){.reference = fg_reference_excess(rows[1], crew->fluid),
                    .packing = fg_reference_packing(rows[1]),
                    .atoms = atoms,
                    .width = crew->fluid->width / crew->fluid->spacing};

  const int leg_count = rows[1] < rows[0] ? 2 : 1;
  journey self = {.stand_in = chains, .leg_count = leg_count};
  const double near_share = self.leg_count == 1 ? 1 : 1 - far_leg_share;
  const double table_variance = pow(road->reference.error, 2);
  double wanted_variance = 0;
  for (int i = 0; i < leg_count; i++) {
    const uint32_t label = i == 0 ? NEAR_LABEL : FAR_LABEL;
    const double share = i == 0 ? near_share : far_leg_share;
    FG_TRY(open_reference(crew, seed, label, rows[i], arena, &self.references[i], error));
    const fg_error_goal own = {atoms * sqrt(share * (pow(goal.wanted, 2) - table_variance)),
                               atoms * sqrt(share * (pow(goal.tolerated, 2) - table_variance)),
                               goal.is_rough};
    FG_TRY(fg_leg_open(&self.references[i], i == 0 ? chains : &self.references[0], seed, label, own,
                       arena, &self.legs[i], error));
    wanted_variance += pow(self.legs[i].aim, 2);
  }
  FG_TRY(goal.is_rough ? switch_once(&self, error) : switch_until(&self, wanted_variance, error));

  road->excess = (fg_measurement){road->reference.value,
                                  hypot(road->reference.error, sqrt(legs_variance(&self)) / atoms)};
  for (int i = 0; i < self.leg_count; i++) {
    const fg_leg *leg = &self.legs[i];
    road->excess.value += leg->difference.value / atoms;
    road->switches += 2 * (int64_t)leg->count;
    road->steps += 2 * (int64_t)leg->count * FG_STRETCHES * leg->protocol.stretch_steps;
  }
  return judge(&self, road, error);
}

fegen_status fg_travel_road(fg_chains *chains, uint64_t seed, fg_error_goal goal, fg_road *road,
                            fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = travel(chains, seed, goal, &scratch, road, error);
  fg_arena_free(&scratch);
  return status;
}

double fg_size_error(double peak, int types, int atoms, double width) {
  return hypot(fg_wrap_error(decay_per_peak / (peak - peak_offset), width),
               0.5 * long_wave_error * sqrt(types) / atoms);
}

/* New chains for a stand-in, from random positions. */
typedef struct {
  fg_fluid fluid;
  fg_stand_in_tables tables;
  fg_crew crew;
  fg_chains chains;
} wide_liquid;

static fegen_status open_wide(const fg_chains *given, const fg_stand_in *stand_in, double width,
                              uint64_t seed, fg_arena *arena, wide_liquid *wide,
                              fegen_error *error) {
  FG_TRY(fg_fluid_resize(given->crew->fluid, pow(width, 3), arena, &wide->fluid, error));
  fg_tables_open(stand_in, &wide->fluid, arena, &wide->tables);
  FG_TRY(
      fg_crew_open(given->crew->host, &wide->fluid, given->crew->stop, arena, &wide->crew, error));
  fg_chains *chains = &wide->chains;
  FG_TRY(fg_chains_open(&wide->crew, seed, WIDE_LABEL, arena, chains, error));
  FG_TRY(fg_chains_ease(chains, fg_reference_blend(FG_LAST_REFERENCE_ROW), error));
  FG_TRY(fg_chains_ease(chains, (fg_blend){.stand_in = 1, .tables = &wide->tables}, error));
  chains->mixing_moves = given->mixing_moves;
  return fg_chains_mix(chains, FG_MOST_MIXING_MOVES, error);
}

fegen_status fg_travel_wide_road(const fg_chains *chains, const fg_stand_in *stand_in, double peak,
                                 double size_error, uint64_t seed, fg_error_goal goal,
                                 fg_road *road, fegen_error *error) {
  const int types = chains->crew->fluid->slots.types;
  double width = narrowest_cube;
  while (width < widest_cube && fg_size_error(peak, types, (int)pow(width, 3), width) > size_error)
    width += cube_step;

  /* The high bits keep these chains and legs apart from those in the given box. */
  seed += 1ULL << 40;
  fg_arena scratch = {0};
  wide_liquid wide;
  fegen_status status = open_wide(chains, stand_in, width, seed, &scratch, &wide, error);
  if (status == FEGEN_OK) status = travel(&wide.chains, seed, goal, &scratch, road, error);
  fg_arena_free(&scratch);
  return status;
}

/* A closed box lacks the wave k = 0, which would add -ln det S(0) / 2 to its free energy. */
fg_measurement fg_road_limit(const fg_road *road, const fg_stand_in *stand_in, double peak,
                             const fg_fluid *fluid) {
  double logarithm = fg_log_determinant(&road->long_waves, fluid);
  if (stand_in->largest_wave > 0) logarithm += missing_charge_wave - log(FG_LONG_WAVE_SQUARE);
  return (fg_measurement){
      road->excess.value - 0.5 * logarithm / road->atoms,
      hypot(road->excess.error, fg_size_error(peak, fluid->slots.types, road->atoms, road->width))};
}
