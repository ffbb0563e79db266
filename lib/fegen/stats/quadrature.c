#include "stats/quadrature.h"

#include <math.h>

/* Of the difference from the rule with half the intervals. That is the error for an integrand with
 * a kink, and a smooth one has far less. */
static const double halving_share = 1.0 / 3;

double fg_quadrature_node(int intervals, int node) {
  return (1 - cos(M_PI * node / intervals)) / 2;
}

double fg_quadrature_weight(int intervals, int node) {
  double sum = 1;
  for (int k = 1; 2 * k <= intervals; k++)
    sum -= (2 * k == intervals ? 1 : 2) * cos(2 * M_PI * k * node / intervals) / (4 * k * k - 1);
  return (node == 0 || node == intervals ? 0.5 : 1) * sum / (double)intervals;
}

fg_quadrature fg_integrate_nodes(int intervals, const fg_measurement *values) {
  fg_measurement integral = {0}, truncation = {0};
  for (int node = 0; node <= intervals; node++) {
    const double weight = fg_quadrature_weight(intervals, node);
    const double change =
        halving_share * (weight - (node % 2 ? 0 : fg_quadrature_weight(intervals / 2, node / 2)));
    integral.value += weight * values[node].value;
    integral.error = hypot(integral.error, weight * values[node].error);
    /* From the first value, so that a large constant cancels exactly. */
    truncation.value += change * (values[node].value - values->value);
    truncation.error = hypot(truncation.error, change * values[node].error);
  }
  return (fg_quadrature){integral,
                         sqrt(fmax(0, pow(truncation.value, 2) - pow(truncation.error, 2))),
                         truncation.value == 0 ? 0 : fabs(truncation.value) / truncation.error};
}
