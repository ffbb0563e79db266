/* One configuration of a fluid in motion, on one thread. Its masses and kT are 1. */
#ifndef FG_WALKER_H
#define FG_WALKER_H

#include "support/random.h"
#include "support/stop.h"
#include "surrogate/potential.h"

/* In spacings: what the lists have room for. */
#define FG_LONGEST_RANGE 3.2
#define FG_LONGEST_SHELL 1.6

/* The energy that a walker feels: the reference fluid's core, a share of a surrogate, and on the
 * way between two surrogates a share of the other. Tables are not read without a share. */
typedef struct {
  double core;         /* in kT */
  double core_packing; /* its range cubed, times the density */
  double surrogate;
  const fg_surrogate_tables *tables;
  double other;
  const fg_surrogate_tables *other_tables;
} fg_lambda_state;

typedef struct {
  fg_slot_lists lists;
  double reach;   /* 0 if they must be built anew */
  double closing; /* the most by which two atoms can have approached since then */
  fg_triple *travel_then;
} fg_walker_lists;

/* Shared by the threads' walkers, since one task may take minutes. The calling thread looks for
 * them all. */
typedef struct {
  fg_stop stop;
  int64_t atom_steps; /* since the last look */
  int is_due;
} fg_interruption;

typedef struct {
  const fg_fluid *fluid;
  fg_interruption *interruption; /* may be NULL */
  const fg_fluid_kernels *kernels;
  int slots;
  fg_spot *spots;
  fg_triple *momenta, *forces;
  fg_triple *travel; /* since the configuration was loaded */
  fg_walker_lists pairs, shells;
  double skin;     /* of those, in spacings */
  bool has_failed; /* by a collapse, an explosion or an interruption; energies are then infinite */

  fg_spot *kept_spots;
  fg_triple *kept_forces, *kept_travel;
  float *scratch;
  fg_amplitude *amplitudes;
  double *normals;
} fg_walker;

/* It serves the fluid in any box of the same shape. Failure shows in the arena. */
void fg_walker_open(const fg_fluid *fluid, fg_arena *arena, fg_walker *walker);
void fg_walker_load(fg_walker *walker, const double *fractions);
/* The same for a configuration that will not move, whose lists need no skin. */
void fg_walker_load_still(fg_walker *walker, const double *fractions);
/* For the first of some configurations, of which none has an atom further than `spread` from where
 * that one has it. fg_walker_load_next loads the others, and keeps the lists where that pays. */
void fg_walker_load_first(fg_walker *walker, const double *fractions, double spread);
void fg_walker_load_next(fg_walker *walker, const double *fractions);
/* After its spots or its lists have been changed from outside. */
void fg_walker_forget_lists(fg_walker *walker);
void fg_walker_store(const fg_walker *walker, double *fractions);
/* Between a walker's momenta or forces, and [atoms][3] in the axes of fluid->box. */
void fg_walker_export(const fg_walker *walker, const fg_triple *vectors, double *values);
void fg_walker_add(const fg_walker *walker, double scale, const double *values, fg_triple *vectors);

/* Also leaves the forces. */
double fg_walker_energy(fg_walker *walker, fg_lambda_state lambda);
void fg_walker_find_forces(fg_walker *walker, fg_lambda_state lambda);

void fg_walker_draw_momenta(fg_walker *walker, fg_key key, uint64_t sample);
/* Takes the total momentum out. */
void fg_walker_stop_centre(fg_walker *walker);
double fg_walker_kinetic_energy(const fg_walker *walker);
double fg_walker_largest_force(const fg_walker *walker);
/* momenta = scale * momenta + time * forces */
void fg_walker_kick(fg_walker *walker, double scale, double time);
void fg_walker_drift(fg_walker *walker, double time);
/* Velocity Verlet, from the present forces. Returns the final potential energy. */
double fg_walker_run(fg_walker *walker, fg_lambda_state lambda, int steps, double time_step);

/* For a move that may be rejected: the configuration and its forces. */
void fg_walker_keep(fg_walker *walker);
void fg_walker_go_back(fg_walker *walker);

/* From one slot to the nearest image of another. */
fg_vec fg_walker_bond(const fg_walker *walker, int slot, int other);
/* Adds each pair within the range to histograms[fg_type_pair][bins]. */
void fg_walker_count_pairs(fg_walker *walker, double range, int bins, double *histograms);

/* The mean square travel of the slowest type about the centre of all, in spacings squared. */
double fg_walker_diffusion(const fg_walker *walker);

#endif
