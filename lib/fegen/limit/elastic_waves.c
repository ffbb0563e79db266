#include "limit/elastic_waves.h"

#include "crystal/box_shape.h"
#include "support/linalg.h"

/* In units of the longest wave across the box's narrowest width: the waves that are measured. A
 * cube has 13, which point along its edges and diagonals. */
static const double measured_reach = 1.8;
/* A chain of springs has the compliance (1 / k^2 + spacing^2 / 12) / stiffness, and crystals have
 * a little less of the second term. */
static const double dispersion = 1.0 / 16;
/* In kT for the box: what the continuum leaves, times the square of the box's width in spacings,
 * and at least. With these, bench/sparse.sh finds that the errors hold. */
static const double continuum_error = 3, least_error = 0.15;
/* Coulomb's law stiffens the long optical waves of an infinite crystal, but not the one of a box
 * that has no wavelength. That adds about half the logarithm of the dielectric constant. */
static const double coulomb_errors[] = {
    [FG_NO_CHARGES] = 0, [FG_POLAR_MOLECULES] = 0.7, [FG_IONS] = 0.8};
/* Over the samples: by how much too low the logarithm of their covariance is, in each of its three
 * directions. It is 1 for independent ones. */
static const double wishart_bias = 1.3;
/* Of the gain of a box, in kT: its noise from one sample. */
static const double sample_noise = 1;
/* The split of the sum, as a share of the box's width. The smooth part errs by about e^-12. */
static const double split_length = 1.0 / 7;
/* Of the stiffness in that split: the rest of the sum ends at e^-16. */
static const double last_exponent = 16;
enum { DIRECTIONS = 2000, MOST_SUMMED_WAVES = 4000000, PAIRS = 6, CONSTANTS = 21 };

static const int axes[PAIRS][2] = {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}};

/* One of each pair of the box's waves +-k. */
typedef struct {
  fg_mat reciprocal;
  double reach;
  int limits[3];
  int64_t next, end;
} wave_list;

static wave_list waves_within(const fg_mat *box, double reach) {
  const fg_mat inverse = fg_mat_inverse(box);
  wave_list list = {fg_mat_transpose(&inverse), reach, .end = 1};
  for (int k = 0; k < 3; k++) {
    list.limits[k] = (int)fmin(INT16_MAX, reach * fg_vec_norm(fg_vec_at(box->m[k])) / (2 * M_PI));
    list.end *= 2 * list.limits[k] + 1;
  }
  list.next = list.end / 2 + 1;
  return list;
}

static bool next_wave(wave_list *list, fg_vec *wave) {
  while (list->next < list->end) {
    int64_t rest = list->next++;
    for (int k = 0; k < 3; k++) {
      wave->x[k] = 2 * M_PI * (double)(rest % (2 * list->limits[k] + 1) - list->limits[k]);
      rest /= 2 * list->limits[k] + 1;
    }
    *wave = fg_vec_times(*wave, &list->reciprocal);
    if (fg_vec_norm(*wave) <= list->reach) return true;
  }
  return false;
}

void fg_wave_moments_open(const fg_mat *box, int sites, fg_wave_moments *self) {
  *self = (fg_wave_moments){.box = *box, .sites = sites};
  const double reach = measured_reach * 2 * M_PI / fg_image_distance(*box);
  int64_t total = 0;
  fg_vec wave;
  for (wave_list list = waves_within(box, reach); next_wave(&list, &wave);) total++;
  wave_list list = waves_within(box, reach);
  for (int64_t i = 0; next_wave(&list, &wave); i++)
    if (i * FG_MOST_WAVES >= self->count * total) self->vectors[self->count++] = wave;
}

void fg_add_waves(fg_wave_moments *self, const fg_vec *sites, const int *first_rows,
                  const double *q) {
  for (int wave = 0; wave < self->count; wave++) {
    fg_vec real = {{0}}, imaginary = {{0}};
    for (int site = 0; site < self->sites; site++) {
      const double phase = fg_vec_dot(self->vectors[wave], sites[site]);
      real = fg_vec_add(real, cos(phase), fg_vec_at(q + first_rows[site]));
      imaginary = fg_vec_add(imaginary, sin(phase), fg_vec_at(q + first_rows[site]));
    }
    for (int i = 0; i < 3; i++)
      for (int j = 0; j < 3; j++)
        self->squares[wave].m[i][j] +=
            (real.x[i] * real.x[j] + imaginary.x[i] * imaginary.x[j]) / self->sites;
  }
  self->samples++;
}

/* The reduced elastic constants, as the upper triangle of their matrix. */
typedef struct {
  double of[CONSTANTS];
} continuum;

/* What each constant adds to a wave's stiffness. */
static void find_terms(fg_vec wave, fg_mat terms[CONSTANTS]) {
  fg_vec strains[PAIRS] = {{{0}}};
  for (int a = 0; a < PAIRS; a++) {
    strains[a].x[axes[a][0]] = wave.x[axes[a][1]];
    strains[a].x[axes[a][1]] = wave.x[axes[a][0]];
  }
  for (int a = 0; a < PAIRS; a++)
    for (int b = a; b < PAIRS; b++, terms++)
      for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
          terms->m[i][j] =
              strains[a].x[i] * strains[b].x[j] + (a == b ? 0 : strains[b].x[i] * strains[a].x[j]);
}

static fg_mat stiffness_of(const continuum *medium, fg_vec wave) {
  fg_mat terms[CONSTANTS], sum = {{{0}}};
  find_terms(wave, terms);
  for (int term = 0; term < CONSTANTS; term++)
    for (int i = 0; i < 9; i++)
      sum.m[i / 3][i % 3] += medium->of[term] * terms[term].m[i / 3][i % 3];
  return sum;
}

static double spacing_of(const fg_wave_moments *self) {
  return cbrt(fabs(fg_mat_determinant(&self->box)) / self->sites);
}

/* That the continuum would have at this wave. */
static fg_mat covariance_of(const fg_wave_moments *self, int wave) {
  const double reduced = fg_vec_norm(self->vectors[wave]) * spacing_of(self);
  fg_mat covariance = self->squares[wave];
  for (int i = 0; i < 9; i++)
    covariance.m[i / 3][i % 3] /= self->samples * (1 + dispersion * reduced * reduced);
  return covariance;
}

static double trace_of_product(const fg_mat *a, const fg_mat *b) {
  const fg_mat transpose = fg_mat_transpose(b);
  return fg_dot(9, a->m[0], transpose.m[0]);
}

/* Of a wave in the fit. A longer one is nearer to the continuum. */
static double weight_of(const fg_wave_moments *self, int wave) {
  const double shortest = 2 * M_PI / fg_image_distance(self->box);
  return pow(fmax(1, fg_vec_norm(self->vectors[wave]) / shortest), -4);
}

/* Least squares on each wave's stiffness times its covariance, which should be the identity. Noise
 * would make that too soft, so the result is scaled to the mean logarithm of that product. */
static bool fit_continuum(const fg_wave_moments *self, continuum *fitted) {
  double normal[CONSTANTS][CONSTANTS] = {{0}};
  *fitted = (continuum){{0}};
  for (int wave = 0; wave < self->count; wave++) {
    const fg_mat covariance = covariance_of(self, wave);
    fg_mat terms[CONSTANTS];
    find_terms(self->vectors[wave], terms);
    for (int a = 0; a < CONSTANTS; a++) {
      terms[a] = fg_mat_times(&terms[a], &covariance);
      fitted->of[a] += weight_of(self, wave) * trace_of_product(&terms[a], &fg_identity);
      for (int b = 0; b <= a; b++)
        normal[b][a] = normal[a][b] +=
            weight_of(self, wave) * trace_of_product(&terms[a], &terms[b]);
    }
  }
  if (!fg_solve_positive(CONSTANTS, normal[0], fitted->of)) return false;
  double logarithms = 0, weights = 0;
  for (int wave = 0; wave < self->count; wave++) {
    const fg_mat covariance = covariance_of(self, wave),
                 stiffness = stiffness_of(fitted, self->vectors[wave]);
    logarithms += weight_of(self, wave) *
                  log(fg_mat_determinant(&covariance) * fg_mat_determinant(&stiffness)) / 3;
    weights += weight_of(self, wave);
  }
  for (int a = 0; a < CONSTANTS; a++)
    fitted->of[a] *= exp(-logarithms / weights - wishart_bias / self->samples);
  return true;
}

/* Ascending. False unless all are positive. */
static bool find_branches(const continuum *medium, fg_vec wave, double stiffnesses[3]) {
  fg_mat matrix = stiffness_of(medium, wave);
  return fg_eigen(3, matrix.m[0], stiffnesses) && stiffnesses[0] > 0;
}

/* Evenly spread, by Fibonacci's spiral. */
static fg_vec direction_of(int index) {
  const double height = (index + 0.5) / DIRECTIONS, angle = M_PI * (3 - sqrt(5)) * index;
  const double radius = sqrt(1 - height * height);
  return (fg_vec){{radius * cos(angle), radius * sin(angle), height}};
}

/* Half of the integral of ln det(K / 2 pi), less its sum over the waves that are not 0. As in
 * Ewald's method, ln K is split into ln(1 - exp(-t K)), which ends soon, and a smooth rest, whose
 * sum over all waves is its integral. NaN if some wave has almost no restoring force. */
static double sum_continuum(const fg_wave_moments *self, const continuum *medium) {
  const double zeta_of_five_halves = 1.341487257250917;
  double softest = INFINITY, stiffest = 0, mean_power = 0, branches[3];
  for (int index = 0; index < DIRECTIONS; index++) {
    if (!find_branches(medium, direction_of(index), branches)) return NAN;
    softest = fmin(softest, branches[0]);
    stiffest = fmax(stiffest, branches[2]);
    for (int k = 0; k < 3; k++) mean_power += pow(branches[k], -1.5) / DIRECTIONS;
  }
  const double t = pow(split_length * fg_image_distance(self->box), 2) / stiffest;
  double gain = -3 * log(2 * M_PI * t) - zeta_of_five_halves *
                                             fabs(fg_mat_determinant(&self->box)) * mean_power /
                                             pow(4 * M_PI * t, 1.5);
  wave_list list = waves_within(&self->box, sqrt(last_exponent / (t * softest)));
  if (list.end > MOST_SUMMED_WAVES) return NAN;
  for (fg_vec wave; next_wave(&list, &wave);) {
    if (!find_branches(medium, wave, branches)) return NAN;
    for (int k = 0; k < 3; k++) gain -= 2 * log(-expm1(-t * branches[k]));
  }
  return gain / 2;
}

fg_limit_gain fg_elastic_gain(const fg_wave_moments *self, fg_charges charges) {
  continuum medium;
  if (!fit_continuum(self, &medium)) return (fg_limit_gain){NAN, NAN, NAN};
  const double spacing = spacing_of(self), width = fg_image_distance(self->box) / spacing;
  /* A box that is long or flat has the error of as many cubes as it holds. */
  const double cubes = fmax(1, self->sites / pow(width, 3));
  return (fg_limit_gain){sum_continuum(self, &medium), sample_noise / sqrt(self->samples),
                         hypot(hypot(cubes * continuum_error / (width * width), least_error),
                               coulomb_errors[charges])};
}
