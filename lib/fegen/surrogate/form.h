/* Choosing a surrogate's terms and ranges, and giving it a core where it has no data. */
#ifndef FG_FORM_H
#define FG_FORM_H

#include "surrogate/force_fit.h"

/* A solid solution takes so many for each type that swaps, since their energies are fitted too. */
enum { FG_MOST_FRAMES = 32, FG_MOST_SOLUTION_FRAMES = FG_MOST_FRAMES * FEGEN_MOST_LIQUID_TYPES };

static inline int fg_frames_per_refit(const fg_fluid *fluid) {
  return FG_MOST_FRAMES * (fluid->swapped ? __builtin_popcount(fluid->swapped) : 1);
}

typedef struct {
  fg_surrogate surrogate;
  double variance;  /* of the frames' residual energies, which the fit has not seen */
  double intruders; /* pairs in the frames that are nearer than any that the earlier fit has seen */
} fg_fitted;

/* Collective. `earlier` is a surrogate to start from. Without one, the frames are taken to be far
 * from the liquid's, and only pairs are fitted. A cheaper form is taken as long as its work's
 * variance is small beside the harmless one. */
fegen_status fg_fit_surrogate(const fg_workers *workers, const fg_fluid_frames *frames,
                              const fg_surrogate *earlier, double harmless_variance,
                              fg_fitted *best, fegen_error *error);

/* Each rank works alone. Pairs within so many spacings, and nothing else. */
fegen_status fg_fit_pairs(const fg_workers *workers, const fg_fluid_frames *frames, double range,
                          fg_fitted *fitted, fegen_error *error);

/* Each rank works alone. Keeps the surrogate's ranges and the radial functions of its shells. */
fegen_status fg_refit_in_form(const fg_workers *workers, const fg_fluid_frames *frames,
                              fg_fitted *fitted, fegen_error *error);

/* Of a step of dynamics, in any one unit. */
double fg_surrogate_cost(const fg_surrogate *surrogate, const fg_fluid *fluid);
double fg_step_cost(fg_lambda_state lambda, const fg_fluid *fluid);

/* In kT for the whole box: what the surrogate's repulsive core may hide. It is next to nothing
 * unless the atoms can pass through each other. */
double fg_hidden_weight(const fg_surrogate *surrogate, const fg_fluid *fluid);

#endif
