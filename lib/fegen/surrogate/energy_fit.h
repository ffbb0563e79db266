/* Forces do not show a step of the energy between two shells of a crystal's neighbours, and yet
 * those steps decide what a swap costs. So the pairs of a solid solution's surrogate get a smooth
 * correction, from the energies of frames with different arrangements. Each rank works alone. */
#ifndef FG_ENERGY_FIT_H
#define FG_ENERGY_FIT_H

#include "surrogate/readings.h"
#include "surrogate/workers.h"

enum { FG_PAIR_BINS = 512 };

typedef struct {
  const fg_fluid *fluid;
  int frames;
  double range;
  double *of; /* [frames][fg_type_pairs][FG_PAIR_BINS] */
} fg_pair_counts;

/* Failure shows in the arena. */
fg_pair_counts fg_count_pairs(const fg_workers *workers, const fg_fluid_frames *frames,
                              double range, fg_arena *arena);
/* `residuals` are what the surrogate lacks of each frame's energy. `variance` becomes that which
 * the corrected one would leave in new frames. */
fegen_status fg_fit_energies(const fg_pair_counts *counts, const double *residuals,
                             fg_surrogate *surrogate, double *variance, fegen_error *error);

#endif
