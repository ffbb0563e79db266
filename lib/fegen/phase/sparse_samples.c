/* Samples of a crystal beside its ladder, for the properties. A sample follows the temperature and
 * the strains as the harmonic crystal does, which takes most of the noise out of its conjugates. */
#include <string.h>

#include "phase/sparse_solver.h"
#include "support/linalg.h"

/* Those of the map's solver and the surrogate's come before. */
enum { SOURCE_NUMBER = 4 };
/* Samples of the prior for the response, in pairs +-z. */
enum { RESPONSE_SAMPLES = 32 };

typedef struct {
  fg_sparse *solver;
  const fg_mapping *mapping;
  size_t rows;
  fg_arena scratch;
} sampler;

static fg_conjugates conjugates_of(const sampler *self, double kt, const double *z,
                                   const double *gradient, const fg_observation *seen) {
  const fg_sparse_response *response = &self->solver->response;
  const size_t rows = self->rows;
  /* The properties add the kinetic energy of free atoms. */
  fg_equilibrium_sample sample = {.energy = kt * (seen->values[FG_SEEN_ENERGY] +
                                                  ((double)rows - 3.0 * self->mapping->atoms) / 2)};
  memcpy(sample.virial, seen->values + FG_SEEN_VIRIAL, sizeof sample.virial);
  fg_conjugates conjugates = fg_plain_conjugates(self->mapping, kt, &sample);
  const double growth = (double)rows - 3 - fg_dot(rows, z, z) - fg_dot(rows, z, gradient);
  for (size_t a = 0; a < FG_MOST_VARIED; a++) {
    const double *drift = response->drifts + a * rows;
    conjugates.of[a] +=
        kt * (response->rates[a] * growth - fg_dot(rows, drift, z) - fg_dot(rows, drift, gradient));
  }
  return conjugates;
}

static double kt_after(const sampler *self, int varied, double step) {
  return self->mapping->kt * (varied == 0 ? exp(step) : 1);
}

/* Carries the samples along with a step, and evaluates them there. Leaves the caller in that box.
 * At most RESPONSE_SAMPLES. */
static fegen_status step_aside(sampler *self, int varied, double step, int count, double *z,
                               double *gradients, fg_observation *seen, fegen_error *error) {
  fg_sparse *solver = self->solver;
  const fg_hmc_space *space = &solver->ladder.space;
  const double growth = exp(step * solver->response.rates[varied]);
  const double *drift = solver->response.drifts + varied * self->rows;
  for (size_t i = 0; i < count * self->rows; i++)
    z[i] = growth * z[i] + step * drift[i % self->rows];
  const fg_mat strain = fg_varied_deformation(self->mapping, varied, step);
  if (varied > 0) FG_TRY(fg_system_visit(solver->system, strain, &self->scratch, error));
  solver->target.strain = strain;
  solver->target.kt = kt_after(self, varied, step);
  double excess[RESPONSE_SAMPLES];
  const fegen_status status = space->observe(space, count, z, excess, gradients, seen, error);
  solver->target.strain = fg_identity;
  solver->target.kt = self->mapping->kt;
  for (int i = 0; status == FEGEN_OK && i < count; i++)
    if (!isfinite(excess[i])) gradients[i * self->rows] = NAN;
  return status;
}

/* The mean of the whole gradient by the uncarried z, and then that of its product with z. */
static fegen_status average_gradient(sampler *self, int varied, double step, double *z,
                                     double *means, fegen_error *error) {
  const size_t rows = self->rows;
  double *gradients = z + RESPONSE_SAMPLES * rows;
  for (size_t i = 0; i < RESPONSE_SAMPLES; i += 2) {
    fg_normals(fg_key_make(self->solver->system->seed, FG_STREAM_PROPERTIES), i, (int)rows,
               z + i * rows);
    fg_sparse_centre(z + i * rows);
    for (size_t row = 0; row < rows; row++) z[(i + 1) * rows + row] = -z[i * rows + row];
  }
  FG_TRY(step_aside(self, varied, step, RESPONSE_SAMPLES, z, gradients, NULL, error));
  const double growth = exp(step * self->solver->response.rates[varied]);
  memset(means, 0, (rows + 1) * sizeof *means);
  for (size_t i = 0; i < RESPONSE_SAMPLES * rows; i++) {
    const double whole = (z[i] + gradients[i]) / RESPONSE_SAMPLES;
    means[i % rows] += growth * whole;
    means[rows] += z[i] * whole / (double)rows;
  }
  return FEGEN_OK;
}

/* One Newton step of the prior's mean and width. Any response gives the right averages. */
static fegen_status find_response(sampler *self, const double *steps, fegen_error *error) {
  fg_sparse *solver = self->solver;
  fg_sparse_response *response = &solver->response;
  const size_t rows = self->rows;
  response->drifts = fg_arena_reserve(&solver->system->arena, response->drifts, 0,
                                      FG_MOST_VARIED * rows, sizeof(double));
  double *z = FG_NEW(&self->scratch, double, (2 * rows * RESPONSE_SAMPLES));
  double *here = FG_NEW(&self->scratch, double, 2 * (rows + 1)), *there = here + rows + 1;
  if (solver->system->arena.failed || self->scratch.failed) return FG_NO_MEMORY(error);
  memset(response->drifts, 0, FG_MOST_VARIED * rows * sizeof(double));
  for (int a = 0; a < FG_MOST_VARIED; a++) response->rates[a] = a == 0 ? 0.5 : 0;
  FG_TRY(average_gradient(self, 0, 0, z, here, error));
  for (int a = 0; a < FG_MOST_VARIED; a++) {
    FG_TRY(average_gradient(self, a, steps[a], z, there, error));
    if (!fg_all_finite(2 * (rows + 1), here)) continue;
    for (size_t row = 0; row < rows; row++)
      response->drifts[a * rows + row] = (here[row] - there[row]) / steps[a];
    response->rates[a] += (here[rows] - there[rows]) / (2 * steps[a]);
  }
  response->box_number = solver->system->box_number + 1;
  return fg_system_enter(solver->system, error);
}

static fegen_status fill(sampler *self, const double *steps, fg_response_block *block,
                         fegen_error *error) {
  fg_sparse *solver = self->solver;
  if (solver->response.box_number != solver->system->box_number + 1)
    FG_TRY(find_response(self, steps, error));
  fg_hmc *chains = &fg_crystal_state(&solver->ladder)->chains;
  const size_t rows = self->rows;
  double *z = FG_NEW(&self->scratch, double, ((FG_MOST_VARIED + 1) * rows));
  if (!z) return FG_NO_MEMORY(error);
  for (size_t i = 0; i < FG_BLOCK_SAMPLES; i++) {
    const size_t chain = chains->next_chain;
    double excess = 0;
    FG_TRY(fg_hmc_draw_excess(chains, &excess, error));
    const double *own = chains->z + chain * rows;
    block->samples[i] = (fg_weighted_conjugates){
        0, conjugates_of(self, self->mapping->kt, own, chains->gradients + chain * rows,
                         &chains->seen[chain])};
    if (i < FG_MOST_VARIED) memcpy(z + i * rows, own, rows * sizeof *z);
  }
  double *gradient = z + FG_MOST_VARIED * rows;
  for (int a = 0; a < FG_MOST_VARIED; a++, z += rows) {
    fg_observation seen = {{0}};
    FG_TRY(step_aside(self, a, steps[a], 1, z, gradient, &seen, error));
    block->slopes[a] =
        fg_slopes_of(self->mapping, a, steps[a], block->samples[a],
                     conjugates_of(self, kt_after(self, a, steps[a]), z, gradient, &seen));
  }
  return FEGEN_OK;
}

static fegen_status fill_block(void *solver, const fg_mapping *mapping, const double *steps,
                               fg_response_block *block, fegen_error *error) {
  sampler self = {solver, mapping, .rows = fg_sparse_rows(&((fg_sparse *)solver)->target)};
  const fegen_status status = fill(&self, steps, block, error);
  fg_arena_free(&self.scratch);
  return status;
}

fg_sample_source fg_sparse_sample_source(void *state) {
  return (fg_sample_source){.solver = state,
                            .number = SOURCE_NUMBER,
                            .has_sites = true,
                            .is_correlated = true,
                            .fill_block = fill_block};
}
