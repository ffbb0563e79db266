/* The atoms that are near to each other on the sites. */
#ifndef FG_CONTACTS_H
#define FG_CONTACTS_H

#include "crystal/point_grid.h"
#include "sparse/target.h"

typedef struct {
  fg_vec *sites; /* of the atoms */
  fg_point_grid grid;
} fg_contacts;

/* Failure shows in the arena, here and below. */
fg_contacts fg_contacts_open(const fg_sparse_target *target, fg_arena *arena);
/* Adds each molecule with itself, and both ways with the `wanted` that come closest to it. Others
 * that come about as close as the last of those are added too. */
void fg_list_neighbours(const fg_contacts *self, const fg_molecules *molecules, int wanted,
                        fg_index_pairs *pairs);

#endif
