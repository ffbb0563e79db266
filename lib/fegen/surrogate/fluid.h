/* The atoms of a liquid and their box. A configuration is [atoms][3] fractions of the box's edges,
 * in the caller's order. */
#ifndef FG_FLUID_H
#define FG_FLUID_H

#include "backend/fluid_kernels.h"
#include "crystal/geometry.h"
#include "support/arena.h"

/* Whether a surrogate has Coulomb's law at long range. A limit needs it just where the caller has.
 */
typedef enum { FG_WAVES_IF_CHEAPER, FG_WAVES_ALWAYS, FG_WAVES_NEVER } fg_wave_choice;

typedef struct {
  int atoms;
  int labels[FEGEN_MOST_LIQUID_TYPES];     /* ascending */
  double charges[FEGEN_MOST_LIQUID_TYPES]; /* each type's mean */
  fg_wave_choice wave_choice;
  unsigned exchanged;       /* a bit for each type whose chemical potential is wanted */
  unsigned swapped;         /* the same for a solid solution, whose atoms swap their sites; or 0 */
  bool has_one_arrangement; /* but for symmetry, so that it does not matter whether swaps succeed */
  int *types, *slot_of;     /* [atoms] */
  fg_slots slots;
  fg_mat given_box;
  fg_mat box;      /* the same, turned to be lower triangular */
  fg_mat rotation; /* of the caller's vectors into that box's axes */
  double volume;
  double spacing; /* (volume / atoms)^(1/3) */
  double width;   /* the least between opposite faces */
} fg_fluid;

static inline bool fg_is_swapped(const fg_fluid *fluid, int type) {
  return fluid->swapped >> type & 1;
}

static inline bool fg_is_exchanged(const fg_fluid *fluid, int type) {
  return fluid->exchanged >> type & 1;
}

static inline int fg_first_exchanged(const fg_fluid *fluid) {
  return __builtin_ctz(fluid->exchanged);
}

/* `charges` is [atoms], or NULL. Refuses what no liquid job could take. */
fegen_status fg_fluid_open(const fegen_crystal *given, const double *charges, fg_arena *arena,
                           fg_fluid *fluid, fegen_error *error);
/* The fewest atoms, from so many up, that have this composition. */
int fg_fluid_whole_atoms(const fg_fluid *fluid, double atoms);
/* A cube of the same density and composition, with at least so many atoms. */
fegen_status fg_fluid_resize(const fg_fluid *given, double atoms, fg_arena *arena, fg_fluid *cube,
                             fegen_error *error);
void fg_fluid_set_box(fg_fluid *fluid, const fg_mat *given_box);
bool fg_fluid_is_charged(const fg_fluid *fluid);
/* Positions are in the caller's box. */
void fg_fluid_fractions(const fg_fluid *fluid, const double *positions, double *fractions);
void fg_fluid_positions(const fg_fluid *fluid, const double *fractions, double *positions);

/* Of the ideal gas: beta F / N at unit wavelengths, in this box and in the limit. */
double fg_ideal_term(const fg_fluid *fluid);
double fg_ideal_limit(const fg_fluid *fluid);

/* One of each pair of waves +-k with 0 < |k| <= largest, and each one's |k|^2. Failure shows in the
 * arena. */
fg_waves fg_fluid_waves(const fg_fluid *fluid, double largest, fg_arena *arena, double **squares);

#endif
