#include "diagram/database.h"

#include <math.h>
#include <string.h>

#include "support/linalg.h"

/* The prior, which matters only for two or three points: a heat capacity near Dulong and Petit's,
 * in units of k. */
static const double usual_capacity = 3, capacity_spread = 2;
/* Of a reduced value: below it, the weights would lose the prior to rounding. */
static const double least_error = 1e-6;
enum { TERMS = FG_GIBBS_TERMS, CHECKED_TEMPERATURES = 33 };

typedef struct {
  double matrix[TERMS * TERMS], right_side[TERMS];
} normal_equations;

static void add_row(normal_equations *self, const double *terms, double value, double error) {
  const double weight = 1 / pow(fmax(least_error, error), 2);
  for (int i = 0; i < TERMS; i++) {
    self->right_side[i] += weight * terms[i] * value;
    for (int j = 0; j < TERMS; j++) self->matrix[i * TERMS + j] += weight * terms[i] * terms[j];
  }
}

static fg_gibbs_terms terms_at(const fg_database *self, double temperature) {
  return fg_gibbs_terms_at(temperature / self->reference_temperature);
}

static void add_point(const fg_database *self, const fg_database_point *point,
                      normal_equations *equations) {
  const fg_gibbs_terms terms = terms_at(self, point->temperature);
  const double *own = self->phases[point->phase].coefficients;
  const double kt = self->units->boltzmann * point->temperature;
  const fegen_average gibbs = point->values.gibbs_energy, enthalpy = point->values.enthalpy;
  add_row(equations, terms.gibbs, gibbs.value / kt - fg_dot(TERMS, terms.gibbs, own),
          gibbs.error / kt);
  add_row(equations, terms.enthalpy,
          enthalpy.value / kt - self->missing_capacity - fg_dot(TERMS, terms.enthalpy, own),
          enthalpy.error / kt);
}

static void find_error(const fg_database *self, const double *factor, fg_database_phase *phase) {
  for (int i = 0; i < CHECKED_TEMPERATURES; i++) {
    const double temperature =
        phase->lowest + (phase->highest - phase->lowest) * i / (CHECKED_TEMPERATURES - 1);
    fg_gibbs_terms terms = terms_at(self, temperature);
    fg_solve_lower(TERMS, factor, 1, terms.gibbs);
    phase->error = fmax(phase->error, temperature * sqrt(fg_dot(TERMS, terms.gibbs, terms.gibbs)));
  }
}

void fg_fit_database(fg_database *self, int count, const fg_database_point *points) {
  normal_equations equations = {{0}, {0}};
  for (int term = FG_CAPACITY_TERM; term < TERMS; term++) {
    double alone[TERMS] = {0};
    alone[term] = 1;
    add_row(&equations, alone,
            term == FG_CAPACITY_TERM ? usual_capacity - self->missing_capacity : 0,
            capacity_spread);
  }
  for (int i = 0; i < count; i++) add_point(self, &points[i], &equations);
  double factor[TERMS * TERMS];
  memcpy(factor, equations.matrix, sizeof factor);
  if (count == 0 || !fg_factor_lower(TERMS, factor) ||
      !fg_solve_positive(TERMS, equations.matrix, equations.right_side)) {
    self->count = 0;
    return;
  }
  for (fg_database_phase *phase = self->phases; phase < self->phases + self->count; phase++)
    for (int term = 0; term < TERMS; term++)
      phase->coefficients[term] += equations.right_side[term];
  for (const fg_database_point *point = points; point < points + count; point++) {
    fg_database_phase *phase = &self->phases[point->phase];
    const fg_gibbs_terms terms = terms_at(self, point->temperature);
    const double fitted = point->temperature * fg_dot(TERMS, terms.gibbs, phase->coefficients);
    phase->misfit = fmax(phase->misfit,
                         fabs(fitted - point->values.gibbs_energy.value / self->units->boltzmann));
    phase->lowest = fmin(phase->lowest, point->temperature);
    phase->highest = fmax(phase->highest, point->temperature);
  }
  for (fg_database_phase *phase = self->phases; phase < self->phases + self->count; phase++)
    if (phase->highest > phase->lowest) find_error(self, factor, phase);
}

void fg_report_database(const fg_database *self, fg_report *report) {
  fegen_record *list = fg_list(report->values, "database", "CALPHAD database");
  const double k = self->units->boltzmann;
  for (const fg_database_phase *phase = self->phases; phase < self->phases + self->count; phase++) {
    if (!(phase->highest > phase->lowest)) continue;
    const fg_column columns[] = {
        {FG_REAL, "lowest_temperature", "From", FG_TEMPERATURE, FG_HEADLINE, {phase->lowest, 0}},
        {FG_REAL, "highest_temperature", "To", FG_TEMPERATURE, FG_HEADLINE, {phase->highest, 0}},
        {FG_REAL, "error", "Largest error of G/N", FG_ENERGY, FG_HEADLINE, {k * phase->error, 0}},
        {FG_REAL, "misfit", "Largest misfit", FG_ENERGY, FG_HEADLINE, {k * phase->misfit, 0}}};
    fegen_record *row = fg_add_row(list);
    fg_add_name(row, "phase", "Phase", phase->name);
    fg_add_columns(row, sizeof columns / sizeof *columns, columns);
  }
}
