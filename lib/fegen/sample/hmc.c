#include "sample/hmc.h"

#include <string.h>

#include "sample/frames.h"
#include "sample/harmonic_fit.h"
#include "support/linalg.h"
#include "support/status.h"

enum { BRIEF_TUNING_SWEEPS = 3 };
enum { TUNING_SWEEPS = 5, SETTLING_SWEEPS = 2, FIRST_STEPS = 4 };
/* Chains that start from others' states need only leave them; or also part from each other, if they
 * share one; or also follow a small strain. */
enum { LEAVING_SWEEPS = 1, PARTING_SWEEPS = 2, FOLLOWING_SWEEPS = 4 };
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
/* A start outside the site constraint is narrowed by that factor again, up to so many times. */
enum { MOST_NARROWINGS = 20 };

static void centre_lattice(const fg_hmc_space *self, double *z) {
  fg_modes_centre(&((const fg_prior *)self->prior)->modes, z);
}

static fegen_status observe_lattice(const fg_hmc_space *self, int count, const double *z,
                                    double *excess, double *gradients, fg_observation *seen,
                                    fegen_error *error) {
  return fg_target_observe(self->target, self->prior, count, z, excess, gradients, seen, error);
}

static fegen_status locate_on_lattice(const fg_hmc_space *self, const double *z, double *scratch,
                                      fg_whereabouts *place, fegen_error *error) {
  fg_prior_colour(self->prior, z, scratch, scratch + self->rows);
  return fg_site_constraint_locate(((fg_target *)self->target)->constraint, scratch, place, error);
}

fg_hmc_space fg_lattice_space(const fg_prior *prior, fg_target *target) {
  return (fg_hmc_space){prior,          target,          prior->rows,      prior->crystal,
                        centre_lattice, observe_lattice, locate_on_lattice};
}

static void kick(fg_hmc *hmc, double time) {
  const size_t length = (size_t)hmc->chains * hmc->space.rows;
  for (size_t i = 0; i < length; i++)
    hmc->momenta[i] -= time * hmc->coupling * hmc->trial_gradients[i];
}

static void rotate(fg_hmc *hmc, double angle) {
  const size_t length = (size_t)hmc->chains * hmc->space.rows;
  const double cosine = cos(angle), sine = sin(angle);
  for (size_t i = 0; i < length; i++) {
    const double z = hmc->trial_z[i];
    hmc->trial_z[i] = cosine * z + sine * hmc->momenta[i];
    hmc->momenta[i] = cosine * hmc->momenta[i] - sine * z;
  }
}

static void add_energies(fg_hmc *hmc, double sign) {
  const size_t rows = hmc->space.rows;
  for (int chain = 0; chain < hmc->chains; chain++) {
    const double *z = hmc->trial_z + chain * rows, *p = hmc->momenta + chain * rows;
    hmc->energy_errors[chain] += sign * (hmc->coupling * hmc->trial_excess[chain] +
                                         0.5 * (fg_dot(rows, z, z) + fg_dot(rows, p, p)));
  }
}

static fegen_status propose(fg_hmc *hmc, fegen_error *error) {
  const size_t rows = hmc->space.rows, length = hmc->chains * rows;
  memcpy(hmc->trial_z, hmc->z, length * sizeof(double));
  memcpy(hmc->trial_gradients, hmc->gradients, length * sizeof(double));
  for (int chain = 0; chain < hmc->chains; chain++) {
    double *momentum = hmc->momenta + chain * rows;
    fg_normals(fg_key_part(hmc->key, MOMENTUM_PART), hmc->sweeps * hmc->chains + chain, (int)rows,
               momentum);
    hmc->space.centre(&hmc->space, momentum);
    hmc->trial_excess[chain] = hmc->excess[chain];
    hmc->energy_errors[chain] = 0;
  }
  add_energies(hmc, -1);
  const double jitter = fg_uniform(fg_key_part(hmc->key, DURATION_PART), hmc->sweeps);
  const double step = (least_duration + duration_jitter * jitter) / hmc->steps;
  for (int i = 0; i < hmc->steps; i++) {
    kick(hmc, 0.5 * step);
    rotate(hmc, step);
    FG_TRY(hmc->space.observe(&hmc->space, hmc->chains, hmc->trial_z, hmc->trial_excess,
                              hmc->trial_gradients, i == hmc->steps - 1 ? hmc->trial_seen : NULL,
                              error));
    kick(hmc, 0.5 * step);
    if (!hmc->path) continue;
    memcpy(hmc->path + 2 * length * i, hmc->trial_z, length * sizeof(double));
    memcpy(hmc->path + 2 * length * i + length, hmc->trial_gradients, length * sizeof(double));
  }
  add_energies(hmc, 1);
  return FEGEN_OK;
}

/* Leaves the displacements at the start of hmc->scratch. */
static fegen_status test_constraint(fg_hmc *hmc, const double *z, fg_whereabouts *place,
                                    fegen_error *error) {
  return hmc->space.locate(&hmc->space, z, hmc->scratch, place, error);
}

static void pool_errors(fg_hmc *hmc) {
  fg_error_pool *pool = &hmc->errors;
  for (int chain = 0; chain < hmc->chains; chain++, pool->count++) {
    const double size =
        fmin(fabs(hmc->energy_errors[chain]), largest_counted_error * wanted_energy_error);
    pool->squares += pow(size * hmc->steps * hmc->steps, 2);
  }
}

static int needed_steps(const fg_hmc *hmc) {
  const fg_error_pool *pool = &hmc->errors;
  const double needed = sqrt(sqrt(pool->squares / (double)pool->count) / wanted_energy_error);
  return (int)fmax(2, fmin(fmin(hmc->most_steps, 2 * hmc->steps), ceil(needed)));
}

/* `slack` forgives that much energy error, to pull the chains in from their start. */
static fegen_status sweep(fg_hmc *hmc, double slack, fegen_error *error) {
  FG_TRY(propose(hmc, error));
  pool_errors(hmc);
  const size_t rows = hmc->space.rows;
  for (int chain = 0; chain < hmc->chains; chain++) {
    const double luck =
        fg_uniform(fg_key_part(hmc->key, ACCEPT_PART), hmc->sweeps * hmc->chains + chain);
    const double energy_error = hmc->energy_errors[chain];
    hmc->proposed++;
    hmc->has_moved[chain] = false;
    if (!isfinite(energy_error) || energy_error - slack > -log(luck)) continue;
    fg_whereabouts place = FG_INSIDE;
    FG_TRY(test_constraint(hmc, hmc->trial_z + chain * rows, &place, error));
    if (hmc->is_watched) fg_watch_move(&hmc->watch, hmc->space.crystal, chain, hmc->scratch, place);
    if (place != FG_INSIDE) continue;

    hmc->accepted++;
    hmc->has_moved[chain] = true;
    if (hmc->seen) hmc->seen[chain] = hmc->trial_seen[chain];
    hmc->excess[chain] = hmc->trial_excess[chain];
    memcpy(hmc->z + chain * rows, hmc->trial_z + chain * rows, rows * sizeof(double));
    memcpy(hmc->gradients + chain * rows, hmc->trial_gradients + chain * rows,
           rows * sizeof(double));
  }
  hmc->sweeps++;
  return FEGEN_OK;
}

static fegen_status settle(fg_hmc *hmc, int sweeps, fegen_error *error) {
  hmc->is_watched = hmc->coupling == 1;
  hmc->errors = (fg_error_pool){0};
  for (int round = 0; round < sweeps; round++) FG_TRY(sweep(hmc, 0, error));
  hmc->accepted = hmc->proposed = 0;
  return FEGEN_OK;
}

void fg_hmc_retune(fg_hmc *hmc) { hmc->steps = needed_steps(hmc); }

/* Pooling the sweeps after the first two, which are far from equilibrium, keeps the choice steady
 * with few chains. */
static fegen_status tune(fg_hmc *hmc, int sweeps, fegen_error *error) {
  for (int round = 0; round < sweeps; round++) {
    if (round <= 2) hmc->errors = (fg_error_pool){0};
    FG_TRY(sweep(hmc, first_slack * hmc->space.rows / (1 + round), error));
    fg_hmc_retune(hmc);
  }
  return FEGEN_OK;
}

fegen_status fg_hmc_equilibrate(fg_hmc *hmc, double coupling, fegen_error *error) {
  hmc->coupling = coupling;
  hmc->next_chain = 0;
  hmc->drawn = 0;
  FG_TRY(tune(hmc, TUNING_SWEEPS, error));
  return settle(hmc, SETTLING_SWEEPS, error);
}

static fegen_status place_chain(fg_hmc *hmc, int chain, const fg_chain_starts *starts,
                                fegen_error *error) {
  const size_t rows = hmc->space.rows;
  double *z = hmc->z + chain * rows;
  if (starts) {
    memcpy(z, starts->z + chain % starts->chains * rows, rows * sizeof *z);
  } else {
    fg_normals(fg_key_part(hmc->key, START_PART), chain, (int)rows, z);
    hmc->space.centre(&hmc->space, z);
  }
  fg_whereabouts place = FG_REARRANGED;
  for (int round = 0; place != FG_INSIDE && round < MOST_NARROWINGS; round++) {
    for (size_t i = 0; (round > 0 || !starts) && i < rows; i++) z[i] *= start_width;
    FG_TRY(test_constraint(hmc, z, &place, error));
  }
  if (place != FG_INSIDE) hmc->watch.finding = fg_finding_of(FEGEN_LEFT_LATTICE);
  return FEGEN_OK;
}

fegen_status fg_hmc_allocate(fg_hmc_space space, fg_key key, fg_hmc_plan plan, fg_arena *arena,
                             fg_hmc *hmc, fegen_error *error) {
  const int chains = plan.chains;
  const size_t rows = space.rows;
  *hmc = (fg_hmc){.space = space,
                  .prior = space.observe == observe_lattice ? space.prior : NULL,
                  .key = key,
                  .chains = chains,
                  .steps = FIRST_STEPS,
                  .most_steps = FG_MOST_HMC_STEPS,
                  .arena = arena};
  double **vectors[] = {&hmc->z, &hmc->gradients, &hmc->trial_z, &hmc->trial_gradients,
                        &hmc->momenta};
  for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
    *vectors[i] = FG_NEW(arena, double, (chains * rows));
  hmc->excess = FG_NEW(arena, double, chains);
  hmc->trial_excess = FG_NEW(arena, double, chains);
  hmc->energy_errors = FG_NEW(arena, double, chains);
  hmc->scratch = FG_NEW(arena, double, 3 * rows);
  if (plan.is_brief) hmc->path = FG_NEW(arena, double, (2 * rows * chains * plan.most_steps));
  if (plan.observes) {
    hmc->seen = FG_NEW(arena, fg_observation, chains);
    hmc->trial_seen = FG_NEW(arena, fg_observation, chains);
  }
  return arena->failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

static fegen_status open_chains(fg_hmc_space space, fg_key key, fg_hmc_plan plan, fg_arena *arena,
                                fg_hmc *hmc, fegen_error *error) {
  const int chains = plan.chains;
  FG_TRY(fg_hmc_allocate(space, key, plan, arena, hmc, error));
  for (int chain = 0; chain < chains; chain++) FG_TRY(place_chain(hmc, chain, plan.starts, error));
  FG_TRY(space.observe(&space, chains, hmc->z, hmc->excess, hmc->gradients, hmc->seen, error));
  if (!fg_all_finite(chains, hmc->excess))
    return FG_FAIL(error, FEGEN_POTENTIAL_FAILED,
                   "the potential is not finite on samples of the prior; check the force field, or "
                   "train a model with it");
  return FEGEN_OK;
}

fegen_status fg_hmc_open(const fg_prior *prior, fg_target *target, fg_key key, int chains,
                         fg_arena *arena, fg_hmc *hmc, fegen_error *error) {
  return open_chains(fg_lattice_space(prior, target), key, (fg_hmc_plan){.chains = chains}, arena,
                     hmc, error);
}

int fg_starting_sweeps(const fg_chain_starts *starts, int chains) {
  if (starts->chains == 0) return TUNING_SWEEPS + SETTLING_SWEEPS;
  if (!starts->is_exact) return FOLLOWING_SWEEPS;
  return starts->chains < chains ? PARTING_SWEEPS : LEAVING_SWEEPS;
}

fegen_status fg_hmc_start_at(fg_hmc_space space, fg_key key, double coupling, fg_hmc_plan plan,
                             fg_arena *arena, fg_hmc *hmc, fegen_error *error) {
  if (plan.starts && plan.starts->chains == 0) plan.starts = NULL;
  FG_TRY(open_chains(space, key, plan, arena, hmc, error));
  if (plan.most_steps)
    hmc->most_steps = (int)fmax(FIRST_STEPS, fmin(FG_MOST_HMC_STEPS, plan.most_steps));
  if (!plan.starts && !plan.is_brief) return fg_hmc_equilibrate(hmc, coupling, error);

  hmc->coupling = coupling;
  if (!plan.starts) {
    FG_TRY(tune(hmc, BRIEF_TUNING_SWEEPS, error));
    return settle(hmc, 0, error);
  }
  hmc->steps = (int)fmin(hmc->most_steps, plan.starts->steps);
  return settle(hmc, fg_starting_sweeps(plan.starts, plan.chains), error);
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
  return fg_hmc_start_at(fg_lattice_space(prior, target), fg_key_make(seed, plan.stream), 1, plan,
                         arena, hmc, error);
}

void fg_hmc_keep(const fg_hmc *hmc, fg_arena *arena, fg_chain_starts *starts) {
  const size_t length = (size_t)hmc->chains * hmc->space.rows;
  starts->z = fg_arena_reserve(arena, starts->z, 0, length, sizeof(double));
  if (arena->failed) return;
  memcpy(starts->z, hmc->z, length * sizeof(double));
  /* The tuning saw chains that were still settling, and errs on the side of more steps. */
  *starts =
      (fg_chain_starts){hmc->chains, (int)fmin(hmc->steps, needed_steps(hmc)), true, starts->z};
}

/* Finds the next sample's chain. */
static fegen_status advance(fg_hmc *hmc, size_t *chain, fegen_error *error) {
  if (hmc->next_chain == 0) FG_TRY(sweep(hmc, 0, error));
  *chain = hmc->next_chain;
  hmc->next_chain = (hmc->next_chain + 1) % hmc->chains;
  hmc->history =
      fg_arena_reserve(hmc->arena, hmc->history, hmc->drawn, hmc->drawn + 1, sizeof(double));
  if (hmc->arena->failed) return FG_NO_MEMORY(error);
  hmc->history[hmc->drawn++] = hmc->excess[*chain];
  return FEGEN_OK;
}

fegen_status fg_hmc_draw(fg_hmc *hmc, double *u, double *energy, double *gradient,
                         fegen_error *error) {
  const size_t rows = hmc->space.rows;
  size_t chain = 0;
  FG_TRY(advance(hmc, &chain, error));
  const double *z = hmc->z + chain * rows;
  *energy = hmc->excess[chain] + 0.5 * fg_dot(rows, z, z);
  fg_frame_colour(hmc->prior, z, hmc->gradients + chain * rows, u, gradient, hmc->scratch);
  return FEGEN_OK;
}

void fg_hmc_path_point(fg_hmc *hmc, int chain, int step, double *u, double *gradient) {
  const size_t rows = hmc->space.rows, length = hmc->chains * rows;
  const double *z = hmc->path + 2 * length * step + chain * rows;
  fg_frame_colour(hmc->prior, z, z + length, u, gradient, hmc->scratch);
}

fg_observation fg_hmc_seen(const fg_hmc *hmc) {
  return hmc->seen[(hmc->next_chain + hmc->chains - 1) % hmc->chains];
}

fegen_status fg_hmc_draw_excess(fg_hmc *hmc, double *excess, fegen_error *error) {
  size_t chain = 0;
  FG_TRY(advance(hmc, &chain, error));
  *excess = hmc->excess[chain];
  return FEGEN_OK;
}

fg_finding fg_hmc_finding(const fg_hmc *hmc) {
  if (hmc->watch.finding.trust != FEGEN_TRUSTED) return hmc->watch.finding;
  if (hmc->drawn == 0) return fg_finding_of(FEGEN_TRUSTED);
  if (fg_leans_on_constraint(&hmc->watch, hmc->space.crystal->sites))
    return fg_finding_of(FEGEN_LEFT_LATTICE);
  if (fg_reorients(&hmc->watch, hmc->space.crystal->sites)) return fg_finding_of(FEGEN_REORIENTS);
  const bool drifted = fg_has_drifted(hmc->drawn, hmc->history, hmc->chains);
  return fg_finding_of(drifted ? FEGEN_DRIFTING : FEGEN_TRUSTED);
}

bool fg_hmc_is_in_doubt(const fg_hmc *hmc) {
  return hmc->watch.finding.trust == FEGEN_TRUSTED && fg_hmc_finding(hmc).trust != FEGEN_TRUSTED &&
         hmc->drawn < (size_t)FG_SWEEPS_TO_CONFIRM * hmc->chains;
}

fegen_status fg_hmc_verdict(fg_hmc *hmc, fg_finding *finding, fegen_error *error) {
  while (fg_hmc_is_in_doubt(hmc)) {
    /* By doubling, so that a real failure gets few chances to pass by luck. */
    const size_t goal = (size_t)fmin(2.0 * (double)hmc->drawn, FG_SWEEPS_TO_CONFIRM * hmc->chains);
    size_t chain = 0;
    while (hmc->drawn < goal && hmc->watch.finding.trust == FEGEN_TRUSTED)
      FG_TRY(advance(hmc, &chain, error));
  }
  *finding = fg_hmc_finding(hmc);
  return FEGEN_OK;
}

double fg_hmc_acceptance(const fg_hmc *hmc) {
  return hmc->proposed ? (double)hmc->accepted / (double)hmc->proposed : 0;
}
