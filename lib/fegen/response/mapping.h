/* Mapped averaging (Moustafa, Schultz and Kofke, 2015): estimators of the energy and the pressure
 * with little noise, and the map along which they are differentiated. docs/theory-diagrams.md has
 * the equations. */
#ifndef FG_MAPPING_H
#define FG_MAPPING_H

#include "crystal/point_grid.h"
#include "fegen.h"

/* What is varied: ln T, and then a crystal's strains in Voigt's order, or a liquid's ln V. Their
 * conjugates are the potential energy, and V times each component of the pressure. */
enum { FG_STRAINS = 6, FG_MOST_VARIED = 1 + FG_STRAINS };
/* A crystal with more sites to a cell is mapped as if it had one. */
enum { FG_MOST_SUBLATTICES = 16 };
/* Averages that vanish: the symmetric part of force times displacement, less kT, and the total
 * force on each sublattice but the first. */
enum { FG_MOST_CONTROLS = FG_STRAINS + 3 * (FG_MOST_SUBLATTICES - 1) };

typedef struct {
  double of[FG_MOST_VARIED];
} fg_conjugates;

/* As fegen_host has it. */
typedef struct {
  double log_weight, energy, virial[6];
  double *positions, *forces;
} fg_equilibrium_sample;

typedef struct {
  int atoms, varied;
  double kt;
  fg_mat box;
  /* Of a crystal; the sites are NULL for a liquid. */
  fg_vec *sites;
  const int *sublattices; /* of each site */
  int controls;
  double spacing;
  double coefficients[FG_MOST_VARIED][FG_MOST_CONTROLS];
} fg_mapping;

/* Each atom of a crystal as a displacement from a site, which need not be its own. */
typedef struct {
  fg_vec *displacements;
  int *sites;
} fg_displaced;

/* `grid` has the mapping's sites. */
void fg_find_displacements(const fg_mapping *self, const fg_point_grid *grid,
                           const double *positions, fg_displaced found);
/* Sets the coefficients that leave these samples the least variance. They move the sites to their
 * mean positions first. Failure shows in the arena. */
void fg_fit_mapping(fg_mapping *self, int count, const fg_equilibrium_sample *samples,
                    fg_arena *scratch);
/* Without the controls. It reads only the sample's energy and virial. */
fg_conjugates fg_plain_conjugates(const fg_mapping *self, double kt,
                                  const fg_equilibrium_sample *sample);
/* A liquid's displacements are not read. */
fg_conjugates fg_conjugates_of(const fg_mapping *self, double kt,
                               const fg_equilibrium_sample *sample, fg_displaced displaced);

/* Lower triangular, so a shear has a rotation in it. */
fg_mat fg_varied_deformation(const fg_mapping *self, int varied, double step);
/* Carries a configuration and its displacements along with that step. */
void fg_carry_along(const fg_mapping *self, int varied, double step, double *positions,
                    fg_displaced displaced);
/* Takes that rotation out of the conjugates after a step. */
fg_conjugates fg_without_rotation(const fg_mapping *self, int varied, double step,
                                  fg_conjugates conjugates);

/* The two axes of each of Voigt's components. */
extern const int fg_voigt_axes[FG_STRAINS][2];
/* Where a host's virial has each of them. */
extern const int fg_virial_places[FG_STRAINS];

#endif
