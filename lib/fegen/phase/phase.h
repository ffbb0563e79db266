/* A phase of matter as a workflow sees it: a thing that solves one state point after another. */
#ifndef FG_PHASE_H
#define FG_PHASE_H

#include "report/estimate.h"
#include "support/archive.h"
#include "support/host.h"

/* A rough estimate is asked for so many times the error of a final one. */
enum { FG_ROUGHNESS = 3 };

/* The default, which is about twice the error of the reference fluid's table. */
#define FG_USUAL_LIQUID_ERROR 3e-4
/* The default of quantum nuclei, whose every sample takes as long as some tens of classical ones.
 */
#define FG_USUAL_QUANTUM_ERROR 5e-4
/* The default of a solid solution, whose arrangements scatter far more than its vibrations. */
#define FG_USUAL_SOLUTION_ERROR 5e-4
/* The default of a molecular crystal, whose librations leave a wide work. */
#define FG_USUAL_MOLECULAR_ERROR 5e-4
/* A box's H / kT per atom differs from the infinite system's by about this over N. */
#define FG_ENTHALPY_SIZE_ERROR 1.5

typedef struct {
  int number; /* each gets random numbers of its own */
  double temperature;
  double pressure;        /* of a free cell, as an energy per volume */
  double error;           /* of the reduced free energy per atom; 0 spends the budget */
  double tolerated_error; /* where the first would take very long, or a larger box */
  int64_t budget;         /* in evaluations */
  bool is_rough;          /* it only points the way: few samples, and no verdict on them */
  int followers;          /* about how many later state points will ask for such an error nearby */
  double volume;          /* per atom, to start a free cell from; 0 keeps the last one's */
} fg_goal;

/* Whether it asks for more than the earlier one. */
static inline bool fg_is_tighter(const fg_goal *goal, const fg_goal *earlier) {
  return goal->error < earlier->error || goal->budget > earlier->budget;
}

/* Only the first two have values. */
typedef enum {
  FG_FOUND,
  FG_IMPRECISE, /* the error is in doubt */
  FG_TOO_HOT,   /* for this phase to last */
  FG_TOO_COLD,
  FG_INCONCLUSIVE /* the estimate failed, which says nothing about the phase */
} fg_outcome;

/* Per atom. */
typedef struct {
  fegen_average gibbs_energy, enthalpy, volume;
} fg_thermodynamics;

/* The parts of the infinite system's errors that a phase's state points share, per atom in kT. */
typedef struct {
  double common, common_enthalpy; /* to all, since they have one box and one reference */
  double inherited;               /* of G, from the last one that had values and was not rough */
} fg_error_sources;

typedef struct {
  fg_outcome outcome;
  fegen_point point;              /* of the caller's box, with the trust code */
  fg_thermodynamics infinite;     /* at the goal's pressure, if the limit is wanted */
  double shear_energy;            /* roughly what the stress left in the cell adds to G / N */
  double bulk_modulus;            /* a rough one, of a free cell */
  fegen_average thermal_pressure; /* a rough T dP/dT at a fixed volume; 0 if there is none */
  fg_error_sources errors;
  /* Of a mixture in equilibrium, or NaN: the infinite system's difference of the first two chemical
   * potentials, over kT and less an ideal solution's. */
  fegen_average excess_potential;
} fg_state_point;

typedef struct {
  const char *stage; /* a constant text */
  double error;      /* so far, as in fg_goal; 0 if there is none yet */
  fg_workload work;  /* of this stage */
} fg_phase_progress;

typedef struct fg_phase fg_phase;
typedef struct {
  /* Puts the caller in this phase's box, after another phase has had it. */
  fegen_status (*enter)(fg_phase *phase, fegen_error *error);
  /* A phase that has no cell of its own yet may start in the neighbour's, unless that is NULL. */
  fegen_status (*begin)(fg_phase *phase, const fg_goal *goal, const fegen_point *neighbour,
                        fegen_error *error);
  /* Has the present state point go on from its samples, whether or not it had ended. Only the
   * goal's errors and budget may differ from what they were. A failure may stay as it is. */
  fegen_status (*refine)(fg_phase *phase, const fg_goal *goal, fegen_error *error);
  /* A short piece of the work. A phase that melts or boils is an outcome, and no failure. */
  fegen_status (*step)(fg_phase *phase, fegen_error *error);
  fg_phase_progress (*progress)(const fg_phase *phase);
  /* Between steps, as in support/state.h. The workflow keeps `evaluations`, and sets them first.
   * After reading, it has the phase enter its box. */
  fegen_status (*keep)(fg_phase *phase, fg_archive *archive, fegen_error *error);
  /* How the result came about. */
  void (*describe)(const fg_phase *phase, fg_report *report);
  /* Such as g(r), from the last state point that had values. */
  void (*describe_structure)(const fg_phase *phase, fg_report *report);
  void (*free)(fg_phase *phase);
} fg_phase_type;

struct fg_phase {
  const fg_phase_type *type;
  const char *name;
  const fegen_crystal *crystal; /* its atoms, on any sites, in its present box */
  int64_t evaluations;          /* of all state points */
  bool is_solving;              /* from begin until the step that sets the result */
  bool was_stopped;             /* by the caller, so that its state is no longer one to keep */
  fg_state_point result;
};

/* Whether the given positions say which phase is meant. */
static inline bool fg_phase_has_sites(const fegen_job_options *options) {
  return options->phase == FEGEN_PHASE_CRYSTAL;
}
/* Whether the crystal has molecules, and the options leave them their own coordinates. */
bool fg_phase_has_molecules(const fegen_crystal *crystal, const fegen_job_options *options);
/* The options are complete and checked, and what they point to must outlive the phase. A phase that
 * `wants_only_limit` spends nothing on the free energy of the caller's box. Evaluates nothing. */
fegen_status fg_phase_create(const fegen_host *host, const fegen_crystal *crystal,
                             const fegen_job_options *options, bool wants_only_limit,
                             fg_phase **phase, fegen_error *error);

#endif
