/* The rotations, each with its translation, that map the crystal and its box onto themselves. */
#ifndef FG_SYMMETRY_H
#define FG_SYMMETRY_H

#include "crystal/crystal.h"
#include "support/stop.h"

typedef struct {
  fg_mat rotation;         /* of Cartesian row vectors */
  fg_mat lattice_rotation; /* of shifts */
  fg_location *images;     /* where each basis site goes */
} fg_symmetry;

typedef struct {
  int count;
  fg_symmetry operations[48];
} fg_point_group;

/* Sites may be `tolerance` spacings off. A decoration does not count. */
fegen_status fg_point_group_find(const fg_crystal *crystal, double tolerance, fg_arena *arena,
                                 fg_point_group *group, fegen_error *error);
/* Moves the basis onto exactly symmetric positions. */
fegen_status fg_point_group_idealise(const fg_point_group *group, fg_crystal *crystal,
                                     fg_arena *scratch, fegen_error *error);
/* Averages one vector per basis site over the group. */
void fg_symmetrise_vectors(const fg_point_group *group, const fg_crystal *crystal,
                           const fg_vec *vectors, fg_vec *average);
/* Averages couplings (see crystal/modes.h) over the group and with their transpose. */
void fg_symmetrise_couplings(const fg_point_group *group, const fg_crystal *crystal,
                             const double *couplings, double *average);
/* The same, unless the poll stops it. */
fegen_status fg_symmetrise_couplings_until(const fg_point_group *group, const fg_crystal *crystal,
                                           const double *couplings, fg_poll *poll, double *average,
                                           fegen_error *error);

/* The 3x3 coupling of site `from` in cell 0 with site `to` in `cell`. */
fg_mat fg_coupling(const fg_crystal *crystal, const double *couplings, int cell, int from, int to);

/* Cell vectors as spglib takes them: in columns, and in units of the spacing, since it compares
 * volumes with its tolerance for lengths. */
fg_mat fg_spglib_lattice(const fg_crystal *crystal, const fg_mat *rows);

#endif
