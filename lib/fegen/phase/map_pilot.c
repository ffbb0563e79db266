#include "phase/map_solver.h"

/* Knows the work's variance to an eighth, and the pressure to about a ten-thousandth of the bulk
 * modulus. */
enum { PILOT_SAMPLES = 128 };
/* Wide work means a large or a very hot crystal, whose pressure needs chains and fewer samples.
 * Expensive evaluations get no more. */
enum { FEW_PILOT_SAMPLES = 48 };
/* A model is as good as new while its work variance is within this factor and this margin, which
 * cover two pilots' noise. */
static const double as_new_factor = 1.3, as_new_margin = 0.1;
/* It is replaced, whatever that costs, once the variance has grown by this much. */
static const double largest_variance_growth = 1.5;
/* Stands for the wanted error when there is only a budget. */
static const double least_planned_error = 1e-5;

static fegen_status sample_pilot(fg_mapped *self, int samples, fegen_error *error) {
  FG_TRY(fegen_estimator_sample(self->estimator, samples, error));
  while (fg_hmc_is_in_doubt(&self->estimator->hmc))
    FG_TRY(fegen_estimator_sample(self->estimator, self->estimator->count, error));
  const fg_finding finding = fg_judge_estimate(self->estimator);
  return fg_is_crystal_failure(finding.trust) ? fg_give_up(self->system, finding, error) : FEGEN_OK;
}

/* In one direction, which shows the work's variance. */
fegen_status fg_run_pilot(fg_mapped *self, fegen_error *error) {
  /* The high bits keep each pilot's samples apart from all others of this seed. */
  const uint64_t seed = self->system->seed + (++self->pilots << 32);
  fegen_estimate_options options = fegen_estimate_defaults(FEGEN_METHOD_TFEP, seed);
  options.device = self->options->estimate.device;
  options.planned_samples = PILOT_SAMPLES;
  FG_TRY(fg_new_estimator(self, options, error));
  FG_TRY(fg_start_paths(self->estimator, 1, error));
  const bool is_wide = self->estimator->pilot_variance > FG_WIDE_WORK;
  return sample_pilot(
      self, is_wide || fg_is_expensive(self->system) ? FEW_PILOT_SAMPLES : PILOT_SAMPLES, error);
}

bool fg_is_worth_keeping(const fg_mapped *self) {
  const double work_variance = fegen_estimator_result(self->estimator).work_variance;
  const double when_new = self->new_work_variance;
  if (work_variance < as_new_factor * when_new + as_new_margin) return true;
  if (!(work_variance < when_new + largest_variance_growth)) return false;
  const double whole_error =
      fmax(self->system->goal.error, least_planned_error) * self->system->now.atoms;
  const double extra_samples = (exp(work_variance) - exp(when_new)) / (whole_error * whole_error);
  return extra_samples < (double)self->training_cost;
}

fegen_status fg_secure_pilot(fg_mapped *self, fegen_error *error) {
  if (fegen_estimator_result(self->estimator).trust == FEGEN_TRUSTED) return FEGEN_OK;
  const int samples = (int)self->estimator->count;
  fg_restart_paths(self->estimator, 2);
  FG_TRY(sample_pilot(self, samples, error));
  return fg_keep_chains(self, &self->estimator->hmc, error);
}
