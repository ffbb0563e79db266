/* With L the root of the prior's covariance C, the fit minimises the samples' mean of
 * |L (g - K u)|^2 over its noise, plus the unknowns' squares. The normal equations (1 + H) x = b
 * are solved by conjugate gradients, since a cell of low symmetry has too many for a matrix. */
#include "limit/spring_fit.h"

#include <string.h>

#include "support/linalg.h"
#include "support/status.h"

/* The prior's springs fall with this power of the distance, and their parts across the bond have
 * this share of that along it. With these, bench/limit.sh finds that the errors hold. */
static const double decay_power = 7, transverse_share = 0.3;
/* The amplitude comes from the springs between these shares of half the box's width. That half
 * counts as no more than so many spacings, beyond which the springs are only noise. */
static const double outer_start = 0.75, outer_end = 1.4, widest_half = 2.5;
/* A nearest image has at least this share of its pair's prior variance. */
static const double nearest_share = 0.1;
/* A harmonic crystal has no noise, and its equations would be singular. */
static const double least_force_noise = 2e-3;
/* The first pass has a wide prior. Each later one takes its amplitude and noise from the last. */
enum { PASSES = 3 };
/* Of the conjugate gradients, which usually take under a hundred. The residual is squared. */
enum { MOST_ITERATIONS = 1000 };
static const double residual_reduction = 1e-16;

static const fg_modes *modes_of(const fg_spring_fit *fit) { return &fit->moments->prior->modes; }

/* out = left * middle * right, block by block. It may be `middle`. */
static void sandwich(const fg_spring_fit *fit, const double *left, const double *middle,
                     const double *right, double *out) {
  const fg_blocks *blocks = &modes_of(fit)->blocks;
  for (int block = 0; block < blocks->count; block++) {
    const size_t at = blocks->offsets[block];
    fg_multiply(fg_block_size(blocks, block), left + at, middle + at, fit->product);
    fg_multiply(fg_block_size(blocks, block), fit->product, right + at, out + at);
  }
}

/* The root of the prior's covariance, which is its own adjoint. */
static fg_mat scaled(const fg_spring_fit *fit, int orbit, const fg_mat *given) {
  const fg_spring_lattice *lattice = fit->constants.lattice;
  fg_vec axis = fg_spring_vector(lattice, lattice->orbits[orbit].first_pair);
  axis = fg_vec_scale(1 / fg_vec_norm(axis), axis);
  const double along = fg_vec_dot(fg_vec_times(axis, given), axis);
  fg_mat spring;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      spring.m[i][j] =
          fit->scales[orbit] * (transverse_share * given->m[i][j] +
                                (1 - transverse_share) * along * axis.x[i] * axis.x[j]);
  return spring;
}

static void to_constants(const fg_spring_fit *fit, const double *x, fg_force_constants *constants) {
  const int orbits = constants->lattice->orbit_count;
  for (int orbit = 0; orbit < orbits; orbit++)
    fit->orbits[orbit] = scaled(fit, orbit, (const fg_mat *)x + orbit);
  fg_springs_from_orbits(constants->lattice, fit->orbits, constants->springs);
  constants->coulomb_strength = fit->scales[orbits] * x[fit->unknowns - 1];
}

static void to_unknowns(const fg_spring_fit *fit, const fg_force_constants *slopes, double *x) {
  const int orbits = slopes->lattice->orbit_count;
  fg_springs_to_orbits(slopes->lattice, slopes->springs, fit->orbits);
  for (int orbit = 0; orbit < orbits; orbit++)
    ((fg_mat *)x)[orbit] = scaled(fit, orbit, &fit->orbits[orbit]);
  x[fit->unknowns - 1] = fit->scales[orbits] * slopes->coulomb_strength;
}

static double data_weight(const fg_spring_fit *fit) {
  return fit->moments->samples * modes_of(fit)->cells / pow(fit->force_noise, 2);
}

/* From the slopes by K's blocks of the mean square. */
static void pull_back(fg_spring_fit *fit, const double *matrix, double *x) {
  fg_modes_to_couplings(modes_of(fit), matrix, fit->scratch, fit->couplings);
  fg_force_constants_unfold(fit->couplings, &fit->trial);
  to_unknowns(fit, &fit->trial, x);
  const double weight = data_weight(fit);
  for (size_t i = 0; i < fit->unknowns; i++) x[i] *= weight;
}

/* Leaves K's blocks in fit->matrix. */
static void fold(fg_spring_fit *fit, const fg_force_constants *constants) {
  fg_force_constants_fold(constants, fit->couplings);
  fg_modes_from_couplings(modes_of(fit), fit->couplings, fit->scratch, fit->matrix);
}

/* image = H x */
static void apply_data(fg_spring_fit *fit, const double *x, double *image) {
  to_constants(fit, x, &fit->trial);
  fold(fit, &fit->trial);
  sandwich(fit, fit->covariance, fit->matrix, fit->displacements, fit->matrix);
  pull_back(fit, fit->matrix, image);
}

static double weighted_square(const fg_spring_fit *fit, const double *x) {
  double sum = 0;
  for (size_t i = 0; i < fit->unknowns; i++) sum += fit->weights[i] * x[i] * x[i];
  return sum;
}

/* From fit->right_side to fit->solution. */
static void solve(fg_spring_fit *fit) {
  const size_t n = fit->unknowns;
  double *x = memset(fit->solution, 0, n * sizeof *x), *direction = fit->direction;
  double *residual = memcpy(fit->residual, fit->right_side, n * sizeof *x);
  double square = weighted_square(fit, residual), kept = 0;
  const double goal = residual_reduction * square;
  for (int iteration = 0; iteration < MOST_ITERATIONS && square > goal; iteration++) {
    for (size_t i = 0; i < n; i++)
      direction[i] = fit->weights[i] * residual[i] + kept * direction[i];
    apply_data(fit, direction, fit->image);
    for (size_t i = 0; i < n; i++) fit->image[i] += direction[i];
    const double step = square / fg_dot(n, direction, fit->image), before = square;
    for (size_t i = 0; i < n; i++) {
      x[i] += step * direction[i];
      residual[i] -= step * fit->image[i];
    }
    square = weighted_square(fit, residual);
    kept = square / before;
  }
}

static double distance_of(const fg_spring_lattice *lattice, int pair) {
  return fg_vec_norm(fg_spring_vector(lattice, pair)) / lattice->spacing;
}

/* The box's coupling that a pair shares with its images, which is the same from both ends. */
static size_t entry_of(const fg_spring_lattice *lattice, int index) {
  const fg_pair *pair = &lattice->list.pairs[index];
  const int ahead = lattice->ahead[index], behind = lattice->behind[index];
  const size_t cell = pair->from == pair->to && behind < ahead ? behind : ahead;
  return (cell * lattice->crystal->basis_count + pair->from) * lattice->crystal->basis_count +
         pair->to;
}

static void find_shares(fg_spring_fit *fit) {
  const fg_spring_lattice *lattice = fit->constants.lattice;
  double *sums = memset(fit->scratch, 0, fg_couplings_length(modes_of(fit)) * sizeof(double));
  for (int i = 0; i < lattice->image_count; i++)
    fit->shares[lattice->images[i].pair] = pow(fit->scales[lattice->images[i].orbit], 2);
  for (int pair = 0; pair < lattice->list.count; pair++)
    sums[entry_of(lattice, pair)] += fit->shares[pair];
  for (int pair = 0; pair < lattice->list.count; pair++)
    fit->shares[pair] /= sums[entry_of(lattice, pair)];
}

/* Near springs may be far stiffer than the outer ones suggest, and must not be pulled towards 0. So
 * each has room for at least what the last pass found. */
static void set_scales(fg_spring_fit *fit) {
  const fg_spring_lattice *lattice = fit->constants.lattice;
  for (int orbit = 0; orbit < lattice->orbit_count; orbit++) {
    const int pair = lattice->orbits[orbit].first_pair;
    const double *spring = (const double *)&fit->constants.springs[pair];
    fit->scales[orbit] = fmax(fit->amplitude * pow(distance_of(lattice, pair), -decay_power),
                              sqrt(fg_dot(9, spring, spring)));
  }
  find_shares(fit);
}

/* The images of a pair get one weight, so that the iterations never stray into the differences
 * between them, which the data cannot correct. */
static void set_preconditioner(fg_spring_fit *fit) {
  const fg_spring_lattice *lattice = fit->constants.lattice;
  const fg_prior *prior = fit->moments->prior;
  const double per_spring =
      2 * data_weight(fit) / prior->rows *
      fg_dot(fg_blocks_length(&prior->modes.blocks), fit->covariance, fit->displacements);
  for (int orbit = 0; orbit < lattice->orbit_count; orbit++) {
    const fg_orbit *own = &lattice->orbits[orbit];
    const double scale = fit->scales[orbit];
    const double curvature = per_spring * own->pairs * scale * scale / fit->shares[own->first_pair];
    for (int i = 0; i < 9; i++) fit->weights[9 * orbit + i] = 1 / (1 + curvature);
  }
  const size_t last = fit->unknowns - 1;
  memset(fit->direction, 0, fit->unknowns * sizeof(double));
  fit->direction[last] = 1;
  apply_data(fit, fit->direction, fit->image);
  fit->weights[last] = 1 / (1 + fit->image[last]);
}

static double find_amplitude(const fg_spring_fit *fit) {
  const fg_spring_lattice *lattice = fit->constants.lattice;
  const double half = fmin(widest_half, lattice->width / 2);
  double sum = 0, count = 0;
  for (int pair = 0; pair < lattice->list.count; pair++) {
    const double distance = distance_of(lattice, pair);
    if (distance < outer_start * half || distance > outer_end * half ||
        fit->shares[pair] < nearest_share)
      continue;
    const double *spring = (const double *)&fit->constants.springs[pair];
    sum += fg_dot(9, spring, spring) * pow(distance, 2 * decay_power);
    count++;
  }
  return count > 0 ? sqrt(sum / count) : fit->amplitude;
}

static double find_force_noise(fg_spring_fit *fit, const fg_force_constants *constants) {
  const fg_moments *moments = fit->moments;
  const size_t length = fg_blocks_length(&modes_of(fit)->blocks);
  fold(fit, constants);
  sandwich(fit, fit->covariance, fit->matrix, fit->displacements, fit->scratch);
  const double square = moments->gg / moments->samples + fg_dot(length, fit->matrix, fit->scratch) -
                        2 * fg_dot(length, fit->matrix, fit->correlations);
  return sqrt(fmax(pow(least_force_noise, 2), square / moments->prior->rows));
}

/* About the samples' own mean. Also gives what the prior leaves of the forces, as a first noise. */
static void average_moments(fg_spring_fit *fit) {
  const fg_moments *moments = fit->moments;
  const fg_blocks *blocks = &modes_of(fit)->blocks;
  const size_t width = modes_of(fit)->width;
  const double samples = moments->samples, *root = moments->prior->root_covariance;
  for (size_t i = 0; i < fg_blocks_length(blocks); i++) {
    const double mean = i < width * width ? moments->z[i % width] / samples : 0;
    const size_t row = i < width * width ? i / width : 0;
    fit->displacements[i] = (moments->zz[i] - moments->z[row] * mean) / samples;
    fit->correlations[i] = (moments->gz[i] - moments->g[row] * mean) / samples;
  }
  double square = moments->gg / samples;
  for (int block = 0; block < blocks->count; block++) {
    const size_t n = fg_block_size(blocks, block), at = blocks->offsets[block];
    for (size_t i = at; i < at + n * n; i += n + 1)
      square += fit->displacements[i] - 2 * fit->correlations[i];
    fg_multiply((int)n, root + at, root + at, fit->covariance + at);
  }
  fit->force_noise = sqrt(fmax(pow(least_force_noise, 2), square / moments->prior->rows));
  sandwich(fit, root, fit->displacements, root, fit->displacements);
  sandwich(fit, root, fit->correlations, root, fit->correlations);
}

static void allocate(fg_spring_fit *fit, fg_arena *arena) {
  const fg_spring_lattice *lattice = fit->constants.lattice;
  const fg_modes *modes = modes_of(fit);
  const size_t couplings = fg_couplings_length(modes);
  double **vectors[] = {&fit->weights,  &fit->solution,  &fit->right_side,
                        &fit->residual, &fit->direction, &fit->image};
  for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
    *vectors[i] = FG_NEW(arena, double, fit->unknowns);
  double **matrices[] = {&fit->covariance, &fit->displacements, &fit->correlations, &fit->matrix};
  for (size_t i = 0; i < sizeof matrices / sizeof *matrices; i++)
    *matrices[i] = FG_NEW(arena, double, fg_blocks_length(&modes->blocks));
  fit->scales = FG_NEW(arena, double, lattice->orbit_count + 1);
  fit->shares = FG_NEW(arena, double, lattice->list.count);
  fit->product = FG_NEW(arena, double, (4 * (size_t)modes->width * modes->width));
  fit->couplings = FG_NEW(arena, double, couplings);
  fit->scratch = FG_NEW(arena, double, 2 * couplings);
  fit->orbits = FG_NEW(arena, fg_mat, lattice->orbit_count);
}

fegen_status fg_fit_springs(const fg_moments *moments, const fg_spring_lattice *lattice,
                            const fg_coulomb *coulomb, fg_arena *arena, fg_spring_fit *fit,
                            fegen_error *error) {
  /* A site's own coupling is as stiff as any spring is likely to be. */
  const double stiffness = moments->prior->precision[0];
  *fit = (fg_spring_fit){.moments = moments,
                         .constants = fg_force_constants_open(lattice, coulomb, arena),
                         .amplitude = stiffness,
                         .unknowns = 9 * (size_t)lattice->orbit_count + 1,
                         .trial = fg_force_constants_open(lattice, coulomb, arena)};
  allocate(fit, arena);
  if (arena->failed) return FG_NO_MEMORY(error);
  fit->scales[lattice->orbit_count] = coulomb ? stiffness * pow(lattice->spacing, 3) : 0;
  average_moments(fit);
  for (int pass = 0; pass < PASSES; pass++) {
    if (pass > 0) {
      fit->amplitude = find_amplitude(fit);
      fit->force_noise = find_force_noise(fit, &fit->constants);
    }
    set_scales(fit);
    set_preconditioner(fit);
    pull_back(fit, fit->correlations, fit->right_side);
    solve(fit);
    to_constants(fit, fit->solution, &fit->constants);
  }
  return FEGEN_OK;
}

/* With s the slopes and x = s / (1 + H), the variance is x.x + x.H x. The solver finds s - x, which
 * lies within what the data can see. */
fg_fit_error fg_spring_fit_error(fg_spring_fit *fit, const fg_force_constants *slopes) {
  const size_t n = fit->unknowns;
  to_unknowns(fit, slopes, fit->direction);
  apply_data(fit, fit->direction, fit->right_side);
  solve(fit);
  double *x = fit->direction;
  to_unknowns(fit, slopes, x);
  for (size_t i = 0; i < n; i++) x[i] -= fit->solution[i];
  apply_data(fit, x, fit->image);
  return (fg_fit_error){sqrt(fmax(0, fg_dot(n, x, fit->image))), sqrt(fg_dot(n, x, x))};
}
