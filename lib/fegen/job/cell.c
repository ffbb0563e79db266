#include "job/cell.h"

#include <string.h>

#include "support/linalg.h"

/* No mode starts softer than this share of the stiffest. A crystal that only temperature
 * stabilises has a negative static shear modulus, and noise would send a soft mode far. Too stiff a
 * start only shortens the steps, until they have shown better. */
static const double softest_share = 0.1;
/* A pressure within so many standard errors is reached. The last step aimed by a measurement as
 * noisy as this one, so it is about two of their difference. */
static const double reached_deviations = 3;
/* So is one that is this small a strain away, for a cold crystal with almost no noise. */
static const double negligible_strain = 1e-6;
/* A surprise in the pressure of so many standard errors is half believed. */
static const double surprise_deviations = 2;
/* Powell's damping: one step softens its own direction to no less than this share. */
static const double least_softening = 0.25;

fg_cell fg_cell_open(fegen_cell kind, double pressure) {
  const int modes[] = {[FEGEN_CELL_ISO] = 1, [FEGEN_CELL_ANISO] = 3, [FEGEN_CELL_TRI] = 6};
  return (fg_cell){.modes = modes[kind], .pressure = pressure};
}

bool fg_cell_set_stiffness(fg_cell *cell, const double *measured) {
  const int n = cell->modes;
  double vectors[FG_MOST_CELL_MODES * FG_MOST_CELL_MODES], values[FG_MOST_CELL_MODES];
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      vectors[i * n + j] = 0.5 * (measured[i * n + j] + measured[j * n + i]);
  if (!fg_all_finite((size_t)n * n, vectors) || !fg_eigen(n, vectors, values)) return false;

  const double stiffest = fmax(fabs(values[0]), fabs(values[n - 1]));
  if (stiffest == 0) return false;
  for (int i = 0; i < n; i++) values[i] = fmax(fabs(values[i]), softest_share * stiffest);
  double scratch[FG_MOST_CELL_MODES * FG_MOST_CELL_MODES];
  fg_from_eigen(n, vectors, values, scratch, cell->stiffness);
  return true;
}

/* The volume's mode strains all three lengths, and so feels three times the pressure. */
static double lengths_strained(const fg_cell *cell, int mode) {
  return cell->modes == 1 ? 3 : mode < 3;
}

fg_excess_pressure fg_cell_excess(const fg_cell *cell, const fegen_observables *measured) {
  fg_excess_pressure excess = {0};
  if (cell->modes == 1) {
    excess.value.of[0] = 3 * (measured->pressure.value - cell->pressure);
    excess.noise.of[0] = 3 * measured->pressure.error;
    return excess;
  }
  for (int i = 0; i < cell->modes; i++) {
    excess.value.of[i] = measured->pressure_tensor[i].value - (i < 3 ? cell->pressure : 0);
    excess.noise.of[i] = measured->pressure_tensor[i].error;
  }
  return excess;
}

static fg_modes_vector strain_for(const fg_cell *cell, fg_modes_vector pressure) {
  double matrix[FG_MOST_CELL_MODES * FG_MOST_CELL_MODES];
  memcpy(matrix, cell->stiffness, sizeof matrix);
  return fg_solve_positive(cell->modes, matrix, pressure.of) ? pressure : (fg_modes_vector){{0}};
}

/* How the noise of each mode's pressure shows in the volume. The modes' noise is correlated, so
 * their sum is the safe bound. */
static double volume_noise(const fg_cell *cell, const fg_modes_vector *noise) {
  fg_modes_vector lengths = {{0}};
  for (int i = 0; i < cell->modes; i++) lengths.of[i] = lengths_strained(cell, i);
  const fg_modes_vector response = strain_for(cell, lengths);
  double sum = 0;
  for (int i = 0; i < cell->modes; i++) sum += fabs(response.of[i]) * noise->of[i];
  return sum;
}

fg_cell_step fg_cell_next_step(const fg_cell *cell, const fg_excess_pressure *excess) {
  fg_cell_step step = {.strain = strain_for(cell, excess->value), .is_within_noise = true};
  for (int i = 0; i < cell->modes; i++) {
    const double allowed =
        reached_deviations * excess->noise.of[i] + negligible_strain * cell->stiffness[0];
    if (!(fabs(excess->value.of[i]) < allowed)) step.is_within_noise = false;
    step.full_length = fmax(step.full_length, fabs(step.strain.of[i]));
    step.energy_density += 0.5 * step.strain.of[i] * excess->value.of[i];
    step.volume_change += lengths_strained(cell, i) * step.strain.of[i];
  }
  step.volume_noise = volume_noise(cell, &excess->noise);
  if (step.full_length <= FG_LARGEST_CELL_STEP) return step;

  /* So far from the goal, a measurement that cannot tell is too noisy to end on. */
  step.is_within_noise = false;
  for (int i = 0; i < cell->modes; i++)
    step.strain.of[i] *= FG_LARGEST_CELL_STEP / step.full_length;
  return step;
}

/* The BFGS update, after which the step would have given the fall of the pressure that it did. */
void fg_cell_learn(fg_cell *cell, const fg_excess_pressure *before, const fg_modes_vector *strain,
                   const fg_excess_pressure *after) {
  const int n = cell->modes;
  double expected[FG_MOST_CELL_MODES], found[FG_MOST_CELL_MODES];
  for (int i = 0; i < n; i++) {
    expected[i] = fg_dot(n, cell->stiffness + i * n, strain->of);
    const double surprise = before->value.of[i] - after->value.of[i] - expected[i];
    const double doubt = surprise_deviations * hypot(before->noise.of[i], after->noise.of[i]);
    const double belief = surprise == 0 ? 0 : 1 / (1 + pow(doubt / surprise, 2));
    found[i] = expected[i] + belief * surprise;
  }
  const double expected_work = fg_dot(n, expected, strain->of);
  double found_work = fg_dot(n, found, strain->of);
  if (!(expected_work > 0 && isfinite(found_work))) return;

  if (found_work < least_softening * expected_work) {
    const double share = (1 - least_softening) * expected_work / (expected_work - found_work);
    for (int i = 0; i < n; i++) found[i] = expected[i] + share * (found[i] - expected[i]);
    found_work = least_softening * expected_work;
  }
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      cell->stiffness[i * n + j] +=
          found[i] * found[j] / found_work - expected[i] * expected[j] / expected_work;
}

fg_mat fg_cell_deformation(const fg_cell *cell, const fg_modes_vector *strain) {
  const double *e = strain->of;
  if (cell->modes == 1) return (fg_mat){{{exp(e[0]), 0, 0}, {0, exp(e[0]), 0}, {0, 0, exp(e[0])}}};
  return (fg_mat){{{exp(e[0]), 0, 0}, {e[3], exp(e[1]), 0}, {e[4], e[5], exp(e[2])}}};
}
