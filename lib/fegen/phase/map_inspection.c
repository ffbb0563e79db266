/* A map can give smooth, confident work for a crystal that would melt within a picosecond. Only
 * chains on the real potential show that, so they run wherever training has not run them. */
#include "phase/map_solver.h"
#include "sample/brief_chains.h"

enum { CHAINS = 4 };
/* Three stretches of every chain for the test of drift, within a fifth of a small budget. */
enum { MOST_SAMPLES = 96, FEWEST_SAMPLES = 16, BUDGET_PER_SAMPLE = 24 };
/* A rough potential asks for many steps a trajectory. They stay within half of the budget. */
enum { BUDGET_PER_STEP = 250 };
/* The chains' mean energy may differ from the estimate's by so many deviations of one sample, which
 * is ample for any correlation, plus so many standard errors of the estimate. */
static const double sample_deviations = 2, estimate_deviations = 4;

static fg_inspection inspection_of(int samples, const double *energies) {
  const fg_measurement mean = fg_mean(samples, energies);
  return (fg_inspection){true, mean.value, mean.error * sqrt(samples)};
}

static fegen_status run_brief_chains(fg_mapped *self, fg_arena *arena, fegen_error *error) {
  const fegen_model *model = self->model;
  fg_target target = fg_model_target(model, self->system->host);
  const fg_brief_plan plan = {.stream = FG_STREAM_BRIEF_INSPECTION, .starts = &self->chain_starts};
  fg_brief_run run;
  FG_TRY(fg_run_brief_chains(&model->prior, &target, self->system->seed, plan, arena, &run, error));
  self->weakly_anharmonic_at =
      run.is_weakly_anharmonic ? fg_present_conditions(self) : (fg_conditions){0};
  if (!run.is_weakly_anharmonic) return FEGEN_OK;
  self->inspection = inspection_of(run.samples, run.energies);
  return fg_keep_chains(self, &run.hmc, error);
}

static fegen_status run_chains(fg_mapped *self, fg_arena *arena, fegen_error *error) {
  const fegen_model *model = self->model;
  fg_target target = fg_model_target(model, self->system->host);
  fg_hmc hmc;
  const fg_hmc_plan plan = {FG_STREAM_INSPECTION, CHAINS,
                            (int)fmin(INT32_MAX, (double)self->options->budget / BUDGET_PER_STEP),
                            .observes = true, .starts = &self->chain_starts};
  FG_TRY(fg_hmc_start(&model->prior, &target, self->system->seed, plan, arena, &hmc, error));

  const int samples = (int)fmax(
      FEWEST_SAMPLES, fmin(MOST_SAMPLES, (double)self->options->budget / BUDGET_PER_SAMPLE));
  double energies[MOST_SAMPLES];
  for (int i = 0; i < samples; i++) {
    FG_TRY(fg_hmc_draw_excess(&hmc, &energies[i], error));
    energies[i] = fg_hmc_seen(&hmc).values[FG_SEEN_ENERGY];
    if (hmc.watch.finding.trust != FEGEN_TRUSTED) break;
  }
  fg_finding finding;
  FG_TRY(fg_hmc_verdict(&hmc, &finding, error));
  if (finding.trust != FEGEN_TRUSTED) return fg_give_up(self->system, finding, error);

  self->inspection = inspection_of(samples, energies);
  return fg_keep_chains(self, &hmc, error);
}

fegen_status fg_inspect(fg_mapped *self, fegen_error *error) {
  self->inspection = (fg_inspection){0};
  /* A second direction runs chains of its own. */
  if (self->is_inspected || fg_is_weakly_anharmonic(self) || self->estimator->options.sides == 2)
    return FEGEN_OK;
  fg_arena scratch = {0};
  fegen_status status = run_brief_chains(self, &scratch, error);
  if (status == FEGEN_OK && !self->inspection.has_run) status = run_chains(self, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}

bool fg_contradicts_inspection(const fg_mapped *self) {
  if (!self->inspection.has_run) return false;
  const fegen_average per_atom = fegen_estimator_observables(self->estimator).potential_energy;
  const double scale = self->system->now.atoms / self->system->kt;
  const double allowed = sample_deviations * self->inspection.energy_spread +
                         estimate_deviations * scale * per_atom.error;
  return fabs(self->inspection.energy - scale * per_atom.value) > allowed;
}
