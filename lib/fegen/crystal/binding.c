#include "crystal/binding.h"

#include <string.h>

#include "support/status.h"

/* Assigns every atom to its nearest site, and recentres the drift. False unless each atom is
 * within `reach` of a site of its own. */
static bool assign(const fg_crystal *crystal, const fegen_crystal *given, double reach, bool *taken,
                   fg_binding *binding) {
  memset(taken, 0, (size_t)crystal->sites * sizeof *taken);
  fg_vec mean = {{0}};
  for (int atom = 0; atom < given->atoms; atom++) {
    const fg_vec position = fg_vec_at(given->positions + 3 * atom);
    const int species = crystal->decoration ? FG_ANY_SPECIES : given->species[atom];
    const fg_location at =
        fg_crystal_locate(crystal, fg_vec_sub(position, binding->drift), species);
    if (at.basis < 0 || fg_vec_norm(at.offset) > reach) return false;
    const int site = fg_crystal_cell(crystal, at.shift) * crystal->basis_count + at.basis;
    if (taken[site]) return false;
    taken[site] = true;
    binding->sites[atom] = site;
    binding->anchors[atom] = fg_vec_sub(position, at.offset);
    mean = fg_vec_add(mean, 1.0 / given->atoms, at.offset);
  }
  binding->drift = fg_vec_add(binding->drift, 1, mean);
  for (int atom = 0; atom < given->atoms; atom++)
    binding->anchors[atom] = fg_vec_add(binding->anchors[atom], 1, mean);
  return true;
}

/* Hot atoms stay within this bound, and another stacking of the same planes does not. */
static bool is_close(const fg_crystal *crystal, const fegen_crystal *given,
                     const fg_binding *binding) {
  double squares = 0;
  for (int atom = 0; atom < given->atoms; atom++) {
    const fg_vec offset =
        fg_vec_sub(fg_vec_at(given->positions + 3 * atom), binding->anchors[atom]);
    squares += fg_vec_dot(offset, offset);
  }
  return sqrt(squares / given->atoms) < 0.25 * crystal->spacing;
}

/* The lattice looks the same from every cell, but its decoration does not. */
static bool align_decoration(const fg_crystal *crystal, const fegen_crystal *given,
                             fg_binding *binding) {
  for (int cell = 0; cell < crystal->cells; cell++) {
    const fg_shift shift = fg_crystal_shift(crystal, cell);
    int atom = 0;
    while (atom < given->atoms &&
           fg_site_species(crystal, fg_moved_site(crystal, binding->sites[atom], shift)) ==
               given->species[atom])
      atom++;
    if (atom < given->atoms) continue;
    for (atom = 0; atom < given->atoms; atom++)
      binding->sites[atom] = fg_moved_site(crystal, binding->sites[atom], shift);
    binding->drift = fg_vec_sub(binding->drift, fg_crystal_translation(crystal, shift));
    return true;
  }
  return false;
}

fegen_status fg_bind(const fg_crystal *crystal, const fegen_crystal *given, const char *origin,
                     fg_arena *arena, fg_binding *binding, fegen_error *error) {
  binding->sites = FG_NEW(arena, int, given->atoms);
  binding->anchors = FG_NEW(arena, fg_vec, given->atoms);
  bool *taken = FG_NEW(arena, bool, crystal->sites);
  if (arena->failed) return FG_NO_MEMORY(error);

  /* First with no drift, then with the first atom on each site in turn. */
  for (int b = -1; b < crystal->basis_count; b++) {
    binding->drift =
        b < 0 ? (fg_vec){{0}} : fg_vec_sub(fg_vec_at(given->positions), crystal->basis[b]);
    if (assign(crystal, given, 0.7 * crystal->spacing, taken, binding) &&
        is_close(crystal, given, binding) &&
        (!crystal->decoration || align_decoration(crystal, given, binding)))
      return FEGEN_OK;
  }
  return FG_FAIL(error, FEGEN_WRONG_CRYSTAL,
                 "the atoms do not match the sites and types of model '%s'; put them back on their "
                 "sites, or train a model for this crystal",
                 origin);
}
