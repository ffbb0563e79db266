#include "binary/mixing_surface.h"

#include <string.h>

#include "support/linalg.h"

enum { TERMS = FG_MIXING_TERMS, COEFFICIENTS = FG_MIXING_COEFFICIENTS, COMPONENTS = 2 };

/* By Bonnet's recursion. */
static void find_legendre_polynomials(fg_polynomial legendre[TERMS - COMPONENTS]) {
  legendre[0] = (fg_polynomial){{1}};
  legendre[1] = (fg_polynomial){{0, 1}};
  for (int n = 2; n < TERMS - COMPONENTS; n++)
    for (int power = 0; power < TERMS; power++)
      legendre[n].of[power] = ((2 * n - 1) * (power > 0 ? legendre[n - 1].of[power - 1] : 0) -
                               (n - 1) * legendre[n - 2].of[power]) /
                              n;
}

void fg_open_mixing_surface(const fg_binary_data *data, fg_mixing_surface *self) {
  memset(self, 0, sizeof *self);
  self->data = data;
  self->reference_temperature = sqrt(data->temperatures[0] * data->temperatures[1]);
  self->basis[0] = (fg_polynomial){{0.5, 0.5}};
  self->basis[1] = (fg_polynomial){{0.5, -0.5}};
  fg_polynomial legendre[TERMS - COMPONENTS];
  find_legendre_polynomials(legendre);
  for (int n = 0; n < TERMS - COMPONENTS; n++)
    for (int power = 0; power < TERMS; power++)
      self->basis[COMPONENTS + n].of[power] =
          legendre[n].of[power] - (power >= 2 ? legendre[n].of[power - 2] : 0);
}

static double polynomial_at(const fg_polynomial *self, double logit, int order) {
  const double y = -tanh(logit / 2);
  double sum = 0;
  for (int power = TERMS - 1; power >= order; power--) {
    double coefficient = self->of[power];
    for (int i = 0; i < order; i++) coefficient *= -2 * (power - i);
    sum = sum * y + coefficient;
  }
  return sum;
}

double fg_ideal_derivative(double logit, int order) {
  const double x = fg_share_at(logit), rest = fg_share_at(-logit);
  if (order == 0) return x * log(x) + rest * log(rest);
  if (order == 1) return logit;
  return tgamma(order - 1) * (pow(rest, 1 - order) - pow(-x, 1 - order));
}

static fg_polynomial basis_of(const fg_mixing_surface *self, int phase, int term) {
  return fg_is_compound(self->data, phase) ? (fg_polynomial){{term == 0}} : self->basis[term];
}

fg_gibbs_sum fg_gibbs_at(int phase, double logit, int order, double temperature) {
  return (fg_gibbs_sum){temperature, 1, {{phase, logit, order, 1}}, false};
}

fg_gibbs_sum fg_sum_times(double factor, fg_gibbs_sum sum) {
  for (int i = 0; i < sum.count; i++) sum.parts[i].weight *= factor;
  return sum;
}

fg_gibbs_sum fg_sum_plus(fg_gibbs_sum sum, double factor, fg_gibbs_sum other) {
  other = fg_sum_times(factor, other);
  for (int i = 0; i < other.count && sum.count < FG_MOST_GIBBS_PARTS; i++)
    sum.parts[sum.count++] = other.parts[i];
  return sum;
}

fg_gibbs_sum fg_slope_of(fg_gibbs_sum sum) {
  sum.is_slope = true;
  return sum;
}

fg_gibbs_sum fg_derivative_of(fg_gibbs_sum sum) {
  for (int i = 0; i < sum.count; i++) sum.parts[i].order++;
  return sum;
}

static bool has_phase(const fg_gibbs_sum *sum, int phase) {
  for (int i = 0; i < sum->count; i++)
    if (sum->parts[i].phase == phase) return true;
  return false;
}

void fg_sum_gradient(const fg_mixing_surface *self, const fg_gibbs_sum *sum, int phase,
                     double *gradient) {
  const fg_gibbs_terms in_t = fg_gibbs_terms_at(sum->temperature / self->reference_temperature);
  for (int term = 0; term < TERMS; term++) {
    const fg_polynomial basis = basis_of(self, phase, term);
    double in_x = 0;
    for (const fg_gibbs_part *part = sum->parts; part < sum->parts + sum->count; part++)
      if (part->phase == phase)
        in_x += part->weight * polynomial_at(&basis, part->logit, part->order);
    for (int i = 0; i < FG_GIBBS_TERMS; i++)
      gradient[term * FG_GIBBS_TERMS + i] =
          in_x * (sum->is_slope ? -in_t.enthalpy[i] : in_t.gibbs[i]);
  }
}

double fg_sum_value(const fg_mixing_surface *self, fg_gibbs_sum sum) {
  double value = 0, gradient[COEFFICIENTS];
  for (int phase = 0; phase < self->data->phase_count; phase++) {
    if (!has_phase(&sum, phase)) continue;
    fg_sum_gradient(self, &sum, phase, gradient);
    value += fg_dot(COEFFICIENTS, gradient, self->phases[phase].mean);
  }
  for (const fg_gibbs_part *part = sum.parts; part < sum.parts + sum.count; part++)
    if (!sum.is_slope && !fg_is_compound(self->data, part->phase))
      value += part->weight * fg_ideal_derivative(part->logit, part->order);
  return value;
}

double fg_sum_covariance(const fg_mixing_surface *self, const fg_gibbs_sum *one,
                         const fg_gibbs_sum *other) {
  double covariance = 0, first[COEFFICIENTS], second[COEFFICIENTS];
  for (int phase = 0; phase < self->data->phase_count; phase++) {
    if (!has_phase(one, phase) || !has_phase(other, phase)) continue;
    fg_sum_gradient(self, one, phase, first);
    fg_sum_gradient(self, other, phase, second);
    for (int i = 0; i < COEFFICIENTS; i++)
      covariance += first[i] * fg_dot(COEFFICIENTS, self->phases[phase].covariance[i], second);
  }
  return covariance;
}

double fg_sum_error(const fg_mixing_surface *self, fg_gibbs_sum sum) {
  return sqrt(fmax(0, fg_sum_covariance(self, &sum, &sum)));
}

fg_mixing_curve fg_mixing_curve_of(const fg_mixing_surface *self, int phase, double temperature) {
  const fg_gibbs_terms in_t = fg_gibbs_terms_at(temperature / self->reference_temperature);
  fg_mixing_curve curve = {.mixes = !fg_is_compound(self->data, phase)};
  for (int term = 0; term < TERMS; term++) {
    const fg_polynomial basis = basis_of(self, phase, term);
    const double factor =
        fg_dot(FG_GIBBS_TERMS, in_t.gibbs, self->phases[phase].mean + term * FG_GIBBS_TERMS);
    for (int power = 0; power < TERMS; power++) curve.excess.of[power] += factor * basis.of[power];
  }
  return curve;
}

double fg_curve_at(const fg_mixing_curve *self, double logit, int order) {
  return polynomial_at(&self->excess, logit, order) +
         (self->mixes ? fg_ideal_derivative(logit, order) : 0);
}

void fg_redlich_kister_terms(const fg_mixing_surface *self, int phase,
                             double terms[FG_MIXING_TERMS][FG_GIBBS_TERMS]) {
  const double *mean = self->phases[phase].mean;
  fg_polynomial legendre[TERMS - COMPONENTS];
  find_legendre_polynomials(legendre);
  memset(terms, 0, TERMS * sizeof *terms);
  memcpy(terms, mean, COMPONENTS * sizeof *terms);
  for (int n = 0; n < TERMS - COMPONENTS; n++)
    for (int power = 0; power <= n; power++)
      for (int i = 0; i < FG_GIBBS_TERMS; i++)
        terms[COMPONENTS + power][i] +=
            4 * legendre[n].of[power] * mean[(COMPONENTS + n) * FG_GIBBS_TERMS + i];
}
