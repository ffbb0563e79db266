#include "surrogate/form.h"

#include <string.h>

#include "stats/work.h"
#include "support/host.h"
#include "support/status.h"
#include "surrogate/energy_fit.h"

/* Lengths are in spacings. */

static const double pair_ranges[] = {FG_LONGEST_SHELL, 2.0, 2.5, FG_LONGEST_RANGE};
enum { RANGES = sizeof pair_ranges / sizeof *pair_ranges };
/* For a force field that the usual shell covers with room to spare, as in liquid silicon. */
static const double short_shell = 1.42;
/* Of the box's width: under half, so that the box may shrink by three steps of the cell search. */
static const double widest_range = 0.47;
/* The largest wave, times the pair range. What the waves leave of Coulomb's law has then nearly
 * died out within that range. */
static const double wave_reach = 8;
/* Atoms, for each type, whose forces are fitted: a hundred forces to a coefficient. */
enum { FITTED_ATOMS = 3000 };
enum { FIRST_SHELL_ITERATIONS = 16, LATER_SHELL_ITERATIONS = 6 };

/* Relative costs of a step, from bench/surrogate.c. That of the pairs is their listed range cubed,
 * unless the shells' pass covers them. */
static const double fixed_cost = 5, listed_skin = 0.55, shell_cost = 42, wave_cost = 0.14;

/* In those units: the work of a state point that takes as long with any form. */
static const double other_cost = 8;

/* Pairs are counted in so many bins up to this distance. Two types that have met less often than
 * this say too little of how near they come. */
enum { DISTANCE_BINS = 1024, FEWEST_MEETINGS = 100 };
static const double meeting_distance = 1.4;
/* The splines begin at this share of the least distance seen. Between the two, their curvature is
 * so many kT per knot squared. */
static const double inner_share = 0.85, core_curvature = 0.05;
static const double most_hidden_weight = 0.1;

typedef struct {
  const fg_workers *workers;
  const fg_fluid_frames *frames;
  fg_fluid_frames fitted_frames;
  double harmless_variance;
  double closest[FG_MOST_TYPE_PAIRS], inner, intruders;
  fg_pair_counts counts; /* if the energies are fitted */
} search;

static fegen_status find_closest(search *self, double earlier_closest, fegen_error *error) {
  const fg_fluid *fluid = self->workers->fluid;
  const int pairs = fg_type_pairs(fluid);
  fg_arena arena = {0};
  double *histograms = FG_NEW(&arena, double, (pairs * DISTANCE_BINS));
  if (!histograms) return FG_NO_MEMORY(error);
  const double range = meeting_distance * fluid->spacing;
  for (int frame = 0; frame < self->frames->count; frame++) {
    fg_walker_load_still(self->workers->walkers,
                         self->frames->fractions + 3 * (size_t)fluid->atoms * frame);
    fg_walker_count_pairs(self->workers->walkers, range, DISTANCE_BINS, histograms);
  }

  double least = fluid->spacing, meetings[FG_MOST_TYPE_PAIRS] = {0};
  for (int pair = 0; pair < pairs; pair++) {
    for (int bin = DISTANCE_BINS - 1; bin >= 0; bin--) {
      if (histograms[pair * DISTANCE_BINS + bin] == 0) continue;
      meetings[pair] += histograms[pair * DISTANCE_BINS + bin];
      self->closest[pair] = range * (bin + 0.5) / DISTANCE_BINS;
      least = fmin(least, self->closest[pair]);
      if (self->closest[pair] < earlier_closest)
        self->intruders += histograms[pair * DISTANCE_BINS + bin];
    }
  }
  for (int pair = 0; pair < pairs; pair++)
    if (meetings[pair] < FEWEST_MEETINGS) self->closest[pair] = least;
  self->inner = inner_share * least;
  fg_arena_free(&arena);
  return FEGEN_OK;
}

/* The last coefficient that only the few closest pairs feel, and faintly. */
static int last_unseen(fg_knots knots, double closest) {
  return (int)fmin(knots.count - 3, floor(fg_knot_place(knots, closest)));
}

/* Nearer than any pair has been, the shells' functions are flat, and the energy goes on with little
 * more than its slope. A core that is too soft shows in the next frames, but one that is too hard
 * would hide a part of the liquid for good. */
static void add_cores(const search *self, fg_surrogate *surrogate) {
  for (int pair = 0; pair < fg_type_pairs(self->workers->fluid); pair++) {
    double *c = surrogate->pairs[pair];
    for (int j = last_unseen(fg_pair_knots(surrogate), self->closest[pair]); j >= 0; j--)
      c[j] = 2 * c[j + 1] - c[j + 2] + core_curvature;
    if (surrogate->shell_range == 0) continue;
    for (int j = last_unseen(fg_shell_knots(surrogate), self->closest[pair]) - 1; j >= 0; j--)
      for (int l = 0; l < FG_CHANNELS; l++)
        surrogate->shells[pair][l][j] = surrogate->shells[pair][l][j + 1];
  }
}

static double cost_of_terms(double pair_range, double shell_range, double waves,
                            const fg_fluid *fluid) {
  return (pair_range > shell_range ? pow(pair_range / fluid->spacing + listed_skin, 3) : 0) +
         shell_cost * pow(shell_range / (FG_LONGEST_SHELL * fluid->spacing), 3) + wave_cost * waves;
}

double fg_surrogate_cost(const fg_surrogate *surrogate, const fg_fluid *fluid) {
  const double waves = fluid->volume * pow(surrogate->largest_wave, 3) / (12 * M_PI * M_PI);
  return fixed_cost + cost_of_terms(surrogate->pair_range, surrogate->shell_range, waves, fluid);
}

double fg_step_cost(fg_lambda_state lambda, const fg_fluid *fluid) {
  const fg_surrogate_tables none = {0}, *own = lambda.surrogate != 0 ? lambda.tables : &none,
                            *other = lambda.other != 0 ? lambda.other_tables : &none;
  const double core_range = lambda.core != 0 ? cbrt(lambda.core_packing) * fluid->spacing : 0;
  return fixed_cost +
         cost_of_terms(fmax(core_range, own->pair_range), own->shell_range, own->waves.count,
                       fluid) +
         cost_of_terms(other->pair_range, other->shell_range, other->waves.count, fluid);
}

/* The best form has the least. */
static double expense_of(const search *self, const fg_fitted *fitted) {
  return (fitted->variance + self->harmless_variance) *
         (other_cost + fg_surrogate_cost(&fitted->surrogate, self->workers->fluid));
}

static fegen_status fit_form(const search *self, int iterations, fg_fitted *fitted,
                             fegen_error *error) {
  FG_TRY(fg_fit_forces(self->workers, &self->fitted_frames, iterations, &fitted->surrogate, error));
  add_cores(self, &fitted->surrogate);
  double residuals[FG_MOST_SOLUTION_FRAMES];
  FG_TRY(fg_find_residuals(self->workers, self->frames, &fitted->surrogate, residuals, error));
  fitted->variance = pow(fg_mean(self->frames->count, residuals).error, 2) * self->frames->count;
  if (self->counts.of && isfinite(fitted->variance)) {
    FG_TRY(fg_fit_energies(&self->counts, residuals, &fitted->surrogate, &fitted->variance, error));
    add_cores(self, &fitted->surrogate);
  }
  /* Like charges that attract would have no equilibrium in a large box. */
  if (isnan(fitted->variance) || fitted->surrogate.wave_strength < 0) fitted->variance = INFINITY;
  return FEGEN_OK;
}

static double range_in(const fg_fluid *fluid, double spacings) {
  return fmin(spacings * fluid->spacing, widest_range * fluid->width);
}

/* Every pair range, with and without waves, beside these shells. Also gives the closest fit. */
static fegen_status try_ranges(const search *self, const fg_surrogate *shells, fg_fitted *best,
                               fg_fitted *closest, fegen_error *error) {
  const fg_fluid *fluid = self->workers->fluid;
  const bool may_have_waves = fg_fluid_is_charged(fluid) && fluid->wave_choice != FG_WAVES_NEVER;
  const bool needs_waves = may_have_waves && fluid->wave_choice == FG_WAVES_ALWAYS;
  for (int has_waves = needs_waves; has_waves <= may_have_waves; has_waves++) {
    for (int i = 0; i < RANGES; i++) {
      const double range = range_in(fluid, pair_ranges[i]);
      if (i > 0 && range == range_in(fluid, pair_ranges[i - 1])) break;
      fg_fitted trial = {.surrogate = *shells};
      fg_surrogate_scale(&trial.surrogate, 0);
      trial.surrogate.pair_range = range;
      trial.surrogate.largest_wave = has_waves ? wave_reach / range : 0;
      FG_TRY(fit_form(self, 0, &trial, error));
      if (best->surrogate.pair_range == 0 || expense_of(self, &trial) < expense_of(self, best))
        *best = trial;
      if (closest->surrogate.pair_range == 0 || trial.variance < closest->variance)
        *closest = trial;
    }
  }
  return FEGEN_OK;
}

/* From the earlier functions, or from a smooth fall. */
static void start_shells(const search *self, const fg_surrogate *earlier, double range,
                         fg_surrogate *surrogate) {
  surrogate->shell_range = range_in(self->workers->fluid, range);
  for (int pair = 0; pair < fg_type_pairs(self->workers->fluid); pair++) {
    for (int l = 0; l < FG_CHANNELS; l++) {
      double *coefficients = surrogate->shells[pair][l];
      for (int j = 0; j < FG_SHELL_KNOTS; j++)
        coefficients[j] = pow(1 - (double)j / FG_SHELL_KNOTS, 2);
      if (earlier->shell_range > 0)
        fg_resample(fg_shell_knots(earlier), earlier->shells[pair][l], fg_shell_knots(surrogate),
                    coefficients);
    }
  }
}

static fegen_status try_short_shells(const search *self, fg_fitted *best, fegen_error *error) {
  fg_fitted trial = *best;
  start_shells(self, &best->surrogate, short_shell, &trial.surrogate);
  if (trial.surrogate.shell_range == best->surrogate.shell_range ||
      best->surrogate.largest_wave > 0)
    return FEGEN_OK;
  trial.surrogate.pair_range = trial.surrogate.shell_range;
  FG_TRY(fit_form(self, 0, &trial, error));
  FG_TRY(fit_form(self, LATER_SHELL_ITERATIONS, &trial, error));
  if (expense_of(self, &trial) < expense_of(self, best)) *best = trial;
  return FEGEN_OK;
}

static fegen_status choose(search *self, const fg_surrogate *earlier, fg_fitted *best,
                           fegen_error *error) {
  FG_TRY(find_closest(self, earlier ? earlier->inner / inner_share : 0, error));
  fg_fitted closest = {0};
  FG_TRY(try_ranges(self, &(fg_surrogate){.inner = self->inner}, best, &closest, error));
  const fg_fitted perfect_shells = {.surrogate.shell_range =
                                        FG_LONGEST_SHELL * self->workers->fluid->spacing};
  if (!earlier || best->variance < self->harmless_variance / 2 ||
      expense_of(self, best) < expense_of(self, &perfect_shells))
    return FEGEN_OK;

  fg_fitted shelled = closest;
  start_shells(self, earlier, FG_LONGEST_SHELL, &shelled.surrogate);
  FG_TRY(fit_form(self, 0, &shelled, error));
  FG_TRY(fit_form(self, earlier->shell_range > 0 ? LATER_SHELL_ITERATIONS : FIRST_SHELL_ITERATIONS,
                  &shelled, error));
  FG_TRY(try_ranges(self, &shelled.surrogate, best, &closest, error));
  return best->surrogate.pair_range > best->surrogate.shell_range
             ? FEGEN_OK
             : try_short_shells(self, best, error);
}

static search search_of(const fg_workers *workers, const fg_fluid_frames *frames) {
  const fg_fluid *fluid = workers->fluid;
  search self = {.workers = workers, .frames = frames, .fitted_frames = *frames};
  self.fitted_frames.count =
      (int)fmin(frames->count, ceil((double)FITTED_ATOMS * fluid->slots.types / fluid->atoms));
  return self;
}

fegen_status fg_fit_pairs(const fg_workers *workers, const fg_fluid_frames *frames, double range,
                          fg_fitted *fitted, fegen_error *error) {
  search self = search_of(workers, frames);
  FG_TRY(find_closest(&self, 0, error));
  *fitted = (fg_fitted){
      .surrogate = {.inner = self.inner, .pair_range = range_in(workers->fluid, range)}};
  return fit_form(&self, 0, fitted, error);
}

fegen_status fg_refit_in_form(const fg_workers *workers, const fg_fluid_frames *frames,
                              fg_fitted *fitted, fegen_error *error) {
  search self = search_of(workers, frames);
  FG_TRY(find_closest(&self, 0, error));
  return fit_form(&self, 0, fitted, error);
}

fegen_status fg_fit_surrogate(const fg_workers *workers, const fg_fluid_frames *frames,
                              const fg_surrogate *earlier, double harmless_variance,
                              fg_fitted *best, fegen_error *error) {
  search self = search_of(workers, frames);
  self.harmless_variance = harmless_variance;
  *best = (fg_fitted){0};
  fg_arena scratch = {0};
  if (workers->fluid->swapped && frames->count >= FG_MOST_FRAMES)
    self.counts =
        fg_count_pairs(workers, frames, range_in(workers->fluid, FG_LONGEST_RANGE), &scratch);
  const fegen_status status =
      scratch.failed ? FG_NO_MEMORY(error) : choose(&self, earlier, best, error);
  fg_arena_free(&scratch);
  FG_TRY(status);
  FG_TRY(fg_workers_check_stop(workers, error));
  best->intruders = self.intruders;

  /* Other processors round otherwise, and all must sample one surrogate. */
  if (workers->host->rank != 0) *best = (fg_fitted){0};
  fg_host_sum(workers->host, (double *)best, sizeof *best / sizeof(double));
  return FEGEN_OK;
}

/* A pair comes within the closest one's distance once in all frames, and the weight further in
 * falls as the energy rises. Without a core that gives 0.07, as tests on ideal gases do. */
double fg_hidden_weight(const fg_surrogate *surrogate, const fg_fluid *fluid) {
  const int edge = last_unseen(fg_pair_knots(surrogate), surrogate->inner / inner_share) + 1;
  double least_rise = INFINITY;
  for (int pair = 0; pair < fg_type_pairs(fluid); pair++)
    least_rise = fmin(least_rise, surrogate->pairs[pair][1] - surrogate->pairs[pair][edge]);
  return most_hidden_weight * exp(-fmax(0, least_rise - 1));
}
