/* The caller's atoms in their present box, and the state point at which they are being solved.
 *
 * Work that finds the phase failing returns FEGEN_UNSTABLE, by fg_give_up or from deeper in the
 * library, with the advice as its message. solver.c turns that into a trust code. */
#ifndef FG_SYSTEM_H
#define FG_SYSTEM_H

#include "molecule/molecules.h"
#include "phase/cell.h"
#include "phase/meter.h"
#include "phase/phase.h"

/* From this cost on, doubling the mapping to save a tenth of the evaluations pays. */
enum { FG_EXPENSIVE_COST = 10 };

typedef struct {
  fg_arena arena;
  fegen_job_options options;
  bool wants_only_limit;
  fg_units units;
  fg_meter meter;
  const fegen_host *host; /* the meter's */

  fegen_crystal given, now;
  double *given_positions, *positions;
  const int *site_species; /* of a solid solution: one label for all species that swap; or NULL */
  /* Without any, unless a solver has a sparse prior. A strain moves each with its centre. */
  fg_molecules molecules;
  fg_mat deformation; /* from `given` to `now` */
  int box_number;     /* counts the changes of the box */
  double given_spacing, spacing;
  bool crosses_vacuum[3]; /* each edge of the box */
  fg_cell cell;
  bool has_sites, knows_stiffness;

  bool may_be_sparse;   /* another solver would take a crystal that this one cannot */
  bool has_alternative; /* another solver would take a crystal that is expensive for this one */
  /* Of the solver that has handed over to that one, or 0: its work, and what its start would still
   * take. */
  double variance_to_beat, evaluations_to_beat;
  fg_goal goal;
  double kt;
  uint64_t seed;
  int64_t first_evaluation; /* from which the budget counts */
  double *wavelengths;      /* [atoms]; NULL means 1 */
  fegen_trust trust;        /* what has been found against this state point so far */
  char advice[768];
  fegen_trust failure; /* from fg_give_up */
} fg_system;

/* It must stay where it is, and its arena be freed even after a failure. */
fegen_status fg_system_open(const fegen_host *host, const fegen_crystal *crystal,
                            const fegen_job_options *options, fg_system *system,
                            fegen_error *error);
/* Before any strain. Without the topology, each atom is a molecule. */
fegen_status fg_system_find_molecules(fg_system *system, const fegen_topology *topology,
                                      fegen_error *error);
void fg_system_set_goal(fg_system *system, const fg_goal *goal);
/* Gives the caller the present box. */
fegen_status fg_system_enter(fg_system *system, fegen_error *error);
/* Puts the atoms, and the caller, in the given box times this deformation. */
fegen_status fg_system_deform(fg_system *system, fg_mat deformation, fegen_error *error);
/* Puts only the caller in the present box times this deformation, until fg_system_enter. */
fegen_status fg_system_visit(fg_system *system, fg_mat further, fg_arena *scratch,
                             fegen_error *error);
/* Has only the caller take this atom for one of that species, until fg_system_enter. */
fegen_status fg_system_change_species(fg_system *system, int atom, int species, fegen_error *error);
/* Whether 'arrangement equilibrium' lets the atoms of this species swap. */
bool fg_swaps_species(const fegen_job_options *options, int species);
/* Sets the box and the positions of a crystal that has the given atoms. */
void fg_deform_given(const fg_system *system, const fg_mat *deformation, double *positions,
                     fegen_crystal *crystal);
/* The shortest distance between atoms in the given box. */
void fg_system_set_spacing(fg_system *system, double spacing);

/* The molecules, or else the atoms. */
static inline int fg_site_count(const fg_system *system) {
  return fg_has_molecules(&system->molecules) ? system->molecules.count : system->now.atoms;
}

/* Both at the present state point. The second is for its free energy. */
int64_t fg_evaluations_spent(const fg_system *system);
double fg_evaluations_left(const fg_system *system);
/* The goal's in kT for all atoms, or what a budget alone might give. */
double fg_whole_error(const fg_system *system);
/* Whether evaluations take most of the time. */
bool fg_is_expensive(const fg_system *system);
/* Whether the other solver gets any crystal that is not weakly anharmonic. */
bool fg_hands_over_readily(const fg_system *system);
/* What the wavelengths add to beta F / N. */
double fg_wavelength_term(const fg_system *system);
/* For the log; the pressure is an energy per volume. */
fg_text fg_pressure_text(const fg_system *system, fegen_average pressure);

void fg_set_finding(fg_system *system, fg_finding finding);
fegen_status fg_give_up(fg_system *system, fg_finding finding, fegen_error *error);
/* A verdict on too few samples, with advice that names what has cut them short. */
fg_finding fg_blame_cut(const fg_system *system, fg_finding finding, bool is_out_of_budget);
/* Warns if an estimate has ended short of the wanted error. */
void fg_warn_of_cut(const fg_system *system, double reached, bool is_out_of_budget);

/* ---- system_state.c: as in support/state.h ---- */

/* The meter has its evaluations. */
void fg_keep_system(fg_system *self, fg_archive *archive);
void fg_keep_cell_search(fg_cell_search *self, fg_archive *archive);

/* ---- snapshot.c ---- */

/* Once: takes thermal displacements out of a crystal's given positions, and checks the potential.
 */
fegen_status fg_prepare_sites(fg_system *system, fegen_error *error);

/* ---- cell_search.c and cell_approach.c ---- */

/* Takes the search's next step. The arguments are those of fg_cell_plan. */
fegen_status fg_step_cell(fg_system *system, fg_cell_search *search,
                          const fegen_observables *measured, const double *stiffness,
                          fegen_error *error);
fegen_status fg_strain_cell(fg_system *system, const fg_modes_vector *strain, fegen_error *error);
/* After an estimate, whose cell this step would lower beta G / N by so much. */
bool fg_is_worth_stepping(const fg_system *system, const fg_cell_step *step, double cell_error);
/* Gives up on a cell that has become another structure's. */
fegen_status fg_check_shape(fg_system *system, fegen_error *error);
fegen_status fg_refuse_missing_virial(fegen_error *error);
/* Of a free length that crosses a vacuum. */
void fg_warn_of_vacuum(const fg_system *system);
/* Unless the cell is fixed or its stiffness is known: comes within about a percent of a crystal's
 * cell, and measures the stiffness. It takes no further step after so many evaluations. */
fegen_status fg_approach_cell(fg_system *system, int64_t most_evaluations, fegen_error *error);

#endif
