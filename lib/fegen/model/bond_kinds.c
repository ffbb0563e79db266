#include "model/bond_kinds.h"

#include "crystal/decoration.h"
#include "support/linalg.h"

/* Species beyond so many share a label. */
enum { LABELLED_SPECIES = 8, LABELS = 2 * LABELLED_SPECIES };
/* A bond's stiffness changes by a tenth for each percent of length, so the strongest class is also
 * sorted by length: into up to so many kinds, of at least so many bonds. */
enum { MOST_LENGTHS = 4, BONDS_PER_LENGTH = 48 };
/* Fewer bonds than this would fit noise. */
enum { FEWEST_BONDS = 4 };
/* Stands for no bound; a model file holds only finite numbers. */
static const double any_extension = 1e30;

static int far_site(const fg_crystal *crystal, fg_pair pair, int cell) {
  return fg_moved_site(crystal, cell * crystal->basis_count + pair.to, pair.shift);
}

fg_bond_placer fg_bond_placer_create(const fg_prior *prior, const fg_cluster_terms *terms,
                                     fg_arena *arena) {
  const fg_crystal *crystal = prior->crystal;
  const fg_bond_placer placer = {prior, terms, fg_prior_positions(prior, arena),
                                 FG_NEW(arena, int, crystal->sites)};
  if (arena->failed) return placer;
  for (int site = 0; site < crystal->sites; site++) {
    const int index = fg_site_species_index(crystal, site);
    placer.labels[site] = index < 0 ? -1 : 2 * (int)fmin(index, LABELLED_SPECIES - 1);
  }
  for (int bond = 0; bond < terms->bond_count && terms->bonds[bond].class_index == 0; bond++) {
    const fg_pair pair = terms->bonds[bond].pair;
    for (int cell = 0; cell < crystal->cells; cell++) {
      int *near = &placer.labels[cell * crystal->basis_count + pair.from];
      int *far = &placer.labels[far_site(crystal, pair, cell)];
      if (*near < 0) *far |= 1;
      if (*far < 0) *near |= 1;
    }
  }
  return placer;
}

fg_placed_bond fg_place_bond(const fg_bond_placer *placer, int bond, int cell) {
  const fg_crystal *crystal = placer->prior->crystal;
  const fg_pair pair = placer->terms->bonds[bond].pair;
  const int near = cell * crystal->basis_count + pair.from, far = far_site(crystal, pair, cell);
  const fg_vec *offsets = crystal->decoration->offsets;
  const fg_vec plain = fg_pair_vector(crystal, placer->positions, pair);
  const fg_vec vector = fg_vec_add(plain, 1, fg_vec_sub(offsets[far], offsets[near]));
  const int a = placer->labels[near], b = placer->labels[far];
  return (fg_placed_bond){vector,
                          a < 0 || b < 0,
                          {a < b ? a : b, a < b ? b : a},
                          fg_vec_norm(vector) / fg_vec_norm(plain) - 1};
}

int fg_placed_bond_offset(const fg_cluster_terms *terms, int bond, const fg_placed_bond *placed) {
  const int class_index = terms->bonds[bond].class_index;
  for (int k = 0; k < terms->kind_count; k++) {
    const fg_bond_kind *kind = &terms->kinds[k];
    if (kind->class_index == class_index && kind->labels[0] == placed->labels[0] &&
        kind->labels[1] == placed->labels[1] && placed->extension <= terms->kind_extensions[k])
      return fg_kind_offset(terms, k);
  }
  return fg_pair_offset(class_index);
}

/* Splits the bonds of one class and pair of labels, given their extensions. */
static void add_kinds(fg_bond_kind kind, size_t count, double *extensions,
                      fg_cluster_terms *terms) {
  const size_t lengths = kind.class_index == 0
                             ? (size_t)fmax(1, fmin(MOST_LENGTHS, (double)count / BONDS_PER_LENGTH))
                             : 1;
  if (count < FEWEST_BONDS || terms->kind_count + lengths > FG_MOST_BOND_KINDS) return;
  fg_sort(count, extensions);
  for (size_t i = 1; i <= lengths; i++) {
    const size_t next = i * count / lengths;
    terms->kinds[terms->kind_count] = kind;
    terms->kind_extensions[terms->kind_count++] =
        i == lengths ? any_extension : (extensions[next - 1] + extensions[next]) / 2;
  }
}

static void choose_for_class(const fg_bond_placer *placer, fg_range bonds, fg_arena *scratch,
                             fg_cluster_terms *terms) {
  const int cells = placer->prior->crystal->cells;
  double *extensions[LABELS][LABELS] = {0};
  size_t counts[LABELS][LABELS] = {0};
  for (int bond = bonds.begin; bond < bonds.end; bond++) {
    for (int cell = 0; cell < cells; cell++) {
      const fg_placed_bond placed = fg_place_bond(placer, bond, cell);
      if (placed.has_ghost) continue;
      double **list = &extensions[placed.labels[0]][placed.labels[1]];
      size_t *count = &counts[placed.labels[0]][placed.labels[1]];
      *list = fg_arena_reserve(scratch, *list, *count, *count + 1, sizeof(double));
      if (scratch->failed) return;
      (*list)[(*count)++] = placed.extension;
    }
  }
  for (int a = 0; a < LABELS; a++)
    for (int b = a; b < LABELS; b++)
      add_kinds((fg_bond_kind){terms->bonds[bonds.begin].class_index, {a, b}}, counts[a][b],
                extensions[a][b], terms);
}

void fg_choose_bond_kinds(const fg_prior *prior, fg_arena *arena, fg_arena *scratch,
                          fg_cluster_terms *terms) {
  terms->kinds = FG_NEW(arena, fg_bond_kind, FG_MOST_BOND_KINDS);
  terms->kind_extensions = FG_NEW(arena, double, FG_MOST_BOND_KINDS);
  const fg_bond_placer placer = fg_bond_placer_create(prior, terms, scratch);
  for (fg_range bonds = {0}; bonds.end < terms->bond_count && !arena->failed && !scratch->failed;) {
    bonds = fg_class_from(terms, bonds.end);
    choose_for_class(&placer, bonds, scratch, terms);
  }
}
