#include "crystal/site_assignment.h"

/* Lengths are in the atoms' median gap. */

/* The atoms of one site, folded into a cell, lie within this of their mean. */
static const double site_radius = 0.5;
enum { CENTRING_ROUNDS = 4 };
/* An atom further than this from every site is an interstitial. */
static const double farthest_site = 0.8;
/* Two atoms that share a site are a split interstitial if both are this far from it. */
static const double split_distance = 0.3;
/* A hot atom may be nearer to a neighbour's site than to its own. It gets its own by moves that add
 * up to this much to the square distances, the cheapest first. A real pair of a vacancy and an
 * interstitial would take a unit or more. */
static const double allowances[] = {0.15, 0.3, 0.6};
enum { MOST_MOVES = 8 };

/* Moves the centre to the mean of the atoms that fold near it, and returns their number. */
static int recentre(const fg_atoms *atoms, const fg_crystal *lattice, fg_vec *centre, bool *near) {
  fg_vec sum = {{0}};
  int members = 0;
  for (int atom = 0; atom < atoms->count; atom++) {
    const fg_vec offset = fg_near_image(fg_vec_sub(atoms->positions[atom], *centre),
                                        &lattice->lattice, &lattice->inverse_lattice);
    if (fg_vec_norm(offset) > site_radius * atoms->gap) continue;
    sum = fg_vec_add(sum, 1, offset);
    members++;
    if (near) near[atom] = true;
  }
  if (members) *centre = fg_vec_add(*centre, 1.0 / members, sum);
  return members;
}

static bool is_known_site(const fg_atoms *atoms, const fg_crystal *lattice, fg_vec centre) {
  for (int b = 0; b < lattice->basis_count; b++) {
    const fg_vec offset = fg_near_image(fg_vec_sub(lattice->basis[b], centre), &lattice->lattice,
                                        &lattice->inverse_lattice);
    if (fg_vec_norm(offset) < site_radius * atoms->gap) return true;
  }
  return false;
}

/* A site is a place in the cell that has an atom in more than half of the cells. */
static void find_basis(const fg_atoms *atoms, bool *covered, fg_crystal *lattice) {
  lattice->basis_count = 0;
  for (int atom = 0; atom < atoms->count && lattice->basis_count < FG_MOST_BASIS_SITES; atom++) {
    if (covered[atom]) continue;
    fg_vec centre = atoms->positions[atom];
    int members = 0;
    for (int round = 0; round < CENTRING_ROUNDS; round++)
      members = recentre(atoms, lattice, &centre, NULL);
    recentre(atoms, lattice, &centre, covered);
    if (2 * members > lattice->cells && !is_known_site(atoms, lattice, centre))
      lattice->basis[lattice->basis_count++] = centre;
  }
  lattice->sites = lattice->cells * lattice->basis_count;
}

typedef struct {
  const fg_atoms *atoms;
  fg_site_assignment *assignment;
  fg_point_grid sites;
  fg_nearby *nearest; /* per atom */
  bool *is_claimed;   /* per site: by a move that is being tried */
} usher;

typedef struct {
  usher *usher;
  int atom, moves;
  double allowance;
} move;

static void assign(usher *self, int atom, const fg_nearby *site) {
  self->assignment->occupants[site->index] = atom;
  self->assignment->offsets[site->index] = fg_vec_scale(-1, site->vector);
}

static bool find_room(move attempt);

static bool try_site(void *user, const fg_nearby *site) {
  const move *attempt = user;
  usher *self = attempt->usher;
  if (self->is_claimed[site->index]) return false;
  const int occupant = self->assignment->occupants[site->index];
  const double left = attempt->allowance - (site->square - self->nearest[attempt->atom].square);
  self->is_claimed[site->index] = true;
  const bool is_free = occupant < 0 || find_room((move){self, occupant, attempt->moves + 1, left});
  self->is_claimed[site->index] = false;
  if (is_free) assign(self, attempt->atom, site);
  return is_free;
}

/* Assigns an atom, if need be by moving others on. */
static bool find_room(move attempt) {
  const usher *self = attempt.usher;
  /* The margin keeps the nearest site within the radius, whatever the rounding. */
  const double radius = sqrt(1.001 * self->nearest[attempt.atom].square + attempt.allowance);
  return attempt.moves < MOST_MOVES && attempt.allowance >= 0 &&
         fg_point_grid_visit(&self->sites, self->atoms->positions[attempt.atom], radius, try_site,
                             &attempt);
}

/* For an atom whose nearest site has gone to a nearer one. */
static void assign_latecomer(usher *self, int atom) {
  const double gap = self->atoms->gap;
  for (size_t i = 0; i < sizeof allowances / sizeof *allowances; i++)
    if (find_room((move){self, atom, 0, allowances[i] * gap * gap})) return;

  const fg_nearby *site = &self->nearest[atom];
  const fg_vec other = self->assignment->offsets[site->index];
  if (fg_vec_norm(other) < split_distance * gap || fg_vec_dot(other, site->vector) < 0) return;
  self->assignment->occupants[site->index] = -1;
  self->assignment->offsets[site->index] = (fg_vec){{0}};
}

static void assign_all(usher *self, bool *is_late) {
  const fg_atoms *atoms = self->atoms;
  int *occupants = self->assignment->occupants;
  for (int site = 0; site < self->assignment->lattice.sites; site++) occupants[site] = -1;
  for (int atom = 0; atom < atoms->count; atom++) {
    const fg_nearby site = self->nearest[atom] =
        fg_point_grid_nearest(&self->sites, atoms->positions[atom], farthest_site * atoms->gap);
    if (site.index < 0) continue;
    const int rival = occupants[site.index];
    const bool wins = rival < 0 || site.square < self->nearest[rival].square;
    if (rival >= 0) is_late[wins ? rival : atom] = true;
    if (wins) assign(self, atom, &site);
  }
  for (int atom = 0; atom < atoms->count; atom++)
    if (is_late[atom]) assign_latecomer(self, atom);
}

bool fg_assign_sites(const fg_atoms *atoms, const fg_mat *lattice, fg_arena *arena,
                     fg_site_assignment *assignment) {
  fg_crystal *crystal = &assignment->lattice;
  *crystal = (fg_crystal){.basis_count = 1,
                          .lattice = *lattice,
                          .basis = FG_NEW(arena, fg_vec, FG_MOST_BASIS_SITES),
                          .spacing = atoms->gap};
  bool *covered = FG_NEW(arena, bool, atoms->count), *is_late = FG_NEW(arena, bool, atoms->count);
  if (arena->failed || !isfinite(fg_crystal_fill_box(crystal, &atoms->grid.box))) return false;
  find_basis(atoms, covered, crystal);
  if (crystal->sites == 0) return false;

  const fg_vec *sites = fg_site_positions(crystal, arena);
  if (!sites) return false;
  assignment->occupants = FG_NEW(arena, int, crystal->sites);
  assignment->offsets = FG_NEW(arena, fg_vec, crystal->sites);
  usher self = {atoms, assignment,
                fg_point_grid_create(&atoms->grid.box, sites, crystal->sites, arena),
                FG_NEW(arena, fg_nearby, atoms->count), FG_NEW(arena, bool, crystal->sites)};
  if (arena->failed) return false;
  assign_all(&self, is_late);
  return true;
}
