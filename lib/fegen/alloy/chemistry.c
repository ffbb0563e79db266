#include "alloy/chemistry.h"

#include <stddef.h>
#include <string.h>

#include "support/status.h"
#include "surrogate/swaps.h"

_Static_assert((int)FEGEN_MOST_SWAPPED_SPECIES == (int)FEGEN_MOST_LIQUID_TYPES,
               "all types may swap");

/* The two directions differ by the curvature of the free energy. Beyond so many times an ideal
 * solution's, their gap is taken for the bias of weights that were missed. */
static const double largest_curvature = 3;
/* A potential tells its types apart if a swap changes its energy by so many kT. A change of type
 * must then change it by at least the second share of that. */
static const double felt_swap = 0.01, felt_share = 0.01;
/* The power of a dilute type's longest waves is about the size of its clusters. They are a
 * precipitate if they are more than pairs, and hold this share of its atoms. */
static const double least_precipitate = 2.5, precipitate_share = 0.25;

enum { COLUMNS = sizeof(fg_chemistry_sample) / sizeof(double) };

typedef struct {
  const fg_chains *surrogate;
  const double *fractions; /* [FG_FLUID_CHAINS][atoms][3] */
  int from, to;
  int changed; /* the atom that the caller takes for the new type */
  double chances[FG_FLUID_CHAINS];
  double *energies; /* [FG_FLUID_CHAINS][atoms] */
  double *arranged; /* the fractions, with the drawn atom's place given to the changed one */
  struct {
    double log_sum, drawn; /* of the surrogate's changes of the energy */
  } seen[FG_FLUID_CHAINS];
} exchange;

static int first_of_type(const fg_fluid *fluid, int type) {
  int atom = 0;
  while (fluid->types[atom] != type) atom++;
  return atom;
}

/* Copies a chain's fractions, with these two atoms' places swapped. */
static void arrange(const exchange *self, int chain, int one, int other) {
  const size_t atoms = self->surrogate->workers->fluid->atoms;
  const fg_vec *given = (const fg_vec *)self->fractions + atoms * chain;
  fg_vec *arranged = memcpy((fg_vec *)self->arranged + atoms * chain, given, atoms * sizeof *given);
  arranged[one] = given[other];
  arranged[other] = given[one];
}

static fegen_status observe_swap(const exchange *self, const fg_liquid_target *target,
                                 const fg_mts_states *states, fg_chemistry_sample *samples,
                                 fegen_error *error) {
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++)
    arrange(self, chain, first_of_type(target->fluid, self->from),
            first_of_type(target->fluid, self->to));
  fg_reading readings[FG_FLUID_CHAINS];
  FG_TRY(fg_read_potential(target, FG_FLUID_CHAINS, self->arranged, readings, NULL, error));
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++)
    samples[chain].swap_squares += pow(readings[chain].energy - states->readings[chain].energy, 2);
  return FEGEN_OK;
}

static void draw_atom(fg_walker *walker, int chain, void *context) {
  exchange *self = context;
  const fg_fluid *fluid = walker->fluid;
  const size_t first = (size_t)fluid->atoms * chain;
  double *energies = self->energies + first, least = INFINITY, sum = 0;
  fg_walker_load_still(walker, self->fractions + 3 * first);
  fg_find_exchange_energies(walker, self->surrogate->lambda.tables, self->from, self->to, energies);
  for (int atom = 0; atom < fluid->atoms; atom++)
    if (fluid->types[atom] == self->from) least = fmin(least, energies[atom]);
  for (int atom = 0; atom < fluid->atoms; atom++)
    if (fluid->types[atom] == self->from) sum += exp(least - energies[atom]);
  int drawn = self->changed;
  double rest = self->chances[chain] * sum;
  for (int atom = 0; atom < fluid->atoms && rest > 0; atom++)
    if (fluid->types[atom] == self->from) rest -= exp(least - energies[drawn = atom]);

  arrange(self, chain, drawn, self->changed);
  self->seen[chain].log_sum = log(sum) - least;
  self->seen[chain].drawn = energies[drawn];
}

static fegen_status observe_exchange(exchange *self, const fg_liquid_target *target,
                                     const fg_mts_states *states, fg_species_changer changer,
                                     fg_chemistry_sample *samples, fegen_error *error) {
  const fg_workers *workers = self->surrogate->workers;
  const fg_fluid *fluid = workers->fluid;
  self->changed = first_of_type(fluid, self->from);
  FG_TRY(fg_workers_run(workers, FG_FLUID_CHAINS, draw_atom, self, error));
  fg_workers_share(workers, 0, FG_FLUID_CHAINS, sizeof *self->seen / sizeof(double),
                   (double *)self->seen);
  fg_workers_share(workers, 0, FG_FLUID_CHAINS, 3 * (size_t)fluid->atoms, self->arranged);

  fg_reading readings[FG_FLUID_CHAINS];
  FG_TRY(changer.change(changer.user, self->changed, fluid->labels[self->to], error));
  FG_TRY(fg_read_potential(target, FG_FLUID_CHAINS, self->arranged, readings, NULL, error));
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) {
    fg_chemistry_sample *sample = &samples[chain];
    const double change = readings[chain].energy - states->readings[chain].energy;
    *(self->from < self->to ? &sample->there[self->to] : &sample->back[self->from]) =
        self->seen[chain].log_sum - log(fluid->slots.counts[self->to] + 1) - change +
        self->seen[chain].drawn;
    sample->change_squares += change * change;
  }
  return FEGEN_OK;
}

fegen_status fg_observe_chemistry(const fg_chains *surrogate, const fg_liquid_target *target,
                                  const fg_mts_states *states, fg_species_changer changer,
                                  fg_key key, uint64_t number, fg_chemistry_sample *samples,
                                  fegen_error *error) {
  const fg_fluid *fluid = target->fluid;
  fg_order orders[FG_FLUID_CHAINS] = {{0}};
  if (fluid->swapped)
    FG_TRY(fg_measure_order(surrogate->workers, target->sites, states->fractions, orders, error));
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) {
    samples[chain] = (fg_chemistry_sample){.order = orders[chain]};
    for (int type = 0; type < FEGEN_MOST_LIQUID_TYPES; type++)
      samples[chain].there[type] = samples[chain].back[type] = NAN;
  }
  fg_arena scratch = {0};
  const size_t length = (size_t)fluid->atoms * FG_FLUID_CHAINS;
  exchange own = {surrogate, states->fractions, .energies = FG_NEW(&scratch, double, length),
                  .arranged = FG_NEW(&scratch, double, 3 * length)};
  fegen_status status = scratch.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
  const int first = fg_first_exchanged(fluid);
  own.from = first;
  for (own.to = first + 1; changer.change && number == 0 && own.to < fluid->slots.types; own.to++)
    if (status == FEGEN_OK && fg_is_exchanged(fluid, own.to))
      status = observe_swap(&own, target, states, samples, error);
  for (int type = first + 1; changer.change && type < fluid->slots.types; type++) {
    for (int is_back = 0; status == FEGEN_OK && fg_is_exchanged(fluid, type) && is_back < 2;
         is_back++) {
      own.from = is_back ? type : first;
      own.to = is_back ? first : type;
      fg_uniforms(fg_key_part(key, 2 * type + is_back), number, FG_FLUID_CHAINS, own.chances);
      status = observe_exchange(&own, target, states, changer, samples, error);
    }
  }
  fg_arena_free(&scratch);
  return status;
}

fegen_solution fg_unknown_solution(const fg_fluid *fluid) {
  const fegen_average none = {NAN, NAN};
  fegen_solution solution = {0};
  for (int type = 0; type < fluid->slots.types; type++)
    if (fg_is_exchanged(fluid, type))
      solution.species[solution.species_count++] = fluid->labels[type];
  for (int a = 0; a < solution.species_count; a++) {
    if (a > 0) solution.chemical_potentials[a] = none;
    for (int b = 0; b < solution.species_count; b++)
      solution.short_range_order[0][a][b] = solution.short_range_order[1][a][b] = none;
  }
  return solution;
}

typedef struct {
  size_t count;
  const fg_chemistry_sample *samples;
  double *weights, *scratch, *ratios; /* the last is [count][RATIO_COLUMNS] */
} averager;

/* Of the member that this one of the first sample is. */
static fegen_average average_of(const averager *self, const double *first) {
  const fg_weighted_samples samples = {self->count, FG_FLUID_CHAINS, self->weights, self->samples,
                                       COLUMNS};
  return fg_average_column(1, &samples, (int)(first - &self->samples->log_weight), self->scratch);
}

enum { THERE_COLUMN, BACK_COLUMN, DIFFERENCE_COLUMN, SUM_COLUMN, RATIO_COLUMNS };

/* Sets a column of the ratios to these over their mean, and returns its logarithm. */
static double normalise_ratios(const averager *self, const double *first, int column) {
  double largest = -INFINITY, sum = 0, total = 0;
  for (size_t i = 0; i < self->count; i++)
    if (self->weights[i] > 0) largest = fmax(largest, first[i * COLUMNS]);
  for (size_t i = 0; i < self->count; i++) {
    const double ratio = self->weights[i] > 0 ? exp(first[i * COLUMNS] - largest) : 0;
    self->ratios[i * RATIO_COLUMNS + column] = ratio;
    sum += self->weights[i] * ratio;
    total += self->weights[i];
  }
  for (size_t i = 0; i < self->count; i++) self->ratios[i * RATIO_COLUMNS + column] *= total / sum;
  return largest + log(sum / total);
}

typedef struct {
  fegen_average whole, excess; /* the second as in fg_chemistry */
} exchange_result;

/* The central difference of the free energy, in which the two directions' biases cancel. */
static exchange_result chemical_potential(const averager *self, const fg_fluid *fluid, int type,
                                          double *scatter) {
  const double there = -normalise_ratios(self, &self->samples->there[type], THERE_COLUMN);
  const double back = -normalise_ratios(self, &self->samples->back[type], BACK_COLUMN);
  if (!isfinite(there + back)) return (exchange_result){{NAN, NAN}, {NAN, NAN}};
  for (double *row = self->ratios; row < self->ratios + self->count * RATIO_COLUMNS;
       row += RATIO_COLUMNS) {
    row[DIFFERENCE_COLUMN] = row[THERE_COLUMN] - row[BACK_COLUMN];
    row[SUM_COLUMN] = row[THERE_COLUMN] + row[BACK_COLUMN];
  }
  const fg_weighted_samples samples = {self->count, FG_FLUID_CHAINS, self->weights, self->ratios,
                                       RATIO_COLUMNS};
  const double noise = fg_average_column(1, &samples, DIFFERENCE_COLUMN, self->scratch).error;
  const double gap_noise = fg_average_column(1, &samples, SUM_COLUMN, self->scratch).error;
  for (int column = THERE_COLUMN; column <= BACK_COLUMN; column++)
    *scatter =
        fmax(*scatter, (double)self->count *
                           pow(fg_average_column(1, &samples, column, self->scratch).error, 2));
  const double first = fluid->slots.counts[fg_first_exchanged(fluid)],
               own = fluid->slots.counts[type];
  const double ideal_there = log((own + 1) / first), ideal_back = log((first + 1) / own);
  const double gap = there + back, ideal_gap = ideal_there + ideal_back;
  const double bias = fmax(0, gap - largest_curvature * ideal_gap - gap_noise);
  /* In the infinite system, an atom more or fewer would change nothing but the ideal part. */
  return (exchange_result){
      {(there - back) / 2, hypot(noise, bias) / 2},
      {(there - ideal_there - back + ideal_back) / 2, hypot(noise, gap - ideal_gap) / 2}};
}

static void average_order(const averager *self, const fg_fluid *fluid, const int *types,
                          fg_chemistry *chemistry) {
  const fg_order *first = &self->samples->order;
  fegen_solution *solution = &chemistry->solution;
  chemistry->finding = fg_judge_order(average_of(self, &first->ordering).value,
                                      average_of(self, &first->separation).value);
  for (int a = 0; a < solution->species_count; a++) {
    const double power = average_of(self, &first->clustering[types[a]]).value;
    chemistry->clustering = fmax(chemistry->clustering, fabs(log(power)));
    if (power > fmax(least_precipitate, precipitate_share * fluid->slots.counts[types[a]]))
      chemistry->has_precipitate = true;
    for (int shell = 0; shell < FG_ORDER_SHELLS; shell++)
      for (int b = 0; b < solution->species_count; b++)
        solution->short_range_order[shell][a][b] =
            average_of(self, &first->warren_cowley[shell][fg_type_pair(types[a], types[b])]);
  }
}

static void average(const averager *self, const fg_fluid *fluid, fg_chemistry *chemistry) {
  const fg_chemistry_sample *first = self->samples;
  *chemistry = (fg_chemistry){
      fg_unknown_solution(fluid), {NAN, NAN}, .finding = fg_finding_of(FEGEN_TRUSTED)};
  double of_swaps = 0;
  for (size_t i = 0; i < self->count; i++)
    of_swaps += self->samples[i].swap_squares / FG_FLUID_CHAINS;
  chemistry->ignores_species =
      sqrt(of_swaps) > felt_swap &&
      sqrt(average_of(self, &first->change_squares).value) < felt_share * sqrt(of_swaps);

  fegen_solution *solution = &chemistry->solution;
  int types[FEGEN_MOST_LIQUID_TYPES] = {0};
  for (int type = 0, count = 0; type < fluid->slots.types; type++)
    if (fg_is_exchanged(fluid, type)) types[count++] = type;
  for (int a = 1; a < solution->species_count && !chemistry->ignores_species; a++) {
    const exchange_result found = chemical_potential(self, fluid, types[a], &chemistry->scatter);
    solution->chemical_potentials[a] = found.whole;
    if (a == 1) chemistry->excess_potential = found.excess;
  }
  if (fluid->swapped) average_order(self, fluid, types, chemistry);
}

fegen_status fg_average_chemistry(const fg_fluid *fluid, size_t count,
                                  const fg_chemistry_sample *samples, fg_chemistry *chemistry,
                                  fegen_error *error) {
  fg_arena arena = {0};
  const averager self = {count, samples, FG_NEW(&arena, double, count),
                         FG_NEW(&arena, double, count),
                         FG_NEW(&arena, double, (count * RATIO_COLUMNS))};
  const bool has_failed = arena.failed;
  double largest = -INFINITY;
  for (size_t i = 0; i < count; i++) largest = fmax(largest, samples[i].log_weight);
  for (size_t i = 0; !has_failed && i < count; i++)
    self.weights[i] = exp(samples[i].log_weight - largest);
  if (!has_failed) average(&self, fluid, chemistry);
  fg_arena_free(&arena);
  return has_failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}
