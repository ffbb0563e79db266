/* Moving an atom to another site changes the sum of squares by some cost, and displaces that site's
 * atom. A better assignment is a chain of such moves whose cost is negative, and which ends on a
 * vacant site or where it began. Bellman and Ford's search finds it. It starts only from atoms that
 * have a nearer site than their own, and those are rare. */
#include "crystal/site_constraint.h"

#include "crystal/decoration.h"
#include "crystal/vacant_sites.h"
#include "support/status.h"

/* In spacings. A row that has moved up reaches 0.8 to 1. Vibrations reach this in one sample of 500
 * even in 250 atoms of bcc zirconium at 1600 K. */
static const double displacement_cap = 0.7;
/* In spacings. An atom further from its site has flown off, and the search would cover the box. */
static const double farthest_displacement = 4;
/* In square spacings: a chain must gain more than the rounding of its costs. */
static const double least_gain = 1e-9;

fegen_status fg_site_constraint_create(const fg_crystal *crystal, fg_arena *arena,
                                       fg_site_constraint *constraint, fegen_error *error) {
  fg_point_list sites = {fg_site_positions(crystal, arena), crystal->sites};
  if (!sites.points) return FG_NO_MEMORY(error);
  if (!crystal->decoration) FG_TRY(fg_add_vacant_sites(crystal, arena, &sites, error));
  const fg_mat box = fg_crystal_box(crystal);
  *constraint = (fg_site_constraint){crystal, sites.count, sites.points,
                                     fg_point_grid_create(&box, sites.points, sites.count, arena),
                                     FG_NEW(arena, double, crystal->sites)};
  if (arena->failed) return FG_NO_MEMORY(error);
  for (int site = 0; site < crystal->sites; site++)
    constraint->safe_squares[site] =
        pow(fg_point_grid_gap(&constraint->grid, site, constraint->sites[site]) / 2, 2);
  return FEGEN_OK;
}

typedef struct {
  const fg_site_constraint *constraint;
  const fg_vec *u;
  fg_vec centre;   /* of the atoms' displacements */
  double *costs;   /* per site: of the best chain that displaces its atom, if negative */
  int *sources;    /* per site: 1 + the site before it in that chain, or 0 */
  bool *is_queued; /* per site */
  int *queue;      /* a ring */
  size_t head, tail;
  int site; /* whose atom is being moved */
} search;

static bool is_vacant(const fg_site_constraint *constraint, int site) {
  return site >= constraint->crystal->sites ||
         fg_site_species(constraint->crystal, site) == FG_VACANT;
}

static fg_vec displacement_of(const search *self, int site) {
  const fg_decoration *decoration = self->constraint->crystal->decoration;
  const fg_vec moved = fg_vec_sub(self->u[site], self->centre);
  return decoration ? fg_vec_add(moved, 1, decoration->offsets[site]) : moved;
}

static void enqueue(search *self, int site) {
  if (self->is_queued[site]) return;
  self->is_queued[site] = true;
  self->queue[self->tail++ % self->constraint->crystal->sites] = site;
}

/* True if this move completes a better assignment. */
static bool try_move(void *user, const fg_nearby *target) {
  search *self = user;
  const fg_vec own = displacement_of(self, self->site);
  const double cost = self->costs[self->site] + target->square - fg_vec_dot(own, own);
  const double margin = least_gain * pow(self->constraint->crystal->spacing, 2);
  if (is_vacant(self->constraint, target->index)) return cost < -margin;
  if (!(cost < self->costs[target->index] - margin)) return false;

  for (int earlier = self->site; earlier >= 0; earlier = self->sources[earlier] - 1)
    if (earlier == target->index) return true;
  self->costs[target->index] = cost;
  self->sources[target->index] = 1 + self->site;
  enqueue(self, target->index);
  return false;
}

static bool finds_better_assignment(search *self) {
  const fg_site_constraint *constraint = self->constraint;
  const int sites = constraint->crystal->sites;
  const double farthest = farthest_displacement * fg_crystal_room(constraint->crystal);
  for (int site = 0; site < sites; site++) {
    if (is_vacant(constraint, site)) continue;
    const fg_vec own = displacement_of(self, site);
    if (!(fg_vec_norm(own) < farthest)) return true;
    if (fg_vec_dot(own, own) > constraint->safe_squares[site]) enqueue(self, site);
  }
  while (self->head < self->tail) {
    self->site = self->queue[self->head++ % sites];
    self->is_queued[self->site] = false;
    const fg_vec own = displacement_of(self, self->site);
    const double reach = sqrt(fg_vec_dot(own, own) - self->costs[self->site]);
    if (fg_point_grid_visit(&constraint->grid, fg_vec_add(constraint->sites[self->site], 1, own),
                            reach, try_move, self))
      return true;
  }
  return false;
}

static bool is_beyond_cap(const search *self) {
  const double longest = displacement_cap * fg_crystal_room(self->constraint->crystal);
  for (int site = 0; site < self->constraint->crystal->sites; site++)
    if (!is_vacant(self->constraint, site) && fg_vec_norm(displacement_of(self, site)) > longest)
      return true;
  return false;
}

fegen_status fg_site_constraint_locate(const fg_site_constraint *constraint, const double *u,
                                       fg_whereabouts *place, fegen_error *error) {
  const int sites = constraint->crystal->sites;
  fg_arena scratch = {0};
  search self = {.constraint = constraint,
                 .u = (const fg_vec *)u,
                 .costs = FG_NEW(&scratch, double, sites),
                 .sources = FG_NEW(&scratch, int, sites),
                 .is_queued = FG_NEW(&scratch, bool, sites),
                 .queue = FG_NEW(&scratch, int, sites)};
  fg_vec sum = {{0}};
  for (int site = 0; site < sites; site++)
    if (!is_vacant(constraint, site)) sum = fg_vec_add(sum, 1, displacement_of(&self, site));
  self.centre = fg_vec_scale(1.0 / fg_crystal_atoms(constraint->crystal), sum);

  const bool failed = scratch.failed;
  if (failed || finds_better_assignment(&self))
    *place = FG_REARRANGED;
  else
    *place = is_beyond_cap(&self) ? FG_BEYOND_CAP : FG_INSIDE;
  fg_arena_free(&scratch);
  return failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}
