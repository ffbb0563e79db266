#include "limit/crystal_limit.h"

#include <stdio.h>
#include <stdlib.h>
#include "limit/spring_fit.h"
#include "support/status.h"

/* In spacings. Springs beyond it are below a millionth of the nearest. */
static const double spring_range = 6.5;

static fegen_status find_gain(const fg_side_moments sides[2], const double *charges, fg_arena *arena,
                              fg_limit_gain *gain, fegen_error *error) {
  const fg_moments moments = fg_moments_pool(sides, arena);
  fg_spring_lattice lattice;
  FG_TRY(fg_spring_lattice_open(moments.prior, spring_range, arena, &lattice, error));
  fg_coulomb charged, *coulomb = charges ? &charged : NULL;
  if (coulomb) fg_coulomb_open(&lattice, charges, arena, coulomb);
  fg_force_constants slopes = fg_force_constants_open(&lattice, coulomb, arena);
  if (arena->failed) return FG_NO_MEMORY(error);

  fg_spring_fit fit;
  FG_TRY(fg_fit_springs(&moments, &lattice, coulomb, arena, &fit, error));
  fegen_average gaussian;
  FG_TRY(fg_gaussian_gain(&fit.constants, &gaussian, &slopes, error));
  const fg_fit_error spread = fg_spring_fit_error(&fit, &slopes);
  *gain = (fg_limit_gain){gaussian.value, spread.noise, hypot(spread.unresolved, gaussian.error)};
  if (getenv("GAIN")) printf("mesh %.1e\n", gaussian.error);
  if (getenv("GAIN")) printf("GAIN %.6f noise %.2e unres %.2e fn %.3f w %.2f n %.0f coul %.4g\n", gain->value, spread.noise, spread.unresolved, fit.force_noise, lattice.width, moments.samples, fit.constants.coulomb_strength);
  return FEGEN_OK;
}

fegen_status fg_find_limit_gain(const fg_side_moments sides[2], const double *charges,
                                fg_limit_gain *gain, fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = find_gain(sides, charges, &scratch, gain, error);
  fg_arena_free(&scratch);
  if (status != FEGEN_UNSTABLE) return status;
  *gain = (fg_limit_gain){NAN, NAN, NAN};
  return FEGEN_OK;
}
