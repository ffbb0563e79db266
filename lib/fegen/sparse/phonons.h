/* The vibrations of a sparse prior, by stochastic Lanczos quadrature. */
#ifndef FG_SPARSE_PHONONS_H
#define FG_SPARSE_PHONONS_H

#include "prior/phonons.h"
#include "sparse/fit.h"

/* Per atom. `wavelengths` are the atoms' thermal ones. */
fegen_status fg_find_sparse_phonons(const fg_sparse_prior *prior, const fg_sparse_target *target,
                                    const double *wavelengths, fg_phonons *phonons,
                                    fegen_error *error);

#endif
