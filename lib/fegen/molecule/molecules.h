/* A crystal's atoms as molecules. A free atom is a molecule of one, and so is each atom of a bonded
 * network, which has no centre or orientation. */
#ifndef FG_MOLECULES_H
#define FG_MOLECULES_H

#include "crystal/crystal.h"

/* The prior's fit takes the square of a flexible molecule's size in memory for each neighbour, so
 * a larger one counts as a network. */
enum { FG_MOST_FLEXIBLE_ATOMS = 64, FG_MOST_RIGID_ATOMS = 1024 };

/* A place is an index into `members`. */
typedef struct {
  int atoms, count;
  int *starts;  /* [count + 1]: the first place of each molecule */
  int *members; /* per place: the atom. A molecule is a tree of bonds, breadth first. */
  int *parents; /* per place: a place, or -1 for the root */
  int *owners;  /* per atom: its molecule */
  bool *is_rigid;
  int rigid_count;
  int *bond_starts, *bonded; /* per atom: the atoms that it is bonded to, ascending */
  double *shares;            /* per atom: of its molecule's mass */
  fg_vec *offsets;           /* per atom: from its molecule's centre */
} fg_molecules;

/* The topology and the masses may be NULL. `positions` gets the crystal's, with every constraint
 * met; each atom stays in its periodic image. */
fegen_status fg_find_molecules(const fegen_crystal *crystal, const fegen_topology *topology,
                               const double *masses, fg_arena *arena, fg_molecules *molecules,
                               double *positions, fegen_error *error);

static inline int fg_molecule_size(const fg_molecules *self, int molecule) {
  return self->starts[molecule + 1] - self->starts[molecule];
}
static inline bool fg_has_molecules(const fg_molecules *self) { return self->count < self->atoms; }
bool fg_are_bonded(const fg_molecules *self, int atom, int other);

/* Turns the atoms' virial, as fegen_host has it, into that of a strain which moves only the
 * centres. It also takes off the ideal pressure of the atoms beyond one for each molecule. */
void fg_make_virial_molecular(const fg_molecules *self, const fg_vec *offsets, const double *forces,
                              double kt, double virial[6]);

#endif
