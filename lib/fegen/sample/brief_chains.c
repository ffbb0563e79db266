#include "sample/brief_chains.h"

#include "support/status.h"

/* A potential that needs more is rough. */
enum { MOST_STEPS = 16 };
/* In the prior's standard deviations. A mode that has gone further is on its way to another
 * structure. */
static const double largest_mode = 8;
static const double least_acceptance = 0.4;
/* Of the atoms in one trajectory's frames. A large crystal needs only the end. */
static const double atoms_per_trajectory = 2500;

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
        fg_largest_square_displacement(crystal) * crystal->cells * self->run->samples)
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
