#include "limit/crystal_limit.h"

#include "limit/spring_fit.h"
#include "support/status.h"

/* In spacings. Springs beyond it are below a millionth of the nearest. */
static const double spring_range = 6.5;
/* Long waves that scatter off each other add a term in 1 / N^2, which a Gaussian crystal lacks. In
 * hot metals it is about this, times the square of the force that the springs leave unexplained. */
static const double second_order_factor = 25;

static fegen_status find_gain(const fg_side_moments sides[2], const double *charges,
                              const double *wavelengths, fg_arena *arena, fg_limit_gain *gain,
                              fegen_error *error) {
  const fg_moments moments = fg_moments_pool(sides, arena);
  fg_spring_lattice lattice;
  FG_TRY(fg_spring_lattice_open(moments.prior, spring_range, arena, &lattice, error));
  fg_coulomb charged, *coulomb = charges ? &charged : NULL;
  if (coulomb) fg_coulomb_open(&lattice, charges, arena, coulomb);
  fg_force_constants slopes = fg_force_constants_open(&lattice, coulomb, arena);
  if (arena->failed) return FG_NO_MEMORY(error);

  fg_spring_fit fit;
  FG_TRY(fg_fit_springs(&moments, &lattice, coulomb, arena, &fit, error));
  fit.constants.wavelengths = wavelengths;
  fegen_average gaussian;
  FG_TRY(fg_gaussian_gain(&fit.constants, &gaussian, &slopes, error));
  const fg_fit_error spread = fg_spring_fit_error(&fit, &slopes);
  const double second_order =
      second_order_factor * pow(fit.force_noise / lattice.crystal->sites, 2);
  *gain = (fg_limit_gain){gaussian.value, spread.noise,
                          hypot(hypot(spread.unresolved, second_order), gaussian.error)};
  return FEGEN_OK;
}

fegen_status fg_find_limit_gain(const fg_side_moments sides[2], const double *charges,
                                const double *wavelengths, fg_limit_gain *gain,
                                fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = find_gain(sides, charges, wavelengths, &scratch, gain, error);
  fg_arena_free(&scratch);
  if (status != FEGEN_UNSTABLE) return status;
  *gain = (fg_limit_gain){NAN, NAN, NAN};
  return FEGEN_OK;
}
