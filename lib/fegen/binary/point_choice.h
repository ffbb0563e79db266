/* The state point that tells most about one quantity of a binary diagram. */
#ifndef FG_POINT_CHOICE_H
#define FG_POINT_CHOICE_H

#include "binary/isotherm.h"

/* The nearest that the phase's box can hold, with the error of a first look. */
fg_binary_point fg_point_near(const fg_binary_data *data, int phase, double logit,
                              double temperature);
/* For a quantity that should have the wanted error. False if no point would bring it much nearer.
 */
bool fg_choose_point(const fg_mixing_surface *surface, const fg_isotherm *isotherm,
                     const fg_gibbs_sum *quantity, double wanted, fg_binary_point *point);
/* Per atom, to start its cell from; 0 if nothing is known. */
double fg_expected_point_volume(const fg_binary_data *data, const fg_binary_point *point);

#endif
