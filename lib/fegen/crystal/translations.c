/* A translation takes some atom to another, so the vectors from one atom to those around it are the
 * candidates. Each is tried on a few atoms first, which rejects nearly all that are wrong. */
#include "crystal/translations.h"

#include <stdlib.h>

#include "support/linalg.h"

/* The shortest translation of the largest primitive cell lies within so many atoms. */
enum { EXACT_CANDIDATES = 6 * FG_MOST_BASIS_SITES };
/* Enough for three translations of a compact cell of a hundred atoms. */
enum { ROUGH_CANDIDATES = 1000 };
enum { SCREENING_ATOMS = 16, SCORING_ATOMS = 200 };
/* So many atoms take turns as the origin of the candidates, since one may be a defect. */
enum { ORIGINS = 3 };
/* In gaps: an atom matches another within this. Thermal noise at melting is half of it. */
static const double matching_reach = 0.5;
/* The share of atoms that the best translation may leave unmatched. The vector between the two
 * sites of hcp or diamond leaves half. */
static const double most_unmatched = 0.25;
/* Others count as translations up to so many times the best one's share, plus this for noise. That
 * leaves out the near misses of a compound, such as a perovskite's with a fifth. */
static const double unmatched_factor = 2, unmatched_margin = 0.06;
/* How far the box may be from whole cells, before the lattice is made to tile it. */
static const double tiling_tolerance = 0.25;

/* Spread over all atoms by the golden ratio, whatever their order. */
static int sampled_atom(const fg_atoms *atoms, int sample, int samples) {
  if (samples >= atoms->count) return sample;
  return (int)(fmod(0.6180339887498949 * sample, 1) * atoms->count);
}

fg_atoms fg_atoms_of(const fegen_crystal *given, fg_arena *arena) {
  const fg_mat box = fg_given_box(given);
  fg_atoms atoms = {given->atoms, (const fg_vec *)given->positions, .species = given->species};
  atoms.grid = fg_point_grid_create(&box, atoms.positions, atoms.count, arena);
  if (arena->failed) return atoms;
  const int samples = atoms.count < SCORING_ATOMS ? atoms.count : SCORING_ATOMS;
  double gaps[SCORING_ATOMS];
  for (int i = 0; i < samples; i++) {
    const int atom = sampled_atom(&atoms, i, samples);
    gaps[i] = fg_point_grid_gap(&atoms.grid, atom, atoms.positions[atom]);
  }
  fg_sort(samples, gaps);
  atoms.gap = gaps[samples / 2];
  return atoms;
}

typedef struct {
  fg_arena *arena;
  fg_nearby *items;
  size_t count;
} candidate_list;

static bool add_candidate(void *user, const fg_nearby *point) {
  candidate_list *list = user;
  list->items =
      fg_arena_reserve(list->arena, list->items, list->count, list->count + 1, sizeof *point);
  if (!list->arena->failed) list->items[list->count++] = *point;
  return list->arena->failed;
}

static int shorter_first(const void *a, const void *b) {
  const fg_nearby *x = a, *y = b;
  if (x->square != y->square) return x->square < y->square ? -1 : 1;
  return x->index - y->index;
}

/* About so many, and the box's edges; the shortest first. A few images of every atom are enough. */
static candidate_list list_candidates(const fg_atoms *atoms, int origin, int wanted,
                                      fg_arena *arena) {
  const double volume = fabs(fg_mat_determinant(&atoms->grid.box));
  const double radius = cbrt(0.75 / M_PI * volume * fmin(6, (double)wanted / atoms->count));
  candidate_list list = {.arena = arena};
  fg_point_grid_visit(&atoms->grid, atoms->positions[origin], radius, add_candidate, &list);
  for (int k = 0; k < 3; k++) {
    const fg_vec edge = fg_vec_at(atoms->grid.box.m[k]);
    add_candidate(&list, &(fg_nearby){origin, edge, fg_vec_dot(edge, edge)});
  }
  if (arena->failed) return (candidate_list){0};
  qsort(list.items, list.count, sizeof *list.items, shorter_first);
  return list;
}

static fg_nearby image_of(const fg_atoms *atoms, int atom, fg_vec translation, double reach) {
  return fg_point_grid_nearest(&atoms->grid, fg_vec_add(atoms->positions[atom], 1, translation),
                               reach);
}

static bool has_exact_image(const fg_atoms *atoms, int atom, fg_vec translation, double reach) {
  const int image = image_of(atoms, atom, translation, reach).index;
  return image >= 0 && atoms->species[image] == atoms->species[atom];
}

/* Where the last translation failed. A single defect spoils the next one in the same place, which
 * saves a pass over all atoms for each. */
typedef struct {
  int atom;
  fg_vec target;
} mismatch;

static bool is_exact(const fg_atoms *atoms, fg_vec translation, double reach, mismatch *last) {
  const int source =
      fg_point_grid_nearest(&atoms->grid, fg_vec_sub(last->target, translation), reach).index;
  if (!has_exact_image(atoms, last->atom, translation, reach)) return false;
  if (source >= 0 && !has_exact_image(atoms, source, translation, reach)) return false;
  for (int atom = 0; atom < atoms->count; atom++) {
    if (has_exact_image(atoms, atom, translation, reach)) continue;
    *last = (mismatch){atom, fg_vec_add(atoms->positions[atom], 1, translation)};
    return false;
  }
  return true;
}

bool fg_repeats_exactly(const fg_atoms *atoms, double reach, fg_arena *arena) {
  const candidate_list list = list_candidates(atoms, 0, EXACT_CANDIDATES, arena);
  mismatch last = {0, atoms->positions[0]};
  for (size_t i = 0; i < list.count; i++)
    if (list.items[i].index != 0 && is_exact(atoms, list.items[i].vector, reach, &last))
      return true;
  return false;
}

/* Corrects the translation by its mean miss on so many atoms. Returns the share without a match. */
static double refine(const fg_atoms *atoms, int samples, fg_vec *translation) {
  if (samples > atoms->count) samples = atoms->count;
  fg_vec miss = {{0}};
  int matched = 0;
  for (int i = 0; i < samples; i++) {
    const fg_nearby image =
        image_of(atoms, sampled_atom(atoms, i, samples), *translation, matching_reach * atoms->gap);
    if (image.index < 0) continue;
    miss = fg_vec_add(miss, 1, image.vector);
    matched++;
  }
  if (matched) *translation = fg_vec_add(*translation, 1.0 / matched, miss);
  return 1 - (double)matched / samples;
}

/* Refines the candidates, and returns the least unmatched share of any within the box. */
static double score(const fg_atoms *atoms, int origin, candidate_list *list, double *unmatched) {
  double best = 1;
  for (size_t i = 0; i < list->count; i++) {
    fg_nearby *candidate = &list->items[i];
    if (candidate->index == origin) continue; /* a vector of the box, which matches all */
    refine(atoms, SCREENING_ATOMS, &candidate->vector);
    unmatched[i] = refine(atoms, SCREENING_ATOMS, &candidate->vector);
    if (unmatched[i] > 2 * most_unmatched) continue;
    unmatched[i] = refine(atoms, SCORING_ATOMS, &candidate->vector);
    best = fmin(best, unmatched[i]);
  }
  return best;
}

/* In three dimensions, the shortest independent vectors of a lattice are a basis of it. */
static bool choose_basis(const fg_atoms *atoms, const candidate_list *list, const double *unmatched,
                         double allowed, fg_mat *lattice) {
  fg_vec axes[3]; /* orthonormal, and spanning the vectors so far */
  int found = 0;
  for (size_t i = 0; i < list->count && found < 3; i++) {
    if (unmatched[i] > allowed) continue;
    fg_vec vector = list->items[i].vector, rest = vector;
    for (int k = 0; k < found; k++) rest = fg_vec_add(rest, -fg_vec_dot(rest, axes[k]), axes[k]);
    if (fg_vec_norm(rest) < matching_reach * atoms->gap) continue;
    /* Over all atoms the thermal displacements cancel exactly. */
    refine(atoms, atoms->count, &vector);
    rest = vector;
    for (int k = 0; k < found; k++) rest = fg_vec_add(rest, -fg_vec_dot(rest, axes[k]), axes[k]);
    for (int k = 0; k < 3; k++) lattice->m[found][k] = vector.x[k];
    axes[found++] = fg_vec_scale(1 / fg_vec_norm(rest), rest);
  }
  return found == 3;
}

/* Returns the number of cells, or 0 if the lattice does not suit the box. */
static double tile_exactly(const fg_mat *box, fg_mat *lattice) {
  const fg_mat inverse = fg_mat_inverse(lattice);
  fg_mat repeats = fg_mat_times(box, &inverse);
  if (!(fg_mat_fractional_part(&repeats) < tiling_tolerance)) return 0;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) repeats.m[i][j] = rint(repeats.m[i][j]);
  const fg_mat fractions = fg_mat_inverse(&repeats);
  *lattice = fg_mat_times(&fractions, box);
  return fabs(fg_mat_determinant(&repeats));
}

bool fg_find_rough_lattice(const fg_atoms *atoms, fg_arena *arena, fg_mat *lattice) {
  double most_cells = 1;
  /* No lattice is finer than one atom to a cell. */
  for (int turn = 0; turn < ORIGINS && 1.5 * most_cells < atoms->count; turn++) {
    const int origin = turn * (atoms->count - 1) / ORIGINS;
    candidate_list list = list_candidates(atoms, origin, ROUGH_CANDIDATES, arena);
    double *unmatched = FG_NEW(arena, double, list.count);
    if (arena->failed) return false;
    const double best = score(atoms, origin, &list, unmatched);
    fg_mat found;
    if (best > most_unmatched ||
        !choose_basis(atoms, &list, unmatched, unmatched_factor * best + unmatched_margin, &found))
      continue;
    const double cells = tile_exactly(&atoms->grid.box, &found);
    if (cells <= most_cells) continue;
    most_cells = cells;
    *lattice = found;
  }
  return most_cells > 1;
}
