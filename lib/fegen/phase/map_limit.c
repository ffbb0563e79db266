/* A crystal's thermodynamic limit, from the forces on the samples of its own estimate. */
#include "phase/limit_box.h"
#include "phase/map_solver.h"

/* Of the wanted error: the box's own goes no lower for the limit's sake. More samples also bring
 * more springs into the fit, so its noise need not fall at all. */
static const double least_box_share = 0.25;
/* The same where phases are compared. A larger box, another pass or the other phase makes up for
 * that noise sooner than more than twice the samples would. */
static const double least_compared_share = 0.7;

fegen_status fg_begin_limit(fg_mapped *self, fegen_error *error) {
  fegen_estimator *estimator = self->estimator;
  self->gain_samples = 0;
  self->error_for_limit = 0;
  if (!self->options->limit || self->lacks_limit) return FEGEN_OK;
  self->lacks_limit = !fg_lattice_gives_limit(self->system, &estimator->model->crystal);
  for (int side = 0; side < 2 && !self->lacks_limit; side++)
    estimator->moments[side] = (fg_side_moments){
        fg_moments_open(&estimator->model->prior, &estimator->arena), .independent_share = 1};
  return estimator->arena.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

static int64_t samples_for_limit(const fg_mapped *self) {
  return self->estimator->moments[0].count + self->estimator->moments[1].count;
}

static fegen_status update_gain(fg_mapped *self, fegen_error *error) {
  if (self->gain_samples == samples_for_limit(self)) return FEGEN_OK;
  self->gain_samples = samples_for_limit(self);
  return fg_find_box_gain(self->system, &self->model->binding, self->estimator->moments, NULL,
                          &self->gain, error);
}

/* The error to which the box's own estimate should go, if the fit's noise falls along with it. */
static double wanted_of_box(const fg_mapped *self, double box_error) {
  const double wanted = self->system->goal.error, size_error = self->gain.size_error;
  const bool is_within_reach = hypot(size_error, FG_LEAST_STATISTICAL_SHARE * wanted) <= wanted;
  const double allowed =
      is_within_reach ? sqrt(wanted * wanted - size_error * size_error) : size_error;
  const double least = self->system->wants_only_limit ? least_compared_share : least_box_share;
  return fmax(least * wanted, allowed * box_error / hypot(box_error, self->gain.noise));
}

fegen_status fg_aim_at_limit(fg_mapped *self, fg_sampling_state *state, fegen_error *error) {
  if (samples_for_limit(self) == 0 || self->system->goal.error == 0) return FEGEN_OK;
  FG_TRY(update_gain(self, error));
  if (isfinite(self->gain.value))
    state->wanted_error = self->error_for_limit =
        fmin(self->system->goal.error, wanted_of_box(self, state->error));
  return FEGEN_OK;
}

static void warn_of_shortfall(const fg_mapped *self, double box_error, double reached) {
  const double wanted = self->system->goal.tolerated_error;
  /* An estimate that has itself fallen short has said why. */
  if (reached <= wanted || box_error > self->system->goal.error || self->system->meter.has_stopped)
    return;
  if (box_error > wanted_of_box(self, box_error)) {
    fg_warn(self->system->host, "the limit's error is %.2e; raise 'budget' to reach %.2e", reached,
            wanted);
    return;
  }
  fg_warn_of_narrow_box(self->system, &self->gain, reached);
}

fegen_status fg_find_limit(fg_mapped *self, fegen_error *error) {
  self->limit = (fegen_average){NAN, NAN};
  if (samples_for_limit(self) == 0) return FEGEN_OK;
  FG_TRY(update_gain(self, error));
  if (isnan(self->gain.value)) {
    fg_warn_of_unstable_waves(self->system);
    return FEGEN_OK;
  }
  const fegen_result box = fegen_estimator_result(self->estimator);
  const fg_crystal *crystal = &self->model->crystal;
  const double sites_per_atom = (double)crystal->sites / fg_crystal_atoms(crystal);
  self->limit =
      (fegen_average){box.free_energy - box.centre_term + sites_per_atom * self->gain.value,
                      hypot(box.error, hypot(self->gain.noise, self->gain.size_error))};
  if (box.trust == FEGEN_TRUSTED) warn_of_shortfall(self, box.error, self->limit.error);
  return FEGEN_OK;
}
