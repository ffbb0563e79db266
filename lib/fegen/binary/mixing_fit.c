/* A phase's surface from its values of G, H and the chemical potential. */
#include <string.h>

#include "binary/mixing_surface.h"
#include "support/linalg.h"

/* All spreads are per atom, and in units of k or kT. */

/* Of a component. Its energy's zero is arbitrary, so that prior is centred on the data. */
static const double entropy_spread = 30, energy_spread = 100;
enum { CENTRING_ROUNDS = 8 };
/* A heat capacity is somewhat above Dulong and Petit's, and much the same for both components. */
static const double usual_capacity = 3.5, capacity_spread = 1, capacity_correlation = 0.9;
/* Of a regular solution's G at x = 1/2. Then the first asymmetry, and each further term's share of
 * the one before. */
static const double regular_energy_spread = 2, regular_entropy_spread = 0.3;
static const double amplitudes[] = {0.02, 0.1, 0.5}, decays[] = {0.25, 0.55};
/* The errors are so many times those that were stated, if the points contradict every surface. */
static const double misfits[] = {1, 2, 4, 10}, misfit_weights[] = {90, 7, 2, 1};
enum { AMPLITUDES = 3, DECAYS = 2, MISFITS = 4, PRIORS = AMPLITUDES * DECAYS * MISFITS };

/* Half of what a box's size does to G is the same at all x. The rest changes over this range. */
static const double size_error_range = 0.2;
/* A point whose errors are in doubt counts with so many times those. */
static const double doubt_allowance = 3;
/* Of a reduced value: keeps the equations sound where a phase claims no error at all. */
static const double least_error = 1e-5;

enum { COEFFICIENTS = FG_MIXING_COEFFICIENTS, COLUMNS = COEFFICIENTS + 1 };

typedef enum { OF_GIBBS_ENERGY, OF_ENTHALPY, OF_POTENTIAL, OBSERVED_KINDS } observed;

typedef struct {
  const fg_binary_point *point;
  observed kind;
  fegen_average value; /* reduced, and without the ideal mixing */
} observation;

static observation observe(const fg_binary_data *data, const fg_binary_point *point,
                           observed kind) {
  if (kind == OF_POTENTIAL) return (observation){point, kind, point->excess_potential};
  const double kt = data->boltzmann * point->temperature;
  const fg_thermodynamics *values = &point->sample.values;
  const fegen_average own = kind == OF_ENTHALPY ? values->enthalpy : values->gibbs_energy;
  const double ideal =
      fg_is_compound(data, point->phase) ? 0 : fg_ideal_derivative(fg_point_logit(data, point), 0);
  const double known = kind == OF_ENTHALPY ? data->missing_capacity : ideal;
  return (observation){point, kind, {own.value / kt - known, own.error / kt}};
}

/* Of what the size of the box leaves. A pure crystal has a method and a box of its own. */
static double size_covariance(const fg_binary_data *data, const observation *one,
                              const observation *other) {
  const fg_error_sources *first = &one->point->sample.errors,
                         *second = &other->point->sample.errors;
  if (one->kind == OF_ENTHALPY || other->kind == OF_ENTHALPY)
    return one->kind == other->kind ? first->common_enthalpy * second->common_enthalpy : 0;
  if (data->phases[one->point->phase].kind == FG_SOLID_SOLUTION &&
      fg_is_pure(data, one->point) != fg_is_pure(data, other->point))
    return 0;
  const double range = size_error_range;
  const double gap =
      (fg_point_share(data, one->point) - fg_point_share(data, other->point)) / range;
  const double smooth = exp(-gap * gap / 2);
  const double shapes[2][2] = {{1 + smooth, gap * smooth / range},
                               {-gap * smooth / range, (1 - gap * gap) * smooth / (range * range)}};
  return first->common * second->common *
         shapes[one->kind == OF_POTENTIAL][other->kind == OF_POTENTIAL] / 2;
}

static double variance_of(const fg_binary_data *data, const observation *own) {
  const double shared = size_covariance(data, own, own), stated = pow(own->value.error, 2);
  const double allowance = own->point->sample.outcome == FG_FOUND ? 1 : doubt_allowance;
  const double whole = own->kind == OF_POTENTIAL ? stated + shared : fmax(stated, shared);
  return allowance * allowance * whole + least_error * least_error;
}

/* The observations' normal equations. The last column is that of their values. */
typedef struct {
  int count;
  double *rows; /* [count][COLUMNS], whitened */
  double matrix[COEFFICIENTS][COEFFICIENTS];
} equations;

static void whiten(const fg_mixing_surface *surface, int phase, fg_arena *arena, equations *self) {
  const fg_binary_data *data = surface->data;
  observation *seen = FG_NEW(arena, observation, (size_t)data->count * OBSERVED_KINDS);
  int count = 0;
  for (const fg_binary_point *point = data->points; seen && point < data->points + data->count;
       point++) {
    for (int kind = 0; point->phase == phase && kind < OBSERVED_KINDS; kind++) {
      seen[count] = observe(data, point, (observed)kind);
      count += fg_has_values(&point->sample) &&
               isfinite(seen[count].value.value + seen[count].value.error);
    }
  }
  double *covariance = FG_NEW(arena, double, ((size_t)count * count));
  self->rows = FG_NEW(arena, double, (size_t)count *COLUMNS);
  if (arena->failed) return;
  for (int i = 0; i < count; i++) {
    const fg_binary_point *point = seen[i].point;
    fg_gibbs_sum sum = fg_gibbs_at(phase, fg_point_logit(data, point), seen[i].kind == OF_POTENTIAL,
                                   point->temperature);
    if (seen[i].kind == OF_ENTHALPY) sum = fg_sum_times(-1, fg_slope_of(sum));
    fg_sum_gradient(surface, &sum, phase, self->rows + i * COLUMNS);
    self->rows[i * COLUMNS + COEFFICIENTS] = seen[i].value.value;
    for (int j = 0; j < i; j++)
      covariance[i * count + j] = size_covariance(data, seen + i, seen + j);
    covariance[i * count + i] = variance_of(data, &seen[i]);
  }
  if (!fg_factor_lower(count, covariance)) return;
  fg_solve_lower(count, covariance, COLUMNS, self->rows);
  self->count = count;
  for (const double *row = self->rows; row < self->rows + count * COLUMNS; row += COLUMNS)
    for (int i = 0; i < COEFFICIENTS; i++)
      for (int j = 0; j < COEFFICIENTS; j++) self->matrix[i][j] += row[i] * row[j];
}

typedef struct {
  double misfit, log_weight;
  double precision[COEFFICIENTS][COEFFICIENTS];
  double mean[COEFFICIENTS], covariance[COEFFICIENTS][COEFFICIENTS];
} posterior;

/* Sets the precision to the prior's, and the weight to the prior's with half its determinant. */
static void set_prior(const fg_mixing_surface *surface, int index, posterior *self) {
  const double amplitude = amplitudes[index % AMPLITUDES],
               decay = decays[index / AMPLITUDES % DECAYS];
  const double bend = surface->reference_temperature / (2 * surface->data->temperatures[1]);
  self->misfit = misfits[index / (AMPLITUDES * DECAYS)];
  self->log_weight = log(misfit_weights[index / (AMPLITUDES * DECAYS)]);
  memset(self->precision, 0, sizeof self->precision);
  for (int term = 0; term < FG_MIXING_TERMS; term++) {
    const double size = term < 2 ? capacity_spread : amplitude * pow(decay, fmax(0, term - 3));
    double spreads[FG_GIBBS_TERMS] = {size, size, size, size, bend * size};
    if (term <= 2) {
      spreads[FG_ENTROPY_TERM] = term < 2 ? entropy_spread : regular_entropy_spread;
      spreads[FG_ENERGY_TERM] = term < 2 ? energy_spread : regular_energy_spread;
    }
    for (int i = 0; i < FG_GIBBS_TERMS; i++) {
      const int own = term * FG_GIBBS_TERMS + i;
      const double correlation = term < 2 && i >= FG_CAPACITY_TERM ? capacity_correlation : 0;
      self->precision[own][own] = 1 / (spreads[i] * spreads[i] * (1 - correlation * correlation));
      if (term < 2)
        self->precision[own][(1 - term) * FG_GIBBS_TERMS + i] =
            -correlation * self->precision[own][own];
      self->log_weight -= log(spreads[i]);
    }
  }
}

static double residual(const double *row, const double *coefficients) {
  return row[COEFFICIENTS] - fg_dot(COEFFICIENTS, row, coefficients);
}

/* Multiplies the weight by the evidence. `scratch` holds two matrices. */
static void condition(const equations *seen, const double *centre, double *scratch,
                      posterior *self) {
  enum { N = COEFFICIENTS };
  const double weight = 1 / (self->misfit * self->misfit);
  double *factor = scratch, *inverse = memset(scratch + N * N, 0, sizeof self->covariance);
  double pull[N] = {0}, shift[N];
  for (int i = 0; i < N; i++) {
    inverse[i * N + i] = 1;
    for (int j = 0; j < N; j++)
      factor[i * N + j] = self->precision[i][j] + weight * seen->matrix[i][j];
  }
  memcpy(self->mean, centre, sizeof self->mean);
  memset(self->covariance, 0, sizeof self->covariance);
  if (!fg_factor_lower(N, factor)) {
    self->log_weight = -INFINITY;
    return;
  }
  const double *end = seen->rows + seen->count * COLUMNS;
  for (const double *row = seen->rows; row < end; row += COLUMNS) {
    const double miss = weight * residual(row, centre);
    for (int i = 0; i < N; i++) pull[i] += row[i] * miss;
  }
  fg_solve_lower(N, factor, N, inverse);
  fg_solve_lower(N, factor, 1, pull);
  for (int i = 0; i < N; i++) {
    shift[i] = 0;
    for (int k = i; k < N; k++) {
      shift[i] += inverse[k * N + i] * pull[k];
      for (int j = 0; j < N; j++) self->covariance[i][j] += inverse[k * N + i] * inverse[k * N + j];
    }
    self->mean[i] += shift[i];
  }
  for (int i = 0; i < N; i++)
    self->log_weight -=
        log(factor[i * N + i]) + shift[i] * fg_dot(N, self->precision[i], shift) / 2;
  for (const double *row = seen->rows; row < end; row += COLUMNS)
    self->log_weight -= log(self->misfit) + weight * pow(residual(row, self->mean), 2) / 2;
}

static void average(const posterior *posteriors, fg_phase_surface *surface) {
  double weights[PRIORS], most = -INFINITY, total = 0;
  for (int p = 0; p < PRIORS; p++) most = fmax(most, posteriors[p].log_weight);
  for (int p = 0; p < PRIORS; p++) total += weights[p] = exp(posteriors[p].log_weight - most);
  for (int p = 0; p < PRIORS; p++)
    for (int i = 0; i < COEFFICIENTS; i++)
      surface->mean[i] += weights[p] / total * posteriors[p].mean[i];
  for (int p = 0; p < PRIORS; p++) {
    const double *own = posteriors[p].mean, *mean = surface->mean;
    for (int i = 0; i < COEFFICIENTS; i++)
      for (int j = 0; j < COEFFICIENTS; j++)
        surface->covariance[i][j] +=
            weights[p] / total *
            (posteriors[p].covariance[i][j] + (own[i] - mean[i]) * (own[j] - mean[j]));
  }
}

static void fit_phase(fg_mixing_surface *self, int phase, fg_arena *arena) {
  equations *seen = FG_NEW(arena, equations, 1);
  posterior *posteriors = FG_NEW(arena, posterior, PRIORS);
  double *scratch = FG_NEW(arena, double, (2 * COEFFICIENTS * COEFFICIENTS));
  if (!arena->failed) whiten(self, phase, arena, seen);
  if (arena->failed || seen->count == 0) return;

  double centre[COEFFICIENTS] = {0};
  centre[FG_CAPACITY_TERM] = centre[FG_GIBBS_TERMS + FG_CAPACITY_TERM] =
      usual_capacity - self->data->missing_capacity;
  for (int round = 0; round < CENTRING_ROUNDS; round++) {
    set_prior(self, 0, posteriors);
    condition(seen, centre, scratch, posteriors);
    for (int own = FG_ENERGY_TERM; own < 2 * FG_GIBBS_TERMS; own += FG_GIBBS_TERMS)
      centre[own] = posteriors->mean[own];
  }
  for (int p = 0; p < PRIORS; p++) {
    set_prior(self, p, &posteriors[p]);
    condition(seen, centre, scratch, &posteriors[p]);
  }
  average(posteriors, &self->phases[phase]);
  if (!fg_all_finite(COEFFICIENTS, self->phases[phase].mean)) return;
  double squares = 0;
  for (int i = 0; i < seen->count; i++)
    squares += pow(residual(seen->rows + i * COLUMNS, self->phases[phase].mean), 2);
  self->phases[phase].misfit = sqrt(squares / seen->count);
  for (int i = 0; i < self->data->count; i++)
    self->phases[phase].points +=
        self->data->points[i].phase == phase && fg_has_values(&self->data->points[i].sample);
}

fg_mixing_surface *fg_fit_mixing_surface(const fg_binary_data *data, fg_arena *arena) {
  fg_mixing_surface *self = FG_NEW(arena, fg_mixing_surface, 1);
  if (!self) return NULL;
  fg_open_mixing_surface(data, self);
  for (int phase = 0; phase < data->phase_count && !arena->failed; phase++) {
    fg_arena scratch = {0};
    fit_phase(self, phase, &scratch);
    arena->failed = scratch.failed;
    fg_arena_free(&scratch);
  }
  return arena->failed ? NULL : self;
}
