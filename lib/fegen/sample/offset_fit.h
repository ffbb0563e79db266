/* The mean displacement of each atom of a decorated lattice. */
#ifndef FG_OFFSET_FIT_H
#define FG_OFFSET_FIT_H

#include "sample/target.h"
#include "support/random.h"

/* Moves the decoration's offsets by this share of a Newton step, from so many pairs of samples. */
fegen_status fg_improve_offsets(const fg_prior *prior, fg_target *target, fg_key key, int pairs,
                                double weight, fegen_error *error);

#endif
