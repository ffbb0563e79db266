#include "quantum/beads.h"

#include <omp.h>
#include <string.h>

#include "support/linalg.h"
#include "support/status.h"

fg_beads fg_beads_open(const fg_ring_prior *ring, int count, int threads, fg_arena *arena) {
  const size_t length = (size_t)count * ring->rows;
  return (fg_beads){.count = count,
                    .coordinates = FG_NEW(arena, double, length),
                    .positions = FG_NEW(arena, double, length),
                    .forces = FG_NEW(arena, double, length),
                    .gradients = FG_NEW(arena, double, length),
                    .excess = FG_NEW(arena, double, count),
                    .virials = FG_NEW(arena, double, 6 * (size_t)count),
                    .scratch = FG_NEW(arena, double, 2 * (size_t)ring->rows * threads)};
}

void fg_place_paths(const fg_ring_prior *ring, const double *z, fg_beads *beads) {
  const size_t length = fg_path_length(ring);
  for (int path = 0; path < beads->count / ring->beads; path++)
    fg_path_to_beads(ring, z + path * length, beads->positions, beads->coordinates + path * length);
}

static double *scratch_of_thread(const fg_ring_prior *ring, const fg_beads *beads) {
  return beads->scratch + 2 * (size_t)ring->rows * omp_get_thread_num();
}

/* From the energy. Returns whether that was undefined. */
static bool find_excess(const fg_ring_prior *ring, int bead, fg_beads *beads) {
  const size_t rows = ring->rows, at = bead * rows;
  const double energy = beads->excess[bead], *coordinates = beads->coordinates + at;
  double *gradient = beads->gradients + at;
  fg_bead_gradient(ring, beads->forces + at, scratch_of_thread(ring, beads), gradient);
  if (!isfinite(energy + fg_dot(rows, gradient, gradient))) {
    beads->excess[bead] = INFINITY;
    memset(gradient, 0, rows * sizeof *gradient);
    return energy != INFINITY;
  }
  beads->excess[bead] = energy / ring->nuclei.kt;
  if (!fg_ring_has_sites(ring)) return false;
  beads->excess[bead] -= fg_dot(rows, coordinates, coordinates) / 2;
  for (size_t row = 0; row < rows; row++) gradient[row] -= coordinates[row];
  return false;
}

fegen_status fg_read_beads(const fg_ring_prior *ring, const fegen_host *host, bool wants_virials,
                           fg_beads *beads, fegen_error *error) {
  const size_t rows = ring->rows;
#pragma omp parallel for num_threads(host->threads)
  for (int bead = 0; bead < beads->count; bead++)
    fg_bead_positions(ring, beads->coordinates + bead * rows, scratch_of_thread(ring, beads),
                      beads->positions + bead * rows);
  if (host->evaluate(host->user, beads->count, beads->positions, beads->excess, beads->forces,
                     wants_virials ? beads->virials : NULL))
    return FG_FAIL(error, FEGEN_POTENTIAL_FAILED, "the potential could not be evaluated");
  int undefined = 0;
#pragma omp parallel for num_threads(host->threads) reduction(+ : undefined)
  for (int bead = 0; bead < beads->count; bead++) undefined += find_excess(ring, bead, beads);
  beads->undefined = undefined;
  return FEGEN_OK;
}

double fg_mean_excess(const fg_ring_prior *ring, const fg_beads *beads, int path) {
  double sum = 0;
  for (int k = 0; k < ring->beads; k++) sum += beads->excess[path * ring->beads + k];
  return sum / ring->beads;
}

/* The excess's spectrum falls as 1 / n^2, so each of its highest components shows what the beads
 * miss. The top quarter of them share that measurement. */
static double aliased_term(const fg_ring_prior *ring, const double *excess) {
  const int beads = ring->beads;
  double sum = 0, components = 0;
  for (int n = beads / 2; n > 0 && (components == 0 || 8 * n > 3 * beads); n--) {
    double real = 0, imaginary = 0;
    for (int k = 1; k < beads; k++) {
      real += cos(2 * M_PI * n * k / beads) * (excess[k] - excess[0]) / beads;
      imaginary += sin(2 * M_PI * n * k / beads) * (excess[k] - excess[0]) / beads;
    }
    const double weight = 2 * n == beads ? 1 : 2;
    sum += weight * pow(sin(M_PI * n / beads), 2) * (real * real + imaginary * imaginary) / 6;
    components += weight;
  }
  return components > 0 ? sum / components : 0;
}

fg_trotter_terms fg_trotter_terms_of(const fg_ring_prior *ring, const fg_beads *beads, int path) {
  if (!isfinite(fg_mean_excess(ring, beads, path))) return (fg_trotter_terms){0, 0};
  const double *gradient = beads->gradients + path * fg_path_length(ring);
  const double *frequencies = ring->modes.frequencies;
  double squares = 0;
  for (int k = 0; k < ring->beads; k++, gradient += ring->rows)
    for (int row = 0; row < ring->rows; row++)
      squares += gradient[row] * gradient[row] * frequencies[row] * frequencies[row];
  return (fg_trotter_terms){fg_gradient_factor(ring) * squares / ring->beads,
                            aliased_term(ring, beads->excess + path * ring->beads)};
}
