/* Samples of a crystal beside its estimate, for the properties. */
#include <string.h>

#include "phase/map_solver.h"
#include "prior/ghosts.h"
#include "support/linalg.h"

/* `scratch` holds 7 rows. */
static void describe_sample(const fegen_estimator *estimator, const double *z,
                            const double *excess_gradient, const fg_observation *seen,
                            double *scratch, fg_equilibrium_sample *sample) {
  const fg_prior *prior = &estimator->model->prior;
  const size_t rows = prior->rows;
  double *u = scratch, *gradient = u + rows, *own_excess = gradient + rows,
         *rest = own_excess + rows;
  /* The caller's potential knows nothing of the ghosts. */
  memset(own_excess, 0, rows * sizeof *own_excess);
  fg_ghost_energy(prior, z, own_excess, rest);
  for (size_t row = 0; row < rows; row++) own_excess[row] = excess_gradient[row] - own_excess[row];
  fg_frame_colour(prior, z, own_excess, u, gradient, rest);

  const fg_target *target = &estimator->target;
  fg_target_positions(target, u, sample->positions);
  for (int atom = 0; atom < fg_crystal_atoms(target->crystal); atom++)
    ((fg_vec *)sample->forces)[atom] =
        fg_vec_scale(-target->kt, fg_vec_at(gradient + 3 * target->binding->sites[atom]));
  sample->energy = target->kt * seen->values[FG_SEEN_ENERGY];
  memcpy(sample->virial, seen->values + FG_SEEN_VIRIAL, sizeof sample->virial);
}

static fegen_status draw_through_map(fg_mapped *self, double *scratch,
                                     fg_equilibrium_sample *samples, fegen_error *error) {
  fegen_estimator *estimator = self->estimator;
  fg_transport *transport = &estimator->transport;
  fg_observation seen[FG_BLOCK_SAMPLES];
  double work[FG_BLOCK_SAMPLES];
  transport->seen = seen;
  transport->keeps_gradients = true;
  const fg_route route = {.key = fg_key_make(estimator->options.seed, FG_STREAM_PROPERTIES),
                          .first_sample = (uint64_t)self->samples_aside,
                          .steps = estimator->steps,
                          .is_multistep = estimator->is_multistep,
                          .probes = estimator->probes};
  const fegen_status status = fg_transport_forward(transport, route, FG_BLOCK_SAMPLES, work, error);
  transport->seen = NULL;
  FG_TRY(status);
  self->samples_aside += FG_BLOCK_SAMPLES;
  const size_t rows = estimator->model->prior.rows;
  for (int i = 0; i < FG_BLOCK_SAMPLES; i++) {
    samples[i].log_weight = -work[i];
    if (isfinite(work[i]))
      describe_sample(estimator, transport->z + i * rows, transport->gradients + i * rows, &seen[i],
                      scratch, &samples[i]);
  }
  return FEGEN_OK;
}

static fegen_status draw_from_chains(fegen_estimator *estimator, double *scratch,
                                     fg_equilibrium_sample *samples, fegen_error *error) {
  fg_hmc *hmc = &estimator->hmc;
  for (int i = 0; i < FG_BLOCK_SAMPLES; i++) {
    const size_t place = (size_t)hmc->next_chain * hmc->prior->rows;
    double excess = 0;
    FG_TRY(fg_hmc_draw_excess(hmc, &excess, error));
    const fg_observation seen = fg_hmc_seen(hmc);
    samples[i].log_weight = 0;
    describe_sample(estimator, hmc->z + place, hmc->gradients + place, &seen, scratch, &samples[i]);
  }
  return FEGEN_OK;
}

static bool has_chains(const fg_mapped *self) {
  return self->estimator->options.sides == 2 && self->estimator->hmc.chains > 0;
}

static fegen_status draw(void *state, fg_equilibrium_sample *samples, fegen_error *error) {
  fg_mapped *self = state;
  fg_arena arena = {0};
  double *scratch = FG_NEW(&arena, double, 7 * (size_t)self->model->prior.rows);
  const fegen_status status = !scratch ? FG_NO_MEMORY(error)
                              : has_chains(self)
                                  ? draw_from_chains(self->estimator, scratch, samples, error)
                                  : draw_through_map(self, scratch, samples, error);
  fg_arena_free(&arena);
  return status;
}

fg_sample_source fg_map_sample_source(void *state) {
  return (fg_sample_source){state, draw, has_chains(state), true, has_chains(state), NULL};
}
