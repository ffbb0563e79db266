#include "quantum/chains.h"

#include <string.h>

#include "support/linalg.h"
#include "support/status.h"

enum { MOMENTUM_PART, ACCEPT_PART, DURATION_PART, START_PART, CONFINEMENT_PART };
/* A trajectory is a quarter of the springs' period, after which the prior's paths are independent.
 * It varies by this share, so that no anharmonic mode resonates with it. */
static const double duration_spread = 0.2;
/* The rms error of a trajectory's energy, with which about four in five are accepted. */
static const double wanted_energy_error = 0.55, largest_counted_error = 3;
/* Beside kicks, the surrogate takes so many times its own steps, which leaves that error to them.
 */
static const double steps_beside_kicks = 1.5;
/* In standard deviations. A trajectory that reaches such a momentum has exploded. */
static const double largest_momentum = 30;
enum { FIRST_STEPS = 4, FIRST_KICKS = 2, FEWEST_STEPS = 2 };
/* Most priors never leave the site constraint, which the first so many centroids show. */
enum { FEWEST_CONFINED_DRAWS = 512, MOST_CONFINED_DRAWS = 16384 };

void fg_ring_sampler_open(const fg_ring_prior *ring, const fegen_host *surrogate,
                          const fegen_host *caller, fg_key key, fg_arena *arena,
                          fg_ring_sampler *self) {
  *self = (fg_ring_sampler){
      ring,
      surrogate,
      caller,
      key,
      .beads = fg_beads_open(ring, FG_MOST_CHAINS * ring->beads, caller->threads, arena),
      .centroids = fg_beads_open(ring, FG_MOST_CHAINS, caller->threads, arena),
      .scratch = FG_NEW(arena, double, 3 * (size_t)ring->rows)};
  double **arrays[] = {&self->momenta, &self->trial, &self->trial_inner, &self->trial_outer};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
    *arrays[i] = FG_NEW(arena, double, (FG_MOST_CHAINS * fg_path_length(ring)));
}

fg_ring_chains fg_ring_chains_open(fg_ring_sampler *sampler, int count, fg_arena *arena) {
  const size_t length = fg_path_length(sampler->ring);
  fg_ring_chains self = {sampler,
                         count,
                         .steps = FIRST_STEPS,
                         .kicks = FIRST_KICKS,
                         .paths = FG_NEW(arena, double, (count * length)),
                         .inner_gradients = FG_NEW(arena, double, (count * length)),
                         .outer_gradients = FG_NEW(arena, double, (count * length))};
  for (int chain = 0; !arena->failed && chain < count; chain++)
    fg_normals(fg_key_part(sampler->key, START_PART), chain, (int)length,
               self.paths + chain * length);
  return self;
}

fg_ring_chains fg_ring_chains_copy(const fg_ring_chains *self, int count, fg_arena *arena) {
  const size_t length = count * fg_path_length(self->sampler->ring);
  fg_ring_chains copy = *self;
  copy.count = count;
  copy.proposed = copy.accepted = 0;
  copy.paths = fg_arena_copy(arena, self->paths, length, sizeof(double));
  copy.inner_gradients = fg_arena_copy(arena, self->inner_gradients, length, sizeof(double));
  copy.outer_gradients = fg_arena_copy(arena, self->outer_gradients, length, sizeof(double));
  return copy;
}

static void place(const fg_ring_chains *self) {
  fg_ring_sampler *sampler = self->sampler;
  sampler->beads.count = self->count * sampler->ring->beads;
  fg_place_paths(sampler->ring, self->paths, &sampler->beads);
}

/* What a liquid's prior feels. */
static fegen_status add_centroids(fg_ring_chains *self, fegen_error *error) {
  const fg_ring_prior *ring = self->sampler->ring;
  fg_beads *centroids = &self->sampler->centroids;
  const size_t rows = ring->rows, length = fg_path_length(ring);
  centroids->count = self->count;
  for (int chain = 0; chain < self->count; chain++)
    fg_path_centroid(ring, self->paths + chain * length, centroids->coordinates + chain * rows);
  FG_TRY(fg_read_beads(ring, self->sampler->surrogate, false, centroids, error));
  const double share = 1 - self->surrogate_coupling;
  for (int chain = 0; chain < self->count; chain++) {
    const double energy = centroids->excess[chain];
    self->values[chain].inner_action += share > 0 ? share * energy : 0;
    self->values[chain].surrogate_work -= energy;
    for (size_t row = 0; row < rows; row++)
      self->inner_gradients[chain * length + row] +=
          share * ring->widths[row] * centroids->gradients[chain * rows + row];
  }
  return FEGEN_OK;
}

/* A trajectory needs the work and the Trotter terms only at its end. */
static fegen_status read_surrogate(fg_ring_chains *self, bool is_end, fegen_error *error) {
  fg_ring_sampler *sampler = self->sampler;
  if (!sampler->surrogate) return FEGEN_OK;
  const fg_ring_prior *ring = sampler->ring;
  const size_t length = fg_path_length(ring);
  const double coupling = self->surrogate_coupling;
  if (is_end || coupling > 0) {
    place(self);
    FG_TRY(fg_read_beads(ring, sampler->surrogate, false, &sampler->beads, error));
  }
  for (int chain = 0; chain < self->count; chain++) {
    fg_path_values *values = &self->values[chain];
    double *gradient = self->inner_gradients + chain * length;
    values->surrogate_work = fg_mean_excess(ring, &sampler->beads, chain);
    values->inner_action = coupling > 0 ? coupling * values->surrogate_work : 0;
    if (is_end) values->of_surrogate = fg_trotter_terms_of(ring, &sampler->beads, chain);
    fg_pull_from_beads(ring, sampler->beads.gradients + chain * length, gradient);
    for (size_t i = 0; coupling < 1 && i < length; i++) gradient[i] *= coupling;
  }
  return fg_ring_has_sites(ring) || (coupling == 1 && !is_end) ? FEGEN_OK
                                                               : add_centroids(self, error);
}

fegen_status fg_couple_surrogate(fg_ring_chains *self, double coupling, fegen_error *error) {
  self->surrogate_coupling = coupling;
  return read_surrogate(self, true, error);
}

static fegen_status read_caller(fg_ring_chains *self, bool is_end, fegen_error *error) {
  fg_ring_sampler *sampler = self->sampler;
  const fg_ring_prior *ring = sampler->ring;
  const size_t length = fg_path_length(ring);
  place(self);
  FG_TRY(fg_read_beads(ring, sampler->caller, is_end, &sampler->beads, error));
  fg_path_observation seen[FG_MOST_CHAINS];
  if (is_end)
    FG_TRY(fg_observe_paths(ring, sampler->caller, self->paths, &sampler->beads, seen, error));
  for (int chain = 0; chain < self->count; chain++) {
    fg_path_values *values = &self->values[chain];
    double *gradient = self->outer_gradients + chain * length;
    values->caller_work = fg_mean_excess(ring, &sampler->beads, chain) - values->inner_action;
    fg_pull_from_beads(ring, sampler->beads.gradients + chain * length, gradient);
    for (size_t i = 0; i < length; i++) gradient[i] -= self->inner_gradients[chain * length + i];
    if (!is_end) continue;
    values->of_caller = fg_trotter_terms_of(ring, &sampler->beads, chain);
    values->seen = seen[chain];
  }
  return FEGEN_OK;
}

fegen_status fg_read_caller(fg_ring_chains *self, fegen_error *error) {
  FG_TRY(read_caller(self, true, error));
  self->sampler->undefined += self->sampler->beads.undefined;
  return FEGEN_OK;
}

/* The chains' proposals on their way. */
typedef struct {
  const fg_ring_chains *start;
  fg_ring_chains now;
  double *momenta;
  bool has_exploded[FG_MOST_CHAINS];
} trajectory;

static double total_energy(const trajectory *self, int chain) {
  const fg_ring_prior *ring = self->now.sampler->ring;
  const size_t length = fg_path_length(ring), first = fg_first_bound(ring);
  const double *z = self->now.paths + chain * length + first, *p = self->momenta + chain * length;
  const fg_path_values *values = &self->now.values[chain];
  const double coupling = self->now.caller_coupling;
  return (fg_dot(length - first, z, z) + fg_dot(length, p, p)) / 2 + values->inner_action +
         (coupling > 0 ? coupling * values->caller_work : 0);
}

static void kick(trajectory *self, double time, const double *gradients) {
  const size_t length = self->now.count * fg_path_length(self->now.sampler->ring);
  for (size_t i = 0; i < length; i++) self->momenta[i] -= time * gradients[i];
}

/* An exploded chain waits at its start, so that no potential sees its atoms. */
static void drift(trajectory *self, double time) {
  const fg_ring_prior *ring = self->now.sampler->ring;
  const size_t length = fg_path_length(ring), first = fg_first_bound(ring);
  const double cosine = cos(time), sine = sin(time);
  for (int chain = 0; chain < self->now.count; chain++) {
    double *z = self->now.paths + chain * length, *p = self->momenta + chain * length;
    int too_fast = self->has_exploded[chain];
    for (size_t i = 0; i < length; i++) too_fast |= !(fabs(p[i]) < largest_momentum);
    self->has_exploded[chain] = too_fast;
    if (too_fast) {
      memcpy(z, self->start->paths + chain * length, length * sizeof *z);
      continue;
    }
    for (size_t i = 0; i < first; i++) z[i] += time * p[i];
    for (size_t i = first; i < length; i++) {
      const double before = z[i];
      z[i] = cosine * before + sine * p[i];
      p[i] = cosine * p[i] - sine * before;
    }
  }
}

static fegen_status run(trajectory *self, double duration, fegen_error *error) {
  fg_ring_chains *now = &self->now;
  const double coupling = now->caller_coupling;
  const int kicks = coupling > 0 ? now->kicks : 1;
  int steps = coupling > 0 ? (int)ceil(steps_beside_kicks * now->steps / kicks) : now->steps;
  if (fg_ring_has_sites(now->sampler->ring) &&
      (!now->sampler->surrogate || now->surrogate_coupling == 0))
    steps = 1;
  const double between_kicks = duration / kicks, time_step = between_kicks / steps;
  for (int done = 1; done <= kicks; done++) {
    if (coupling > 0) kick(self, coupling * between_kicks / 2, now->outer_gradients);
    for (int step = 1; step <= steps; step++) {
      kick(self, step == 1 ? time_step / 2 : time_step, now->inner_gradients);
      drift(self, time_step);
      FG_TRY(read_surrogate(now, step == steps, error));
    }
    kick(self, time_step / 2, now->inner_gradients);
    if (coupling == 0) continue;
    FG_TRY(read_caller(now, done == kicks, error));
    kick(self, coupling * between_kicks / 2, now->outer_gradients);
  }
  return FEGEN_OK;
}

/* A crystal is where its centroids are inside the site constraint. Gives their displacements. */
static fegen_status locate(fg_ring_sampler *sampler, const double *z, const double **displacements,
                           fg_whereabouts *where, fegen_error *error) {
  const fg_ring_prior *ring = sampler->ring;
  double *centroid = sampler->scratch, *u = centroid + ring->rows;
  fg_path_centroid(ring, z, centroid);
  fg_site_displacements(ring, centroid, u + ring->rows, u);
  *displacements = u;
  return fg_site_constraint_locate(ring->nuclei.constraint, u, where, error);
}

static fegen_status is_inside(const fg_ring_chains *self, int chain, const double *z, bool *inside,
                              fegen_error *error) {
  fg_ring_sampler *sampler = self->sampler;
  *inside = true;
  if (!fg_ring_has_sites(sampler->ring)) return FEGEN_OK;
  const double *u = NULL;
  fg_whereabouts where = FG_INSIDE;
  FG_TRY(locate(sampler, z, &u, &where, error));
  *inside = where == FG_INSIDE;
  /* Chains that still feel the prior's springs would hide that the crystal melts. */
  if ((sampler->surrogate ? self->surrogate_coupling : self->caller_coupling) == 1)
    fg_watch_move(&sampler->watch, sampler->ring->nuclei.prior->crystal, chain, u, where);
  return FEGEN_OK;
}

fegen_status fg_measure_confinement(fg_ring_sampler *self, fg_measurement *confinement,
                                    fegen_error *error) {
  int draws = 0, outside = 0;
  for (; draws < (outside > 0 ? MOST_CONFINED_DRAWS : FEWEST_CONFINED_DRAWS); draws++) {
    fg_normals(fg_key_part(self->key, CONFINEMENT_PART), draws, self->ring->rows, self->trial);
    const double *u = NULL;
    fg_whereabouts where = FG_INSIDE;
    FG_TRY(locate(self, self->trial, &u, &where, error));
    outside += where != FG_INSIDE;
  }
  const double inside = fmax(1, draws - outside);
  *confinement = (fg_measurement){log(draws / inside), sqrt(outside / (inside * draws))};
  return FEGEN_OK;
}

/* A host is given a liquid's atoms in its box, or nearly so. */
static void wrap_centroids(const fg_ring_prior *ring, double *z) {
  const fg_mat inverse = fg_mat_inverse(&ring->nuclei.box);
  for (int atom = 0; atom < ring->nuclei.atoms; atom++) {
    const double unit = ring->lengths[atom] * ring->widths[3 * atom];
    fg_vec images = fg_vec_times(fg_vec_scale(unit, fg_vec_at(z + 3 * atom)), &inverse);
    for (int k = 0; k < 3; k++) images.x[k] = floor(images.x[k]);
    ((fg_vec *)z)[atom] =
        fg_vec_add(fg_vec_at(z + 3 * atom), -1 / unit, fg_vec_times(images, &ring->nuclei.box));
  }
}

static void copy_chain(const fg_ring_chains *from, int chain, fg_ring_chains *to) {
  const size_t length = fg_path_length(from->sampler->ring), at = chain * length;
  memcpy(to->paths + at, from->paths + at, length * sizeof(double));
  memcpy(to->inner_gradients + at, from->inner_gradients + at, length * sizeof(double));
  memcpy(to->outer_gradients + at, from->outer_gradients + at, length * sizeof(double));
  to->values[chain] = from->values[chain];
}

/* Adds each chain's squared energy error. */
static fegen_status move(fg_ring_chains *self, double *squares, fegen_error *error) {
  fg_ring_sampler *sampler = self->sampler;
  const size_t length = fg_path_length(sampler->ring);
  const uint64_t first = sampler->moves++ * FG_MOST_CHAINS;
  trajectory way = {self, *self, sampler->momenta, {false}};
  way.now.paths = sampler->trial;
  way.now.inner_gradients = sampler->trial_inner;
  way.now.outer_gradients = sampler->trial_outer;
  double before[FG_MOST_CHAINS] = {0};
#pragma omp parallel for num_threads(sampler->caller->threads)
  for (int chain = 0; chain < self->count; chain++) {
    copy_chain(self, chain, &way.now);
    fg_normals(fg_key_part(sampler->key, MOMENTUM_PART), first + chain, (int)length,
               way.momenta + chain * length);
    before[chain] = total_energy(&way, chain);
  }
  const double chance = fg_uniform(fg_key_part(sampler->key, DURATION_PART), first);
  FG_TRY(run(&way, M_PI / 2 * (1 + duration_spread * (2 * chance - 1)), error));

  for (int chain = 0; chain < self->count; chain++, self->proposed++) {
    const double rise =
        way.has_exploded[chain] ? INFINITY : total_energy(&way, chain) - before[chain];
    *squares += pow(fmin(fabs(rise), largest_counted_error), 2);
    bool is_accepted =
        log(fg_uniform(fg_key_part(sampler->key, ACCEPT_PART), first + chain)) < -rise;
    if (is_accepted)
      FG_TRY(is_inside(self, chain, way.now.paths + chain * length, &is_accepted, error));
    if (!is_accepted) continue;
    self->accepted++;
    copy_chain(&way.now, chain, self);
    if (!fg_ring_has_sites(sampler->ring))
      wrap_centroids(sampler->ring, self->paths + chain * length);
  }
  return FEGEN_OK;
}

fegen_status fg_ring_chains_advance(fg_ring_chains *self, int moves, fegen_error *error) {
  double squares = 0;
  for (int i = 0; i < moves; i++) FG_TRY(move(self, &squares, error));
  return FEGEN_OK;
}

fegen_status fg_ring_chains_tune(fg_ring_chains *self, int moves, fegen_error *error) {
  const bool has_kicks = self->caller_coupling > 0;
  int *tuned = has_kicks ? &self->kicks : &self->steps;
  const int most = has_kicks ? FG_MOST_RING_KICKS : FG_MOST_RING_STEPS;
  double squares = 0;
  for (int done = 1; done <= moves; done++) {
    FG_TRY(move(self, &squares, error));
    if (done % 2) continue;
    /* The error falls as the square of the time step. */
    const double excess = sqrt(squares / (2 * self->count)) / wanted_energy_error;
    *tuned = (int)fmax(FEWEST_STEPS, fmin(most, ceil(*tuned * fmax(0.5, sqrt(excess)))));
    squares = 0;
  }
  self->proposed = self->accepted = 0;
  return FEGEN_OK;
}
