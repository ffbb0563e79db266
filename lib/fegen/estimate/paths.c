#include "estimate/paths.h"

#include "estimate/step_choice.h"
#include "support/host.h"
#include "support/linalg.h"
#include "support/status.h"

static int64_t planned_samples(const fegen_estimator *estimator, int64_t samples) {
  return estimator->options.planned_samples > samples ? estimator->options.planned_samples
                                                      : samples;
}

fegen_status fg_start_paths(fegen_estimator *estimator, int64_t samples, fegen_error *error) {
  if (estimator->started) return FEGEN_OK;
  FG_TRY(estimator->method->choose_steps(estimator, planned_samples(estimator, samples), error));
  estimator->started = true;
  return FEGEN_OK;
}

void fg_restart_paths(fegen_estimator *estimator, int sides) {
  estimator->options.sides = sides;
  estimator->count = estimator->coarse_count = estimator->non_finite = 0;
  estimator->probe_variance = 0;
  estimator->has_stalled = false;
  estimator->resampler.rate = 0;
}

void fg_tighten_paths(fegen_estimator *estimator, double wanted_error, int64_t planned_samples) {
  estimator->options.wanted_error = wanted_error;
  estimator->options.planned_samples = planned_samples;
  if (estimator->options.steps > 0 || fg_steps_suffice(estimator, planned_samples)) return;
  estimator->coarse_bias = fg_estimator_step_bias(estimator);
  estimator->coarse_count = estimator->count;
  estimator->started = false;
  estimator->backward_steps = 0;
}

fg_hmc_plan fg_chain_plan_of(const fegen_estimator *estimator) {
  return (fg_hmc_plan){FG_STREAM_ESTIMATE_CHAINS, estimator->chains,
                       .observes = estimator->options.observe, .starts = estimator->chain_starts};
}

static fegen_status start_chains(fegen_estimator *estimator, fegen_error *error) {
  const fg_hmc_plan plan = fg_chain_plan_of(estimator);
  const fegen_status status =
      fg_hmc_start(&estimator->model->prior, &estimator->target, estimator->options.seed, plan,
                   &estimator->arena, &estimator->hmc, error);
  if (status != FEGEN_OK) estimator->hmc = (fg_hmc){0};
  return status;
}

static fegen_status draw_from_chains(fegen_estimator *estimator, int index, fegen_error *error) {
  fg_transport *transport = &estimator->transport;
  const size_t rows = estimator->model->prior.rows;
  const fg_prior *prior = &estimator->model->prior;
  double *u = estimator->scratch, *gradient = u + rows, *scratch = gradient + rows;
  double *z = transport->z + index * rows, *excess_gradient = transport->gradients + index * rows;
  FG_TRY(fg_hmc_draw(&estimator->hmc, u, &transport->excess[index], gradient, error));
  fg_prior_whiten(prior, u, z, scratch);
  fg_prior_pull(prior, gradient, excess_gradient, scratch);
  transport->excess[index] -= 0.5 * fg_dot(rows, z, z);
  for (size_t row = 0; row < rows; row++) excess_gradient[row] -= z[row];
  /* A chain repeats its state until a move is accepted. */
  const double acceptance = fg_hmc_acceptance(&estimator->hmc);
  estimator->moments[1].independent_share = acceptance / (2 - acceptance);
  fg_moments_add(&estimator->moments[1], 0, z, excess_gradient);
  if (estimator->options.observe)
    estimator->observations[1][estimator->count + index] = fg_hmc_seen(&estimator->hmc);
  return FEGEN_OK;
}

static void hand_out_samples(const fegen_estimator *estimator, int count, const double *work) {
  const size_t rows = estimator->model->prior.rows;
  double *u = estimator->scratch, *positions = u + rows;
  for (int i = 0; estimator->options.on_sample && i < count; i++) {
    if (!isfinite(work[i])) continue;
    fg_prior_colour(&estimator->model->prior, estimator->transport.z + i * rows, u, positions);
    fg_target_positions(&estimator->target, u, positions);
    estimator->options.on_sample(estimator->options.user, positions, -work[i]);
  }
}

static fegen_status keep_frames(const fegen_estimator *estimator, const double *work,
                                fegen_error *error) {
  const fg_transport *transport = &estimator->transport;
  const size_t rows = transport->prior->rows;
  double *u = estimator->scratch, *gradient = u + rows;
  for (int i = 0; i < transport->done; i++) {
    if (!isfinite(work[i])) continue;
    fg_frame_colour(transport->prior, transport->z + i * rows, transport->gradients + i * rows, u,
                    gradient, gradient + rows);
    FG_TRY(fg_frames_add_sample(estimator->frames, u, gradient, transport->excess[i], error));
  }
  return FEGEN_OK;
}

static fegen_status route_forward(fegen_estimator *estimator, int count, fg_route *route,
                                  fegen_error *error) {
  /* A map is biased on the samples that it was fitted to, so no later estimate may draw those. */
  const fg_stream stream = estimator->frames ? FG_STREAM_FORWARD_FRAMES : FG_STREAM_FORWARD;
  *route = (fg_route){.key = fg_key_make(estimator->options.seed, stream),
                      .first_sample = estimator->drawn,
                      .steps = estimator->steps,
                      .is_multistep = estimator->is_multistep,
                      .probes = estimator->probes};
  if (estimator->resampler.rate == 0) return FEGEN_OK;
  FG_TRY(fg_resampler_choose(estimator, estimator->count + count, error));
  route->key = estimator->resampler.key;
  route->first_sample = estimator->count;
  route->numbers = estimator->resampler.chosen;
  return FEGEN_OK;
}

/* Keeps the samples that are complete, also after a failure. */
static fegen_status sample_batch(fegen_estimator *estimator, int count, fegen_error *error) {
  fg_transport *transport = &estimator->transport;
  double *forward = estimator->forward + estimator->count,
         *backward = estimator->backward + estimator->count;
  transport->seen =
      estimator->options.observe ? estimator->observations[0] + estimator->count : NULL;
  transport->keeps_gradients =
      estimator->frames != NULL || estimator->moments[0].sums.prior != NULL;
  fg_route route;
  FG_TRY(route_forward(estimator, count, &route, error));
  fegen_status status = fg_transport_forward(transport, route, count, forward, error);
  if (status != FEGEN_OK && estimator->options.sides == 2) return status;
  fg_screen_work(estimator, transport->done, INFINITY, forward);
  for (int i = 0; route.numbers && i < transport->done; i++)
    forward[i] += fg_resampler_log_chance(&estimator->resampler, estimator->count + i);
  hand_out_samples(estimator, transport->done, forward);
  /* The shift changes from batch to batch, so the weights that were handed out go without it. */
  for (int i = 0; route.numbers && i < transport->done; i++)
    forward[i] += estimator->resampler.shift;
  const size_t rows = estimator->model->prior.rows;
  for (int i = 0; transport->keeps_gradients && i < transport->done; i++)
    fg_moments_add(&estimator->moments[0], forward[i], transport->z + i * rows,
                   transport->gradients + i * rows);
  if (estimator->frames) FG_TRY(keep_frames(estimator, forward, error));
  const double probe_variance = transport->probe_variance;

  if (estimator->options.sides == 2) {
    route = (fg_route){.key = fg_key_make(estimator->options.seed, FG_STREAM_BACKWARD),
                       .first_sample = estimator->drawn,
                       .backward = true,
                       .steps = estimator->backward_steps,
                       .probes = estimator->probes};
    status = fg_transport_backward(transport, route, count, draw_from_chains, estimator, backward,
                                   error);
    fg_screen_work(estimator, transport->done, -INFINITY, backward);
  }
  estimator->probe_variance += transport->done * probe_variance;
  estimator->count += transport->done;
  estimator->drawn += (uint64_t)(count + FG_LANES - 1) / FG_LANES * FG_LANES;
  return status;
}

fg_measurement fg_paths_difference(const fegen_estimator *estimator, int64_t samples) {
  if (estimator->resampler.rate > 0)
    return fg_resampler_difference(&estimator->resampler, samples, estimator->forward,
                                   estimator->scratch);
  if (estimator->options.sides == 1)
    return fg_average_exponential(samples, estimator->forward, estimator->scratch).difference;
  if (estimator->integrates)
    return fg_integrate_ends(samples, estimator->forward, estimator->backward, estimator->chains,
                             estimator->scratch)
        .difference;
  return fg_bennett(samples, estimator->forward, estimator->backward, estimator->chains,
                    estimator->scratch)
      .difference;
}

void fg_update_paths(fegen_estimator *estimator) {
  const int64_t count = estimator->count;
  if (count == 0) return;
  if (estimator->resampler.rate > 0) {
    fg_resampler_settle(&estimator->resampler, count, estimator->forward);
    estimator->resampled = fg_paths_difference(estimator, count);
  }
  estimator->unidirectional = fg_average_exponential(count, estimator->forward, estimator->scratch);
  if (estimator->options.sides == 2)
    estimator->bidirectional = fg_bennett(count, estimator->forward, estimator->backward,
                                          estimator->chains, estimator->scratch);
  if (estimator->options.sides == 2 && estimator->choice != FEGEN_ESTIMATOR_REWEIGHT) {
    estimator->integral = fg_integrate_ends(count, estimator->forward, estimator->backward,
                                            estimator->chains, estimator->scratch);
    estimator->integrates =
        estimator->choice == FEGEN_ESTIMATOR_TI ||
        fg_prefers_integral(count, &estimator->integral, &estimator->bidirectional,
                            fg_harmless_bias(estimator, estimator->integral.difference.error));
  }
  estimator->has_stalled =
      count >= FG_FEWEST_TO_STALL &&
      fg_error_has_stalled(fg_paths_difference(estimator, count / FG_STALL_SPAN).error,
                           fg_estimator_difference(estimator).error);
}

fegen_status fg_draw_paths(fegen_estimator *estimator, int64_t samples, fegen_error *error) {
  FG_TRY(fg_reserve_samples(estimator, samples, error));
  FG_TRY(fg_start_paths(estimator, samples, error));
  if (estimator->options.sides == 2 && estimator->hmc.chains == 0)
    FG_TRY(start_chains(estimator, error));
  if (estimator->options.sides == 2 && estimator->backward_steps == 0)
    FG_TRY(fg_choose_backward_steps(estimator, planned_samples(estimator, samples), error));
  return sample_batch(estimator, (int)fmin((double)samples, estimator->transport.capacity), error);
}

fegen_status fg_sample_paths(fegen_estimator *estimator, int64_t samples, fegen_error *error) {
  fg_progress progress = fg_progress_start(&estimator->host, "sampling");
  fegen_status status = FEGEN_OK;
  for (const int64_t goal = estimator->count + samples;
       status == FEGEN_OK && estimator->count < goal;) {
    status = fg_draw_paths(estimator, goal - estimator->count, error);
    fg_progress_update(&progress, samples - (goal - estimator->count), samples);
  }
  /* Also after a failure, so that the samples before it still give an estimate. */
  fg_update_paths(estimator);
  return status;
}

fegen_status fg_sample_frames(fegen_estimator *estimator, int64_t samples, fg_frames *frames,
                              fegen_error *error) {
  frames->rows = estimator->model->prior.rows;
  estimator->frames = frames;
  const fegen_status status = fg_sample_paths(estimator, samples, error);
  estimator->frames = NULL;
  return status;
}

fegen_status fg_sample_pilot_model(fegen_estimator *estimator, int64_t samples, int steps,
                                   fg_frames *frames, fegen_error *error) {
  estimator->steps = steps;
  estimator->started = estimator->is_multistep = true;
  const fegen_status status = fg_sample_frames(estimator, samples, frames, error);
  estimator->started = false;
  return status;
}
