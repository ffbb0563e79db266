#include "stats/integration.h"

#include <math.h>

#include "support/linalg.h"

/* Each end is reweighted inwards by so many inverse spreads of its work. That keeps nine tenths of
 * the samples, and takes the weight from the rare very high work that would spoil a variance. */
static const double inward_reach = 0.3;
/* For a sum of independent terms, Hermite's rule errs by at most this share of the excess variance.
 * Only rare terms of many kT come near it; one of a kT gives a tenth of that. */
static const double truncation_bound = 1.0 / 6;
/* The standard deviation of a value that may lie anywhere within a bound. */
static const double bound_to_error = 0.58;

/* The samples of one end, reweighted to the state `shift` further in. */
typedef struct {
  size_t count;
  const double *work;
  int chains;     /* 0 for independent samples */
  double outward; /* -1 at the prior's end, and +1 at the crystal's */
  double shift;
  double *weights;        /* of mean 1 */
  double log_mean_weight; /* before that */
  double mean, variance, inefficiency;
} path_end;

/* The standard deviation that the inner half of the work implies: the half that gains weight. */
static double inner_spread(const path_end *end, double *sorted) {
  for (size_t i = 0; i < end->count; i++) sorted[i] = -end->outward * end->work[i];
  fg_sort(end->count, sorted);
  const size_t half = (end->count + 1) / 2;
  double squares = 0;
  for (size_t i = 0; i < half; i++) squares += pow(sorted[i] - sorted[end->count / 2], 2);
  return sqrt(squares / (double)half);
}

static void find_weights(path_end *end) {
  double largest = -INFINITY, sum = 0;
  for (size_t i = 0; i < end->count; i++) largest = fmax(largest, end->outward * end->work[i]);
  for (size_t i = 0; i < end->count; i++) {
    end->weights[i] = exp(end->shift * (end->outward * end->work[i] - largest));
    sum += end->weights[i];
  }
  for (size_t i = 0; i < end->count; i++) end->weights[i] *= (double)end->count / sum;
  end->log_mean_weight = end->shift * largest + log(sum / (double)end->count);
}

/* 0 without weight, where the work may be infinite. */
static double deviation_of(const path_end *end, size_t i) {
  return end->weights[i] > 0 ? end->work[i] - end->mean : 0;
}

static void find_moments(path_end *end) {
  const double count = (double)end->count;
  for (size_t i = 0; i < end->count; i++)
    if (end->weights[i] > 0) end->mean += end->weights[i] * end->work[i] / count;
  for (size_t i = 0; i < end->count; i++)
    end->variance += end->weights[i] * pow(deviation_of(end, i), 2) / count;

  /* Bessel's correction, for the independent samples that carry weight. */
  end->inefficiency = end->chains ? fg_inefficiency(end->count, end->work, end->chains) : 1;
  const double independent =
      count * count / (fg_dot(end->count, end->weights, end->weights) * end->inefficiency);
  end->variance /= 1 - 1 / fmax(2, independent);
}

/* A linear combination of what an end measures. */
typedef struct {
  double of_log_weight, of_mean, of_variance;
} combination;

static double value_of(const path_end *end, combination factors) {
  return factors.of_log_weight * end->log_mean_weight + factors.of_mean * end->mean +
         factors.of_variance * end->variance;
}

/* Of one sample's pull on a combination, if the work were Gaussian. The pull's k-th Hermite
 * coefficient follows from the weights' generating function. */
static double gaussian_scatter(const path_end *end, combination factors) {
  enum { ORDERS = 6 };
  const double spread = end->outward * sqrt(end->variance), tilt = end->shift * fabs(spread);
  double scatter = 0, factorial = 1;
  for (int k = 1; k <= ORDERS; k++) {
    factorial *= k;
    double coefficient =
        factors.of_log_weight * pow(tilt, k) + factors.of_mean * spread * k * pow(tilt, k - 1);
    if (k > 1) coefficient += factors.of_variance * end->variance * k * (k - 1) * pow(tilt, k - 2);
    scatter += coefficient * coefficient / factorial;
  }
  return scatter;
}

/* A combination, summed over the two ends, and two estimates of its variance. */
typedef struct {
  double value, seen_variance, gaussian_variance;
} end_sum;

static void add_end(end_sum *sum, const path_end *end, combination factors, double *pulls) {
  for (size_t i = 0; i < end->count; i++) {
    const double deviation = deviation_of(end, i);
    pulls[i] = end->weights[i] * (factors.of_log_weight + factors.of_mean * deviation +
                                  factors.of_variance * (deviation * deviation - end->variance));
  }
  const double inefficiency = end->chains ? fg_inefficiency(end->count, pulls, end->chains) : 1;
  sum->value += value_of(end, factors);
  sum->seen_variance += inefficiency * pow(fg_mean(end->count, pulls).error, 2);
  sum->gaussian_variance += inefficiency * gaussian_scatter(end, factors) / (double)end->count;
}

/* The scatter of squares is itself noisy, so what Gaussian work would give is a floor. */
static fg_measurement measurement_of(end_sum sum) {
  return (fg_measurement){sum.value, sqrt(fmax(sum.seen_variance, sum.gaussian_variance))};
}

fg_integral fg_integrate_ends(size_t count, const double *forward, const double *backward,
                              int chains, double *scratch) {
  path_end ends[2] = {{count, forward, 0, -1, .weights = scratch},
                      {count, backward, chains, 1, .weights = scratch + count}};
  double *const spare = scratch + 2 * count;
  for (int side = 0; side < 2; side++) {
    const double spread = inner_spread(&ends[side], spare);
    if (!isfinite(spread))
      return (fg_integral){{INFINITY, INFINITY}, .variance = INFINITY, .inefficiency = 1};
    ends[side].shift = fmin(0.5, inward_reach / spread);
    find_weights(&ends[side]);
    find_moments(&ends[side]);
  }

  /* The shifts are exact, and Hermite's rule spans the gap between them. */
  const double gap = 1 - ends[0].shift - ends[1].shift;
  end_sum rule = {0}, variance_less_fall = {0};
  for (int side = 0; side < 2; side++) {
    const path_end *end = &ends[side];
    add_end(&rule, end, (combination){end->outward, gap / 2, end->outward * gap * gap / 12}, spare);
    add_end(&variance_less_fall, end, (combination){0, end->outward, gap / 2}, spare);
  }
  const fg_measurement difference = measurement_of(rule),
                       excess = measurement_of(variance_less_fall);

  /* The floor is the rounding of single-precision maps, for work that is otherwise constant. */
  const double rounding = 1e-3;
  const double beyond_noise = sqrt(fmax(0, pow(excess.value, 2) - pow(excess.error, 2)));
  return (fg_integral){.difference = difference,
                       .truncation = bound_to_error * truncation_bound * gap * beyond_noise,
                       .excess_variance = excess.value / (excess.error + rounding),
                       .variance = (ends[0].variance + ends[1].variance) / 2,
                       .inefficiency = ends[1].inefficiency};
}
