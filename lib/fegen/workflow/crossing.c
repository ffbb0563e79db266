/* With u = T_pass / T - 1, the second phase's excess in G / kT is g + h u - c u^2 / 2, where h is
 * its excess in H / kT, and c that in the heat capacity over k. */
#include "workflow/crossing.h"

#include <math.h>

/* Of c, before it is measured: metals have a few tenths, and water about one. */
static const double unknown_capacity = 1.5;
/* That of two passes is their mean, and may be this share off at the last. */
static const double capacity_drift = 0.3;

static fegen_average excess_of(fegen_average above, fegen_average below) {
  return (fegen_average){above.value - below.value, hypot(above.error, below.error)};
}

static fegen_average latent_heat(const fg_pass *pass) {
  return excess_of(pass->phases[1].enthalpy, pass->phases[0].enthalpy);
}

static fegen_average volume_change(const fg_pass *pass) {
  return excess_of(pass->phases[1].volume, pass->phases[0].volume);
}

/* By kT. What is measured is weighed against a slope of 0 that is uncertain by `unknown`. */
static fegen_average slope_of(fegen_average (*quantity)(const fg_pass *), double unknown,
                              const fg_pass *last, const fg_pass *earlier) {
  if (!earlier || earlier->kt == last->kt) return (fegen_average){0, unknown};
  const fegen_average change = excess_of(quantity(last), quantity(earlier));
  const double slope = change.value / (last->kt - earlier->kt);
  const double noise = change.error / fabs(last->kt - earlier->kt);
  const double belief = 1 / (1 + pow(noise / unknown, 2));
  return (fegen_average){belief * slope,
                         hypot(sqrt(belief) * noise, capacity_drift * belief * slope)};
}

static fegen_average extrapolated(fegen_average value, fegen_average slope, double distance) {
  return (fegen_average){value.value + slope.value * distance,
                         hypot(value.error, slope.error * distance)};
}

fg_crossing fg_find_crossing(const fg_pass *last, const fg_pass *earlier) {
  const double kt = last->kt;
  const fegen_average gibbs = excess_of(last->phases[1].gibbs_energy, last->phases[0].gibbs_energy);
  const fegen_average heat = latent_heat(last), volume = volume_change(last);
  const fegen_average capacity = slope_of(latent_heat, unknown_capacity, last, earlier);
  const double g = gibbs.value / kt, h = heat.value > 0 ? heat.value / kt : NAN;

  /* Far away, the parabola may have no root, and the line still points the way. */
  const double discriminant = h * h + 2 * capacity.value * g;
  const double slope = discriminant > h * h / 4 ? sqrt(discriminant) : h;
  const double least_u = -0.5;
  const double u = -2 * g / (h + slope) < least_u ? least_u : -2 * g / (h + slope);
  const double temperature = last->temperature / (1 + u), per_g = temperature / ((1 + u) * slope);
  const double extrapolation = per_g * hypot(u * heat.error / kt, capacity.error * u * u / 2);

  /* A liquid's expansion may differ from its crystal's by a tenth of its volume per unit of ln T.
   */
  const double unknown_expansion = 0.1 * last->phases[1].volume.value / kt;
  const fegen_average expansion = slope_of(volume_change, unknown_expansion, last, earlier);
  const double distance = kt / (1 + u) - kt;
  return (fg_crossing){.temperature = {temperature, hypot(per_g * gibbs.error / kt, extrapolation)},
                       .latent_heat = extrapolated(heat, capacity, distance),
                       .volume_change = extrapolated(volume, expansion, distance),
                       .extrapolation_error = extrapolation};
}
