#include "surrogate/readings.h"

#include "support/linalg.h"
#include "support/status.h"
#include "surrogate/sites.h"

void fg_target_place(const fg_liquid_target *target, const double *fractions, double *positions) {
  if (target->sites && !target->fluid->swapped)
    fg_positions_near_sites(target->fluid, target->sites, fractions, positions);
  else
    fg_fluid_positions(target->fluid, fractions, positions);
}

static fegen_status read_all(const fg_liquid_target *target, int count, const double *fractions,
                             fg_reading *readings, double *forces, fg_arena *arena,
                             fegen_error *error) {
  const fg_fluid *fluid = target->fluid;
  const size_t rows = 3 * (size_t)fluid->atoms;
  double *positions = FG_NEW(arena, double, (count * rows));
  double *given_forces = FG_NEW(arena, double, (count * rows));
  double *energies = FG_NEW(arena, double, count), *virials = FG_NEW(arena, double, 6 * count);
  if (arena->failed) return FG_NO_MEMORY(error);
  for (int i = 0; i < count; i++)
    fg_target_place(target, fractions + i * rows, positions + i * rows);
  if (target->host->evaluate(target->host->user, count, positions, energies, given_forces, virials))
    return FG_FAIL(error, FEGEN_POTENTIAL_FAILED, "the potential could not be evaluated");

  for (int i = 0; i < count; i++) {
    const bool is_finite = isfinite(energies[i]) && fg_all_finite(rows, given_forces + i * rows);
    readings[i].energy = is_finite ? energies[i] / target->kt : INFINITY;
    readings[i].is_undefined = !is_finite && energies[i] != INFINITY;
    const double *virial = virials + 6 * i;
    readings[i].seen = (fg_observation){{[FG_SEEN_ENERGY] = readings[i].energy,
                                         [FG_SEEN_TRACE] = virial[0] + virial[1] + virial[2]}};
    for (int k = 0; k < 6; k++) readings[i].seen.values[FG_SEEN_VIRIAL + k] = virial[k];
    readings[i].is_misplaced =
        target->sites && !fg_observe_displacements(
                             fluid, fg_own_sites(fluid, target->sites, fractions + i * rows, arena),
                             fractions + i * rows, &readings[i].seen);
    for (size_t row = i * rows; forces && row < (i + 1) * rows; row += 3) {
      const fg_vec force = fg_vec_times(fg_vec_at(given_forces + row), &fluid->rotation);
      for (int k = 0; k < 3; k++) forces[row + k] = is_finite ? force.x[k] / target->kt : 0;
    }
  }
  return arena->failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

fg_ensemble fg_liquid_ensemble(const fg_liquid_target *target) {
  const fg_fluid *fluid = target->fluid;
  fg_ensemble ensemble = {.atoms = fluid->atoms, .kt = target->kt, .volume = fluid->volume};
  for (int atom = 0; target->sites && atom < fluid->atoms; atom++) {
    ensemble.members[fluid->types[atom]]++;
    ensemble.labels[fluid->types[atom]] = fluid->labels[fluid->types[atom]];
  }
  return ensemble;
}

fegen_status fg_read_potential(const fg_liquid_target *target, int count, const double *fractions,
                               fg_reading *readings, double *forces, fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = read_all(target, count, fractions, readings, forces, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}
