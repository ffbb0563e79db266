/* The time of a surrogate's step of dynamics, lists and integration included, for each form and
 * instruction set. The fluid is the densest reference, at the timestep of a metal's chains. */
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

#include "surrogate/chains.h"
#include "surrogate/reference.h"

enum { MOVES = 10 };
static const double time_step = 0.015;

typedef struct {
  const char *name;
  int types;
  double pair_range, shell_range, largest_wave; /* in spacings */
} form;

static fegen_error problem;

static void require(fegen_status status) {
  if (status == FEGEN_OK) return;
  fprintf(stderr, "%s\n", problem.message);
  exit(1);
}

/* In nanoseconds per atom. Its terms have next to no strength, so that the core keeps the fluid. */
static double time_form(form tried, int atoms, const fg_fluid_kernels *kernels, int threads) {
  fg_arena arena = {0};
  int *species = FG_NEW(&arena, int, atoms);
  double *charges = FG_NEW(&arena, double, atoms);
  for (int atom = 0; atom < atoms; atom++) charges[atom] = species[atom] = atom % tried.types;
  const double edge = cbrt(atoms);
  const fegen_crystal cube = {
      .atoms = atoms, .species = species, .box = {{edge, 0, 0}, {0, edge, 0}, {0, 0, edge}}};
  fg_fluid fluid;
  require(fg_fluid_open(&cube, charges, &arena, &fluid, &problem));
  const fegen_host host = {.ranks = 1, .threads = threads};
  fg_workers workers;
  require(fg_workers_open(&host, &fluid, (fg_stop){0}, &arena, &workers, &problem));
  fg_chains chains;
  require(fg_chains_open(&workers, 1, 0, &arena, &chains, &problem));
  require(fg_chains_ease(&chains, fg_reference_state(FG_LAST_REFERENCE_ROW), &problem));

  const fg_surrogate surrogate = {.inner = 0.5,
                                  .pair_range = tried.pair_range,
                                  .shell_range = tried.shell_range,
                                  .largest_wave = tried.largest_wave,
                                  .wave_strength = tried.largest_wave > 0 ? 1e-6 : 0};
  fg_surrogate_tables tables;
  fg_tables_open(&surrogate, &fluid, &arena, &tables);
  chains.lambda.surrogate = tried.pair_range > 0;
  chains.lambda.tables = &tables;
  chains.time_step = time_step;
  for (int i = 0; i < workers.threads; i++) workers.walkers[i].kernels = kernels;
  const double start = omp_get_wtime();
  require(fg_chains_advance(&chains, MOVES, &problem));
  const double seconds = omp_get_wtime() - start;
  fg_arena_free(&arena);
  return 1e9 * seconds / ((double)atoms * FG_FLUID_CHAINS * MOVES * FG_TRAJECTORY_STEPS);
}

int main(int count, char **words) {
  const int atoms = count > 1 ? (int)strtol(words[1], NULL, 10) : 500;
  static const form forms[] = {{"reference", 1, 0, 0, 0},
                               {"pairs 1.6", 1, 1.6, 0, 0},
                               {"pairs 2.5", 1, 2.5, 0, 0},
                               {"pairs 3.2", 1, 3.2, 0, 0},
                               {"pairs 1.6, angles", 1, 1.6, 1.6, 0},
                               {"pairs 2.5, angles", 1, 2.5, 1.6, 0},
                               {"pairs 2.5, two types", 2, 2.5, 0, 0},
                               {"pairs 2.5, charges", 2, 2.5, 0, 3.2}};
  printf("| ns per atom and step |");
  int variants = 0;
  for (; fg_cpu_fluid_kernels(variants); variants++)
    printf(" %s |", fg_cpu_fluid_kernels(variants)->name);
  printf(" Two threads |\n|---|---|");
  for (int i = 0; i < variants; i++) printf("---|");
  for (size_t i = 0; i < sizeof forms / sizeof *forms; i++) {
    printf("\n| %s |", forms[i].name);
    for (int variant = 0; variant < variants; variant++)
      printf(" %.0f |", time_form(forms[i], atoms, fg_cpu_fluid_kernels(variant), 1));
    printf(" %.0f |", time_form(forms[i], atoms, fg_cpu_fluid_kernels(0), 2));
  }
  printf("\n");
  return 0;
}
