/* Each phase's G(x, T) in Redlich and Kister's form, with its covariance; docs/theory-alloys.md has
 * the equations. How many terms matter is not known, so the result is an average over priors, each
 * weighted by how well it explains the state points. */
#ifndef FG_MIXING_SURFACE_H
#define FG_MIXING_SURFACE_H

#include "binary/points.h"
#include "diagram/isobar.h"

/* The two components, and then x (1 - x) times polynomials. A compound has only the first. */
enum { FG_MIXING_TERMS = 9, FG_MIXING_COEFFICIENTS = FG_MIXING_TERMS * FG_GIBBS_TERMS };

/* In powers of 1 - 2 x. */
typedef struct {
  double of[FG_MIXING_TERMS];
} fg_polynomial;

typedef struct {
  int points;    /* that have values */
  double misfit; /* the root mean square of their residuals, in their errors */
  double mean[FG_MIXING_COEFFICIENTS];
  double covariance[FG_MIXING_COEFFICIENTS][FG_MIXING_COEFFICIENTS];
} fg_phase_surface;

typedef struct {
  const fg_binary_data *data;
  double reference_temperature;
  fg_polynomial basis[FG_MIXING_TERMS];
  fg_phase_surface phases[FG_MOST_PHASES];
} fg_mixing_surface;

/* A derivative with x of a phase's G / kT per atom, times a weight. */
typedef struct {
  int phase;
  double logit;
  int order;
  double weight;
} fg_gibbs_part;

enum { FG_MOST_GIBBS_PARTS = 8 };

/* Every quantity of a diagram changes with the surfaces as such a sum does. */
typedef struct {
  double temperature;
  int count;
  fg_gibbs_part parts[FG_MOST_GIBBS_PARTS];
  bool is_slope; /* whether it stands for the sum's derivative with ln T */
} fg_gibbs_sum;

/* The polynomials alone, with every coefficient 0. */
void fg_open_mixing_surface(const fg_binary_data *data, fg_mixing_surface *self);

fg_gibbs_sum fg_gibbs_at(int phase, double logit, int order, double temperature);
/* The first plus a multiple of the second. */
fg_gibbs_sum fg_sum_plus(fg_gibbs_sum sum, double factor, fg_gibbs_sum other);
fg_gibbs_sum fg_sum_times(double factor, fg_gibbs_sum sum);
fg_gibbs_sum fg_slope_of(fg_gibbs_sum sum);
/* With all its compositions moving together. */
fg_gibbs_sum fg_derivative_of(fg_gibbs_sum sum);

/* Fills [FG_MIXING_COEFFICIENTS] with how the sum depends on those of one phase. */
void fg_sum_gradient(const fg_mixing_surface *self, const fg_gibbs_sum *sum, int phase,
                     double *gradient);
double fg_sum_value(const fg_mixing_surface *self, fg_gibbs_sum sum);
double fg_sum_covariance(const fg_mixing_surface *self, const fg_gibbs_sum *one,
                         const fg_gibbs_sum *other);
double fg_sum_error(const fg_mixing_surface *self, fg_gibbs_sum sum);

/* A phase's G / kT at one temperature, for evaluating it often. */
typedef struct {
  fg_polynomial excess;
  bool mixes;
} fg_mixing_curve;

fg_mixing_curve fg_mixing_curve_of(const fg_mixing_surface *self, int phase, double temperature);
double fg_curve_at(const fg_mixing_curve *self, double logit, int order);
/* Of an ideal solution's G / kT. */
double fg_ideal_derivative(double logit, int order);
/* The coefficients in T of the two components, and then of Redlich and Kister's terms. */
void fg_redlich_kister_terms(const fg_mixing_surface *self, int phase,
                             double terms[FG_MIXING_TERMS][FG_GIBBS_TERMS]);

/* ---- mixing_fit.c ---- */

/* The data must outlive it. NULL without memory. */
fg_mixing_surface *fg_fit_mixing_surface(const fg_binary_data *data, fg_arena *arena);

#endif
