#include "sample/hmc.h"

#include <string.h>

#include "sample/harmonic_fit.h"
#include "support/linalg.h"
#include "support/status.h"

enum { TUNING_SWEEPS = 5, SETTLING_SWEEPS = 2, FIRST_STEPS = 4, MOST_STEPS = 200 };
enum { MOMENTUM_PART, ACCEPT_PART, DURATION_PART, START_PART };

/* The rms energy error that tuning aims at: about 80% of the trajectories are then accepted. */
static const double wanted_energy_error = 0.5;
/* A trajectory that blew up counts as so many times that, or it alone would set the steps. */
static const double largest_counted_error = 8;
/* Per coordinate: the energy error that the first sweep forgives, and later ones less of. */
static const double first_slack = 0.02;
/* A quarter period makes a harmonic crystal's samples independent; jitter breaks resonances. */
static const double least_duration = 1.35, duration_jitter = 0.3;
/* A Gaussian's tails reach into the cores of atoms; a start this much narrower stays clear. */
static const double start_width = 0.85;

static void kick(fg_hmc *hmc, double time) {
  const size_t length = (size_t)hmc->chains * hmc->prior->rows;
  for (size_t i = 0; i < length; i++)
    hmc->momenta[i] -= time * hmc->coupling * hmc->trial_gradients[i];
}

static void rotate(fg_hmc *hmc, double angle) {
  const size_t length = (size_t)hmc->chains * hmc->prior->rows;
  const double cosine = cos(angle), sine = sin(angle);
  for (size_t i = 0; i < length; i++) {
    const double z = hmc->trial_z[i];
    hmc->trial_z[i] = cosine * z + sine * hmc->momenta[i];
    hmc->momenta[i] = cosine * hmc->momenta[i] - sine * z;
  }
}

static void add_energies(fg_hmc *hmc, double sign) {
  const size_t rows = hmc->prior->rows;
  for (int chain = 0; chain < hmc->chains; chain++) {
    const double *z = hmc->trial_z + chain * rows, *p = hmc->momenta + chain * rows;
    hmc->energy_errors[chain] += sign * (hmc->coupling * hmc->trial_excess[chain] +
                                         0.5 * (fg_dot(rows, z, z) + fg_dot(rows, p, p)));
  }
}

static fegen_status propose(fg_hmc *hmc, fegen_error *error) {
  const size_t rows = hmc->prior->rows, length = hmc->chains * rows;
  memcpy(hmc->trial_z, hmc->z, length * sizeof(double));
  memcpy(hmc->trial_gradients, hmc->gradients, length * sizeof(double));
  for (int chain = 0; chain < hmc->chains; chain++) {
    double *momentum = hmc->momenta + chain * rows;
    fg_normals(fg_key_part(hmc->key, MOMENTUM_PART), hmc->sweeps * hmc->chains + chain, (int)rows,
               momentum);
    fg_modes_centre(&hmc->prior->modes, momentum);
    hmc->trial_excess[chain] = hmc->excess[chain];
    hmc->energy_errors[chain] = 0;
  }
  add_energies(hmc, -1);
  const double jitter = fg_uniform(fg_key_part(hmc->key, DURATION_PART), hmc->sweeps);
  const double step = (least_duration + duration_jitter * jitter) / hmc->steps;
  for (int i = 0; i < hmc->steps; i++) {
    kick(hmc, 0.5 * step);
    rotate(hmc, step);
    FG_TRY(fg_target_excess(hmc->target, hmc->prior, hmc->chains, hmc->trial_z, hmc->trial_excess,
                            hmc->trial_gradients, error));
    kick(hmc, 0.5 * step);
  }
  add_energies(hmc, 1);
  return FEGEN_OK;
}

/* `slack` forgives that much energy error, to pull the chains in from their start. */
static fegen_status sweep(fg_hmc *hmc, double slack, fegen_error *error) {
  FG_TRY(propose(hmc, error));
  const size_t rows = hmc->prior->rows;
  for (int chain = 0; chain < hmc->chains; chain++) {
    const double luck =
        fg_uniform(fg_key_part(hmc->key, ACCEPT_PART), hmc->sweeps * hmc->chains + chain);
    const double energy_error = hmc->energy_errors[chain];
    hmc->proposed++;
    if (!isfinite(energy_error) || energy_error - slack > -log(luck)) continue;
    hmc->accepted++;
    hmc->excess[chain] = hmc->trial_excess[chain];
    memcpy(hmc->z + chain * rows, hmc->trial_z + chain * rows, rows * sizeof(double));
    memcpy(hmc->gradients + chain * rows, hmc->trial_gradients + chain * rows,
           rows * sizeof(double));
  }
  hmc->sweeps++;
  return FEGEN_OK;
}

/* The energy error falls as 1 / steps^2. Pooling the sweeps after the first two, which are far
 * from equilibrium, keeps the choice steady with few chains. */
fegen_status fg_hmc_equilibrate(fg_hmc *hmc, double coupling, fegen_error *error) {
  hmc->coupling = coupling;
  hmc->next_chain = 0;
  hmc->drawn = 0;
  double pooled = 0;
  int pooled_count = 0;
  for (int round = 0; round < TUNING_SWEEPS; round++) {
    FG_TRY(sweep(hmc, first_slack * hmc->prior->rows / (1 + round), error));
    if (round <= 2) pooled = pooled_count = 0;
    for (int chain = 0; chain < hmc->chains; chain++, pooled_count++) {
      const double size =
          fmin(fabs(hmc->energy_errors[chain]), largest_counted_error * wanted_energy_error);
      pooled += pow(size * hmc->steps * hmc->steps, 2);
    }
    const double needed = sqrt(sqrt(pooled / pooled_count) / wanted_energy_error);
    hmc->steps = (int)fmax(2, fmin(fmin(hmc->most_steps, 2 * hmc->steps), ceil(needed)));
  }
  for (int round = 0; round < SETTLING_SWEEPS; round++) FG_TRY(sweep(hmc, 0, error));
  hmc->accepted = hmc->proposed = 0;
  return FEGEN_OK;
}

fegen_status fg_hmc_open(const fg_prior *prior, fg_target *target, fg_key key, int chains,
                         fg_arena *arena, fg_hmc *hmc, fegen_error *error) {
  const size_t rows = prior->rows;
  *hmc = (fg_hmc){.prior = prior,
                  .target = target,
                  .key = key,
                  .chains = chains,
                  .steps = FIRST_STEPS,
                  .most_steps = MOST_STEPS,
                  .arena = arena};
  double **vectors[] = {&hmc->z, &hmc->gradients, &hmc->trial_z, &hmc->trial_gradients,
                        &hmc->momenta};
  for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
    *vectors[i] = FG_NEW(arena, double, (chains * rows));
  hmc->excess = FG_NEW(arena, double, chains);
  hmc->trial_excess = FG_NEW(arena, double, chains);
  hmc->energy_errors = FG_NEW(arena, double, chains);
  hmc->scratch = FG_NEW(arena, double, 3 * rows);
  if (arena->failed) return FG_NO_MEMORY(error);

  for (int chain = 0; chain < chains; chain++) {
    double *z = hmc->z + chain * rows;
    fg_normals(fg_key_part(hmc->key, START_PART), chain, (int)rows, z);
    fg_modes_centre(&prior->modes, z);
    for (size_t i = 0; i < rows; i++) z[i] *= start_width;
  }
  FG_TRY(fg_target_excess(target, hmc->prior, chains, hmc->z, hmc->excess, hmc->gradients, error));
  if (!fg_all_finite(chains, hmc->excess))
    return FG_FAIL(error, FEGEN_POTENTIAL_FAILED,
                   "the potential is not finite on samples of the prior; check the force field, or "
                   "train a model with it");
  return FEGEN_OK;
}

fegen_status fg_hmc_start(const fg_prior *prior, fg_target *target, uint64_t seed, fg_hmc_plan plan,
                          fg_arena *arena, fg_hmc *hmc, fegen_error *error) {
  if (prior->einstein_sd > 0) {
    fg_prior *harmonic = FG_NEW(arena, fg_prior, 1);
    if (!harmonic) return FG_NO_MEMORY(error);
    FG_TRY(fg_prior_create(prior->crystal, arena, harmonic, error));
    FG_TRY(fg_fit_harmonic(harmonic, target, seed, error));
    prior = harmonic;
  }
  FG_TRY(
      fg_hmc_open(prior, target, fg_key_make(seed, plan.stream), plan.chains, arena, hmc, error));
  if (plan.most_steps) hmc->most_steps = (int)fmax(FIRST_STEPS, fmin(MOST_STEPS, plan.most_steps));
  return fg_hmc_equilibrate(hmc, 1, error);
}

/* Finds the next sample's chain and displacements. */
static fegen_status advance(fg_hmc *hmc, size_t *chain, double *u, fegen_error *error) {
  if (hmc->next_chain == 0) FG_TRY(sweep(hmc, 0, error));
  *chain = hmc->next_chain;
  hmc->next_chain = (hmc->next_chain + 1) % hmc->chains;
  fg_prior_colour(hmc->prior, hmc->z + *chain * hmc->prior->rows, u, hmc->scratch);
  if (hmc->departure.trust == FEGEN_TRUSTED)
    hmc->departure = fg_find_departure(hmc->prior->crystal, u);
  hmc->history =
      fg_arena_reserve(hmc->arena, hmc->history, hmc->drawn, hmc->drawn + 1, sizeof(double));
  if (hmc->arena->failed) return FG_NO_MEMORY(error);
  hmc->history[hmc->drawn++] = hmc->excess[*chain];
  return FEGEN_OK;
}

fegen_status fg_hmc_draw(fg_hmc *hmc, double *u, double *energy, double *gradient,
                         fegen_error *error) {
  const fg_prior *prior = hmc->prior;
  const size_t rows = prior->rows;
  size_t chain = 0;
  FG_TRY(advance(hmc, &chain, u, error));
  const double *z = hmc->z + chain * rows;
  *energy = hmc->excess[chain] + 0.5 * fg_dot(rows, z, z);
  for (size_t i = 0; i < rows; i++) hmc->scratch[i] = z[i] + hmc->gradients[chain * rows + i];
  fg_modes_apply(&prior->modes, prior->root_precision, hmc->scratch, gradient);
  fg_modes_transform(&prior->modes, true, prior->modes.width, gradient, hmc->scratch);
  return FEGEN_OK;
}

fegen_status fg_hmc_draw_excess(fg_hmc *hmc, double *excess, fegen_error *error) {
  size_t chain = 0;
  FG_TRY(advance(hmc, &chain, hmc->scratch + 2 * (size_t)hmc->prior->rows, error));
  *excess = hmc->excess[chain];
  return FEGEN_OK;
}

fg_finding fg_hmc_finding(const fg_hmc *hmc) {
  if (hmc->departure.trust != FEGEN_TRUSTED) return hmc->departure;
  const bool drifted = hmc->drawn > 0 && fg_has_drifted(hmc->drawn, hmc->history, hmc->chains);
  return fg_finding_of(drifted ? FEGEN_DRIFTING : FEGEN_TRUSTED);
}

double fg_hmc_acceptance(const fg_hmc *hmc) {
  return hmc->proposed ? (double)hmc->accepted / (double)hmc->proposed : 0;
}
