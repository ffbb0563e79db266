#include "stats/work.h"

#include <math.h>
#include <string.h>

#include "support/linalg.h"

fg_measurement fg_mean(size_t count, const double *values) {
  double mean = 0, squares = 0;
  for (size_t i = 0; i < count; i++) mean += values[i] / (double)count;
  for (size_t i = 0; i < count; i++) squares += (values[i] - mean) * (values[i] - mean);
  return (fg_measurement){mean,
                          count > 1 ? sqrt(squares / (double)(count * (count - 1))) : INFINITY};
}

/* The weight of sorted[i] in excess of that of sorted[tail], relative to the largest. */
static double exceedance(const double *sorted, size_t tail, size_t i) {
  return exp(sorted[0] - sorted[i]) - exp(sorted[0] - sorted[tail]);
}

static double pareto_shape(const double *sorted, size_t tail, double theta) {
  double shape = 0;
  for (size_t i = 0; i < tail; i++)
    shape += log1p(-theta * exceedance(sorted, tail, i)) / (double)tail;
  return shape;
}

/* Zhang and Stephens's (2009) estimate, with the tail length and weak prior of Pareto smoothed
 * importance sampling (Vehtari et al.). */
static double tail_index(size_t count, const double *sorted) {
  enum { GRID = 64 };
  const size_t tail = (size_t)fmin(0.2 * (double)count, 3 * sqrt((double)count));
  if (tail < 5) return 0;
  const double largest = exceedance(sorted, tail, 0),
               quartile = exceedance(sorted, tail, 3 * tail / 4);
  if (largest < 1e-9) return 0;
  if (!(quartile > 1e-100)) return INFINITY;
  double thetas[GRID], likelihoods[GRID], best = -INFINITY;
  for (int j = 0; j < GRID; j++) {
    thetas[j] = 1 / largest + (1 - sqrt(GRID / (j + 0.5))) / (3 * quartile);
    const double shape = pareto_shape(sorted, tail, thetas[j]);
    likelihoods[j] = shape == 0 ? -INFINITY : (double)tail * (log(-thetas[j] / shape) - shape - 1);
    best = fmax(best, likelihoods[j]);
  }
  double theta = 0, total = 0;
  for (int j = 0; j < GRID; j++) {
    theta += thetas[j] * exp(likelihoods[j] - best);
    total += exp(likelihoods[j] - best);
  }
  return ((double)tail * pareto_shape(sorted, tail, theta / total) + 5) / ((double)tail + 10);
}

/* Work beyond so many spreads above the median carries no weight, but its cube would hide the low
 * tail. Cutting a Gaussian there gives it no skewness to speak of. */
static const double skew_ceiling = 3.5;

/* -w = theta Gamma(k) has the cumulants k theta^2 and 2 k theta^3, and weights of shape theta. */
static double skew_index(size_t count, const double *sorted, double low_spread) {
  const double ceiling = sorted[count / 2] + skew_ceiling * low_spread;
  if (!isfinite(ceiling)) return 0;
  double mean = 0;
  for (size_t i = 0; i < count; i++) mean += fmin(sorted[i], ceiling) / (double)count;
  double squares = 0, cubes = 0;
  for (size_t i = 0; i < count; i++) {
    const double below = mean - fmin(sorted[i], ceiling);
    squares += below * below;
    cubes += below * below * below;
  }
  return squares > 0 ? cubes / (2 * squares) : 0;
}

/* The work's variance predicts the weights' for Gaussian work, but a few high values, which carry
 * no weight, can inflate it at will. So it counts for at most this times what the low half alone
 * predicts. That much is needed for work with exponential tails, as a small crystal has. */
static const double low_half_allowance = 1.4;

fg_unidirectional fg_average_exponential(size_t count, const double *work, double *scratch) {
  fg_unidirectional result = {.difference = {INFINITY, INFINITY},
                              .variance = INFINITY,
                              .low_spread = INFINITY,
                              .predicted_scatter = INFINITY};
  if (count == 0) return result;
  double *sorted = memcpy(scratch, work, count * sizeof *work);
  fg_sort(count, sorted);
  if (!isfinite(sorted[0])) return result;

  double sum = 0, squares = 0;
  size_t finite = 0;
  for (; finite < count && isfinite(sorted[finite]); finite++) {
    const double weight = exp(sorted[0] - sorted[finite]);
    sum += weight;
    squares += weight * weight;
  }
  const double n = (double)count;
  result.effective = sum * sum / squares;
  result.difference.value = sorted[0] - log(sum / n);
  result.variance = pow(fg_mean(finite, sorted).error, 2) * (double)finite;
  const size_t half = (count + 1) / 2;
  double low_squares = 0;
  for (size_t i = 0; i < half; i++) low_squares += pow(sorted[i] - sorted[count / 2], 2);
  result.low_spread = finite > count / 2 ? sqrt(low_squares / (double)half) : INFINITY;
  result.tail_index = tail_index(count, sorted);
  result.skew_index = skew_index(count, sorted, result.low_spread);
  /* A run that has missed the rare large weights is too high and too sure at once. The spread of
   * the work does not depend on them, so what it predicts for Gaussian work is a floor. */
  result.predicted_scatter = fmin(
      expm1(result.variance), low_half_allowance * expm1(result.low_spread * result.low_spread));
  const double predicted = fmin(n, result.predicted_scatter);
  if (count > 1)
    result.difference.error = sqrt(fmax(predicted, n / result.effective - 1) / (n - 1));
  return result;
}

double fg_inefficiency(size_t count, const double *values, int chains) {
  const fg_measurement mean = fg_mean(count, values);
  const double variance = mean.error * mean.error * (double)count;
  if (!(variance > 0 && isfinite(variance))) return 1;
  /* About the common mean, so that chains which never mix count as correlated. */
  double total = 1;
  for (size_t lag = chains; lag < count; lag += chains) {
    double sum = 0;
    for (size_t i = lag; i < count; i++)
      sum += (values[i] - mean.value) * (values[i - lag] - mean.value);
    if (sum <= 0) break;
    total += 2 * sum / (variance * (double)count);
  }
  return total;
}

static double fermi(double x) { return x > 700 ? 0 : 1 / (1 + exp(x)); }

/* Bennett's condition, which rises with the difference, and its derivative. */
static double imbalance(size_t count, const double *forward, const double *backward,
                        double difference, double *slope) {
  double sum = 0;
  *slope = 0;
  for (size_t i = 0; i < count; i++) {
    const double accepted = fermi(forward[i] - difference);
    const double returned = fermi(difference - backward[i]);
    sum += accepted - returned;
    *slope += accepted * (1 - accepted) + returned * (1 - returned);
  }
  return sum;
}

/* Newton's method within a bracket, which is halved instead whenever that does better. */
static double solve_bennett(size_t count, const double *forward, const double *backward) {
  const double margin = 50;       /* in kT: the Fermi function is 0 or 1 to rounding beyond it */
  const double precision = 1e-13; /* relative */
  enum { MOST_PASSES = 2200 };    /* enough to halve the range of doubles on every other pass */
  double low = INFINITY, high = -INFINITY;
  for (size_t i = 0; i < 2 * count; i++) {
    const double work = i < count ? forward[i] : backward[i - count];
    if (!isfinite(work)) continue;
    low = fmin(low, work - margin);
    high = fmax(high, work + margin);
  }
  double guess = 0.5 * (low + high), last_move = high - low;
  for (int pass = 0; pass < MOST_PASSES && last_move > precision * (1 + fabs(guess)); pass++) {
    double slope = 0;
    const double sum = imbalance(count, forward, backward, guess, &slope);
    if (sum == 0) break;
    *(sum < 0 ? &low : &high) = guess;
    const double newton = guess - sum / slope;
    const bool is_better = newton >= low && newton <= high && fabs(sum / slope) < 0.5 * last_move;
    const double next = is_better ? newton : 0.5 * (low + high);
    last_move = fabs(next - guess);
    guess = next;
  }
  return guess;
}

/* Crooks's relation makes <g f> forward equal <g (1 - f)> backward, for the Fermi function f of
 * w - difference and any g. Bennett uses g = 1; this tests g = 1 - 2 f, at no risk from the tails.
 */
static double test_crooks(size_t count, const double *accepted, const double *returned,
                          double inefficiency, double *scratch) {
  double slopes[2] = {0};
  for (size_t i = 0; i < count; i++) {
    const double f = accepted[i], r = returned[i];
    slopes[0] += f * (1 - f) + r * (1 - r);
    slopes[1] += f * (1 - f) * (1 - 4 * f) - r * (1 - r) * (1 - 4 * r);
  }
  /* This mix of the two conditions does not feel the error of the difference. */
  const double mix = slopes[1] / slopes[0];
  fg_measurement sides[2];
  for (int side = 0; side < 2; side++) {
    for (size_t i = 0; i < count; i++) {
      const double f = side ? returned[i] : accepted[i];
      scratch[i] = f * ((side ? 2 * f - 1 : 1 - 2 * f) - mix);
    }
    sides[side] = fg_mean(count, scratch);
  }
  /* The floor is the rounding of single-precision maps, for work that is otherwise constant. */
  return fabs(sides[0].value - sides[1].value) /
         (1e-3 + hypot(sides[0].error, sides[1].error * sqrt(inefficiency)));
}

static double exponential_average(size_t count, const double *work) {
  double least = INFINITY, sum = 0;
  for (size_t i = 0; i < count; i++) least = fmin(least, work[i]);
  if (!isfinite(least)) return least;
  for (size_t i = 0; i < count; i++) sum += exp(least - work[i]);
  return least - log(sum / (double)count);
}

fg_bidirectional fg_bennett(size_t count, const double *forward, const double *backward, int chains,
                            double *scratch) {
  fg_bidirectional result = {.difference.value = solve_bennett(count, forward, backward)};
  double *accepted = scratch, *returned = scratch + count, slope = 0;
  for (size_t i = 0; i < count; i++) {
    accepted[i] = fermi(forward[i] - result.difference.value);
    returned[i] = fermi(result.difference.value - backward[i]);
    slope += accepted[i] * (1 - accepted[i]) + returned[i] * (1 - returned[i]);
  }
  result.effective = 4 * slope;
  result.inefficiency = fg_inefficiency(count, returned, chains);
  const double noise = hypot(fg_mean(count, accepted).error,
                             fg_mean(count, returned).error * sqrt(result.inefficiency));
  result.difference.error = slope > 0 ? noise * (double)count / slope : INFINITY;
  result.forward_surplus = result.difference.value - exponential_average(count, forward);
  if (slope > 0)
    result.disagreement =
        test_crooks(count, accepted, returned, result.inefficiency, scratch + 2 * count);
  return result;
}
