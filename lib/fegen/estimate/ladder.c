/* The classical baseline: dynamics in states between the prior and the crystal, joined by MBAR. */
#include "estimate/estimator.h"
#include "stats/mbar.h"
#include "support/host.h"
#include "support/status.h"

enum { LADDER_CHAINS = 4 };

/* Unless the states were counted out, neighbours differ by about 1 kT rms. */
static double next_coupling(fegen_estimator *estimator, int state, double coupling,
                            size_t samples) {
  const int states = estimator->options.states;
  const double crowding = 20; /* stiff modes change fastest near the prior */
  if (states)
    return state + 2 == states ? 1 : expm1(log1p(crowding) * (state + 1) / (states - 1)) / crowding;
  const fg_unidirectional spread =
      fg_average_exponential(samples, estimator->forward + state * samples, estimator->scratch);
  const double step = fmin(0.5, 1 / spread.low_spread), left = 1 - coupling;
  if (left <= step || state + 2 == FG_MOST_STATES) return 1;
  return coupling + fmin(fmax(step, 1e-9), 0.5 * left);
}

static fegen_status sample_state(fegen_estimator *estimator, double coupling, size_t samples,
                                 double *excess, fegen_error *error) {
  fg_transport *transport = &estimator->transport;
  if (coupling == 0) {
    const fg_key key = fg_key_make(estimator->options.seed, FG_STREAM_FORWARD);
    for (size_t first = 0; first < samples; first += transport->capacity) {
      const int count = samples - first < (size_t)transport->capacity ? (int)(samples - first)
                                                                      : transport->capacity;
      FG_TRY(fg_transport_forward(transport, (fg_route){.key = key, .first_sample = first}, count,
                                  excess + first, error));
      fg_screen_work(estimator, count, INFINITY, excess + first);
    }
    return FEGEN_OK;
  }
  FG_TRY(fg_hmc_equilibrate(&estimator->hmc, coupling, error));
  for (size_t i = 0; i < samples; i++)
    FG_TRY(fg_hmc_draw_excess(&estimator->hmc, &excess[i], error));
  return FEGEN_OK;
}

static fegen_status climb(fegen_estimator *estimator, int64_t samples, fegen_error *error) {
  if (estimator->started)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "an MBAR estimate is sampled once; make a new one");
  estimator->started = true;
  fg_arena *arena = &estimator->arena;
  FG_TRY(fg_hmc_open(&estimator->model->prior, &estimator->target,
                     fg_key_make(estimator->options.seed, FG_STREAM_ESTIMATE_CHAINS), LADDER_CHAINS,
                     arena, &estimator->hmc, error));
  double couplings[FG_MOST_STATES] = {0};
  fg_progress progress =
      fg_progress_start(&estimator->host, "sampling states, percent of the coupling");
  int state = 0;
  for (;; state++) {
    estimator->forward = fg_arena_reserve(arena, estimator->forward, state * samples,
                                          (state + 1) * samples, sizeof(double));
    if (arena->failed) return FG_NO_MEMORY(error);
    FG_TRY(sample_state(estimator, couplings[state], samples, estimator->forward + state * samples,
                        error));
    if (couplings[state] == 1) break;
    couplings[state + 1] = next_coupling(estimator, state, couplings[state], samples);
    fg_progress_update(&progress, (int64_t)(100 * couplings[state]), 100);
  }
  const fg_ladder ladder = {state + 1, LADDER_CHAINS, samples, couplings, estimator->forward, NULL};
  fg_mbar solution;
  FG_TRY(fg_solve_mbar(&ladder, &solution, error));
  estimator->count = samples;
  estimator->steps = ladder.states;
  estimator->bidirectional = solution.ends;
  estimator->unidirectional =
      fg_average_exponential(samples, estimator->forward, estimator->scratch);
  estimator->unidirectional.effective = solution.effective / ladder.states;
  return FEGEN_OK;
}

/* Every state is sampled by chains, as a second direction is, and no sample keeps its observations.
 */
static fegen_status adopt_options(fegen_estimator *estimator, fegen_error *error) {
  (void)error;
  estimator->options.sides = 2;
  estimator->options.observe = 0;
  return FEGEN_OK;
}

const fg_method fg_mbar_method = {.id = FEGEN_METHOD_MBAR,
                                  .name = "mbar",
                                  .title = "MBAR",
                                  .adopt_options = adopt_options,
                                  .sample = climb};
