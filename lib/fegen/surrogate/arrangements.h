/* Arrangements of a solid solution that do not depend on any energy. */
#ifndef FG_ARRANGEMENTS_H
#define FG_ARRANGEMENTS_H

#include "support/random.h"
#include "surrogate/fluid.h"

/* A random arrangement of these [atoms][3] values. `scratch` holds 2 for each atom. */
void fg_shuffle_swapped(const fg_fluid *fluid, fg_key key, uint64_t sample, double *scratch,
                        double *values);
/* Brings a few atoms of the rarest types together, which chance hardly ever does. */
void fg_pair_rare_types(const fg_fluid *fluid, fg_key key, uint64_t sample, double *fractions);

#endif
