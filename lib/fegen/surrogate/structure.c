#include "surrogate/structure.h"

#include <string.h>

#include "support/status.h"

/* Lengths are in spacings. */

/* Every simple crystal has Bragg peaks between these wave numbers. */
static const double first_peak_wave = 3, last_peak_wave = 7.5;
/* The liquid's own peak is taken from so many bins, from types with over this share of the atoms.
 */
enum { PEAK_BINS = 20, FEWEST_PEAK_WAVES = 8 };
static const double least_peak_share = 0.15;
enum { SNAPSHOTS = 4, MOST_SNAPSHOT_MOVES = 8 };
/* Over the snapshots, a liquid's largest S(k) stays below the first plus so much per atom. A
 * glass's does not average out, and has the second. A crystal's is about half its atoms; this share
 * of them tells it from a glass in small boxes. */
static const double liquid_peak = 25, glass_peak = 50, liquid_peak_per_atom = 0.01;
static const double crystal_peak_share = 0.35;
/* Even an ideal gas rarely has an empty sphere of this radius. It is looked for on such a grid. */
static const double cavity_radius = 1.6, cavity_grid = 0.4;

static double power_of(fg_amplitude wave) {
  return wave.real * wave.real + wave.imaginary * wave.imaginary;
}

typedef struct {
  int points[3], reach[3]; /* along each edge: of the grid, and of a sphere on it */
  size_t size;
} grid;

static grid grid_for(const fg_fluid *fluid) {
  const fg_mat inverse = fg_mat_inverse(&fluid->box), normals = fg_mat_transpose(&inverse);
  grid own = {.size = 1};
  for (int k = 0; k < 3; k++) {
    const double width = 1 / (fg_vec_norm(fg_vec_at(normals.m[k])) * fluid->spacing);
    own.points[k] = (int)ceil(width / cavity_grid);
    own.reach[k] = (int)ceil(cavity_radius / width * own.points[k]);
    own.size *= own.points[k];
  }
  return own;
}

static void cover(const fg_fluid *fluid, const grid *on, const double *fractions, bool *covered) {
  const int *n = on->points;
  const fg_shift own =
      fg_vec_round((fg_vec){{fractions[0] * n[0], fractions[1] * n[1], fractions[2] * n[2]}});
  for (int i = own.n[0] - on->reach[0]; i <= own.n[0] + on->reach[0]; i++) {
    for (int j = own.n[1] - on->reach[1]; j <= own.n[1] + on->reach[1]; j++) {
      for (int k = own.n[2] - on->reach[2]; k <= own.n[2] + on->reach[2]; k++) {
        bool *point = &covered[((size_t)((i + n[0]) % n[0]) * n[1] + (j + n[1]) % n[1]) * n[2] +
                               (k + n[2]) % n[2]];
        if (*point) continue;
        const fg_vec place = {{(double)i / n[0], (double)j / n[1], (double)k / n[2]}};
        const fg_vec offset = fg_vec_times(fg_vec_sub(place, fg_vec_at(fractions)), &fluid->box);
        *point = fg_vec_norm(offset) < cavity_radius * fluid->spacing;
      }
    }
  }
}

static bool has_cavity(const fg_fluid *fluid, const grid *on, const double *fractions,
                       bool *covered) {
  memset(covered, 0, on->size);
  for (int atom = 0; atom < fluid->atoms; atom++) cover(fluid, on, fractions + 3 * atom, covered);
  return memchr(covered, 0, on->size) != NULL;
}

typedef struct {
  fg_long_waves long_waves;
  double peaks[FEGEN_MOST_LIQUID_TYPES]; /* the largest S(k) of each type */
  double peak;                           /* of their means over directions */
  double keeps_cavity;
} chain_view;

typedef struct {
  fg_chains *chains;
  int moves; /* between snapshots */
  fg_waves longest, all;
  double *squares; /* of all waves */
  grid grid;
  double *factors; /* [chains][types][all waves] */
  bool *covered;   /* [chains][grid] */
  chain_view views[FG_FLUID_CHAINS];
} examination;

/* A type shows only its own share of the order of all. Those too rare to show any are left out. */
static double peak_of(const examination *self, const double *factors, double share) {
  double sums[PEAK_BINS] = {0}, counts[PEAK_BINS] = {0}, peak = 1;
  const double spacing = self->chains->workers->fluid->spacing;
  for (int i = 0; i < self->all.count; i++) {
    const int bin =
        (int)fmin(PEAK_BINS - 1, PEAK_BINS * sqrt(self->squares[i]) * spacing / last_peak_wave);
    sums[bin] += factors[i];
    counts[bin]++;
  }
  for (int bin = 0; share > least_peak_share && bin < PEAK_BINS; bin++)
    if (counts[bin] >= FEWEST_PEAK_WAVES)
      peak = fmax(peak, 1 + (sums[bin] / counts[bin] - 1) / share);
  return peak;
}

static void examine_chain(fg_walker *walker, int chain, void *context) {
  examination *self = context;
  const fg_fluid *fluid = walker->fluid;
  const size_t waves = self->all.count;
  chain_view *view = &self->views[chain];
  view->keeps_cavity = 1;
  fg_chains chains = *self->chains;
  for (int snapshot = 0; snapshot < SNAPSHOTS; snapshot++, chains.moves += self->moves) {
    fg_chain_move(&chains, chain, self->moves, walker);
    const fg_long_waves now = fg_measure_long_waves(walker, &self->longest);
    for (int pair = 0; pair < FG_MOST_TYPE_PAIRS; pair++)
      view->long_waves.of[pair] += now.of[pair] / SNAPSHOTS;
    if (view->keeps_cavity != 0)
      view->keeps_cavity = has_cavity(fluid, &self->grid, fg_chain_state(&chains, chain),
                                      self->covered + chain * self->grid.size);

    for (int type = 0; type < fluid->slots.types; type++) {
      double *factors = self->factors + (chain * fluid->slots.types + type) * waves;
      fg_sum_type(walker, &self->all, type, walker->amplitudes);
      for (size_t i = 0; i < waves; i++) {
        if (self->squares[i] < pow(first_peak_wave / fluid->spacing, 2)) continue;
        factors[i] += power_of(walker->amplitudes[i]) / SNAPSHOTS;
        view->peaks[type] = fmax(view->peaks[type], factors[i]);
      }
      if (snapshot < SNAPSHOTS - 1) continue;
      const double share = (double)fluid->slots.counts[type] / fluid->atoms;
      view->peak = fmax(view->peak, peak_of(self, factors, share));
    }
  }
}

static fegen_trust judge(const examination *self, const fg_long_waves *long_waves) {
  const fg_fluid *fluid = self->chains->workers->fluid;
  const bool diffuses = self->chains->mixing_moves > 0;
  double cavities = 0;
  bool is_ordered = false;
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) {
    cavities += self->views[chain].keeps_cavity;
    for (int type = 0; type < fluid->slots.types; type++) {
      const double atoms = fluid->slots.counts[type];
      double limit = (diffuses ? liquid_peak : glass_peak) + liquid_peak_per_atom * atoms;
      if (!diffuses) limit = fmin(limit, fmax(liquid_peak / 2, crystal_peak_share * atoms));
      is_ordered = is_ordered || self->views[chain].peaks[type] > limit;
    }
  }
  if (is_ordered) return FEGEN_FROZE;
  if (2 * cavities >= FG_FLUID_CHAINS) return FEGEN_BOILED;
  if (fg_largest_eigenvalue(long_waves, fluid) > fg_separated_waves(fluid))
    return fg_separation_code(fluid);
  return diffuses ? FEGEN_TRUSTED : FEGEN_GLASS;
}

static fegen_status examine(fg_chains *chains, fg_arena *arena, fg_diagnosis *diagnosis,
                            fegen_error *error) {
  const fg_workers *workers = chains->workers;
  const fg_fluid *fluid = workers->fluid;
  examination self = {.chains = chains, .moves = MOST_SNAPSHOT_MOVES, .grid = grid_for(fluid)};
  if (chains->mixing_moves > 0)
    self.moves = (int)fmin(self.moves, ceil((double)chains->mixing_moves / (2 * SNAPSHOTS)));
  self.longest = fg_longest_waves(fluid, arena);
  self.all = fg_fluid_waves(fluid, last_peak_wave / fluid->spacing, arena, &self.squares);
  self.factors =
      FG_NEW(arena, double, ((size_t)self.all.count * fluid->slots.types * FG_FLUID_CHAINS));
  self.covered = FG_NEW(arena, bool, (self.grid.size * FG_FLUID_CHAINS));
  if (arena->failed) return FG_NO_MEMORY(error);

  FG_TRY(fg_workers_run(workers, FG_FLUID_CHAINS, examine_chain, &self, error));
  fg_chains_share(chains, SNAPSHOTS * self.moves);
  fg_workers_share(workers, 0, FG_FLUID_CHAINS, sizeof(chain_view) / sizeof(double),
                   (double *)self.views);
  *diagnosis = (fg_diagnosis){0};
  fg_long_waves long_waves = {{0}};
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) {
    diagnosis->peak += self.views[chain].peak / FG_FLUID_CHAINS;
    for (int pair = 0; pair < FG_MOST_TYPE_PAIRS; pair++)
      long_waves.of[pair] += self.views[chain].long_waves.of[pair] / FG_FLUID_CHAINS;
  }
  diagnosis->finding = fg_finding_of(judge(&self, &long_waves));
  return FEGEN_OK;
}

fegen_status fg_diagnose(fg_chains *chains, fg_diagnosis *diagnosis, fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = examine(chains, &scratch, diagnosis, error);
  fg_arena_free(&scratch);
  return status;
}

double fg_radial_range(const fg_fluid *fluid) {
  return fmin(FG_LONGEST_RANGE * fluid->spacing, fluid->width / 2);
}

void fg_normalise_counts(const fg_fluid *fluid, double configurations,
                         fg_radial_distribution *distribution) {
  const int *counts = fluid->slots.counts;
  const double width = distribution->range / FG_RADIAL_BINS;
  for (int a = 0; a < fluid->slots.types; a++) {
    for (int b = 0; b <= a; b++) {
      const double pairs = configurations * counts[a] * counts[b] / (a == b ? 2 : 1);
      for (int bin = 0; bin < FG_RADIAL_BINS; bin++) {
        const double shell = 4 * M_PI / 3 * (pow(bin + 1, 3) - pow(bin, 3)) * pow(width, 3);
        distribution->of[fg_type_pair(a, b)][bin] /= pairs * shell / fluid->volume;
      }
    }
  }
}
