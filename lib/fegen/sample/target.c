#include "sample/target.h"

#include <omp.h>

#include "crystal/decoration.h"
#include "prior/ghosts.h"
#include "support/linalg.h"
#include "support/status.h"

void fg_target_positions(const fg_target *target, const double *u, double *positions) {
  const fg_decoration *decoration = target->crystal->decoration;
  for (int atom = 0, atoms = fg_crystal_atoms(target->crystal); atom < atoms; atom++) {
    const int site = target->binding->sites[atom];
    fg_vec position = fg_vec_add(target->binding->anchors[atom], 1, fg_vec_at(u + 3 * site));
    if (decoration) position = fg_vec_add(position, 1, decoration->offsets[site]);
    ((fg_vec *)positions)[atom] = position;
  }
}

static fegen_status evaluate(fg_target *target, int count, const double *u, double *energies,
                             double *gradients, fg_observation *seen, fg_arena *arena,
                             fegen_error *error) {
  const int atoms = fg_crystal_atoms(target->crystal);
  const size_t rows = 3 * (size_t)target->crystal->sites, atom_rows = 3 * (size_t)atoms;
  const fg_binding *binding = target->binding;
  double *positions = FG_NEW(arena, double, (count * atom_rows));
  double *forces = FG_NEW(arena, double, (count * atom_rows));
  double *values = FG_NEW(arena, double, count);
  double *virials = seen ? FG_NEW(arena, double, 6 * (size_t)count) : NULL;
  int *samples = FG_NEW(arena, int, count);
  if (arena->failed) return FG_NO_MEMORY(error);
  if (!target->host->evaluate)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the host has no evaluate callback");

  int sent = 0;
  for (int sample = 0; sample < count; sample++) {
    energies[sample] = NAN;
    for (size_t i = 0; gradients && i < rows; i++) gradients[sample * rows + i] = 0;
    if (!fg_all_finite(rows, u + sample * rows)) continue;
    fg_target_positions(target, u + sample * rows, positions + sent * atom_rows);
    samples[sent++] = sample;
  }
  if (sent && target->host->evaluate(target->host->user, sent, positions, values, forces, virials))
    return FG_FAIL(error, FEGEN_POTENTIAL_FAILED, "the potential could not be evaluated");
  target->evaluations += sent;

  for (int i = 0; i < sent; i++) {
    const bool has_forces = fg_all_finite(atom_rows, forces + i * atom_rows);
    if (has_forces || values[i] == INFINITY) energies[samples[i]] = values[i] / target->kt;
    for (int k = 0; seen && k < 6; k++)
      seen[samples[i]].values[FG_SEEN_VIRIAL + k] = virials[6 * i + k];
    for (int atom = 0; gradients && has_forces && atom < atoms; atom++)
      for (int k = 0; k < 3; k++)
        gradients[samples[i] * rows + 3 * binding->sites[atom] + k] =
            -forces[i * atom_rows + 3 * atom + k] / target->kt;
  }
  return FEGEN_OK;
}

fegen_status fg_target_evaluate(fg_target *target, int count, const double *u, double *energies,
                                double *gradients, fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status =
      evaluate(target, count, u, energies, gradients, NULL, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}

/* The virial is there already. */
static void complete(const fg_prior *prior, const double *u, double energy, double *values) {
  const fg_crystal *crystal = prior->crystal;
  values[FG_SEEN_ENERGY] = energy;
  values[FG_SEEN_TRACE] =
      values[FG_SEEN_VIRIAL] + values[FG_SEEN_VIRIAL + 1] + values[FG_SEEN_VIRIAL + 2];
  for (int i = 0; i <= FEGEN_MOST_SPECIES; i++) values[FG_SEEN_SQUARES + i] = 0;
  for (int site = 0; site < crystal->sites; site++) {
    const int b = site % crystal->basis_count, species = fg_site_species_index(crystal, site);
    if (species < 0) continue;
    const fg_vec offset = fg_vec_sub(fg_vec_at(u + 3 * site), prior->mean[b]);
    values[FG_SEEN_SQUARES] += fg_vec_dot(offset, offset);
    if (species < FEGEN_MOST_SPECIES)
      values[FG_SEEN_SPECIES + species] += fg_vec_dot(offset, offset);
  }
}

static fegen_status find_excess(fg_target *target, const fg_prior *prior, int count,
                                const double *z, double *excess, double *excess_gradients,
                                fg_observation *seen, fg_arena *arena, fegen_error *error) {
  const size_t rows = prior->rows;
  const int threads = count < 32 ? 1 : target->host->threads;
  double *u = FG_NEW(arena, double, (count * rows));
  double *gradients = excess_gradients ? FG_NEW(arena, double, (count * rows)) : NULL;
  double *scratch = FG_NEW(arena, double, 4 * rows * threads);
  if (arena->failed) return FG_NO_MEMORY(error);

#pragma omp parallel for num_threads(threads)
  for (int i = 0; i < count; i++)
    fg_prior_colour(prior, z + i * rows, u + i * rows, scratch + 4 * rows * omp_get_thread_num());
  FG_TRY(evaluate(target, count, u, excess, gradients, seen, arena, error));
#pragma omp parallel for num_threads(threads)
  for (int i = 0; i < count; i++) {
    if (seen) complete(prior, u + i * rows, excess[i], seen[i].values);
    double *own_scratch = scratch + 4 * rows * omp_get_thread_num();
    double *pulled = excess_gradients ? excess_gradients + i * rows : NULL;
    if (pulled) fg_prior_pull(prior, gradients + i * rows, pulled, own_scratch);
    for (size_t row = 0; pulled && row < rows; row++) pulled[row] -= z[i * rows + row];
    excess[i] += fg_ghost_energy(prior, z + i * rows, pulled, own_scratch) -
                 0.5 * fg_dot(rows, z + i * rows, z + i * rows);
  }
  return FEGEN_OK;
}

fegen_status fg_target_excess(fg_target *target, const fg_prior *prior, int count, const double *z,
                              double *excess, double *excess_gradients, fegen_error *error) {
  return fg_target_observe(target, prior, count, z, excess, excess_gradients, NULL, error);
}

fegen_status fg_target_observe(fg_target *target, const fg_prior *prior, int count, const double *z,
                               double *excess, double *excess_gradients, fg_observation *seen,
                               fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status =
      find_excess(target, prior, count, z, excess, excess_gradients, seen, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}

fegen_status fg_target_confine(const fg_target *target, const fg_prior *prior, int count,
                               const double *z, double *excess, fegen_error *error) {
  const size_t rows = prior->rows;
  fg_arena scratch = {0};
  double *u = FG_NEW(&scratch, double, 3 * rows);
  fegen_status status = u ? FEGEN_OK : FG_NO_MEMORY(error);
  for (int i = 0; status == FEGEN_OK && i < count; i++) {
    /* A map that has failed is reported as such. */
    if (!fg_all_finite(rows, z + i * rows)) continue;
    fg_prior_colour(prior, z + i * rows, u, u + rows);
    fg_whereabouts place = FG_INSIDE;
    status = fg_site_constraint_locate(target->constraint, u, &place, error);
    if (place != FG_INSIDE) excess[i] = INFINITY;
  }
  fg_arena_free(&scratch);
  return status;
}
