#include "crystal/crystal.h"

#include <stdlib.h>

#include "crystal/decoration.h"

/* This times the cube root of the volume per site is a floor that no simple lattice's spacing falls
 * much below. */
static const double least_room = 0.85;

int fg_crystal_atoms(const fg_crystal *crystal) {
  return crystal->sites - (crystal->decoration ? crystal->decoration->vacancy_count : 0);
}

int fg_site_species(const fg_crystal *crystal, int site) {
  if (crystal->decoration) return crystal->decoration->species[site];
  return crystal->species[site % crystal->basis_count];
}

int fg_site_species_index(const fg_crystal *crystal, int site) {
  if (crystal->decoration) return crystal->decoration->species_indices[site];
  return crystal->species_indices[site % crystal->basis_count];
}

double fg_crystal_room(const fg_crystal *crystal) {
  return fmax(crystal->spacing, least_room * cbrt(fg_crystal_volume(crystal) / crystal->sites));
}

static int floor_divide(int a, int b) { return a / b - (a % b < 0); }

/* Euclid's algorithm on the rows, which leaves the lattice that they span unchanged. */
static void make_hermite(fg_shift rows[3]) {
  for (int axis = 2; axis >= 0; axis--) {
    for (int row = 0; row < axis; row++) {
      while (rows[row].n[axis] != 0) {
        const fg_shift rest =
            fg_shift_add(rows[axis], -(rows[axis].n[axis] / rows[row].n[axis]), rows[row]);
        rows[axis] = rows[row];
        rows[row] = rest;
      }
    }
    if (rows[axis].n[axis] < 0) rows[axis] = fg_shift_add(rows[axis], -2, rows[axis]);
  }
  for (int row = 1; row < 3; row++)
    for (int axis = row - 1; axis >= 0; axis--)
      rows[row] =
          fg_shift_add(rows[row], -floor_divide(rows[row].n[axis], rows[axis].n[axis]), rows[axis]);
}

double fg_crystal_fill_box(fg_crystal *crystal, const fg_mat *box) {
  crystal->inverse_lattice = fg_mat_inverse(&crystal->lattice);
  const fg_mat repeats = fg_mat_times(box, &crystal->inverse_lattice);
  fg_mat whole;
  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3; j++) {
      whole.m[i][j] = rint(repeats.m[i][j]);
      if (!(fabs(whole.m[i][j]) <= FG_MOST_ATOMS)) return INFINITY;
    }
    crystal->box[i] = fg_vec_round(fg_vec_at(whole.m[i]));
  }
  const double cells = fabs(fg_mat_determinant(&whole));
  if (cells < 1 || cells * crystal->basis_count > FG_MOST_ATOMS) return INFINITY;
  make_hermite(crystal->box);
  crystal->cells = (int)cells;
  crystal->sites = crystal->cells * crystal->basis_count;
  return fg_mat_fractional_part(&repeats);
}

void fg_crystal_deform(fg_crystal *crystal, const fg_mat *deformation) {
  crystal->lattice = fg_mat_times(&crystal->lattice, deformation);
  for (int b = 0; b < crystal->basis_count; b++)
    crystal->basis[b] = fg_vec_times(crystal->basis[b], deformation);
  for (int site = 0; crystal->decoration && site < crystal->sites; site++)
    crystal->decoration->offsets[site] =
        fg_vec_times(crystal->decoration->offsets[site], deformation);
  crystal->spacing *= cbrt(fabs(fg_mat_determinant(deformation)));
}

static double largest_strain(const fg_mat *deformation) {
  double largest = 0;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) largest = fmax(largest, fabs(deformation->m[i][j] - (i == j)));
  return largest;
}

/* The whole numbers of primitive vectors that come nearest to each edge of the box, once the box's
 * axes have been divided by these stretches. */
static fg_mat nearest_repeats(const fg_crystal *crystal, fg_mat box, const double stretches[3]) {
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) box.m[i][j] /= stretches[j];
  const fg_mat inverse = fg_mat_inverse(&crystal->lattice);
  fg_mat repeats = fg_mat_times(&box, &inverse);
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) repeats.m[i][j] = rint(repeats.m[i][j]);
  return repeats;
}

/* Over twenty cells, a strain of 3% is more than half a cell, and rounding alone would miscount
 * them. So a grid of stretches is tried. */
bool fg_crystal_find_deformation(const fg_crystal *crystal, const fg_mat *box, int sites,
                                 double most_strain, fg_mat *deformation) {
  enum { REACH = 8, POINTS = 2 * REACH + 1 };
  double least = INFINITY;
  for (int trial = 0; trial < POINTS * POINTS * POINTS; trial++) {
    const int indices[3] = {trial % POINTS, trial / POINTS % POINTS, trial / (POINTS * POINTS)};
    double stretches[3];
    for (int k = 0; k < 3; k++) stretches[k] = 1 + most_strain * (indices[k] - REACH) / REACH;
    const fg_mat repeats = nearest_repeats(crystal, *box, stretches);
    if (fabs(fg_mat_determinant(&repeats)) * crystal->basis_count != sites) continue;

    const fg_mat unstrained = fg_mat_times(&repeats, &crystal->lattice);
    const fg_mat inverse = fg_mat_inverse(&unstrained);
    const fg_mat candidate = fg_mat_times(&inverse, box);
    if (largest_strain(&candidate) >= least) continue;
    least = largest_strain(&candidate);
    *deformation = candidate;
  }
  return least <= most_strain;
}

bool fg_crystal_index_species(fg_crystal *crystal, fg_arena *arena) {
  crystal->species_indices = FG_NEW(arena, int, crystal->basis_count);
  crystal->species_count = 0;
  for (int b = 0; crystal->species_indices && b < crystal->basis_count; b++) {
    int first = 0;
    while (crystal->species[first] != crystal->species[b]) first++;
    if (first < b) continue;
    crystal->species_count++;
    for (int other = 0; other < crystal->basis_count; other++)
      crystal->species_indices[other] += crystal->species[other] > crystal->species[b];
  }
  return crystal->species_indices != NULL;
}

fg_mat fg_crystal_box(const fg_crystal *crystal) {
  fg_mat repeats;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) repeats.m[i][j] = crystal->box[i].n[j];
  return fg_mat_times(&repeats, &crystal->lattice);
}

double fg_crystal_volume(const fg_crystal *crystal) {
  return crystal->cells * fabs(fg_mat_determinant(&crystal->lattice));
}

int fg_crystal_cell(const fg_crystal *crystal, fg_shift shift) {
  int cell = 0;
  for (int axis = 2; axis >= 0; axis--) {
    const int length = crystal->box[axis].n[axis];
    shift = fg_shift_add(shift, -floor_divide(shift.n[axis], length), crystal->box[axis]);
    cell = cell * length + shift.n[axis];
  }
  return cell;
}

fg_shift fg_crystal_shift(const fg_crystal *crystal, int cell) {
  fg_shift shift;
  for (int axis = 0; axis < 3; axis++) {
    shift.n[axis] = cell % crystal->box[axis].n[axis];
    cell /= crystal->box[axis].n[axis];
  }
  return shift;
}

fg_vec fg_crystal_translation(const fg_crystal *crystal, fg_shift shift) {
  return fg_vec_times(fg_shift_vec(shift), &crystal->lattice);
}

fg_vec fg_site_position(const fg_crystal *crystal, int site) {
  const fg_shift shift = fg_crystal_shift(crystal, site / crystal->basis_count);
  return fg_vec_add(fg_crystal_translation(crystal, shift), 1,
                    crystal->basis[site % crystal->basis_count]);
}

int fg_moved_site(const fg_crystal *crystal, int site, fg_shift shift) {
  const fg_shift from = fg_crystal_shift(crystal, site / crystal->basis_count);
  return fg_crystal_cell(crystal, fg_shift_add(from, 1, shift)) * crystal->basis_count +
         site % crystal->basis_count;
}

fg_vec *fg_site_positions(const fg_crystal *crystal, fg_arena *arena) {
  fg_vec *positions = FG_NEW(arena, fg_vec, crystal->sites);
  for (int site = 0; positions && site < crystal->sites; site++)
    positions[site] = fg_site_position(crystal, site);
  return positions;
}

fg_location fg_crystal_locate(const fg_crystal *crystal, fg_vec point, int species) {
  fg_location best = {.basis = -1};
  double nearest = INFINITY;
  for (int b = 0; b < crystal->basis_count; b++) {
    if (species != FG_ANY_SPECIES && crystal->species[b] != species) continue;
    const fg_vec relative = fg_vec_sub(point, crystal->basis[b]);
    const fg_shift shift = fg_vec_round(fg_vec_times(relative, &crystal->inverse_lattice));
    const fg_vec offset = fg_vec_sub(relative, fg_crystal_translation(crystal, shift));
    if (fg_vec_dot(offset, offset) >= nearest) continue;
    nearest = fg_vec_dot(offset, offset);
    best = (fg_location){b, shift, offset};
  }
  return best;
}
