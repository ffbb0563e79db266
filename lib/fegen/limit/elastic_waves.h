/* The thermodynamic limit of a crystal without a lattice, from its longest waves.
 *
 * To first order in 1 / N, a box lacks only waves so long that the crystal is an elastic continuum
 * to them. The amplitudes of the box's own longest waves give that continuum's stiffness. */
#ifndef FG_ELASTIC_WAVES_H
#define FG_ELASTIC_WAVES_H

#include "limit/crystal_limit.h"

enum { FG_MOST_WAVES = 64 };

typedef struct {
  fg_mat box;
  int sites, count;
  fg_vec vectors[FG_MOST_WAVES];
  double samples;
  fg_mat squares[FG_MOST_WAVES]; /* of each wave's amplitude, summed over the samples */
} fg_wave_moments;

void fg_wave_moments_open(const fg_mat *box, int sites, fg_wave_moments *self);
/* A site's displacement is at its first row of q. */
void fg_add_waves(fg_wave_moments *self, const fg_vec *sites, const int *first_rows,
                  const double *q);

/* That follow Coulomb's law at any distance. */
typedef enum { FG_NO_CHARGES, FG_POLAR_MOLECULES, FG_IONS } fg_charges;

/* For the whole box, rather than per site. */
fg_limit_gain fg_elastic_gain(const fg_wave_moments *self, fg_charges charges);

#endif
