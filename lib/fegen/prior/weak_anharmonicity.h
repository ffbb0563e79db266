/* Whether a crystal is far from melting, by Lindemann's ratio. */
#ifndef FG_WEAK_ANHARMONICITY_H
#define FG_WEAK_ANHARMONICITY_H

#include "prior/prior.h"

/* That a site of a weakly anharmonic crystal has. */
double fg_largest_square_displacement(const fg_crystal *crystal);
/* Whether it is many copies of one cell. */
bool fg_is_uniform(const fg_crystal *crystal);
/* As far as the prior shows. */
bool fg_may_be_weakly_anharmonic(const fg_prior *prior);
/* The same, with room for the crystal's being softer than its prior. */
bool fg_is_likely_weakly_anharmonic(const fg_prior *prior);

#endif
