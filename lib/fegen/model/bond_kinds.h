/* On a decorated lattice the bonds of one class differ from cell to cell, in their atoms' species
 * and in their mean length. Each kind of bond gets pair terms of its own. */
#ifndef FG_BOND_KINDS_H
#define FG_BOND_KINDS_H

#include "model/cluster_terms.h"

/* One bond of the list, in one cell. */
typedef struct {
  fg_vec vector;
  bool has_ghost;
  int labels[2];    /* ascending */
  double extension; /* relative to the lattice's own bond */
} fg_placed_bond;

typedef struct {
  const fg_prior *prior;
  const fg_cluster_terms *terms;
  const fg_vec *positions;
  int *labels; /* per site: its species, and whether it is next to a vacancy */
} fg_bond_placer;

/* Failure shows in the arena, here and below. */
fg_bond_placer fg_bond_placer_create(const fg_prior *prior, const fg_cluster_terms *terms,
                                     fg_arena *arena);
fg_placed_bond fg_place_bond(const fg_bond_placer *placer, int bond, int cell);
/* Where the bond's pair coefficients are: its kind's, or without one its class's. */
int fg_placed_bond_offset(const fg_cluster_terms *terms, int bond, const fg_placed_bond *placed);

void fg_choose_bond_kinds(const fg_prior *prior, fg_arena *arena, fg_arena *scratch,
                          fg_cluster_terms *terms);

#endif
