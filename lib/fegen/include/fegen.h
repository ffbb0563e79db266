/* FEGEN: absolute free energies of crystals and liquids, melting points and phase diagrams.
 *
 * Conventions
 * - Lengths and energies are in the caller's units. "Reduced" means divided by kT.
 * - Per-atom arrays are [atoms][3], in the order of the fegen_crystal that was passed.
 * - Functions that can fail return a status, and describe the failure in *error.
 * - With several ranks, a function that takes a host, a trainer or an estimator is collective:
 *   every rank calls it with the same arguments and gets the same answer. Only
 *   FEGEN_OUT_OF_MEMORY may reach one rank alone.
 * - A struct that starts with `size` may grow at its end in later releases. Zero it and set `size`
 *   to its sizeof; a built program then keeps working. Every other struct is frozen.
 * - Enumerations may gain values.
 */
#ifndef FEGEN_H
#define FEGEN_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

const char *fegen_version(void);

/* ---- Errors ---- */

typedef enum {
  FEGEN_OK = 0,
  FEGEN_BAD_ARGUMENT = 1,
  FEGEN_OUT_OF_MEMORY = 2,
  FEGEN_IO_ERROR = 3,
  FEGEN_BAD_FILE = 4,
  FEGEN_WRONG_CRYSTAL = 5,
  FEGEN_POTENTIAL_FAILED = 6,
  FEGEN_UNSTABLE = 7,
  FEGEN_TOO_LARGE = 8,
  FEGEN_INCONSISTENT_POTENTIAL = 9
} fegen_status;

typedef struct {
  char message[768]; /* the cause and the cure */
} fegen_error;

const char *fegen_status_name(fegen_status status);

/* ---- What the caller provides ---- */

typedef struct {
  int atoms;
  const double *positions; /* [atoms][3] */
  const int *species;      /* [atoms], any labels */
  double box[3][3];        /* one edge vector per row */
  const char *units;       /* a label, stored in models and compared on loading; may be NULL */
} fegen_crystal;

/* What holds a crystal's atoms together as molecules. Atoms are counted from 0. */
typedef struct {
  size_t size;
  size_t bond_count;
  const int *bonds; /* [bond_count][2] */
  /* [bond_count], or NULL: the length of a constrained bond, and 0 for any other. A constrained
   * angle is such a bond between its ends. */
  const double *constrained_lengths;
  /* [atoms], or NULL: atoms with the same label are one rigid body, unless that is 0. */
  const int *rigid_bodies;
} fegen_topology;

typedef struct {
  void *user; /* passed to every callback */
  /* Evaluates `count` configurations, whose positions are finite and not wrapped into the box.
   * Fills energies[count], forces[count][atoms][3] and, unless it is NULL, virials[count][6]
   * (xx yy zz xy xz yz), on every rank. Returns 0, or nonzero to abandon the call. */
  int (*evaluate)(void *user, int count, const double *positions, double *energies, double *forces,
                  double *virials);
  /* Replaces values by their sum over all ranks. May be NULL with one rank. */
  void (*sum)(void *user, double *values, size_t count);
  /* Receives lines of progress, and warnings, which start with FEGEN_WARNING. They have no final
   * newline. May be NULL. */
  void (*log)(void *user, const char *line);
  int rank, ranks; /* 0 ranks means 1 */
  int threads;     /* per rank; 0 means 1 */
  int node_rank;   /* among the ranks on this node; picks the GPU */
} fegen_host;

#define FEGEN_WARNING "warning: "

typedef enum { FEGEN_DEVICE_CPU = 0, FEGEN_DEVICE_KOKKOS = 1 } fegen_device;

/* Tests, in about seven evaluations near the sites, what every method takes for granted: that one
 * configuration has one energy, that moving the whole crystal keeps it, and that the forces are its
 * gradient. Returns FEGEN_INCONSISTENT_POTENTIAL if not. A job does this by itself. */
fegen_status fegen_check_potential(const fegen_host *host, const fegen_crystal *crystal, double kt,
                                   fegen_error *error);

/* Such as "eV", for the label "metal" and the quantity "energy". The quantities are the keys of a
 * report's "unit_names". It is empty if either is unknown. */
const char *fegen_unit_name(const char *label, const char *quantity);

/* h / sqrt(2 pi m kT) */
double fegen_thermal_wavelength(double planck, double mass, double kt);

/* ---- Models ---- */

typedef struct fegen_model fegen_model;

/* Reads a model and matches `crystal` to its sites. The atoms may be in any order, shifted as a
 * whole, and thermally displaced. The box may hold another number of the same cells; the model
 * then needs fegen_model_prepare. */
fegen_status fegen_model_load(const fegen_host *host, const char *path,
                              const fegen_crystal *crystal, fegen_model **model,
                              fegen_error *error);
/* A copy for another temperature, or for the same atoms in a slightly strained box. It needs
 * fegen_model_prepare. */
fegen_status fegen_model_deform(const fegen_model *model, const fegen_crystal *crystal, double kt,
                                fegen_model **copy, fegen_error *error);
/* Fits the prior of a model that has been moved to another box or temperature; otherwise does
 * nothing. Estimators made before this cannot sample. */
fegen_status fegen_model_prepare(const fegen_host *host, fegen_model *model, uint64_t seed,
                                 fegen_error *error);
int fegen_model_is_prepared(const fegen_model *model);
int64_t fegen_model_evaluations(const fegen_model *model);
void fegen_model_free(fegen_model *model);
double fegen_model_kt(const fegen_model *model);

/* ---- Training ---- */

typedef enum {
  FEGEN_MODEL_CLUSTER = 0,
  FEGEN_MODEL_NONE = 1,
  FEGEN_MODEL_EGNN = 2,
  FEGEN_MODEL_COUPLING = 3
} fegen_model_kind;

typedef enum { FEGEN_LOSS_FORCE = 0, FEGEN_LOSS_PLAIN = 1 } fegen_loss;
typedef enum { FEGEN_DATA_HMC = 0, FEGEN_DATA_GIVEN = 1 } fegen_data;
typedef enum { FEGEN_PAIRING_INDEPENDENT = 0, FEGEN_PAIRING_OT = 1 } fegen_pairing;
typedef enum { FEGEN_OPTIMIZER_ADAM = 0, FEGEN_OPTIMIZER_SCHEDULE_FREE = 1 } fegen_optimizer;

typedef struct {
  double kt;
  uint64_t seed;
  fegen_model_kind model;
  double einstein_sd; /* 0 selects the harmonic prior */
  int frames;         /* training frames to draw by HMC; 0 chooses */
  fegen_loss loss;
  int batch; /* training points per iteration; 0 chooses */
  fegen_device device;
  fegen_data data;
  /* For the networks; 0 chooses. docs/fix_fegen_train.md describes them. */
  fegen_pairing pairing;
  fegen_optimizer optimizer;
  double rate, clip, weight_decay;
  int layers, width, neighbours;
  int messages, bins, frequencies; /* of the coupling flow */
} fegen_train_options;

typedef struct {
  int64_t iterations;
  int64_t evaluations;
  double loss; /* per degree of freedom; 0 before the first iteration */
  int frames;
  /* Of the frames that the caller gave, by equipartition, relative to kT; 0 without any. */
  double frame_temperature, frame_temperature_error;
  int converged; /* whether iterations have stopped changing the model */
} fegen_train_state;

typedef struct fegen_trainer fegen_trainer;

fegen_train_options fegen_train_defaults(double kt, uint64_t seed);
/* The atoms may be thermally displaced from their sites. Evaluates nothing. */
fegen_status fegen_trainer_create(const fegen_host *host, const fegen_crystal *crystal,
                                  const fegen_train_options *options, fegen_trainer **trainer,
                                  fegen_error *error);
/* Resumes from a saved file, which fixes the model, the prior, the loss and the data. */
fegen_status fegen_trainer_load(const fegen_host *host, const char *path,
                                const fegen_crystal *crystal, const fegen_train_options *options,
                                fegen_trainer **trainer, fegen_error *error);
void fegen_trainer_free(fegen_trainer *trainer);
/* Fits the prior and draws the data, unless that is done already. */
fegen_status fegen_trainer_prepare(fegen_trainer *trainer, fegen_error *error);
/* One iteration; prepares first if need be. */
fegen_status fegen_trainer_step(fegen_trainer *trainer, fegen_error *error);
/* For FEGEN_DATA_GIVEN: a sample of the crystal, [atoms][3], that cost so many evaluations.
 * Cold frames at the start are skipped. */
fegen_status fegen_trainer_add_frame(fegen_trainer *trainer, const double *positions,
                                     int64_t evaluations, fegen_error *error);
/* Adds the frames of a LAMMPS text dump. `ids` are the atoms' IDs, and must ascend. A last frame
 * that is cut short is left out, with a warning. */
fegen_status fegen_trainer_read_dump(fegen_trainer *trainer, const char *path, const int64_t *ids,
                                     fegen_error *error);
/* Warns if the caller has given no frames, or frames of another temperature. */
void fegen_trainer_check_frames(const fegen_trainer *trainer);
/* The loss on training and on held-out frames, with the same noise; 0 if none are held out. */
fegen_status fegen_trainer_validate(fegen_trainer *trainer, double *training_loss,
                                    double *held_out_loss, fegen_error *error);
/* Counts evaluations that the caller made on the trainer's behalf. */
void fegen_trainer_add_evaluations(fegen_trainer *trainer, int64_t evaluations);
fegen_train_state fegen_trainer_state(const fegen_trainer *trainer);
/* The options in force, with every choice filled in. */
fegen_train_options fegen_trainer_options(const fegen_trainer *trainer);
/* Writes the model and the training state. An earlier file stays whole if this fails. */
fegen_status fegen_trainer_save(const fegen_trainer *trainer, const char *path, fegen_error *error);
/* A copy of the current model, matched to `crystal` as by fegen_model_load. */
fegen_status fegen_trainer_model(const fegen_trainer *trainer, const fegen_crystal *crystal,
                                 fegen_model **model, fegen_error *error);

/* ---- Estimates ---- */

typedef enum {
  FEGEN_METHOD_TFEP = 0,
  FEGEN_METHOD_FEAT = 1,
  FEGEN_METHOD_MBAR = 2,
  FEGEN_METHOD_TI = 3 /* along the path that the map defines; always bidirectional */
} fegen_method;

typedef enum {
  FEGEN_TRUSTED = 0,
  FEGEN_POOR_OVERLAP = 1,
  FEGEN_HEAVY_TAIL = 2,
  FEGEN_SIDES_DISAGREE = 3,
  FEGEN_STEPS_UNCONVERGED = 4,
  FEGEN_LEFT_LATTICE = 5,
  FEGEN_NON_FINITE = 6,
  FEGEN_CORRELATED = 7,
  FEGEN_TOO_FEW_SAMPLES = 8,
  FEGEN_NOISY_DIVERGENCE = 9,
  FEGEN_DRIFTING = 10,
  FEGEN_ERROR_STALLED = 11,
  /* These four come from a job alone. */
  FEGEN_UNSTABLE_LATTICE = 12,
  FEGEN_CELL_UNSETTLED = 13,
  FEGEN_COLLAPSED = 14,
  FEGEN_STOPPED = 15,
  FEGEN_TRUNCATED = 16,
  /* Of a liquid. */
  FEGEN_FROZE = 17,
  FEGEN_BOILED = 18,
  FEGEN_GLASS = 19,
  FEGEN_PATH_TRANSITION = 20,
  /* Of a melting point or a diagram. */
  FEGEN_NO_CROSSING = 21,
  FEGEN_SHEARED = 22,
  /* Of quantum nuclei. */
  FEGEN_TOO_FEW_BEADS = 23,
  /* Of a solid solution in equilibrium. */
  FEGEN_ORDERS = 24,
  FEGEN_SEPARATES = 25,
  /* Of a molecular crystal. */
  FEGEN_ROTATES = 26,
  FEGEN_REORIENTS = 27
} fegen_trust;

/* The cause and the cure in general. fegen_estimator_advice and fegen_point fit them to a case. */
const char *fegen_trust_advice(fegen_trust trust);

typedef struct {
  fegen_method method;
  uint64_t seed;
  int sides;                 /* 1 or 2 */
  int steps;                 /* of the ODE or SDE; 0 chooses */
  int64_t planned_samples;   /* how many will be drawn, if known: sets the accuracy of the ODE */
  double diffusion;          /* FEAT's noise amplitude, a length; 0 chooses */
  const double *wavelengths; /* [atoms] thermal wavelengths; NULL means 1 */
  fegen_device device;
  int probes;   /* of the EGNN's divergence: so many, FEGEN_EXACT_DIVERGENCE, or 0 to choose */
  int marginal; /* auxiliary samples for the coupling flow's marginal weights; 0 for joint ones */
  int states;   /* of MBAR; 0 chooses */
  double wanted_error; /* if known: sets the accuracy of the ODE, in place of planned_samples */
  int64_t other_evaluations; /* added to the count */
  int observe;               /* whether to collect what fegen_estimator_observables needs */
  /* Receives each forward sample's positions and the logarithm of its weight. May be NULL. */
  void (*on_sample)(void *user, const double *positions, double log_weight);
  void *user;
} fegen_estimate_options;

enum { FEGEN_EXACT_DIVERGENCE = -1, FEGEN_MOST_SAMPLES = 10000000, FEGEN_MOST_SPECIES = 8 };

typedef struct {
  double free_energy, error; /* reduced, per atom; the error is one standard error */
  double ess;                /* Kish, as a fraction of the forward samples */
  fegen_trust trust;
  int64_t evaluations; /* prior, training and this estimate */
  int64_t samples;     /* per side, or per state of MBAR */
  int steps;           /* or states of MBAR */
  /* The terms of free_energy. */
  double reweighting_term, prior_term, centre_term, wavelength_term;
  double work_variance;  /* of the forward work of the whole crystal */
  double tail_index;     /* Pareto shape of the largest forward weights */
  double step_bias;      /* bound on the ODE's bias, per atom; included in the error */
  int probes;            /* 0 for an exact divergence */
  double probe_variance; /* that they add to the work, and that the work is corrected for */
  double probe_bias; /* estimate of what that correction leaves, per atom; included in the error */
} fegen_result;

typedef struct {
  double value, error;
} fegen_average;

typedef struct {
  fegen_average potential_energy;                 /* per atom */
  fegen_average entropy;                          /* per atom, in units of k */
  fegen_average pressure, pressure_tensor[6];     /* energy per volume: xx yy zz xy xz yz */
  fegen_average square_displacement;              /* from the mean positions, at a fixed centre */
  int species_count, species[FEGEN_MOST_SPECIES]; /* the lowest labels */
  fegen_average species_square_displacements[FEGEN_MOST_SPECIES];
} fegen_observables;

typedef struct fegen_estimator fegen_estimator;

fegen_estimate_options fegen_estimate_defaults(fegen_method method, uint64_t seed);
/* The model must outlive the estimator. Evaluates nothing. */
fegen_status fegen_estimator_create(const fegen_host *host, const fegen_model *model,
                                    const fegen_estimate_options *options,
                                    fegen_estimator **estimator, fegen_error *error);
void fegen_estimator_free(fegen_estimator *estimator);
/* Adds `samples` per side to the running estimate. */
fegen_status fegen_estimator_sample(fegen_estimator *estimator, int64_t samples,
                                    fegen_error *error);
/* Counts evaluations that the caller made on the estimator's behalf. */
void fegen_estimator_add_evaluations(fegen_estimator *estimator, int64_t evaluations);
fegen_result fegen_estimator_result(const fegen_estimator *estimator);
/* The cause of the result's trust code, and a cure that is open to this estimate. */
const char *fegen_estimator_advice(const fegen_estimator *estimator);
/* All zero unless the options asked to observe. */
fegen_observables fegen_estimator_observables(const fegen_estimator *estimator);
/* The free energy from the first samples alone, with its statistical error. */
fegen_average fegen_estimator_after(const fegen_estimator *estimator, int64_t samples);
/* The reduced work of each sample, forward (side 0) or backward; NULL for a side not sampled. */
const double *fegen_estimator_work(const fegen_estimator *estimator, int side);
/* Logs the result, and a warning if it cannot be trusted. The units are as in fegen_job_options. */
void fegen_estimator_log(const fegen_estimator *estimator, double boltzmann, double pressure_unit);
/* The result and its diagnostics as YAML. `context` is a NULL-terminated list of keys and texts
 * in turn, and `appendix` is further YAML; both may be NULL. */
fegen_status fegen_estimator_write_report(const fegen_estimator *estimator, const char *path,
                                          const char *const *context, const char *appendix,
                                          fegen_error *error);
/* The reduced work of every sample as a text table. */
fegen_status fegen_estimator_write_work(const fegen_estimator *estimator, const char *path,
                                        fegen_error *error);

/* ---- The whole job ---- */

typedef enum {
  FEGEN_PHASE_CRYSTAL = 0,
  FEGEN_PHASE_LIQUID = 1 /* of the given atoms in the given box, wherever they are */
} fegen_phase;

enum { FEGEN_MOST_LIQUID_ATOMS = 10000, FEGEN_MOST_LIQUID_TYPES = 6 };

typedef enum {
  FEGEN_CELL_FIXED = 0,
  FEGEN_CELL_ISO = 1,   /* the volume is free */
  FEGEN_CELL_ANISO = 2, /* so are the lengths along x, y and z */
  FEGEN_CELL_TRI = 3    /* and the tilts; a lower triangular box stays so */
} fegen_cell;

typedef enum { FEGEN_AXIS_X = 1, FEGEN_AXIS_Y = 2, FEGEN_AXIS_Z = 4 } fegen_axis;

typedef enum {
  FEGEN_SITES_AUTO = 0, /* thermal displacements are taken out of the crystal's positions */
  FEGEN_SITES_GIVEN = 1
} fegen_sites;

typedef enum {
  FEGEN_SIEVE_AUTO = 0, /* where that pays, only the few samples that matter most are evaluated */
  FEGEN_SIEVE_NO = 1
} fegen_sieve;

typedef enum {
  FEGEN_SURROGATE_AUTO = 0, /* for a crystal that would take many expensive evaluations */
  FEGEN_SURROGATE_NO = 1,
  FEGEN_SURROGATE_YES = 2 /* unless it fails */
} fegen_surrogate;

typedef enum {
  FEGEN_ESTIMATOR_AUTO = 0, /* whichever is sound and gives the smaller error */
  FEGEN_ESTIMATOR_REWEIGHT = 1,
  FEGEN_ESTIMATOR_TI = 2
} fegen_estimator_choice;

typedef enum {
  FEGEN_NUCLEI_CLASSICAL = 0,
  FEGEN_NUCLEI_QUANTUM = 1 /* path integrals, of distinguishable atoms */
} fegen_nuclei;

enum { FEGEN_MOST_BEADS = 256 };

typedef enum {
  FEGEN_ARRANGEMENT_GIVEN = 0,
  FEGEN_ARRANGEMENT_EQUILIBRIUM = 1 /* the sum over all ways to put the atoms on their sites */
} fegen_arrangement;

enum { FEGEN_MOST_SWAPPED_SPECIES = 6 };

typedef enum {
  FEGEN_HESSIAN_AUTO = 0,  /* sparse for molecules, and for a large cell that does not repeat */
  FEGEN_HESSIAN_DENSE = 1, /* in the atoms' Cartesian displacements */
  FEGEN_HESSIAN_SPARSE = 2
} fegen_hessian;

/* Only `size` and `temperature` are needed: zero selects the default of everything else. The job
 * copies what the pointers lead to. docs/fegen.md describes the same choices as keywords. */
typedef struct {
  size_t size;
  uint64_t seed;
  double temperature;
  double last_temperature; /* of a sweep */
  int temperatures;        /* so many, evenly spaced; 0 means 1 */

  double error;   /* of beta F / N, at which to stop; 0 means 1e-4, or none if there is a budget */
  int64_t budget; /* evaluations per temperature; 0 means a million */
  int iterations; /* the most of one training; 0 means 3000 */

  fegen_cell cell;
  double pressure; /* at which the cell is found, in the pressure unit */

  double boltzmann;     /* kT over the temperature; 0 means 1 */
  double pressure_unit; /* the pressure that one energy per volume makes; 0 means 1 */
  /* Unless this is NULL, the wavelengths come from these [atoms] masses at each temperature. */
  const double *masses;
  double planck;

  fegen_train_options train; /* its kt and seed are not used */
  /* Of targeted FEP. With 0 sides the job chooses. Its method, seed, planned_samples, wanted_error,
   * other_evaluations and observe are not used. */
  fegen_estimate_options estimate;

  const char *load;        /* a model to start from, of any size and temperature and a like cell */
  int retrains_as_given;   /* 0 replaces a loaded model by one of its own kind, not train.model */
  const char *frames_dump; /* for FEGEN_DATA_GIVEN: as in fegen_trainer_read_dump */
  const int64_t *ids;      /* [atoms], for that dump */
  /* Files that are whole after every temperature. */
  const char *save, *report, *table, *page, *work;
  const char *const *context; /* for the reports, as in fegen_estimator_write_report */
  int64_t other_evaluations;  /* that the caller makes for this job; added to the count */

  void *user; /* passed to the callbacks below */
  /* Makes this the box of later evaluations. The crystal is the job's own, strained. Needed unless
   * the cell is fixed. Returns 0, or nonzero to abandon the job. */
  int (*strain)(void *user, const fegen_crystal *strained);
  /* Asked often. Nonzero on any rank ends the job with what it has. May be NULL. */
  int (*should_stop)(void *user);
  /* Says that the samples so far given to estimate.on_sample are superseded. May be NULL. */
  void (*on_new_estimate)(void *user);

  fegen_sites sites;
  fegen_estimator_choice estimator;
  int limit; /* whether to find the free energy of the infinite system too */
  /* [atoms], for the phonons where the wavelengths are given; NULL takes `masses`. Needs `planck`.
   */
  const double *phonon_masses;

  /* A liquid has no model, so it refuses load, save, frames_dump and FEGEN_ESTIMATOR_TI, and does
   * not use `train`. Its default error is 3e-4, and its cell is fixed or FEGEN_CELL_ISO. */
  fegen_phase phase;
  /* [atoms], in any unit, or NULL. `limit` and a melting point need them wherever they interact at
   * long range. Otherwise they are a hint, with which a molten salt takes fewer evaluations. */
  const double *charges;

  /* Roughly the time of an evaluation over that of mapping a sample; 0 means 1. The higher it is,
   * the more work the job does to spare evaluations. About 100 suits a learned potential. */
  double evaluation_cost;
  fegen_sieve sieve; /* of a weakly anharmonic crystal */
  int reserved;      /* the padding of an earlier release; not read */

  int charges_are_cut_off; /* rather than following Coulomb's law at any distance */
  /* Of a crystal's free cell: a sum of fegen_axis, for the lengths that may change; 0 means all.
   * FEGEN_CELL_ISO strains those alike, and FEGEN_CELL_TRI frees the tilts between them. */
  int axes;

  /* A file that keeps the work so far. If it exists, the job goes on from there. It refuses
   * estimate.on_sample, which would miss the earlier samples. */
  const char *resume;
  double resume_interval; /* in seconds, between the writings of that file; 0 means 20 */
  /* Whether a crystal is solved through a fitted potential, as a liquid always is. That needs atoms
   * of one species to be alike, without bonds. */
  fegen_surrogate surrogate;
  int unused; /* must be 0 */

  /* A CALPHAD database of G(T), from a sweep at a pressure or from a diagram's first pressure. The
   * temperature must be in kelvin. */
  const char *tdb;
  /* For that: the element of each species, in ascending order of the labels, and then NULL. Without
   * them they are called A, B and so on. */
  const char *const *elements;

  /* Of a diagram. Its table has so many pressures, evenly spaced from `pressure` to the last. */
  double last_pressure;
  int pressures; /* 0 means 1 */
  int without_liquid;

  /* Whether each point gets its fegen_properties, which needs `strain` and the virial. A crystal's
   * box is sheared for them, and stays lower triangular if it is so. The free energy then takes no
   * more than half of the budget. */
  int properties;
  int spare;             /* must be 0 */
  double property_error; /* relative; 0 means 1% for a crystal and 3% for a liquid */

  /* Quantum nuclei need `masses` and `planck`. They have no map, so they refuse its options and
   * files. Their default error is 5e-4. */
  fegen_nuclei nuclei;
  int beads; /* of each atom's ring polymer, up to FEGEN_MOST_BEADS; 0 lets the job choose */

  /* A crystal in equilibrium is solved through a surrogate potential, and so has that one's limits.
   * Its default error is 5e-4. */
  fegen_arrangement arrangement;
  int swapped_count,
      swapped[FEGEN_MOST_SWAPPED_SPECIES]; /* the species that swap; none means all */
  /* Whether `strain` also gives the atoms the crystal's species. Chemical potentials need that. */
  int strain_sets_species;

  /* A diagram with isotherms is a binary's, against the share x of its second component. Its table
   * has so many temperatures. It needs strain_sets_species, and `elements` then names the
   * components in their order. */
  int isotherms;
  double compositions[2];     /* the range of x */
  int components[2];          /* their labels; equal ones mean the candidates' two, ascending */
  double component_masses[2]; /* for one that no candidate has */

  /* Of a molecular crystal, or NULL. Its default error is 5e-4. `strain` then moves each molecule
   * with its centre, and `evaluate` still gives the atoms' virial. */
  const fegen_topology *topology;
  fegen_hessian hessian; /* of the harmonic prior */
  int padding;           /* must be 0 */
} fegen_job_options;

/* Of the box that was found or given, as if it were free to follow the temperature at a constant
 * stress. Moduli are in the pressure unit. */
typedef struct {
  fegen_average heat_capacity_v, heat_capacity_p; /* per atom, in units of k */
  fegen_average expansion;                        /* d ln V / dT */
  fegen_average bulk_modulus, adiabatic_bulk_modulus, grueneisen;
  /* The rest is 0 for a liquid. */
  fegen_average axial_expansion[3]; /* d ln L / dT along x, y and z */
  /* Stress-strain coefficients, in Voigt's order: xx yy zz yz xz xy. The first are isothermal. */
  fegen_average elastic[6][6], adiabatic_elastic[6][6];
  fegen_average
      least_stiffness; /* the least eigenvalue of the first; Born's criteria need it > 0 */
} fegen_properties;

/* What only a path integral gives. */
typedef struct {
  int beads;
  int species_count, species[FEGEN_MOST_SPECIES]; /* the lowest labels */
  fegen_average kinetic_energy, species_kinetic_energies[FEGEN_MOST_SPECIES]; /* per atom */
  double bead_error; /* of beta F / N, from the finite number of beads; included in its error */
} fegen_path_integral;

/* What only a crystal in equilibrium gives. Every index is a place in `species`. */
typedef struct {
  int species_count, unused, species[FEGEN_MOST_SWAPPED_SPECIES]; /* that swap, ascending */
  fegen_average chemical_potentials[FEGEN_MOST_SWAPPED_SPECIES];  /* less the first's, over kT */
  /* Warren and Cowley's parameters, of the first and the second shell of neighbours. */
  fegen_average short_range_order[2][FEGEN_MOST_SWAPPED_SPECIES][FEGEN_MOST_SWAPPED_SPECIES];
} fegen_solution;

/* The outcome at one temperature. Values are per atom, and NaN where the phase has failed. */
typedef struct {
  size_t size;
  double temperature, kt;
  double box[3][3];
  fegen_result result; /* its evaluations are those of this temperature alone */
  fegen_observables observables;
  fegen_average free_energy, gibbs_energy; /* in energy units */
  fegen_average energy;                    /* with the kinetic energy */
  fegen_average pressure;                  /* as measured, in the pressure unit */
  fegen_average volume;
  char advice[768]; /* the cause of the trust code, and its cure */

  fegen_method method;       /* that gave the result */
  double truncation_error;   /* of FEGEN_METHOD_TI, reduced; included in the result's error */
  fegen_average limit;       /* beta F / N of the infinite system; 0 unless it was asked for */
  double quantum_correction; /* harmonic, to beta F / N, and in no other value; 0 without masses,
 and for quantum nuclei */

  fegen_average gibbs_limit; /* G / N of the infinite system; 0 unless `limit` was asked for */
  fegen_average enthalpy;    /* E + PV, at the pressure of the Gibbs energy */

  fegen_properties properties; /* 0 unless they were asked for */

  fegen_path_integral path_integral; /* 0 for classical nuclei */
  fegen_solution solution;           /* 0 for a given arrangement */

  /* Of a molecular crystal, or 0. Each free atom counts as a molecule. */
  int molecules, atoms;
} fegen_point;

typedef struct fegen_job fegen_job;

/* Checks the options and the files, and evaluates nothing. */
fegen_status fegen_job_create(const fegen_host *host, const fegen_crystal *crystal,
                              const fegen_job_options *options, fegen_job **job,
                              fegen_error *error);
void fegen_job_free(fegen_job *job);
/* Works through every temperature, once. A crystal that melts or is unstable is no failure of this
 * call: its point gets a trust code. The last `strain` is to the last cell that was found, or back
 * to the first box if none was. */
fegen_status fegen_job_run(fegen_job *job, fegen_error *error);
/* How many temperatures are done. */
int fegen_job_point_count(const fegen_job *job);
/* Set point->size first. */
fegen_status fegen_job_point(const fegen_job *job, int index, fegen_point *point,
                             fegen_error *error);
/* The last point, but with the evaluations of the whole job, a loaded model's included, and with
 * the trust code and advice of the last point that cannot be trusted. */
fegen_status fegen_job_result(const fegen_job *job, fegen_point *point, fegen_error *error);

/* ---- The melting point ---- */

/* Of the infinite system. Values are per atom, and NaN if none was found. */
typedef struct {
  size_t size;
  fegen_average temperature;
  fegen_average latent_heat, volume_change;
  int64_t evaluations;
  fegen_trust trust;
  char advice[768];
} fegen_melting_point;

typedef struct fegen_melt fegen_melt;

/* Takes the options of a job for the crystal, but `temperature` is a first guess and `error` is a
 * temperature; 0 means 0.1% of the result. The budget is for each phase and temperature. A fixed
 * cell means FEGEN_CELL_ISO, and `strain` is needed. There is no sweep and no `work`. Evaluates
 * nothing. */
fegen_status fegen_melt_create(const fegen_host *host, const fegen_crystal *crystal,
                               const fegen_job_options *options, fegen_melt **melt,
                               fegen_error *error);
void fegen_melt_free(fegen_melt *melt);
/* Runs once; set result->size first. Finding no melting point is no failure of this call: the
 * result gets a trust code. The last `strain` is to the crystal's sites, in the last cell found for
 * it. */
fegen_status fegen_melt_run(fegen_melt *melt, fegen_melting_point *result, fegen_error *error);

/* ---- The phase diagram ---- */

enum { FEGEN_MOST_CANDIDATES = 7 };

/* A crystal that may be stable somewhere. All have the same units and force field, and the same
 * composition unless the diagram is a binary's. There, one that has both components on ordered
 * sites is a line compound, and any other gives the sites of a solid solution. */
typedef struct {
  size_t size;
  const char *name; /* up to 24 bytes, without spaces; "liquid" is taken */
  const fegen_crystal *crystal;
  /* Passed to `evaluate` and `strain` for this crystal's atoms; NULL leaves each its usual one. */
  void *user;
  /* Unless it is 0 or NULL, each of these replaces the one in the options. */
  const double *masses, *wavelengths, *charges;
  fegen_cell cell;
  int unused; /* must be 0 */
  /* With this, `evaluate` takes the first candidate's atoms and box with this candidate's
   * potential. The first candidate's own `user` says that the two have one potential. Unless all
   * candidates have it, the potentials are compared in boxes that are nine times as wide. */
  void *user_for_first;
  const fegen_topology *topology; /* unless it is NULL, it replaces the one in the options */
} fegen_candidate;

typedef struct fegen_diagram fegen_diagram;

/* Takes the options of a melting point, but the range of temperatures runs from `temperature` to
 * `last_temperature`, and an `error` of 0 means 0.3% of each boundary's temperature. The liquid has
 * the atoms of the candidate with the widest box. Candidates with bonds need FEGEN_SURROGATE_NO and
 * `without_liquid`. Evaluates nothing. */
fegen_status fegen_diagram_create(const fegen_host *host, const fegen_candidate *candidates,
                                  int count, const fegen_job_options *options,
                                  fegen_diagram **diagram, fegen_error *error);
void fegen_diagram_free(fegen_diagram *diagram);
/* Runs once; set first->size first. It gets the first row of the report's "boundaries", or NaN if
 * there is none or the diagram is a binary's, with the whole diagram's evaluations and trust code.
 * The last `strain` of each candidate is back to its given box. */
fegen_status fegen_diagram_run(fegen_diagram *diagram, fegen_melting_point *first,
                               fegen_error *error);

/* ---- Results by name ---- */

/* A value of a report, or a group or a list of those. docs/output.md lists the keys. */
typedef struct fegen_record fegen_record;

/* What the YAML report holds, as of the last state point; NULL before the first. Each lasts as long
 * as its job. The functions after them take NULL too, and then give NULL, NaN or 0. */
const fegen_record *fegen_job_report(const fegen_job *job);
const fegen_record *fegen_melt_report(const fegen_melt *melt);
const fegen_record *fegen_diagram_report(const fegen_diagram *diagram);
/* The path has keys and places in lists, such as "points/0/gibbs_energy". */
const fegen_record *fegen_record_find(const fegen_record *record, const char *path);
/* The first member of a group or a list, and the one that follows a member. */
const fegen_record *fegen_record_first(const fegen_record *record);
const fegen_record *fegen_record_next(const fegen_record *record);
/* Empty for a member of a list. */
const char *fegen_record_key(const fegen_record *record);
/* NaN unless it is a number. The error is 0 unless the number has one. */
fegen_average fegen_record_number(const fegen_record *record);
/* Each is NULL unless the record is of that kind. */
const char *fegen_record_text(const fegen_record *record);
const double *fegen_record_array(const fegen_record *record, size_t *length);

/* ---- Commands by name ---- */

/* For a binding to another language. It passes on keywords and reports as text, and so gets later
 * features without a change. Lists of words end with NULL. */
typedef struct fegen_command fegen_command;

/* What no keyword says. Unless a comment says otherwise, each is as in fegen_job_options. The
 * callbacks get the host's `user`, or a crystal's own. */
typedef struct {
  size_t size;
  double boltzmann, pressure_unit, planck;
  double evaluation_cost; /* unless 'cost' is given */
  const char *const *context, *const *elements;
  /* The most configurations of one call of `evaluate`, or 0 for any number. A resume file is
   * written only between calls. */
  int64_t largest_batch;
  int (*strain)(void *user, const fegen_crystal *strained);
  int (*should_stop)(void *user);
  /* Called a few times a second at most. The share that is done of the stage may be NaN. */
  void (*on_progress)(void *user, const char *stage, double share);
  int strain_sets_species;
  int unused; /* must be 0 */
  int components[2];
  double component_masses[2];
} fegen_command_options;

/* The name is "fegen", "fegen/melt" or "fegen/diagram". The arguments are those that follow the ID
 * in LAMMPS, up to the seed. */
fegen_status fegen_command_create(const char *name, const char *const *arguments,
                                  fegen_command **command, fegen_error *error);
void fegen_command_free(fegen_command *command);
/* The words are one keyword and its values. After a failure the command cannot run. */
fegen_status fegen_command_set(fegen_command *command, const char *const *words,
                               fegen_error *error);
/* The box that suits this command, from a cell that may be as small as one atom. Each row of
 * `edges` is an edge of the box, in whole edges of the cell. A cell that is wide enough stays. */
fegen_status fegen_command_supercell(const fegen_command *command, const fegen_crystal *cell,
                                     int edges[3][3], fegen_error *error);
/* Only a diagram takes more than one crystal, and needs their names. A host with 0 threads gets
 * OpenMP's number. The last `strain` of a single crystal is to its sites, in the last cell found.

 * `evaluate` must set a configuration's energy after its forces and its virial. If it then abandons
 the call, a resume file keeps the first configurations that have an energy. */
fegen_status fegen_command_run(fegen_command *command, const fegen_host *host,
                               const fegen_candidate *crystals, int count,
                               const fegen_command_options *options, fegen_error *error);
/* What 'report' and 'html' write. Each is NULL unless the last run has succeeded, and lasts until
 * the next. */
const char *fegen_command_yaml(const fegen_command *command);
const char *fegen_command_page(const fegen_command *command);

/* ---- Files ---- */

/* Writes text as models are written: by one rank, and atomically. */
fegen_status fegen_write_text(const fegen_host *host, const char *path, const char *text,
                              fegen_error *error);
/* Checks that a file could be written at `path`, so that a long job can fail at its start. */
fegen_status fegen_check_writable(const fegen_host *host, const char *path, fegen_error *error);

#ifdef __cplusplus
}
#endif

#endif
