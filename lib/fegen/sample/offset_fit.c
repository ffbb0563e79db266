/* An atom's mean force over a few samples is mostly noise, from the lattice's cubic terms. So all
 * samples here are one pattern of displacements, moved by different lattice translations. That
 * noise then moves with the pattern and can be taken off, while the decoration's own force stays
 * put. */
#include "sample/offset_fit.h"

#include "crystal/decoration.h"
#include "support/linalg.h"
#include "support/status.h"

/* Of one atom in one step, in spacings. */
static const double largest_step = 0.1;

typedef struct {
  const fg_prior *prior;
  int pairs;
  int *moved;                      /* [pair][site]: where each site's part of the pattern goes */
  double *z, *gradients, *excess;  /* of 2 pairs samples */
  fg_vec *pattern, *steps, *noise; /* [site], [pair][site], [site] */
  double *scratch;                 /* 3 rows */
} offset_fit;

static void draw_samples(offset_fit *self, fg_key key) {
  const fg_prior *prior = self->prior;
  const fg_crystal *crystal = prior->crystal;
  const size_t rows = prior->rows, sites = crystal->sites;
  fg_normals(key, 0, prior->rows, self->z);
  fg_modes_centre(&prior->modes, self->z);
  fg_prior_colour(prior, self->z, (double *)self->pattern, self->scratch);

  for (size_t pair = 0; pair < (size_t)self->pairs; pair++) {
    const int cell = (int)(crystal->cells * fg_uniform(fg_key_part(key, 1), pair));
    int *moved = self->moved + pair * sites;
    fg_vec *u = (fg_vec *)self->scratch;
    for (int site = 0; site < crystal->sites; site++) {
      moved[site] = fg_moved_site(crystal, site, fg_crystal_shift(crystal, cell));
      u[moved[site]] = self->pattern[site];
    }
    double *z = self->z + 2 * pair * rows;
    fg_prior_whiten(prior, self->scratch, z, self->scratch + rows);
    for (size_t row = 0; row < rows; row++) z[rows + row] = -z[row];
  }
}

/* Each pair's Newton step, and the part of them that moves with the pattern. */
static void find_steps(offset_fit *self) {
  const fg_prior *prior = self->prior;
  const size_t rows = prior->rows, sites = prior->crystal->sites;
  for (size_t pair = 0; pair < (size_t)self->pairs; pair++) {
    double *even = self->gradients + 2 * pair * rows;
    for (size_t row = 0; row < rows; row++) even[row] = -(even[row] + even[rows + row]) / 2;
    fg_vec *steps = self->steps + pair * sites;
    fg_modes_apply(&prior->modes, prior->root_covariance, even, (double *)steps);
    fg_modes_transform(&prior->modes, true, prior->modes.width, (double *)steps, self->scratch);
    for (size_t site = 0; site < sites; site++)
      self->noise[site] =
          fg_vec_add(self->noise[site], 1.0 / self->pairs, steps[self->moved[pair * sites + site]]);
  }
}

static void move_offsets(offset_fit *self, double weight) {
  const fg_crystal *crystal = self->prior->crystal;
  const size_t sites = crystal->sites;
  for (size_t i = 0; i < self->pairs * sites; i++) {
    fg_vec *step = &self->steps[i / sites * sites + self->moved[i]];
    *step = fg_vec_sub(*step, self->noise[i % sites]);
  }
  /* The noise has taken one pair's share of the real force with it. */
  const double scale = weight / (self->pairs - 1);
  for (size_t site = 0; site < sites; site++) {
    fg_vec step = {{0}};
    for (int pair = 0; pair < self->pairs; pair++)
      step = fg_vec_add(step, scale, self->steps[pair * sites + site]);
    fg_vec *offset = &crystal->decoration->offsets[site];
    *offset =
        fg_vec_add(*offset, fmin(1, largest_step * crystal->spacing / fg_vec_norm(step)), step);
  }
}

static fegen_status improve(offset_fit *self, fg_target *target, fg_key key, double weight,
                            fegen_error *error) {
  draw_samples(self, key);
  FG_TRY(fg_target_excess(target, self->prior, 2 * self->pairs, self->z, self->excess,
                          self->gradients, error));
  /* The fit of K reports a potential that fails. */
  if (!fg_all_finite(2 * (size_t)self->pairs, self->excess)) return FEGEN_OK;
  find_steps(self);
  move_offsets(self, weight);
  return FEGEN_OK;
}

fegen_status fg_improve_offsets(const fg_prior *prior, fg_target *target, fg_key key, int pairs,
                                double weight, fegen_error *error) {
  const size_t rows = prior->rows, sites = prior->crystal->sites;
  fg_arena scratch = {0};
  offset_fit self = {.prior = prior,
                     .pairs = pairs,
                     .moved = FG_NEW(&scratch, int, (pairs * sites)),
                     .z = FG_NEW(&scratch, double, 2 * rows * pairs),
                     .gradients = FG_NEW(&scratch, double, 2 * rows * pairs),
                     .excess = FG_NEW(&scratch, double, 2 * (size_t)pairs),
                     .pattern = FG_NEW(&scratch, fg_vec, sites),
                     .steps = FG_NEW(&scratch, fg_vec, (pairs * sites)),
                     .noise = FG_NEW(&scratch, fg_vec, sites),
                     .scratch = FG_NEW(&scratch, double, 3 * rows)};
  const fegen_status status =
      scratch.failed ? FG_NO_MEMORY(error) : improve(&self, target, key, weight, error);
  fg_arena_free(&scratch);
  return status;
}
