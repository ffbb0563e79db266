#include "binary/point_choice.h"

#include "binary/extent.h"
#include "binary/outline.h"
#include "crystal/geometry.h"
#include "support/linalg.h"

/* Of a boundary's relative error: what a point may be asked for. Its cost hardly falls above the
 * first, and the size of its box shows below the last. Then the bounds in kT. */
static const double error_shares[] = {1, 0.6, 0.35, 0.2};
enum { ERROR_CHOICES = sizeof error_shares / sizeof *error_shares };
static const double loosest_error = 5e-3, tightest_error = 1e-4;
/* A looser error is taken if it gains this share of what the tightest would. */
static const double sufficient_gain = 0.7;
/* Over that of a pure component or a compound. */
static const double mixture_cost = 2;
/* A point must take off this share of the variance, or the second of its excess. */
static const double least_gain = 0.2, least_excess_gain = 0.5;
/* Within this distance, more points than these only repeat the error of the box's size. */
static const double same_place = 0.35;
enum { MOST_REPEATS = 3 };
/* Before a phase has shown its own: of H / kT and of the chemical potential. */
static const double usual_enthalpy_error = 0.01, usual_potential_error = 0.05;
/* A point that has missed its error by this factor shows what the box allows. */
static const double missed_error = 1.3;
/* In kT for the whole box: solutes that gain more by leaving would form a precipitate. */
static const double most_supersaturation = 10;
/* Beside a solubility itself, these shares may say more of it. */
static const double dilute_shares[] = {0.01, 0.03};
/* In ln T: how far a point that is not stable may lie from those that have lasted. */
static const double longest_stride = 0.25;
/* In atoms. A liquid's cube holds whole formula units, so those should be small. */
enum { LIQUID_STEP = 4 };

static double error_choice(const fg_binary_data *data, double temperature, int choice) {
  return fmax(tightest_error, error_shares[choice] *
                                  fmin(loosest_error, fg_wanted_relative_error(data, temperature)));
}

fg_binary_point fg_point_near(const fg_binary_data *data, int phase, double logit,
                              double temperature) {
  const fg_binary_phase *own = &data->phases[phase];
  const double share = fg_share_at(logit);
  int step = own->kind == FG_LIQUID_MIXTURE ? fg_common_divisor(own->atoms, LIQUID_STEP) : 1;
  if (fmin(share, 1 - share) * own->atoms < 2 * step) step = 1;
  const int solutes =
      fg_is_compound(data, phase) ? own->solutes : step * (int)lround(share * own->atoms / step);
  return (fg_binary_point){phase, solutes, temperature,
                           .error = error_choice(data, temperature, 0)};
}

enum { OBSERVED = 3 };

/* The variances of G, H and the chemical potential that a point would have, but for its own error.
 * False if it is not worth trying. */
static bool expect_noise(const fg_binary_data *data, const fg_binary_point *point,
                         double variances[OBSERVED], double *least_error) {
  const double logit = fg_point_logit(data, point);
  const fg_surroundings around = fg_surroundings_of(data, point->phase, logit, point->temperature);
  if (!fg_lasts(around)) return false;
  int repeats = 0;
  double nearest = INFINITY, potential_error = usual_potential_error, common = 0;
  double enthalpy_error = usual_enthalpy_error;
  *least_error = 0;
  for (const fg_binary_point *other = data->points; other < data->points + data->count; other++) {
    if (other->phase != point->phase || !fg_has_values(&other->sample) ||
        fg_is_pure(data, other) != fg_is_pure(data, point))
      continue;
    const double distance = fg_point_distance(data, other, logit, point->temperature);
    repeats += distance < same_place && other->error < error_choice(data, other->temperature, 0);
    if (distance > nearest) continue;
    nearest = distance;
    const double kt = data->boltzmann * other->temperature;
    const double reached = other->sample.values.gibbs_energy.error / kt;
    *least_error = reached > missed_error * other->error ? reached : 0;
    common = other->sample.errors.common;
    enthalpy_error = other->sample.values.enthalpy.error / kt;
    potential_error = other->excess_potential.error;
  }
  const bool has_potential = !fg_is_pure(data, point) && isfinite(potential_error);
  variances[0] = common * common * (nearest < 1 ? 1 + repeats : 0);
  variances[1] = enthalpy_error * enthalpy_error * (1 + repeats);
  variances[2] = has_potential && !fg_is_compound(data, point->phase)
                     ? potential_error * potential_error * (1 + repeats)
                     : INFINITY;
  return repeats < MOST_REPEATS;
}

/* What the point would take off the quantity's variance, for each choice of its error. */
static void find_gains(const fg_mixing_surface *surface, const fg_gibbs_sum *quantity,
                       const fg_binary_point *point, double gains[ERROR_CHOICES]) {
  const fg_binary_data *data = surface->data;
  double noise[OBSERVED], least_error = 0;
  for (int choice = 0; choice < ERROR_CHOICES; choice++) gains[choice] = 0;
  if (!expect_noise(data, point, noise, &least_error)) return;
  const fg_gibbs_sum gibbs =
      fg_gibbs_at(point->phase, fg_point_logit(data, point), 0, point->temperature);
  const fg_gibbs_sum seen[OBSERVED] = {gibbs, fg_slope_of(gibbs), fg_derivative_of(gibbs)};
  const int count = isfinite(noise[2]) ? OBSERVED : OBSERVED - 1;
  for (int choice = 0; choice < ERROR_CHOICES; choice++) {
    double matrix[OBSERVED * OBSERVED] = {0}, links[OBSERVED] = {0};
    for (int i = 0; i < count; i++) {
      links[i] = fg_sum_covariance(surface, quantity, &seen[i]);
      for (int j = 0; j <= i; j++)
        matrix[i * count + j] =
            fg_sum_covariance(surface, &seen[i], &seen[j]) + (i == j ? noise[i] : 0);
    }
    matrix[0] += pow(fmax(least_error, error_choice(data, point->temperature, choice)), 2);
    if (!fg_factor_lower(count, matrix)) return;
    fg_solve_lower(count, matrix, 1, links);
    gains[choice] = fg_dot(count, links, links);
  }
}

typedef struct {
  const fg_mixing_surface *surface;
  const fg_isotherm *isotherm;
  const fg_gibbs_sum *quantity;
  fg_binary_point best;
  double gains[ERROR_CHOICES], worth; /* of the best; the second is for its cost */
} contest;

static double within_stride(const fg_binary_data *data, int phase, double temperature) {
  double coldest = INFINITY, hottest = 0;
  for (const fg_binary_point *point = data->points; point < data->points + data->count; point++) {
    if (point->phase != phase || !fg_has_values(&point->sample)) continue;
    coldest = fmin(coldest, point->temperature);
    hottest = fmax(hottest, point->temperature);
  }
  return fmax(coldest * exp(-longest_stride), fmin(hottest * exp(longest_stride), temperature));
}

/* `is_nearby` says that it stands in for a composition that is more dilute. */
static void enter(contest *self, fg_binary_point point, bool is_nearby) {
  const fg_binary_data *data = self->surface->data;
  const int atoms = data->phases[point.phase].atoms;
  const double excess =
      atoms * fg_sum_value(self->surface, fg_height_of(data, self->isotherm, point.phase,
                                                       fg_point_logit(data, &point)));
  if (excess > most_supersaturation) {
    if (is_nearby) return;
    point.temperature = within_stride(data, point.phase, point.temperature);
  }
  double gains[ERROR_CHOICES];
  find_gains(self->surface, self->quantity, &point, gains);
  const bool mixes = !fg_is_pure(data, &point) && !fg_is_compound(data, point.phase);
  const double worth = gains[ERROR_CHOICES - 1] / (mixes ? mixture_cost : 1);
  if (!(worth > self->worth)) return;
  self->worth = worth;
  self->best = point;
  for (int choice = 0; choice < ERROR_CHOICES; choice++) self->gains[choice] = gains[choice];
}

static void enter_near(contest *self, const fg_gibbs_part *part) {
  const fg_binary_data *data = self->surface->data;
  const double temperature = self->isotherm->temperature, side = part->logit < 0 ? -1 : 1;
  fg_binary_point point = fg_point_near(data, part->phase, part->logit, temperature);
  enter(self, point, false);
  if (fg_is_compound(data, part->phase)) return;
  if (fg_is_pure(data, &point)) {
    point.solutes -= (int)side;
    enter(self, point, false);
  }
  for (size_t i = 0; i < sizeof dilute_shares / sizeof *dilute_shares; i++) {
    const double logit = -side * fg_logit_of(dilute_shares[i]);
    if (fabs(part->logit) > fabs(logit))
      enter(self, fg_point_near(data, part->phase, logit, temperature), true);
  }
}

bool fg_choose_point(const fg_mixing_surface *surface, const fg_isotherm *isotherm,
                     const fg_gibbs_sum *quantity, double wanted, fg_binary_point *point) {
  contest self = {surface, isotherm, .quantity = quantity};
  for (int i = 0; i < quantity->count; i++) enter_near(&self, &quantity->parts[i]);
  const double variance = fg_sum_covariance(surface, quantity, quantity),
               excess = variance - wanted * wanted, most = self.gains[ERROR_CHOICES - 1];
  if (!(most > fmin(least_gain * variance, least_excess_gain * excess))) return false;
  int choice = 0;
  while (self.gains[choice] < sufficient_gain * most) choice++;
  /* A second look at one place is a closer one, so that the looks come to an end. */
  const fg_surroundings around =
      fg_surroundings_of(surface->data, self.best.phase, fg_point_logit(surface->data, &self.best),
                         self.best.temperature);
  if (choice == 0 && around.success.distance < same_place) choice++;
  *point = self.best;
  point->error = error_choice(surface->data, point->temperature, choice);
  return true;
}

/* ln V is roughly linear in x and in T, and much the same for all phases. */
static double volume_kernel(const fg_binary_data *data, const fg_binary_point *one,
                            const fg_binary_point *other) {
  static const double with_share = 0.5, with_temperature = 0.1, of_phase = 0.1, of_rest = 0.03;
  const double first = fg_point_share(data, one), second = fg_point_share(data, other);
  const double heating = (one->temperature / data->temperatures[1] - 1) *
                         (other->temperature / data->temperatures[1] - 1);
  const double shared = pow(with_share, 2) * ((1 - first) * (1 - second) + first * second) +
                        pow(with_temperature, 2) * heating;
  const double own =
      pow(of_phase, 2) * (1 + heating) + pow(of_rest, 2) * exp(-2 * pow(first - second, 2));
  return 1 + shared + (one->phase == other->phase ? own : 0);
}

double fg_expected_point_volume(const fg_binary_data *data, const fg_binary_point *point) {
  enum { MOST_USED = 48 };
  static const double scatter = 0.003;
  const fg_binary_point *used[MOST_USED];
  double matrix[MOST_USED * MOST_USED], logarithms[MOST_USED];
  int count = 0;
  bool has_own = false;
  for (int i = 0; i < data->count && count < MOST_USED; i++) {
    if (!fg_has_values(&data->points[i].sample)) continue;
    used[count++] = &data->points[i];
    has_own = has_own || data->points[i].phase == point->phase;
  }
  /* A crystal's file knows better than another structure does. */
  if (count == 0 || (!has_own && data->phases[point->phase].kind != FG_LIQUID_MIXTURE)) return 0;
  const double first = used[0]->sample.values.volume.value;
  for (int i = 0; i < count; i++) {
    logarithms[i] = log(used[i]->sample.values.volume.value / first);
    for (int j = 0; j < count; j++)
      matrix[i * count + j] = volume_kernel(data, used[i], used[j]) + (i == j) * scatter * scatter;
  }
  if (!fg_solve_positive(count, matrix, logarithms)) return 0;
  double sum = 0;
  for (int i = 0; i < count; i++) sum += logarithms[i] * volume_kernel(data, point, used[i]);
  return first * exp(sum);
}
