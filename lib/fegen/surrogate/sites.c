#include "surrogate/sites.h"

#include "crystal/point_grid.h"

/* A crystal has melted once this share of its atoms are so many spacings from their sites. */
static const double strayed_share = 0.1, strayed_distance = 0.7;
/* In spacings: an atom this near to its site is taken to belong to it. */
static const double near_distance = 0.5;

typedef struct {
  const fg_fluid *fluid;
  const double *sites, *fractions;
  fg_vec drift; /* of the whole crystal */
} placement;

/* As fractions. */
static fg_vec offset_of(const placement *self, int atom, int site) {
  fg_vec offset =
      fg_vec_sub(fg_vec_at(self->fractions + 3 * atom), fg_vec_at(self->sites + 3 * site));
  for (int k = 0; k < 3; k++) offset.x[k] = remainder(offset.x[k] - self->drift.x[k], 1);
  return offset;
}

static fg_vec displacement_of(const placement *self, int atom, int site) {
  return fg_vec_times(offset_of(self, atom, site), &self->fluid->box);
}

static placement placement_of(const fg_fluid *fluid, const double *sites, const double *fractions) {
  placement self = {fluid, sites, fractions, {{0}}};
  self.drift = offset_of(&self, 0, 0);
  fg_vec drift = self.drift;
  for (int atom = 0; atom < fluid->atoms; atom++)
    drift = fg_vec_add(drift, 1.0 / fluid->atoms, offset_of(&self, atom, atom));
  self.drift = drift;
  return self;
}

static bool may_have_site(const fg_fluid *fluid, int atom, int site) {
  const int own = fluid->types[atom], other = fluid->types[site];
  return own == other || (fg_is_swapped(fluid, own) && fg_is_swapped(fluid, other));
}

static int nearest_free_site(const placement *self, const bool *is_taken, int atom) {
  int nearest = 0;
  double least = INFINITY;
  for (int site = 0; site < self->fluid->atoms; site++) {
    if (is_taken[site] || !may_have_site(self->fluid, atom, site)) continue;
    const double distance = fg_vec_norm(displacement_of(self, atom, site));
    if (distance < least) nearest = site;
    least = fmin(least, distance);
  }
  return nearest;
}

int *fg_occupied_sites(const fg_fluid *fluid, const double *sites, const double *fractions,
                       fg_arena *arena) {
  int *site_of = FG_NEW(arena, int, fluid->atoms);
  bool *is_taken = FG_NEW(arena, bool, fluid->atoms);
  fg_vec *points = FG_NEW(arena, fg_vec, fluid->atoms);
  if (arena->failed) return NULL;
  fg_fluid_positions(fluid, sites, (double *)points);
  const fg_point_grid grid = fg_point_grid_create(&fluid->given_box, points, fluid->atoms, arena);
  if (arena->failed) return NULL;
  for (int atom = 0; atom < fluid->atoms; atom++) {
    const fg_vec place = fg_vec_times(fg_vec_at(fractions + 3 * atom), &fluid->given_box);
    const int site = fg_point_grid_nearest(&grid, place, near_distance * fluid->spacing).index;
    site_of[atom] = site >= 0 && !is_taken[site] && may_have_site(fluid, atom, site) ? site : -1;
    if (site_of[atom] >= 0) is_taken[site] = true;
  }
  const placement still = {fluid, sites, fractions, {{0}}};
  for (int atom = 0; atom < fluid->atoms; atom++)
    if (site_of[atom] < 0)
      is_taken[site_of[atom] = nearest_free_site(&still, is_taken, atom)] = true;
  return site_of;
}

const double *fg_own_sites(const fg_fluid *fluid, const double *sites, const double *fractions,
                           fg_arena *arena) {
  if (!fluid->swapped) return sites;
  const int *site_of = fg_occupied_sites(fluid, sites, fractions, arena);
  fg_vec *own = FG_NEW(arena, fg_vec, fluid->atoms);
  if (arena->failed) return sites;
  for (int atom = 0; atom < fluid->atoms; atom++) own[atom] = fg_vec_at(sites + 3 * site_of[atom]);
  return (const double *)own;
}

bool fg_has_left_sites(const fg_fluid *fluid, const double *sites, const double *fractions) {
  const placement self = placement_of(fluid, sites, fractions);
  int strayed = 0;
  for (int atom = 0; atom < fluid->atoms; atom++)
    strayed += fg_vec_norm(displacement_of(&self, atom, atom)) > strayed_distance * fluid->spacing;
  return strayed > strayed_share * fluid->atoms;
}

void fg_positions_near_sites(const fg_fluid *fluid, const double *sites, const double *fractions,
                             double *positions) {
  const placement self = placement_of(fluid, sites, fractions);
  for (int atom = 0; atom < fluid->atoms; atom++)
    ((fg_vec *)positions)[atom] =
        fg_vec_times(fg_vec_add(fg_vec_at(sites + 3 * atom), 1, offset_of(&self, atom, atom)),
                     &fluid->given_box);
}

static fg_vec nearest_displacement(const placement *self, int atom) {
  const fg_fluid *fluid = self->fluid;
  fg_vec nearest = displacement_of(self, atom, atom);
  for (int site = 0; site < fluid->atoms && fg_vec_norm(nearest) > near_distance * fluid->spacing;
       site++) {
    const fg_vec other = displacement_of(self, atom, site);
    if (fluid->types[site] == fluid->types[atom] && fg_vec_norm(other) < fg_vec_norm(nearest))
      nearest = other;
  }
  return nearest;
}

bool fg_observe_displacements(const fg_fluid *fluid, const double *sites, const double *fractions,
                              fg_observation *seen) {
  const placement self = placement_of(fluid, sites, fractions);
  fg_vec centre = {{0}};
  for (int atom = 0; atom < fluid->atoms; atom++)
    centre = fg_vec_add(centre, 1.0 / fluid->atoms, nearest_displacement(&self, atom));
  bool is_whole = true;
  for (int atom = 0; atom < fluid->atoms; atom++) {
    const double distance = fg_vec_norm(fg_vec_sub(nearest_displacement(&self, atom), centre));
    seen->values[FG_SEEN_SQUARES] += distance * distance;
    seen->values[FG_SEEN_SPECIES + fluid->types[atom]] += distance * distance;
    is_whole = is_whole && distance < strayed_distance * fluid->spacing;
  }
  return is_whole;
}
