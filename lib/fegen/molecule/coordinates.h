/* Molecular coordinates q: each molecule's displacement, then its rotation, and then the lengths,
 * bends and torsions of its tree of bonds. All are 0 on the sites. docs/theory-molecules.md has
 * their Jacobian. */
#ifndef FG_COORDINATES_H
#define FG_COORDINATES_H

#include "molecule/molecules.h"

typedef enum {
  FG_JOINT_ROTATION, /* about any axis */
  FG_JOINT_TILT,     /* about the two axes across a bond */
  FG_JOINT_TORSION,
  FG_JOINT_BEND
} fg_joint_kind;

/* Turns all that hangs on it by the sum of its coordinates times its axes. */
typedef struct {
  fg_joint_kind kind;
  int parent; /* an earlier joint of the molecule, or -1 */
  int row;    /* of its first coordinate, within the molecule */
} fg_joint;

/* Nothing but doubles. */
typedef struct {
  fg_vec axes[3];
  double angle; /* of a bend, on the sites */
} fg_joint_geometry;

typedef struct {
  const fg_molecules *molecules;
  int rows, *starts; /* [count + 1]: each molecule's first row */
  int joint_count, *joint_starts;
  fg_joint *joints;
  fg_joint_geometry *geometries;
  /* Per place, for the bond from its parent. Joints and rows count within the molecule. */
  int *bond_joints, *length_rows; /* a rigid bond has the row -1 */
  fg_vec *bonds;                  /* on the sites */
} fg_coordinates;

/* About the molecules' offsets. Failure shows in the arena. */
fg_coordinates fg_coordinates_open(const fg_molecules *molecules, fg_arena *arena);

static inline int fg_molecule_rows(const fg_coordinates *self, int molecule) {
  return self->starts[molecule + 1] - self->starts[molecule];
}

/* Sets each atom's offset from its molecule's centre. Returns the logarithm of the Jacobian, which
 * is -infinity where the coordinates no longer describe each configuration once. */
double fg_shape_molecules(const fg_coordinates *self, const double *q, fg_vec *offsets);
/* From the gradient of an energy by the atoms' positions, to that by q of the energy less that
 * logarithm. */
void fg_pull_to_coordinates(const fg_coordinates *self, const double *q,
                            const fg_vec *atom_gradients, double *gradient);
/* The largest angle by which a joint of this molecule is turned. */
double fg_largest_turn(const fg_coordinates *self, const double *q, int molecule);
/* To make a configuration that of q = 0, the joints turn with it, and the bonds are measured once
 * the molecules have its offsets. */
void fg_turn_joints(fg_coordinates *self, const double *q);
void fg_measure_bonds(fg_coordinates *self);
/* What the momenta add to beta F, for the atoms' thermal wavelengths; NULL means 1. */
double fg_momentum_term(const fg_coordinates *self, const double *wavelengths);

#endif
