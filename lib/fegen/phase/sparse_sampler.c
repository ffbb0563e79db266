/* The ladder of states as the sampler of a crystal's estimate. */
#include "phase/sparse_solver.h"

/* Of all states together. */
enum { FIRST_SAMPLES = 256 };
/* Of the crystal, before its longest waves are called unstable. */
enum { SAMPLES_TO_CONFIRM = 256 };
/* Of the wanted error: a truncation below this needs no more states. */
static const double harmless_share = 0.4;
/* Of the wanted error: the samples go no lower to make up for the limit's. */
static const double least_share_beside_limit = 0.5;

/* Of the sweep that the crystal's chains have just made. */
static void observe_crystal(fg_sparse *self) {
  fg_sparse_target *target = &self->target;
  const fegen_estimate_options *options = &self->system->options.estimate;
  if (self->waves.count == 0 && !options->on_sample) return;
  fg_sparse_colour(&self->prior.factor, FG_LADDER_CHAINS, fg_crystal_state(&self->ladder)->chains.z,
                   target->q, target->scratch);
  for (size_t chain = 0; chain < FG_LADDER_CHAINS; chain++) {
    const double *q = target->q + chain * fg_sparse_rows(target);
    fg_add_waves(&self->waves, target->centres.basis, target->coordinates.starts, q);
    if (!options->on_sample) continue;
    fg_place_atoms(target, q, target->positions, target->offsets);
    options->on_sample(options->user, target->positions, 0);
  }
}

static fegen_status check_conclusive(fg_sparse *self, fegen_error *error) {
  if (self->system->meter.has_seen_collapse)
    return fg_give_up(self->system, fg_finding_of(FEGEN_COLLAPSED), error);
  const fg_finding finding = fg_crystal_state(&self->ladder)->chains.watch.finding;
  return finding.trust == FEGEN_TRUSTED ? FEGEN_OK : fg_give_up(self->system, finding, error);
}

fegen_status fg_sample_for_cell(fg_sparse *self, fegen_error *error) {
  FG_TRY(fg_draw_crystal(&self->ladder, error));
  return check_conclusive(self, error);
}

fegen_status fg_check_chains(fg_sparse *self, fegen_error *error) {
  fg_ladder_state *crystal = fg_crystal_state(&self->ladder);
  fg_finding finding = fg_finding_of(FEGEN_ROTATES);
  if (!fg_rotates_freely(self->ladder.foreign_shares, (double)crystal->count))
    FG_TRY(fg_hmc_verdict(&crystal->chains, &finding, error));
  return finding.trust == FEGEN_TRUSTED ? FEGEN_OK : fg_give_up(self->system, finding, error);
}

/* Of the box's own beta F / N. */
static double wanted_error(const fg_sparse *self) {
  const double wanted = self->system->goal.error;
  const double of_limit = self->gain.size_error / self->system->now.atoms;
  if (self->waves.count == 0 || !isfinite(of_limit) || wanted == 0) return wanted;
  const double least = least_share_beside_limit * wanted;
  if (of_limit < wanted) return fmax(least, sqrt(wanted * wanted - of_limit * of_limit));
  return self->system->wants_only_limit ? fmax(wanted, least_share_beside_limit * of_limit)
                                        : wanted;
}

/* Noise can hide a soft wave's stiffness. */
static bool is_limit_in_doubt(const fg_sparse *self) {
  return self->waves.count > 0 && isnan(self->gain.value) &&
         self->waves.samples < SAMPLES_TO_CONFIRM;
}

static fegen_trust trust_of(const fg_sparse *self) {
  const double wanted = wanted_error(self) * self->system->now.atoms;
  return fg_judge_ladder(
      &self->ladder, wanted > 0 ? harmless_share * wanted : self->ladder.quadrature.integral.error);
}

static fegen_status draw(void *user, int64_t most, int64_t *drawn, fegen_error *error) {
  fg_sparse *self = user;
  fg_sparse_ladder *ladder = &self->ladder;
  const size_t before = fg_ladder_samples(ladder), of_crystal = fg_crystal_state(ladder)->count;
  FG_TRY(fg_draw_ladder(ladder, error));
  if (fg_crystal_state(ladder)->count > of_crystal) observe_crystal(self);
  /* A batch does not end before every state has its samples. */
  *drawn = (int64_t)fmin((double)(fg_ladder_samples(ladder) - before),
                         (double)(most - !fg_ladder_is_filled(ladder)));
  return check_conclusive(self, error);
}

static fegen_status measure(void *user, fg_sampling_state *state, fegen_error *error) {
  fg_sparse *self = user;
  fg_sparse_ladder *ladder = &self->ladder;
  const fg_system *system = self->system;
  const size_t samples = fg_ladder_samples(ladder);
  *state =
      (fg_sampling_state){.sides = 2,
                          .may_add_states = ladder->intervals < FG_MOST_INTERVALS,
                          .is_rough = system->goal.is_rough,
                          .first_samples = system->goal.is_rough ? 0 : FIRST_SAMPLES,
                          .chains = FG_LADDER_CHAINS,
                          .samples = (double)samples,
                          .evaluations_left = fg_evaluations_left(system),
                          .evaluations_per_sample = 1 + fg_crystal_state(ladder)->chains.steps};
  if (!self->sampling.has_begun) return FEGEN_OK;
  FG_TRY(fg_check_chains(self, error));
  FG_TRY(fg_update_sparse_estimate(self, error));
  ladder->has_stalled = fg_note_error(&ladder->errors, samples, ladder->quadrature.integral.error);
  state->error = ladder->difference.error / system->now.atoms;
  state->wanted_error = wanted_error(self);
  state->trust = trust_of(self);
  if (is_limit_in_doubt(self)) {
    state->is_rough = false;
    state->trust = FEGEN_TOO_FEW_SAMPLES;
  }
  state->has_stalled = ladder->has_stalled;
  return FEGEN_OK;
}

static fegen_status escalate(void *user, fg_sampling_action action, fegen_error *error) {
  (void)action, (void)error;
  fg_sparse *self = user;
  self->ladder.intervals *= 2;
  self->ladder.errors = (fg_error_history){0};
  fg_log(self->system->host, "the work changes too much between the states, so there are now %d",
         self->ladder.intervals + 1);
  return FEGEN_OK;
}

static fg_finding judge(const fg_sparse *self, bool is_out_of_budget) {
  const fegen_trust trust = self->system->goal.is_rough ? FEGEN_TRUSTED : trust_of(self);
  fg_finding finding = fg_finding_of(trust);
  if (trust == FEGEN_TRUNCATED)
    finding.advice =
        "the work jumps between two states, so the crystal has a transition on the way from the "
        "harmonic one; relax the structure first, or lower the temperature";
  return fg_blame_cut(self->system, finding, is_out_of_budget && !self->ladder.has_stalled);
}

fegen_status fg_sample_ladder(fg_sparse *self, bool *is_done, fegen_error *error) {
  fg_system *system = self->system;
  const fegen_status status =
      fg_sampling_step(&self->sampling, (fg_sampler){self, draw, measure, escalate}, error);
  const bool is_cut_short = status != FEGEN_OK && system->meter.has_stopped &&
                            system->failure == FEGEN_TRUSTED && fg_ladder_is_filled(&self->ladder);
  *is_done = is_cut_short || (status == FEGEN_OK && fg_sampling_is_done(&self->sampling));
  if (!*is_done) return status;

  const bool is_out_of_budget = self->sampling.action == FG_OUT_OF_BUDGET;
  if (is_cut_short) {
    const fg_finding finding = fg_hmc_finding(&fg_crystal_state(&self->ladder)->chains);
    if (finding.trust != FEGEN_TRUSTED) return status;
    FG_TRY(fg_update_sparse_estimate(self, error));
  }
  fg_set_finding(system, judge(self, is_out_of_budget));
  if (!system->wants_only_limit)
    fg_warn_of_cut(system, self->ladder.difference.error / system->now.atoms, is_out_of_budget);
  return FEGEN_OK;
}
