#include "prior/weak_anharmonicity.h"

/* With fewer copies of its cell, a crystal may be a defect in a box. */
enum { FEWEST_CELLS = 16 };
/* The rms displacement of any site of the cell, over the cube root of the volume per site. Metals
 * melt at about 0.14, and stay crystals for a while up to 0.17. */
static const double largest_lindemann_ratio = 0.12;
/* Of the prior's mean square displacement to the crystal's, near that limit. */
static const double least_prior_share = 0.85;

double fg_largest_square_displacement(const fg_crystal *crystal) {
  return pow(largest_lindemann_ratio * cbrt(fg_crystal_volume(crystal) / crystal->sites), 2);
}

bool fg_is_uniform(const fg_crystal *crystal) {
  return !crystal->decoration && crystal->cells >= FEWEST_CELLS;
}

bool fg_may_be_weakly_anharmonic(const fg_prior *prior) {
  return fg_is_uniform(prior->crystal) && prior->einstein_sd == 0 &&
         3 * fg_prior_variance(prior) < fg_largest_square_displacement(prior->crystal);
}

bool fg_is_likely_weakly_anharmonic(const fg_prior *prior) {
  return fg_may_be_weakly_anharmonic(prior) &&
         3 * fg_prior_variance(prior) <
             least_prior_share * fg_largest_square_displacement(prior->crystal);
}
