#include "sparse/target.h"

#include <string.h>

#include "support/linalg.h"
#include "support/status.h"

enum { LANES = FG_FACTOR_LANES };

static void index_species(fg_sparse_target *self, const fegen_crystal *crystal) {
  const fg_composition composition = fg_composition_of(crystal, &self->arena);
  for (int atom = 0; !self->arena.failed && atom < crystal->atoms; atom++) {
    int index = 0;
    while (composition.labels[index] != crystal->species[atom]) index++;
    self->species_indices[atom] = index;
    if (index >= FEGEN_MOST_SPECIES) continue;
    self->ensemble.labels[index] = crystal->species[atom];
    self->ensemble.members[index]++;
  }
}

fegen_status fg_sparse_target_open(const fegen_host *host, const fegen_crystal *crystal,
                                   fg_molecules *molecules, fg_sparse_target *self,
                                   fegen_error *error) {
  *self = (fg_sparse_target){.host = host,
                             .molecules = molecules,
                             .species = crystal->species,
                             .ensemble.atoms = crystal->atoms,
                             .strain = fg_identity};
  fg_arena *arena = &self->arena;
  const size_t atoms = crystal->atoms;
  self->coordinates = fg_coordinates_open(molecules, arena);
  self->rotors = fg_find_rotors(molecules, crystal->species, arena);
  self->species_indices = FG_NEW(arena, int, atoms);
  self->anchors = FG_NEW(arena, fg_vec, atoms);
  self->offsets = FG_NEW(arena, fg_vec, (LANES * atoms));
  double **vectors[] = {&self->q, &self->gradients, &self->positions, &self->forces,
                        &self->scratch};
  for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
    *vectors[i] = FG_NEW(arena, double, (3 * atoms * LANES));
  index_species(self, crystal);
  return arena->failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

void fg_sparse_target_free(fg_sparse_target *self) {
  fg_arena_free(&self->arena);
  fg_arena_free(&self->constraint_arena);
}

void fg_sparse_target_follow(fg_sparse_target *self, const fegen_crystal *crystal, double kt) {
  self->kt = self->ensemble.kt = kt;
  self->box = fg_given_box(crystal);
  self->ensemble.volume = fabs(fg_mat_determinant(&self->box));
  for (int atom = 0; atom < crystal->atoms; atom++)
    self->anchors[atom] =
        fg_vec_sub(fg_vec_at(crystal->positions + 3 * atom), self->molecules->offsets[atom]);
}

static fg_vec displacement_of(const fg_sparse_target *self, const double *q, int atom) {
  return fg_vec_at(q + self->coordinates.starts[self->molecules->owners[atom]]);
}

void fg_follow_offsets(fg_sparse_target *self) {
  fg_measure_bonds(&self->coordinates);
  fg_sharpen_rotors(&self->rotors);
}

void fg_move_sites(fg_sparse_target *self, const double *q) {
  for (int atom = 0; atom < self->molecules->atoms; atom++)
    self->anchors[atom] = fg_vec_add(self->anchors[atom], 1, displacement_of(self, q, atom));
  fg_shape_molecules(&self->coordinates, q, self->molecules->offsets);
  fg_turn_joints(&self->coordinates, q);
  fg_follow_offsets(self);
}

fg_vec *fg_site_centres(const fg_sparse_target *self, fg_arena *arena) {
  const fg_molecules *molecules = self->molecules;
  fg_vec *centres = FG_NEW(arena, fg_vec, molecules->count);
  for (int molecule = 0; centres && molecule < molecules->count; molecule++)
    centres[molecule] = self->anchors[molecules->members[molecules->starts[molecule]]];
  return centres;
}

double fg_molecule_distance(const fg_sparse_target *self) {
  return cbrt(self->ensemble.volume / self->molecules->count);
}

fegen_status fg_constrain_sites(fg_sparse_target *self, fegen_error *error) {
  const fg_molecules *molecules = self->molecules;
  fg_arena *arena = &self->constraint_arena;
  fg_arena_free(arena);
  fg_crystal *centres = &self->centres;
  *centres = (fg_crystal){.basis_count = molecules->count,
                          .lattice = self->box,
                          .basis = fg_site_centres(self, arena),
                          .species = FG_NEW(arena, int, molecules->count)};
  if (arena->failed) return FG_NO_MEMORY(error);
  for (int molecule = 0; molecule < molecules->count; molecule++)
    centres->species[molecule] = self->species[molecules->members[molecules->starts[molecule]]];
  fg_crystal_fill_box(centres, &self->box);
  fegen_crystal points = {molecules->count, (const double *)centres->basis,
                          .species = centres->species};
  memcpy(points.box, &self->box, sizeof points.box);
  FG_TRY(fg_find_spacing(&points, &centres->spacing, error));
  return fg_site_constraint_create(centres, arena, &self->constraint, error);
}

double fg_place_atoms(const fg_sparse_target *self, const double *q, double *positions,
                      fg_vec *offsets) {
  const double log_jacobian = q ? fg_shape_molecules(&self->coordinates, q, offsets) : 0;
  for (int atom = 0; atom < self->molecules->atoms; atom++) {
    if (!q) offsets[atom] = self->molecules->offsets[atom];
    const fg_vec centre = q ? fg_vec_add(self->anchors[atom], 1, displacement_of(self, q, atom))
                            : self->anchors[atom];
    ((fg_vec *)positions)[atom] = fg_vec_add(fg_vec_times(centre, &self->strain), 1, offsets[atom]);
  }
  return log_jacobian;
}

static void observe_displacements(const fg_sparse_target *self, const double *q,
                                  const fg_vec *offsets, double *values) {
  for (int atom = 0; atom < self->molecules->atoms; atom++) {
    const fg_vec moved = fg_vec_add(displacement_of(self, q, atom), 1,
                                    fg_vec_sub(offsets[atom], self->molecules->offsets[atom]));
    values[FG_SEEN_SQUARES] += fg_vec_dot(moved, moved);
    if (self->species_indices[atom] < FEGEN_MOST_SPECIES)
      values[FG_SEEN_SPECIES + self->species_indices[atom]] += fg_vec_dot(moved, moved);
  }
}

static fg_observation observation_of(const fg_sparse_target *self, const double *q,
                                     const fg_vec *offsets, double energy, const double *forces,
                                     const double *virial) {
  fg_observation seen = {{[FG_SEEN_ENERGY] = energy / self->kt}};
  double *own = memcpy(seen.values + FG_SEEN_VIRIAL, virial, 6 * sizeof *virial);
  fg_make_virial_molecular(self->molecules, offsets, forces, self->kt, own);
  seen.values[FG_SEEN_TRACE] = own[0] + own[1] + own[2];
  observe_displacements(self, q, offsets, seen.values);
  return seen;
}

/* Overwrites the forces. Returns the labelling's energy. */
static double pull_forces(const fg_sparse_target *self, const double *q, const fg_vec *offsets,
                          fg_vec *forces, double *gradient) {
  for (int atom = 0; atom < self->molecules->atoms; atom++)
    forces[atom] = fg_vec_scale(-1 / self->kt, forces[atom]);
  const double energy = fg_labelling_energy(&self->rotors, offsets, forces);
  fg_pull_to_coordinates(&self->coordinates, q, forces, gradient);
  const fg_mat transpose = fg_mat_transpose(&self->strain);
  for (int molecule = 0; molecule < self->molecules->count; molecule++) {
    fg_vec *own = (fg_vec *)(gradient + self->coordinates.starts[molecule]);
    *own = fg_vec_times(*own, &transpose);
  }
  return energy;
}

static fegen_status evaluate_lanes(fg_sparse_target *self, int count, const double *q,
                                   double *energies, double *gradients, fg_observation *seen,
                                   fegen_error *error) {
  const size_t rows = fg_sparse_rows(self), atoms = self->molecules->atoms;
  double values[LANES], virials[LANES][6], log_jacobians[LANES];
  int samples[LANES], sent = 0;
  memset(gradients, 0, count * rows * sizeof *gradients);
  for (int sample = 0; sample < count; sample++) {
    energies[sample] = NAN;
    if (!fg_all_finite(rows, q + sample * rows)) continue;
    energies[sample] = INFINITY;
    log_jacobians[sent] = fg_place_atoms(
        self, q + sample * rows, self->positions + 3 * atoms * sent, self->offsets + atoms * sent);
    if (isfinite(log_jacobians[sent])) samples[sent++] = sample;
  }
  if (sent && self->host->evaluate(self->host->user, sent, self->positions, values, self->forces,
                                   seen ? virials[0] : NULL))
    return FG_FAIL(error, FEGEN_POTENTIAL_FAILED, "the potential could not be evaluated");
  for (int i = 0; i < sent; i++) {
    const double *own = q + samples[i] * rows;
    const fg_vec *offsets = self->offsets + atoms * i;
    double *forces = self->forces + 3 * atoms * i;
    if (!fg_all_finite(3 * atoms, forces)) {
      if (values[i] != INFINITY) energies[samples[i]] = NAN;
      continue;
    }
    if (seen) seen[samples[i]] = observation_of(self, own, offsets, values[i], forces, virials[i]);
    energies[samples[i]] =
        values[i] / self->kt - log_jacobians[i] +
        pull_forces(self, own, offsets, (fg_vec *)forces, gradients + samples[i] * rows);
  }
  return FEGEN_OK;
}

static int lanes_from(int first, int count) {
  return count - first < LANES ? count - first : LANES;
}

fegen_status fg_sparse_evaluate(fg_sparse_target *self, int count, const double *q,
                                double *energies, double *gradients, fg_observation *seen,
                                fegen_error *error) {
  const size_t rows = fg_sparse_rows(self);
  for (int first = 0; first < count; first += LANES)
    FG_TRY(evaluate_lanes(self, lanes_from(first, count), q + first * rows, energies + first,
                          gradients + first * rows, seen ? seen + first : NULL, error));
  return FEGEN_OK;
}

static void centre(const fg_hmc_space *space, double *z) {
  (void)space;
  fg_sparse_centre(z);
}

static fegen_status observe(const fg_hmc_space *space, int count, const double *z, double *excess,
                            double *gradients, fg_observation *seen, fegen_error *error) {
  fg_sparse_target *self = space->target;
  const size_t rows = space->rows;
  for (int first = 0; first < count; first += LANES) {
    const int lanes = lanes_from(first, count);
    fg_sparse_colour(space->prior, lanes, z + first * rows, self->q, self->scratch);
    FG_TRY(evaluate_lanes(self, lanes, self->q, excess + first, self->gradients,
                          seen ? seen + first : NULL, error));
    if (gradients)
      fg_sparse_pull(space->prior, lanes, self->gradients, gradients + first * rows, self->scratch);
  }
  for (int i = 0; i < count; i++) excess[i] -= fg_dot(rows, z + i * rows, z + i * rows) / 2;
  for (size_t i = 0; gradients && i < count * rows; i++) gradients[i] -= z[i];
  return FEGEN_OK;
}

static fegen_status locate(const fg_hmc_space *space, const double *z, double *scratch,
                           fg_whereabouts *place, fegen_error *error) {
  fg_sparse_target *self = space->target;
  fg_sparse_colour(space->prior, 1, z, self->q, self->scratch);
  for (int molecule = 0; molecule < self->molecules->count; molecule++)
    ((fg_vec *)scratch)[molecule] = fg_vec_at(self->q + self->coordinates.starts[molecule]);
  FG_TRY(fg_site_constraint_locate(&self->constraint, scratch, place, error));
  if (*place == FG_INSIDE &&
      (!isfinite(fg_shape_molecules(&self->coordinates, self->q, self->offsets)) ||
       fg_has_reoriented(&self->rotors, &self->coordinates, self->q, self->offsets)))
    *place = FG_REORIENTED;
  return FEGEN_OK;
}

fg_hmc_space fg_sparse_space(const fg_sparse_factor *prior, fg_sparse_target *target) {
  return (fg_hmc_space){prior, target, prior->rows, &target->centres, centre, observe, locate};
}
