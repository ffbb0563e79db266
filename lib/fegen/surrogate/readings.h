/* The caller's potential on a liquid's configurations. */
#ifndef FG_READINGS_H
#define FG_READINGS_H

#include "stats/averages.h"
#include "surrogate/fluid.h"

typedef struct {
  const fegen_host *host;
  const fg_fluid *fluid;
  double kt;
  const double *sites; /* a crystal's, as fractions; NULL for a liquid */
} fg_liquid_target;

typedef struct {
  double energy; /* reduced; infinite if it or a force is not finite */
  fg_observation seen;
  bool is_misplaced; /* an atom of a crystal is far from every site of its type */
  bool is_undefined; /* rather than a repulsion that has overflowed */
} fg_reading;

/* `forces` is [count][atoms][3], reduced, and in the axes of fluid->box. It may be NULL. */
fegen_status fg_read_potential(const fg_liquid_target *target, int count, const double *fractions,
                               fg_reading *readings, double *forces, fegen_error *error);

/* In the caller's box. */
void fg_target_place(const fg_liquid_target *target, const double *fractions, double *positions);
fg_ensemble fg_liquid_ensemble(const fg_liquid_target *target);

/* Configurations that a surrogate is fitted to. All their energies are finite. */
typedef struct {
  int count;
  double *fractions, *forces; /* [count][atoms][3] */
  fg_reading *readings;
} fg_fluid_frames;

#endif
