/* The table of the reference fluid, from switches between its rows.
 *
 *     bench_reference_fluid table ERROR   prints lib/fegen/liquid/reference_table.h, with this
 *                                         error of beta F / N from each row to the next
 *     bench_reference_fluid boxes ERROR   compares small boxes, from the ideal gas, with the table
 */
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "liquid/segment.h"
#include "surrogate/reference.h"

/* One row more than the table, for the last one's compressibility. */
enum { ROWS = FG_LAST_REFERENCE_ROW + 2 };
/* Of the periodicity, per atom. */
static const double negligible_error = 1.5e-5;

static fegen_error problem;

static void require(fegen_status status) {
  if (status == FEGEN_OK) return;
  fprintf(stderr, "%s\n", problem.message);
  exit(1);
}

static fg_fluid cube_of(int atoms, fg_arena *arena) {
  const double edge = cbrt(atoms);
  const fegen_crystal cube = {.atoms = atoms,
                              .species = FG_NEW(arena, int, atoms),
                              .box = {{edge, 0, 0}, {0, edge, 0}, {0, 0, edge}}};
  fg_fluid fluid;
  require(fg_fluid_open(&cube, NULL, arena, &fluid, &problem));
  return fluid;
}

/* Per atom. */
static fg_measurement between_rows(const fg_fluid *fluid, int from, int to, double error,
                                   fg_arena *arena) {
  const fegen_host host = {.ranks = 1, .threads = omp_get_max_threads()};
  const uint64_t seed = (uint64_t)fluid->atoms * ROWS + to;
  fg_workers workers;
  require(fg_workers_open(&host, fluid, (fg_stop){0}, arena, &workers, &problem));
  fg_chains ends[2];
  for (int side = 0; side < 2; side++) {
    require(fg_chains_open(&workers, seed, side, arena, &ends[side], &problem));
    require(fg_chains_ease(&ends[side], fg_reference_state(side ? to : from), &problem));
    require(fg_chains_mix(&ends[side], FG_MOST_MIXING_MOVES, &problem));
  }
  fg_segment segment = fg_segment_open(&ends[0], &ends[1], seed, 0, arena);
  const fg_error_goal goal = {error * fluid->atoms, error * fluid->atoms, false};
  while (segment.trust != FEGEN_TRUSTED || segment.difference.error > goal.wanted)
    require(fg_segment_step(&segment, goal, &problem));
  fprintf(stderr, "%d atoms, rows %d to %d: %.7f +- %.1e from %zu switches each way\n",
          fluid->atoms, from, to, segment.difference.value / fluid->atoms,
          segment.difference.error / fluid->atoms, segment.count);
  return (fg_measurement){segment.difference.value / fluid->atoms,
                          segment.difference.error / fluid->atoms};
}

/* Small boxes are the cheapest, so each step takes the smallest that its periodicity allows. */
static fg_measurement step_to(int row, double error, int *atoms) {
  fg_arena arena = {0};
  *atoms = 512;
  fg_fluid fluid = cube_of(*atoms, &arena);
  while (row < ROWS - 1 && fg_periodicity_error(row, &fluid) > negligible_error)
    fluid = cube_of(*atoms += 256, &arena);
  if (row == ROWS - 1) fluid = cube_of(*atoms = 2048, &arena);
  const fg_measurement step = between_rows(&fluid, row - 1, row, error, &arena);
  fg_arena_free(&arena);
  return step;
}

static void print_table(double error) {
  fg_measurement steps[ROWS];
  int atoms[ROWS];
  /* The extra row only enters a logarithm's small term. */
  for (int row = 1; row < ROWS; row++)
    steps[row] = step_to(row, row < ROWS - 1 ? error : 10 * error, &atoms[row]);

  printf("/* Written by bench/reference_fluid.c, with an error of %g for each step. */\n", error);
  printf("static const reference_row reference_rows[FG_LAST_REFERENCE_ROW + 1] = {\n");
  printf("    {0, 0, 1},\n");
  double excess = 0, variance = 0, last_compressibility = 1;
  for (int row = 1; row <= FG_LAST_REFERENCE_ROW; row++) {
    /* 1 / S(0) = 1 + 2 x f' + x^2 f'', and x is the row in units of the step. */
    const double slope = (steps[row + 1].value + steps[row].value) / 2;
    const double curvature = steps[row + 1].value - steps[row].value;
    const double compressibility = 1 / (1 + 2 * row * slope + row * row * curvature);
    excess += steps[row].value - 0.5 * log(compressibility / last_compressibility) / atoms[row];
    variance += pow(steps[row].error, 2);
    last_compressibility = compressibility;
    printf("    {%.7f, %.2e, %.5f},\n", excess, sqrt(variance), compressibility);
  }
  printf("};\n");
}

static void compare_boxes(double error) {
  static const struct {
    int atoms, row;
  } boxes[] = {{32, 6}, {32, 10}, {64, 10}, {108, 12}, {108, 14}, {256, 16}};
  printf("| Atoms | Packing | From the gas, less the table | Error | Allowed for |\n");
  printf("|---|---|---|---|---|\n");
  for (size_t i = 0; i < sizeof boxes / sizeof *boxes; i++) {
    fg_arena arena = {0};
    const fg_fluid fluid = cube_of(boxes[i].atoms, &arena);
    const fg_measurement found = between_rows(&fluid, 0, boxes[i].row, error, &arena);
    const fg_measurement listed = fg_reference_excess(boxes[i].row, &fluid);
    printf("| %d | %.1f | %+.1e | %.1e | %.1e |\n", fluid.atoms, fg_reference_packing(boxes[i].row),
           found.value - listed.value, found.error, listed.error);
    fg_arena_free(&arena);
  }
}

int main(int count, char **words) {
  const double error = count == 3 ? strtod(words[2], NULL) : 0;
  const bool makes_table = error > 0 && strcmp(words[1], "table") == 0;
  if (!(error > 0) || (!makes_table && strcmp(words[1], "boxes") != 0)) {
    fprintf(stderr, "usage: bench_reference_fluid table|boxes ERROR\n");
    return 2;
  }
  (makes_table ? print_table : compare_boxes)(error);
  return 0;
}
