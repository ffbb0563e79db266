#include "response/properties.h"

#include <string.h>

#include "support/linalg.h"

enum { VARIED = FG_MOST_VARIED, MOST_GROUPS = 32 };
enum { AVERAGES = sizeof(fegen_properties) / sizeof(fegen_average) };
/* Of the largest elastic constant: what averaging over the rotations leaves of a zero. */
static const double rounding = 1e-5;
/* The least sizes against which an error counts: of Grueneisen's parameter, of an elastic
 * constant beside the largest, and of a heat capacity, which only quantum nuclei fall below. */
static const double least_heat_capacity = 1, least_grueneisen = 0.5, least_elastic_share = 0.15;

/* Weighted sums, of conjugates less those of one sample. Nothing but doubles. */
typedef struct {
  double weight, values[VARIED], products[VARIED][VARIED];
  double slope_weights[2][VARIED], slopes[2][VARIED][VARIED]; /* [direction][varied][conjugate] */
} sums;

/* The conjugates' means, and their slopes as [conjugate][varied]. */
typedef struct {
  double means[VARIED], slopes[VARIED][VARIED];
} response;

static fg_weighted_conjugates heaviest_sample(size_t count, const fg_response_block *blocks) {
  fg_weighted_conjugates heaviest = {-INFINITY, {{0}}};
  for (size_t i = 0; i < count * FG_BLOCK_SAMPLES; i++) {
    const fg_weighted_conjugates *own = &blocks[i / FG_BLOCK_SAMPLES].samples[i % FG_BLOCK_SAMPLES];
    if (own->log_weight > heaviest.log_weight) heaviest = *own;
  }
  return heaviest;
}

static void add_block(const fg_response_block *block, int direction, int varied,
                      const fg_weighted_conjugates *origin, sums *self) {
  for (int i = 0; i < FG_BLOCK_SAMPLES; i++) {
    const double weight = exp(block->samples[i].log_weight - origin->log_weight);
    if (!(weight > 0)) continue;
    self->weight += weight;
    const double *values = block->samples[i].values.of, *origins = origin->values.of;
    for (int a = 0; a < varied; a++) {
      self->values[a] += weight * (values[a] - origins[a]);
      for (int b = 0; b < varied; b++)
        self->products[a][b] += weight * (values[a] - origins[a]) * (values[b] - origins[b]);
    }
  }
  for (int b = 0; b < varied; b++) {
    const double weight = exp(block->slopes[b].log_weight - origin->log_weight);
    if (!(weight > 0)) continue;
    self->slope_weights[direction][b] += weight;
    for (int a = 0; a < varied; a++)
      self->slopes[direction][b][a] += weight * block->slopes[b].values.of[a];
  }
}

static response response_of(const fg_mapping *mapping, const fg_conjugates *origin,
                            const sums *self) {
  response result = {{0}, {{0}}};
  for (int a = 0; a < mapping->varied; a++) {
    result.means[a] = origin->of[a] + self->values[a] / self->weight;
    for (int b = 0; b < mapping->varied; b++) {
      result.slopes[a][b] =
          (self->products[a][b] - self->values[a] * self->values[b] / self->weight) /
          (self->weight * mapping->kt);
      for (int direction = 0; direction < 2; direction++)
        result.slopes[a][b] +=
            self->slopes[direction][b][a] / self->slope_weights[direction][b] / 2;
    }
  }
  /* Maxwell's relations. */
  for (int a = 1; a < mapping->varied; a++)
    for (int b = 1; b < a; b++)
      result.slopes[a][b] = result.slopes[b][a] = (result.slopes[a][b] + result.slopes[b][a]) / 2;
  return result;
}

static response symmetrised(const fg_crystal_class *symmetry, const response *given) {
  response mean = {{0}, {{0}}};
  for (int turn = 0; turn < symmetry->count; turn++) {
    const double(*rows)[VARIED] = symmetry->turns[turn];
    for (int a = 0; a < VARIED; a++) {
      mean.means[a] += fg_dot(VARIED, rows[a], given->means) / symmetry->count;
      double half[VARIED];
      for (int c = 0; c < VARIED; c++) half[c] = fg_dot(VARIED, given->slopes[c], rows[a]);
      for (int b = 0; b < VARIED; b++)
        mean.slopes[b][a] += fg_dot(VARIED, rows[b], half) / symmetry->count;
    }
  }
  return mean;
}

/* By Gauss's elimination, since the matrix of an unstable crystal is not positive. */
static void solve(int n, double given[FG_STRAINS][FG_STRAINS], const double *right_side,
                  double *solution) {
  double rows[FG_STRAINS][FG_STRAINS + 1];
  for (int i = 0; i < n; i++) {
    memcpy(rows[i], given[i], sizeof given[i]);
    rows[i][n] = right_side[i];
  }
  for (int pivot = 0; pivot < n; pivot++) {
    for (int i = 0; i < n; i++) {
      const double factor = i == pivot ? 0 : rows[i][pivot] / rows[pivot][pivot];
      for (int j = 0; j <= n; j++) rows[i][j] -= factor * rows[pivot][j];
    }
  }
  for (int i = 0; i < n; i++) solution[i] = rows[i][n] / rows[i][i];
}

/* Born's criteria hold if it is positive. */
static double least_eigenvalue(double stiffness[FG_STRAINS][FG_STRAINS]) {
  double symmetric[FG_STRAINS * FG_STRAINS], values[FG_STRAINS];
  for (int i = 0; i < FG_STRAINS * FG_STRAINS; i++)
    symmetric[i] =
        (stiffness[i / FG_STRAINS][i % FG_STRAINS] + stiffness[i % FG_STRAINS][i / FG_STRAINS]) / 2;
  return fg_eigen(FG_STRAINS, symmetric, values) ? values[0] : NAN;
}

/* Without errors. */
static fegen_properties properties_of(const fg_mapping *mapping, const response *self) {
  const int n = mapping->varied - 1;
  const double volume = fabs(fg_mat_determinant(&mapping->box)),
               heat = mapping->atoms * mapping->kt;
  const double changes_volume[FG_STRAINS] = {1, 1, 1, 0, 0, 0};
  const double cv = 1.5 + self->slopes[0][0] / heat;
  double stiffness[FG_STRAINS][FG_STRAINS] = {{0}}, thermal_pressure[FG_STRAINS] = {0};
  for (int a = 0; a < n; a++) {
    thermal_pressure[a] = self->slopes[1 + a][0] / volume;
    for (int b = 0; b < n; b++)
      stiffness[a][b] =
          (self->means[1 + a] * changes_volume[b] - self->slopes[1 + a][1 + b]) / volume;
  }
  double expansions[FG_STRAINS] = {0}, compliances[FG_STRAINS] = {0};
  solve(n, stiffness, thermal_pressure, expansions);
  solve(n, stiffness, changes_volume, compliances);
  const double expansion = fg_dot(n, changes_volume, expansions);
  const double modulus = 1 / fg_dot(n, changes_volume, compliances);
  const double cp = cv + volume * fg_dot(n, thermal_pressure, expansions) / heat;
  fegen_properties result = {.heat_capacity_v.value = cv,
                             .heat_capacity_p.value = cp,
                             .expansion.value = expansion,
                             .bulk_modulus.value = modulus,
                             .adiabatic_bulk_modulus.value =
                                 1 / (1 / modulus - volume * expansion * expansion / (cp * heat))};
  result.grueneisen.value = expansion * result.adiabatic_bulk_modulus.value * volume / (cp * heat);
  if (!mapping->sites) return result;
  for (int a = 0; a < n; a++) {
    if (a < 3) result.axial_expansion[a].value = expansions[a];
    for (int b = 0; b < n; b++) {
      result.elastic[a][b].value = stiffness[a][b];
      result.adiabatic_elastic[a][b].value =
          stiffness[a][b] + volume * thermal_pressure[a] * thermal_pressure[b] / (cv * heat);
    }
  }
  result.least_stiffness.value = least_eigenvalue(stiffness);
  return result;
}

fegen_properties fg_unknown_properties(bool is_crystal) {
  fegen_properties unknown = {0};
  const size_t count =
      is_crystal ? AVERAGES : offsetof(fegen_properties, axial_expansion) / sizeof(fegen_average);
  for (size_t i = 0; i < count; i++) ((fegen_average *)&unknown)[i] = (fegen_average){NAN, NAN};
  return unknown;
}

static void clear_forbidden(fegen_average constants[FG_STRAINS][FG_STRAINS]) {
  double largest = 0;
  for (int a = 0; a < FG_STRAINS; a++) largest = fmax(largest, fabs(constants[a][a].value));
  for (int a = 0; a < FG_STRAINS; a++)
    for (int b = 0; b < FG_STRAINS; b++)
      if (fabs(constants[a][b].value) + constants[a][b].error < rounding * largest && a != b)
        constants[a][b] = (fegen_average){0, 0};
}

fegen_properties fg_estimate_properties(const fg_mapping *mapping, const fg_crystal_class *symmetry,
                                        size_t count, const fg_response_block *blocks) {
  if (count < FG_FEWEST_BLOCKS) return fg_unknown_properties(mapping->sites != NULL);
  const fg_weighted_conjugates origin = heaviest_sample(count, blocks);
  const size_t groups = count < MOST_GROUPS ? count : MOST_GROUPS;
  sums whole = {0}, parts[MOST_GROUPS] = {{0}};
  for (size_t i = 0; i < count; i++) {
    add_block(&blocks[i], (int)(i % 2), mapping->varied, &origin, &whole);
    add_block(&blocks[i], (int)(i % 2), mapping->varied, &origin, &parts[i * groups / count]);
  }
  /* The last round has all groups. */
  fegen_properties result = {0}, left_out[MOST_GROUPS + 1];
  for (size_t group = 0; group <= groups; group++) {
    sums rest = whole;
    for (size_t i = 0; group < groups && i < sizeof rest / sizeof(double); i++)
      ((double *)&rest)[i] -= ((const double *)&parts[group])[i];
    const response plain = response_of(mapping, &origin.values, &rest);
    const response symmetric = symmetrised(symmetry, &plain);
    left_out[group] = properties_of(mapping, &symmetric);
  }
  for (int i = 0; i < AVERAGES; i++) {
    const double value = ((const fegen_average *)&left_out[groups])[i].value;
    double shift = 0, squares = 0;
    for (size_t group = 0; group < groups; group++) {
      const double change = ((const fegen_average *)&left_out[group])[i].value - value;
      shift += change / (double)groups;
      squares += change * change / (double)groups;
    }
    /* The shift is the bias of a covariance of few samples. */
    ((fegen_average *)&result)[i] =
        (fegen_average){value - (double)(groups - 1) * shift,
                        sqrt((double)(groups - 1) * fmax(0, squares - shift * shift))};
  }
  result.least_stiffness.value = left_out[groups].least_stiffness.value;
  clear_forbidden(result.elastic);
  clear_forbidden(result.adiabatic_elastic);
  return result;
}

static double relative_error(fegen_average average, double least_size) {
  return isfinite(average.value + average.error)
             ? average.error / fmax(fabs(average.value), least_size)
             : INFINITY;
}

double fg_relative_property_error(const fg_mapping *mapping, const fegen_properties *properties) {
  const double volume = fabs(fg_mat_determinant(&mapping->box)) / mapping->atoms;
  const double least_expansion = least_grueneisen *
                                 fmax(least_heat_capacity, properties->heat_capacity_v.value) *
                                 mapping->kt / (fabs(properties->bulk_modulus.value) * volume);
  double worst = fmax(relative_error(properties->expansion, least_expansion),
                      fmax(relative_error(properties->heat_capacity_p, least_heat_capacity),
                           relative_error(properties->bulk_modulus, 0)));
  double largest = 0;
  for (int a = 0; a < FG_STRAINS; a++)
    largest = fmax(largest, fabs(properties->elastic[a][a].value));
  for (int i = 0; mapping->sites && i < FG_STRAINS * FG_STRAINS; i++)
    worst = fmax(worst, relative_error(properties->elastic[i / FG_STRAINS][i % FG_STRAINS],
                                       least_elastic_share * largest));
  return worst;
}

static void finish(fegen_average *averages, int count, double cell_error, double factor) {
  for (fegen_average *own = averages; own < averages + count; own++)
    *own =
        (fegen_average){factor * own->value, factor * hypot(own->error, cell_error * own->value)};
}

void fg_finish_properties(fegen_properties *properties, double cell_error, double temperature,
                          double pressure_unit) {
  finish(&properties->expansion, 1, cell_error, 1 / temperature);
  finish(properties->axial_expansion, 3, cell_error, 1 / temperature);
  finish(&properties->bulk_modulus, 1, cell_error, pressure_unit);
  finish(&properties->adiabatic_bulk_modulus, 1, cell_error, pressure_unit);
  finish(&properties->least_stiffness, 1, cell_error, pressure_unit);
  for (int a = 0; a < FG_STRAINS; a++) {
    finish(properties->elastic[a], FG_STRAINS, cell_error, pressure_unit);
    finish(properties->adiabatic_elastic[a], FG_STRAINS, cell_error, pressure_unit);
  }
}
