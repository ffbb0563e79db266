/* The bounds of one orientation among a molecule's equivalent ones.
 *
 * A flipped molecule or a turned methyl group is the same crystal with its atoms relabelled. So a
 * configuration counts with its labelling's share, by a softmax of how well each labelling fits the
 * sites. The shares sum to 1, and so the crystal is counted exactly once. Unlike a wall, they have
 * a gradient, which turns a chain back however many molecules there are. */
#ifndef FG_MOLECULE_SYMMETRY_H
#define FG_MOLECULE_SYMMETRY_H

#include "molecule/coordinates.h"

/* Atoms that symmetry permutes among themselves. */
typedef struct {
  int size, permutation_count; /* the identity included */
  int kind;                    /* the same for like groups of like molecules */
  int *atoms;
  int *images; /* [permutation_count][size], as indices into `atoms`; the identity is first */
  double sharpness;
} fg_rotor;

enum { FG_MOST_ROTOR_KINDS = 16 };

typedef struct {
  const fg_molecules *molecules;
  int count, *starts; /* [molecules + 1], into the rotors */
  fg_rotor *rotors;
  int kind_counts[FG_MOST_ROTOR_KINDS];
} fg_rotors;

/* The sites are the molecules' offsets. Failure shows in the arena. */
fg_rotors fg_find_rotors(const fg_molecules *molecules, const int *species, fg_arena *arena);
/* After the sites have moved. */
void fg_sharpen_rotors(fg_rotors *self);
/* Minus the logarithm of this labelling's share. It adds its gradient by the atoms' positions,
 * unless that is NULL. */
double fg_labelling_energy(const fg_rotors *self, const fg_vec *offsets, fg_vec *gradients);
/* Adds the mean share of the other labellings, for each kind of rotor. */
void fg_add_foreign_shares(const fg_rotors *self, const fg_vec *offsets,
                           double shares[FG_MOST_ROTOR_KINDS]);
/* Whether such mean shares are those of a nearly free rotor. */
bool fg_rotates_freely(const double shares[FG_MOST_ROTOR_KINDS], double samples);
/* Whether some molecule has turned, or changed its conformer, to what no relabelling explains. */
bool fg_has_reoriented(const fg_rotors *self, const fg_coordinates *coordinates, const double *q,
                       const fg_vec *offsets);

#endif
