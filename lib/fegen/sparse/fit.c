#include "sparse/fit.h"

#include <string.h>

#include "sparse/contacts.h"
#include "sparse/regression.h"
#include "support/linalg.h"
#include "support/status.h"

enum { LANES = FG_FACTOR_LANES };
/* Two shells of fcc, ice or diamond. */
enum { NEIGHBOURS = 16 };
/* Pairs +-q in a round, for each force constant of a row. The present ones count as the second
 * share of a round. */
static const double pairs_per_constant = 1.25, prior_share = 0.03;
/* The first round has no prior, and its forces are almost linear. Its amplitude is in radians, or
 * in distances between atoms. */
static const double first_amplitude = 0.003, first_prior_share = 1e-6;
/* Of the fitted change, while searching; all of it would overshoot. */
static const double search_weight = 0.8;
/* The search has settled once a round changes the amplitudes by less than this share. */
static const double settled_change = 0.02;
enum { MOST_SEARCH_ROUNDS = 12, AVERAGING_ROUNDS = 2 };

/* The stiffening. A wave that is softer than this could not be told from an unstable one, and is
 * safer too stiff. Each failure multiplies it. */
static const double searching_stiffening = 0.01, final_stiffening = 0.003;
static const double stiffening_growth = 2, largest_stiffening = 10;
/* From one round to the next. */
static const double stiffening_decay = 16;
enum { MOST_RETREATS = 1 };

/* Root mean squares at which there is no crystal: of a centre's displacement, in distances between
 * molecules, and of one angle. A rotor that is free within its symmetry has 0.6 to 0.8. */
static const double largest_lindemann_ratio = 0.45, largest_angle_spread = 0.9;
/* One step moves the sites by at most this, in radians or in distances between atoms. */
static const double largest_step = 0.2;
/* The sites are relaxed when the mean square of their whitened force is below this. The noise of
 * these pairs is several times less. */
static const double relaxed_force = 0.1;
enum { RELAXING_PAIRS = 12, MOST_RELAXING_STEPS = 60 };

fegen_status fg_sparse_prior_open(const fg_sparse_target *target, fg_stop stop,
                                  fg_sparse_prior *self, fegen_error *error) {
  *self = (fg_sparse_prior){.stop = stop};
  fg_arena scratch = {0};
  fg_index_pairs pattern = {.arena = &scratch};
  const fg_contacts contacts = fg_contacts_open(target, &scratch);
  const fg_vec *centres = fg_site_centres(target, &scratch);
  fg_list_neighbours(&contacts, target->molecules, NEIGHBOURS, &pattern);
  self->precision = fg_block_matrix_open(target->molecules->count, target->coordinates.starts,
                                         &pattern, &self->arena);
  if (!self->arena.failed)
    self->factor = fg_sparse_factor_open(&self->precision, &target->box, centres, &self->arena);
  fg_arena_free(&scratch);
  return self->arena.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

/* Each row's natural size: 1 for an angle, and for a length the distance between atoms. */
static double *find_scales(const fg_sparse_target *target, fg_arena *arena) {
  const fg_coordinates *coordinates = &target->coordinates;
  const fg_molecules *molecules = target->molecules;
  double *scales = FG_NEW(arena, double, coordinates->rows);
  const double distance = cbrt(target->ensemble.volume / molecules->atoms);
  for (int molecule = 0; scales && molecule < molecules->count; molecule++) {
    double *own = scales + coordinates->starts[molecule];
    for (int i = 0; i < fg_molecule_rows(coordinates, molecule); i++) own[i] = i < 3 ? distance : 1;
    for (int place = molecules->starts[molecule] + 1; place < molecules->starts[molecule + 1];
         place++)
      if (coordinates->length_rows[place] >= 0)
        own[coordinates->length_rows[place]] = fg_vec_norm(coordinates->bonds[place]);
  }
  return scales;
}

/* ---- The factor ---- */

/* Of a coordinate, or 1 / scale^2 if it has none. */
static double own_stiffness(const fg_block_matrix *matrix, const double *scales, int molecule,
                            int i) {
  const double *own = fg_block_between(matrix, molecule, molecule);
  return fmax(fabs(own[i * fg_rows_of(matrix, molecule) + i]),
              pow(scales[matrix->first_rows[molecule] + i], -2));
}

static double spring_of(const fg_block_matrix *matrix, const double *scales, int molecule) {
  double sum = 0;
  for (int k = 0; k < 3; k++) sum += own_stiffness(matrix, scales, molecule, k);
  return sum / (3 * (matrix->starts[molecule + 1] - matrix->starts[molecule] - 1));
}

/* Displacements get springs to their neighbours, so that a translation stays free. */
static void stiffen(const fg_block_matrix *matrix, const double *scales, double share,
                    fg_block_matrix *stiffer) {
  memcpy(stiffer->values, matrix->values, fg_block_matrix_length(matrix) * sizeof(double));
  for (int row = 0; row < matrix->count; row++) {
    const int size = fg_rows_of(matrix, row);
    double *own = fg_block_between(stiffer, row, row);
    for (int i = 3; i < size; i++)
      own[i * size + i] += share * own_stiffness(matrix, scales, row, i);
    for (int entry = matrix->starts[row]; entry < matrix->starts[row + 1]; entry++) {
      const int column = matrix->columns[entry];
      const double spring =
          share * (spring_of(matrix, scales, row) + spring_of(matrix, scales, column)) / 2;
      for (int k = 0; column != row && k < 3; k++) {
        fg_block_at(stiffer, entry)[k * fg_rows_of(matrix, column) + k] -= spring;
        own[k * size + k] += spring;
      }
    }
  }
}

static fegen_status factorise_with(fg_sparse_prior *self, const fg_sparse_target *target,
                                   double stiffening, fegen_error *error) {
  fg_arena scratch = {0};
  fg_block_matrix stiffer = self->precision;
  stiffer.values = FG_NEW(&scratch, double, fg_block_matrix_length(&stiffer));
  const double *scales = find_scales(target, &scratch);
  if (!scratch.failed) stiffen(&self->precision, scales, stiffening, &stiffer);
  const fegen_status status = scratch.failed
                                  ? FG_NO_MEMORY(error)
                                  : fg_sparse_factorise(&self->factor, &stiffer, self->stop, error);
  fg_arena_free(&scratch);
  return status;
}

fegen_status fg_factorise_prior(fg_sparse_prior *self, const fg_sparse_target *target,
                                fegen_error *error) {
  return factorise_with(self, target, self->stiffening, error);
}

/* A precision that is barely positive would have a mode of any amplitude. So it must also be
 * positive with half of its stiffening. If it is not, it first goes part of the way back to the
 * last one, since stiffening would spoil all of a large crystal for the sake of one place. */
static fegen_status factorise_safely(fg_sparse_prior *self, const fg_sparse_target *target,
                                     const double *last, fegen_error *error) {
  for (int retreats = last ? 0 : MOST_RETREATS;; retreats++) {
    fegen_status status = factorise_with(self, target, self->stiffening / 2, error);
    if (status == FEGEN_OK) status = fg_factorise_prior(self, target, error);
    if (status != FEGEN_UNSTABLE || self->stiffening > largest_stiffening) return status;
    if (retreats >= MOST_RETREATS) {
      self->stiffening *= stiffening_growth;
      continue;
    }
    for (size_t i = 0; i < fg_block_matrix_length(&self->precision); i++)
      self->precision.values[i] = (self->precision.values[i] + last[i]) / 2;
  }
}

/* ---- Samples in pairs +-q, so that cubic terms cancel in the force constants ---- */

typedef struct {
  const fg_sparse_prior *prior;
  fg_sparse_target *target;
  size_t rows;
  double *scales;
  double *mean;                    /* about which the samples are drawn */
  double *q, *gradients;           /* [LANES][rows] */
  double *mean_gradient, *squares; /* over the last samples */
  double mean_energy;
  double *sorted; /* one value of each sample */
} sampler;

static sampler open_sampler(const fg_sparse_prior *prior, fg_sparse_target *target,
                            fg_arena *arena) {
  const size_t rows = fg_sparse_rows(target);
  return (sampler){prior,
                   target,
                   rows,
                   find_scales(target, arena),
                   FG_NEW(arena, double, rows),
                   FG_NEW(arena, double, (LANES * rows)),
                   FG_NEW(arena, double, (LANES * rows)),
                   FG_NEW(arena, double, rows),
                   .squares = FG_NEW(arena, double, rows)};
}

static void draw(const sampler *self, fg_key key, fg_force_samples *samples) {
  const size_t rows = self->rows;
  for (int i = 0; i < samples->count; i++) fg_normals(key, i, (int)rows, samples->q + i * rows);
  if (self->prior->kt > 0)
    fg_sparse_colour(&self->prior->factor, samples->count, samples->q, samples->q,
                     self->target->scratch);
  else
    for (size_t i = 0; i < samples->count * rows; i++)
      samples->q[i] *= first_amplitude * self->scales[i % rows];
}

/* Drops the pairs that the coordinates do not reach. */
static fegen_status evaluate_pairs(sampler *self, fg_force_samples *samples, fegen_error *error) {
  const size_t rows = self->rows;
  memset(self->squares, 0, rows * sizeof(double));
  self->mean_energy = 0;
  int kept = 0;
  for (int first = 0; first < samples->count; first += LANES / 2) {
    for (size_t i = 0; i < LANES * rows; i++) {
      const double q = samples->q[(first + i / rows / 2) * rows + i % rows];
      self->q[i] = self->mean[i % rows] + (i / rows % 2 ? -q : q);
      self->squares[i % rows] += q * q / (2 * samples->count);
    }
    double energies[LANES];
    FG_TRY(
        fg_sparse_evaluate(self->target, LANES, self->q, energies, self->gradients, NULL, error));
    for (int pair = 0; pair < LANES / 2; pair++) {
      const double energy = (energies[2 * pair] + energies[2 * pair + 1]) / 2;
      if (isnan(energy))
        return FG_FAIL(error, FEGEN_POTENTIAL_FAILED,
                       "the potential gives non-finite energies or forces near the sites; check "
                       "the force field, its units and the temperature");
      if (isinf(energy)) continue;
      const double *ahead = self->gradients + 2 * rows * pair, *back = ahead + rows;
      memmove(samples->q + kept * rows, samples->q + (first + pair) * rows, rows * sizeof(double));
      for (size_t row = 0; row < rows; row++) {
        samples->gradients[kept * rows + row] = (ahead[row] - back[row]) / 2;
        samples->even_gradients[kept * rows + row] = (ahead[row] + back[row]) / 2;
      }
      self->mean_energy += energy;
      kept++;
    }
  }
  for (size_t row = 0; kept > 0 && row < rows; row++)
    self->mean_gradient[row] =
        fg_clip_outliers(kept, rows, samples->even_gradients + row, self->sorted);
  self->mean_energy = kept > 0 ? self->mean_energy / kept : INFINITY;
  samples->count = kept;
  return FEGEN_OK;
}

static fg_force_samples open_samples(sampler *self, int pairs, fg_arena *arena) {
  const int count = (pairs + LANES - 1) / LANES * LANES;
  self->sorted = FG_NEW(arena, double, count);
  return (fg_force_samples){count, FG_NEW(arena, double, (count * self->rows)),
                            FG_NEW(arena, double, (count * self->rows)),
                            FG_NEW(arena, double, (count * self->rows))};
}

/* ---- The sites ---- */

/* Newton's, from the mean gradient, and shortened to a safe length. Returns the mean square of the
 * whitened force. */
static double find_step(const sampler *self, double *step) {
  const fg_sparse_factor *factor = &self->prior->factor;
  fg_sparse_pull(factor, 1, self->mean_gradient, step, self->target->scratch);
  const double force = fg_dot(self->rows, step, step) / (double)self->rows;
  fg_sparse_colour(factor, 1, step, step, self->target->scratch);
  double longest = largest_step;
  for (size_t row = 0; row < self->rows; row++)
    longest = fmax(longest, fabs(step[row]) / self->scales[row]);
  for (size_t row = 0; row < self->rows; row++) step[row] *= -largest_step / longest;
  return force;
}

/* Every step has the same samples, so that their mean energy tells whether it went too far. */
static fegen_status relax(sampler *self, fg_key key, fg_arena *scratch, fegen_error *error) {
  fg_force_samples samples = open_samples(self, RELAXING_PAIRS, scratch);
  double *step = FG_NEW(scratch, double, self->rows), *best = FG_NEW(scratch, double, self->rows);
  if (scratch->failed || !self->scales) return FG_NO_MEMORY(error);
  draw(self, key, &samples);
  double lowest = INFINITY, share = 1;
  for (int round = 0; round < MOST_RELAXING_STEPS && samples.count > 0; round++) {
    samples.count -= samples.count % (LANES / 2);
    FG_TRY(evaluate_pairs(self, &samples, error));
    if (self->mean_energy < lowest) {
      lowest = self->mean_energy;
      memcpy(best, self->mean, self->rows * sizeof *best);
      if (find_step(self, step) < relaxed_force) break;
      share = fmin(1, 1.5 * share);
    } else {
      share /= 3;
    }
    for (size_t row = 0; row < self->rows; row++) self->mean[row] = best[row] + share * step[row];
  }
  fg_move_sites(self->target, best);
  return FEGEN_OK;
}

fegen_status fg_relax_sites(const fg_sparse_prior *self, fg_sparse_target *target, fg_key key,
                            fegen_error *error) {
  fg_arena scratch = {0};
  sampler samples = open_sampler(self, target, &scratch);
  const fegen_status status = relax(&samples, key, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}

/* ---- A round ---- */

static fegen_status check_amplitudes(const sampler *self, bool has_samples, fegen_trust *trust,
                                     fegen_error *error) {
  const fg_coordinates *coordinates = &self->target->coordinates;
  const int molecules = coordinates->molecules->count;
  double displacements = 0, angle = 0;
  for (int molecule = 0; molecule < molecules; molecule++)
    for (int row = coordinates->starts[molecule]; row < coordinates->starts[molecule + 1]; row++)
      if (row < coordinates->starts[molecule] + 3)
        displacements += self->squares[row] / molecules;
      else
        angle = fmax(angle, sqrt(self->squares[row]) / self->scales[row]);
  const double lindemann = sqrt(displacements) / fg_molecule_distance(self->target);
  if (!(lindemann < largest_lindemann_ratio))
    return FG_FAIL(error, FEGEN_UNSTABLE,
                   "the lattice is unstable: the rms displacement reached %.2f of the distance "
                   "between sites; check the structure, the density and the force field, or lower "
                   "the temperature",
                   lindemann);
  if (has_samples && (angle < largest_angle_spread || self->prior->averaged == 0)) return FEGEN_OK;
  *trust = FEGEN_ROTATES;
  return FG_FAIL(error, FEGEN_UNSTABLE, "%s", fegen_trust_advice(*trust));
}

static fegen_status follow_temperature(fg_sparse_prior *self, const fg_sparse_target *target,
                                       fegen_error *error) {
  if (self->kt == 0 || self->kt == target->kt) return FEGEN_OK;
  for (size_t i = 0; i < fg_block_matrix_length(&self->precision); i++)
    self->precision.values[i] *= self->kt / target->kt;
  self->kt = target->kt;
  return factorise_safely(self, target, NULL, error);
}

static fegen_status fit_round(fg_sparse_prior *self, fg_sparse_target *target, fg_key key,
                              fegen_trust *trust, fg_arena *scratch, fegen_error *error) {
  enum { RELAXING_PART, FITTING_PART };
  FG_TRY(follow_temperature(self, target, error));
  const bool is_first = self->kt == 0;
  if (!is_first && self->averaged == 0)
    FG_TRY(fg_relax_sites(self, target, fg_key_part(key, RELAXING_PART), error));
  sampler drawn = open_sampler(self, target, scratch);
  const int pairs = (int)(pairs_per_constant * fg_longest_row(&self->precision));
  fg_force_samples samples = open_samples(&drawn, pairs, scratch);
  if (scratch->failed || !drawn.scales) return FG_NO_MEMORY(error);
  draw(&drawn, fg_key_part(key, FITTING_PART), &samples);
  FG_TRY(evaluate_pairs(&drawn, &samples, error));
  FG_TRY(check_amplitudes(&drawn, samples.count > 0, trust, error));

  const double weight = is_first ? 1 : self->averaged ? 1.0 / (1 + self->averaged) : search_weight;
  const double before = self->factor.log_normaliser;
  const double *last = fg_arena_copy(scratch, self->precision.values,
                                     fg_block_matrix_length(&self->precision), sizeof *last);
  if (!last) return FG_NO_MEMORY(error);
  FG_TRY(fg_regress_force_constants(&self->precision, &samples, weight,
                                    (is_first ? first_prior_share : prior_share) * pairs,
                                    self->stop, error));
  self->kt = target->kt;
  self->stiffening = fmax(self->averaged ? final_stiffening : searching_stiffening,
                          self->stiffening / stiffening_decay);
  FG_TRY(factorise_safely(self, target, is_first ? NULL : last, error));
  self->rounds++;
  const double change = fabs(self->factor.log_normaliser - before) / (double)drawn.rows;
  if (is_first) return FEGEN_OK;

  const double force = find_step(&drawn, drawn.mean);
  for (size_t row = 0; row < drawn.rows; row++) drawn.mean[row] *= weight;
  fg_move_sites(target, drawn.mean);
  if (self->averaged || self->rounds >= MOST_SEARCH_ROUNDS ||
      (change < settled_change && force < relaxed_force))
    self->averaged++;
  return FEGEN_OK;
}

fegen_status fg_fit_round(fg_sparse_prior *self, fg_sparse_target *target, fg_key key,
                          fegen_trust *trust, fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = fit_round(self, target, key, trust, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}

void fg_restart_fit(fg_sparse_prior *self) { self->rounds = self->averaged = 0; }

bool fg_is_fitted(const fg_sparse_prior *self) { return self->averaged > AVERAGING_ROUNDS; }
