/* A caller's fegen_topology: its check, its copy and the graph that it spans. */
#ifndef FG_TOPOLOGY_H
#define FG_TOPOLOGY_H

#include "crystal/crystal.h"

/* A checked copy in the arena, or NULL for one that joins no atoms. */
fegen_status fg_adopt_topology(const fegen_topology *given, int atoms, fg_arena *arena,
                               const fegen_topology **copy, fegen_error *error);
/* A copy for the atoms in another order, in which the i-th is the given order[i]. Failure shows in
 * the arena. */
const fegen_topology *fg_reorder_topology(const fegen_topology *given, int atoms, const int *order,
                                          fg_arena *arena);
/* The constrained bonds and the atoms of rigid bodies; 0 for NULL. */
size_t fg_count_constraints(const fegen_topology *topology, int atoms);

/* The atoms that each is bonded to, ascending. A rigid body needs no bonds, so it gets the shortest
 * ones that join its atoms. */
fegen_status fg_list_bonds(const fegen_crystal *crystal, const fegen_topology *topology,
                           fg_arena *arena, int **starts, int **bonded, fegen_error *error);

#endif
