/* The reference fluid, whose free energy is tabulated: soft spheres of one size, with the energy
 * 600 kT (1 - r / s)^4 within the range s. It has one parameter, the packing x = s^3 N / V. It does
 * not attract, so it cannot boil, and the table ends before it freezes. */
#ifndef FG_REFERENCE_H
#define FG_REFERENCE_H

#include "stats/work.h"
#include "surrogate/walker.h"

/* Row 0 is the ideal gas. */
enum { FG_LAST_REFERENCE_ROW = 17 };

/* About what correlations that wrap around a box add to beta F / N. The width is in spacings, and
 * the decay is per spacing. */
double fg_wrap_error(double decay, double width);

double fg_reference_packing(int row);
fg_lambda_state fg_reference_state(int row);
/* The densest row that stays fluid in this box. */
int fg_densest_reference(const fg_fluid *fluid);
/* A bound on what the box's periodicity adds to the free energy per atom. */
double fg_periodicity_error(int row, const fg_fluid *fluid);
/* The excess beta F / N in this box. The error includes that bound. */
fg_measurement fg_reference_excess(int row, const fg_fluid *fluid);

#endif
