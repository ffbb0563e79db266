#include "sample/weak_anharmonicity.h"

#include "support/status.h"

/* With fewer copies of its cell, a crystal may be a defect in a box. */
enum { FEWEST_CELLS = 16 };
/* A potential that needs more is rough. */
enum { MOST_STEPS = 16 };
/* The rms displacement of any site of the cell, over the cube root of the volume per site. Metals
 * melt at about 0.14, and stay crystals for a while up to 0.17. */
static const double largest_lindemann_ratio = 0.12;
/* Of the prior's mean square displacement to the crystal's, near that limit. */
static const double least_prior_share = 0.85;
/* In the prior's standard deviations. A mode that has gone further is on its way to another
 * structure. */
static const double largest_mode = 8;
static const double least_acceptance = 0.4;
/* Of the atoms in one trajectory's frames. A large crystal needs only the end. */
static const double atoms_per_trajectory = 2500;

static double largest_square_displacement(const fg_crystal *crystal) {
  return pow(largest_lindemann_ratio * cbrt(fg_crystal_volume(crystal) / crystal->sites), 2);
}

bool fg_is_uniform(const fg_crystal *crystal) {
  return !crystal->decoration && crystal->cells >= FEWEST_CELLS;
}

bool fg_may_be_weakly_anharmonic(const fg_prior *prior) {
  return fg_is_uniform(prior->crystal) && prior->einstein_sd == 0 &&
         3 * fg_prior_variance(prior) < largest_square_displacement(prior->crystal);
}

bool fg_is_likely_weakly_anharmonic(const fg_prior *prior) {
  return fg_may_be_weakly_anharmonic(prior) &&
         3 * fg_prior_variance(prior) <
             least_prior_share * largest_square_displacement(prior->crystal);
}

typedef struct {
  fg_brief_run *run;
  double *u, *gradient;
  double *squares; /* of each basis site's displacement, summed over the cells and the samples */
} observer;

/* False once the chains are plainly not weakly anharmonic. */
static bool note_sample(observer *self, int chain) {
  const fg_hmc *hmc = &self->run->hmc;
  const fg_prior *prior = hmc->prior;
  for (int site = 0; site < prior->crystal->sites; site++) {
    const int b = site % prior->crystal->basis_count;
    const fg_vec offset = fg_vec_sub(fg_vec_at(self->u + 3 * site), prior->mean[b]);
    self->squares[b] += fg_vec_dot(offset, offset);
  }
  for (int row = 0; row < prior->rows; row++)
    if (!(fabs(hmc->z[(size_t)chain * prior->rows + row]) < largest_mode)) return false;
  return hmc->watch.finding.trust == FEGEN_TRUSTED && fg_crossing_share(&hmc->watch) == 0;
}

static fegen_status keep_path(observer *self, int chain, fg_frames *frames, fegen_error *error) {
  fg_hmc *hmc = &self->run->hmc;
  const double wanted = ceil(atoms_per_trajectory / hmc->prior->crystal->sites);
  const int stride = (int)ceil(hmc->steps / wanted);
  for (int step = hmc->steps - 1; hmc->has_moved[chain] && step >= 0; step -= stride) {
    fg_hmc_path_point(hmc, chain, step, self->u, self->gradient);
    FG_TRY(fg_frames_add(frames, self->u, self->gradient, error));
  }
  return FEGEN_OK;
}

static bool has_stayed_weakly_anharmonic(const observer *self) {
  const fg_hmc *hmc = &self->run->hmc;
  const fg_crystal *crystal = hmc->prior->crystal;
  for (int b = 0; b < crystal->basis_count; b++)
    if (self->squares[b] >
        largest_square_displacement(crystal) * crystal->cells * self->run->samples)
      return false;
  return fg_hmc_acceptance(hmc) >= least_acceptance && fg_hmc_finding(hmc).trust == FEGEN_TRUSTED;
}

fegen_status fg_run_brief_chains(const fg_prior *prior, fg_target *target, uint64_t seed,
                                 fg_brief_plan plan, fg_arena *arena, fg_brief_run *run,
                                 fegen_error *error) {
  *run = (fg_brief_run){0};
  if (!fg_may_be_weakly_anharmonic(prior)) return FEGEN_OK;
  observer self = {run, FG_NEW(arena, double, prior->rows), FG_NEW(arena, double, prior->rows),
                   FG_NEW(arena, double, prior->crystal->basis_count)};
  if (arena->failed) return FG_NO_MEMORY(error);
  const fg_hmc_plan brief = {plan.stream, FG_BRIEF_CHAINS, MOST_STEPS, .starts = plan.starts,
                             .is_brief = true};
  FG_TRY(fg_hmc_start(prior, target, seed, brief, arena, &run->hmc, error));

  while (run->samples < FG_BRIEF_SAMPLES) {
    for (int chain = 0; chain < FG_BRIEF_CHAINS; chain++) {
      FG_TRY(fg_hmc_draw(&run->hmc, self.u, &run->energies[run->samples++], self.gradient, error));
      if (!note_sample(&self, chain)) return FEGEN_OK;
      if (plan.frames) FG_TRY(keep_path(&self, chain, plan.frames, error));
    }
    fg_hmc_retune(&run->hmc);
  }
  run->is_weakly_anharmonic = has_stayed_weakly_anharmonic(&self);
  return FEGEN_OK;
}
