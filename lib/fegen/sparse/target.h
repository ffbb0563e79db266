/* The caller's potential as a reduced energy of molecular coordinates, and of the coordinates z of
 * a sparse prior. That energy includes the Jacobian and the labelling's share. */
#ifndef FG_SPARSE_TARGET_H
#define FG_SPARSE_TARGET_H

#include "crystal/composition.h"
#include "molecule/symmetry.h"
#include "prior/sparse_factor.h"
#include "sample/hmc.h"

typedef struct {
  fg_arena arena, constraint_arena;
  const fegen_host *host;
  double kt;
  fg_molecules *molecules; /* whose offsets follow the sites */
  fg_coordinates coordinates;
  fg_rotors rotors;
  const int *species;
  int *species_indices; /* per atom: of its label in ascending order */
  fg_ensemble ensemble;
  fg_mat box;
  fg_vec *anchors; /* per atom: its molecule's site, in the atom's periodic image */
  fg_mat strain;   /* by which the caller's box differs from that one; it moves only the centres */
  fg_crystal centres;
  fg_site_constraint constraint;
  /* Work space, for FG_FACTOR_LANES configurations. */
  double *q, *gradients, *positions, *forces, *scratch;
  fg_vec *offsets;
} fg_sparse_target;

/* The crystal is on its sites. The target must stay where it is, and be freed after any failure. */
fegen_status fg_sparse_target_open(const fegen_host *host, const fegen_crystal *crystal,
                                   fg_molecules *molecules, fg_sparse_target *self,
                                   fegen_error *error);
void fg_sparse_target_free(fg_sparse_target *self);
/* For each new box or temperature. */
void fg_sparse_target_follow(fg_sparse_target *self, const fegen_crystal *crystal, double kt);
/* After the molecules' offsets have changed. */
void fg_follow_offsets(fg_sparse_target *self);
/* Makes this configuration the sites. */
void fg_move_sites(fg_sparse_target *self, const double *q);
/* About the present sites. It is needed before any chain. */
fegen_status fg_constrain_sites(fg_sparse_target *self, fegen_error *error);
/* NULL if the arena has failed. */
fg_vec *fg_site_centres(const fg_sparse_target *self, fg_arena *arena);
/* The distance between molecules if they filled the box evenly. */
double fg_molecule_distance(const fg_sparse_target *self);

static inline int fg_sparse_rows(const fg_sparse_target *self) { return self->coordinates.rows; }
/* Sets both the positions and the offsets, and returns the logarithm of the Jacobian. A q of NULL
 * gives the sites. */
double fg_place_atoms(const fg_sparse_target *self, const double *q, double *positions,
                      fg_vec *offsets);
/* For [count][rows]. `seen` may be NULL. As in fg_target_evaluate, a failed energy is NaN. */
fegen_status fg_sparse_evaluate(fg_sparse_target *self, int count, const double *q,
                                double *energies, double *gradients, fg_observation *seen,
                                fegen_error *error);
fg_hmc_space fg_sparse_space(const fg_sparse_factor *prior, fg_sparse_target *target);

#endif
