#include "workflow/identity.h"

#include <math.h>
#include <string.h>

#include "crystal/crystal.h"
#include "crystal/point_grid.h"
#include "molecule/topology.h"
#include "support/linalg.h"
#include "support/random.h"
#include "support/state.h"
#include "support/status.h"

/* Relative: what the order of sums, or a number that is printed and read again, can change. */
static const double rounding = 1e-7;
/* In shortest distances: how far a minimization on other ranks may leave an atom. */
static const double site_tolerance = 1e-3;
/* Of the probe's coordinates, in shortest distances. It brings pairs across any cutoff. */
static const double probe_amplitude = 0.05;
/* Relative: what single precision leaves of the forces, and of the energy beyond its share of kT.
 */
static const double force_tolerance = 1e-4, energy_tolerance = 1e-6;

enum { MOST_SETTINGS = 64, PER_ATOM_ARRAYS = 4 };

/* The options that change a result, by their keywords. The error, the budget, the device and the
 * names of files do not. They end at the first without a keyword. */
typedef struct {
  struct {
    const char *keyword;
    double value;
  } of[MOST_SETTINGS];
} settings;

/* The same for the same species in any order, and for others only by a rare chance. */
static double swapped_code(const fegen_job_options *options) {
  int64_t code = 0;
  for (int i = 0; i < options->swapped_count; i++) code += (int64_t)1 << options->swapped[i] % 47;
  return (double)code;
}

static settings settings_of(const fegen_job_options *options) {
  const fegen_train_options *train = &options->train;
  const fegen_estimate_options *estimate = &options->estimate;
  return (settings){{{"temperature", options->temperature},
                     {"seed", (double)(options->seed % 1000000007)},
                     {"sweep", options->temperatures > 1 ? options->last_temperature : 0},
                     {"sweep count", options->temperatures},
                     {"phase", !fg_phase_has_sites(options)},
                     {"pressure mode", options->cell},
                     {"pressure", options->pressure},
                     {"axes", options->axes},
                     {"limit", options->limit != 0},
                     {"cost", options->evaluation_cost},
                     {"surrogate", options->surrogate},
                     {"sieve", options->sieve},
                     {"sites", options->sites},
                     {"estimator", options->estimator},
                     {"iterations", options->iterations},
                     {"load", options->load != NULL},
                     {"save", options->save != NULL},
                     {"units", options->boltzmann},
                     {"pressure units", options->pressure_unit},
                     {"planck", options->planck},
                     {"kspace_style", options->charges_are_cut_off != 0},
                     {"model", train->model},
                     {"prior", train->einstein_sd},
                     {"data", train->data},
                     {"data hmc", train->frames},
                     {"loss", train->loss},
                     {"batch", train->batch},
                     {"pairing", train->pairing},
                     {"optimizer", train->optimizer},
                     {"rate", train->rate},
                     {"clip", train->clip},
                     {"decay", train->weight_decay},
                     {"layers", train->layers},
                     {"width", train->width},
                     {"neighbors", train->neighbours},
                     {"messages", train->messages},
                     {"bins", train->bins},
                     {"frequencies", train->frequencies},
                     {"sides", estimate->sides},
                     {"steps", estimate->steps},
                     {"divergence", estimate->probes},
                     {"marginal", estimate->marginal},
                     {"pressures", options->pressures > 1 ? options->last_pressure : 0},
                     {"liquid no", options->without_liquid != 0},
                     {"properties", options->properties != 0},
                     {"property_error", options->property_error},
                     {"nuclei", options->nuclei},
                     {"beads", options->beads},
                     {"hessian", options->hessian},
                     {"arrangement", options->arrangement},
                     {"swap", swapped_code(options)},
                     {"composition", options->isotherms ? options->compositions[1] : 0},
                     {"first composition", options->isotherms ? options->compositions[0] : 0},
                     {"first component", options->isotherms ? options->components[0] : 0},
                     {"second component", options->isotherms ? options->components[1] : 0}}};
}

typedef struct {
  const char *name;
  const double *values; /* may be NULL */
} per_atom_array;

static per_atom_array per_atom(const fegen_job_options *options, int index) {
  const per_atom_array arrays[PER_ATOM_ARRAYS] = {{"masses", options->masses},
                                                  {"phonon masses", options->phonon_masses},
                                                  {"wavelengths", options->estimate.wavelengths},
                                                  {"charges", options->charges}};
  return arrays[index];
}

void fg_write_identity(const char *command, const fegen_crystal *crystal,
                       const fegen_job_options *options, fg_archive *identity) {
  fg_archive_put_text(identity, "command", command);
  const settings own = settings_of(options);
  for (int i = 0; own.of[i].keyword; i++)
    fg_archive_put_real(identity, own.of[i].keyword, own.of[i].value);
  fg_archive_put_integer(identity, "constraints",
                         (int64_t)fg_count_constraints(options->topology, crystal->atoms));
  fg_archive_put(identity, "box", FG_F64, 9, crystal->box);
  fg_archive_put(identity, "species", FG_I32, crystal->atoms, crystal->species);
  fg_archive_put(identity, "positions", FG_F64, 3 * (size_t)crystal->atoms, crystal->positions);
  for (int i = 0; i < PER_ATOM_ARRAYS; i++) {
    const per_atom_array array = per_atom(options, i);
    fg_archive_put(identity, array.name, FG_F64, array.values ? crystal->atoms : 0, array.values);
  }
}

static fegen_status refuse(const fg_archive *identity, const char *what, const char *difference,
                           fegen_error *error) {
  FG_TRY(fg_archive_status(identity, error));
  return FG_FAIL(error, FEGEN_WRONG_CRYSTAL,
                 "resume file '%s' is for another %s: %s. Give the input that wrote it, or give "
                 "'resume' another file",
                 identity->origin, what, difference);
}

static bool is_near(double value, double kept, double scale) {
  return fabs(value - kept) <= rounding * scale;
}

static fegen_status match_command(fg_archive *identity, const char *command,
                                  const fegen_job_options *options, fegen_error *error) {
  if (*identity->scope && !fg_keeps(identity, "species"))
    return refuse(identity, "command", "it has fewer crystals", error);
  char difference[160];
  snprintf(difference, sizeof difference, "it was written by %.32s",
           fg_archive_text(identity, "command"));
  if (strcmp(fg_archive_text(identity, "command"), command) != 0)
    return refuse(identity, "command", difference, error);
  const settings own = settings_of(options);
  for (int i = 0; own.of[i].keyword; i++) {
    /* A file from before a keyword existed has its default. */
    const double kept =
        fg_keeps(identity, own.of[i].keyword) ? fg_archive_real(identity, own.of[i].keyword) : 0;
    snprintf(difference, sizeof difference, "its '%s' is %.10g, and this one's is %.10g",
             own.of[i].keyword, kept, own.of[i].value);
    if (kept != own.of[i].value) return refuse(identity, "command", difference, error);
  }
  return fg_archive_status(identity, error);
}

/* Each of the file's atoms gets the first of the caller's that is left of its species. */
static bool match_species(const fegen_crystal *crystal, const int *species, bool *is_taken,
                          int *order) {
  for (int atom = 0; atom < crystal->atoms; atom++) {
    int other = 0;
    while (other < crystal->atoms && (is_taken[other] || crystal->species[other] != species[atom]))
      other++;
    if (other == crystal->atoms) return false;
    is_taken[order[atom] = other] = true;
  }
  return true;
}

static fegen_status match_sites(const fegen_crystal *crystal, const int *species,
                                const double *positions, bool *is_taken, fg_arena *scratch,
                                int *order, bool *is_matched, fegen_error *error) {
  double spacing = 0;
  FG_TRY(fg_find_spacing(crystal, &spacing, error));
  const fg_mat box = fg_given_box(crystal);
  const fg_point_grid grid =
      fg_point_grid_create(&box, (const fg_vec *)crystal->positions, crystal->atoms, scratch);
  if (scratch->failed) return FG_NO_MEMORY(error);
  *is_matched = true;
  for (int atom = 0; *is_matched && atom < crystal->atoms; atom++) {
    const fg_vec site = fg_vec_at(positions + 3 * atom);
    const int other = order[atom] =
        fg_point_grid_nearest(&grid, site, site_tolerance * spacing).index;
    /* Not an image of it, which bonds could tell apart. */
    *is_matched =
        other >= 0 && !is_taken[other] && crystal->species[other] == species[atom] &&
        fg_vec_norm(fg_vec_sub(fg_vec_at(crystal->positions + 3 * other), site)) < spacing / 2;
    if (*is_matched) is_taken[other] = true;
  }
  return FEGEN_OK;
}

static fegen_status match_atoms(fg_archive *identity, const fegen_crystal *crystal,
                                const fegen_job_options *options, fg_arena *scratch, int *order,
                                fegen_error *error) {
  const size_t atoms = crystal->atoms;
  if (fg_archive_length(identity, "species") != atoms)
    return refuse(identity, "system", "it has another number of atoms", error);
  const double *box = fg_archive_take(identity, "box", FG_F64, 9, scratch);
  const int *species = fg_archive_take(identity, "species", FG_I32, atoms, scratch);
  const double *positions = fg_archive_take(identity, "positions", FG_F64, 3 * atoms, scratch);
  bool *is_taken = FG_NEW(scratch, bool, atoms), is_matched = false;
  if (scratch->failed) return FG_NO_MEMORY(error);
  FG_TRY(fg_archive_status(identity, error));
  for (int i = 0; i < 9; i++)
    if (!is_near(crystal->box[i / 3][i % 3], box[i], fg_vec_norm(fg_vec_at(crystal->box[i / 3]))))
      return refuse(identity, "system", "its box differs from this one, before any 'pressure' acts",
                    error);
  if (!fg_phase_has_sites(options))
    return match_species(crystal, species, is_taken, order)
               ? FEGEN_OK
               : refuse(identity, "system", "it has other numbers of atoms of each type", error);
  FG_TRY(match_sites(crystal, species, positions, is_taken, scratch, order, &is_matched, error));
  return is_matched
             ? FEGEN_OK
             : refuse(identity, "system",
                      "its atoms have other positions or types, as they do after dynamics or "
                      "random choices on other ranks; 'read_data' gives the same atoms on any",
                      error);
}

bool fg_knows_molecules(const fg_archive *identity) { return fg_keeps(identity, "constraints"); }

fegen_status fg_match_identity(fg_archive *identity, const char *command,
                               const fegen_crystal *crystal, const fegen_job_options *options,
                               int *order, fegen_error *error) {
  FG_TRY(match_command(identity, command, options, error));
  fg_arena scratch = {0};
  const fegen_status status = match_atoms(identity, crystal, options, &scratch, order, error);
  fg_arena_free(&scratch);
  FG_TRY(status);
  const int64_t constraints =
      fg_knows_molecules(identity) ? fg_archive_integer(identity, "constraints", 0, INT64_MAX) : 0;
  if (constraints != (int64_t)fg_count_constraints(options->topology, crystal->atoms))
    return refuse(identity, "system", "its molecules have other constraints", error);
  for (int i = 0; i < PER_ATOM_ARRAYS; i++) {
    const per_atom_array array = per_atom(options, i);
    const size_t count = array.values ? crystal->atoms : 0;
    const double *kept = fg_archive_length(identity, array.name) == count
                             ? fg_archive_view(identity, array.name, FG_F64, count)
                             : NULL;
    bool is_same = kept != NULL;
    /* Charge equilibration leaves other charges after every evaluation, and the force field's probe
     * covers them. */
    for (size_t atom = 0; is_same && array.values != options->charges && atom < count; atom++)
      is_same = is_near(array.values[order[atom]], kept[atom], fabs(kept[atom]));
    char difference[64];
    snprintf(difference, sizeof difference, "its atoms have other %s", array.name);
    if (!is_same) return refuse(identity, "system", difference, error);
  }
  return FEGEN_OK;
}

fegen_status fg_match_system_count(fg_archive *identity, int count, fegen_error *error) {
  if (!fg_keeps(identity, "systems") ||
      fg_keep_integer(identity, "systems", count, 1, FEGEN_MOST_CANDIDATES) == count)
    return fg_archive_status(identity, error);
  return refuse(identity, "command", "it has more crystals", error);
}

/* Atoms without sites may lie on each other, so they are put on a grid. */
static fegen_status place_probe(const fegen_crystal *crystal, bool has_sites, double *positions,
                                fegen_error *error) {
  const fg_mat box = fg_given_box(crystal);
  const int side = (int)ceil(cbrt(crystal->atoms));
  double spacing = cbrt(fabs(fg_mat_determinant(&box))) / side;
  if (has_sites) FG_TRY(fg_find_spacing(crystal, &spacing, error));
  fg_normals(fg_key_make(0, FG_STREAM_POTENTIAL_CHECK), 0, 3 * crystal->atoms, positions);
  for (int atom = 0; atom < crystal->atoms; atom++) {
    const int row = atom / side, layer = row / side;
    const fg_vec node = {
        {(double)(atom % side) / side, (double)(row % side) / side, (double)layer / side}};
    const fg_vec centre =
        has_sites ? fg_vec_at(crystal->positions + 3 * atom) : fg_vec_times(node, &box);
    ((fg_vec *)positions)[atom] =
        fg_vec_add(centre, probe_amplitude * spacing, fg_vec_at(positions + 3 * atom));
  }
  return FEGEN_OK;
}

/* `results` is the energy, and then the forces. */
static bool agree(size_t rows, const double *results, const double *kept, double kt) {
  if (!fg_all_finite(1 + rows, kept)) return !fg_all_finite(1 + rows, results);
  double misfit = 0;
  for (size_t row = 1; row <= rows; row++) misfit += pow(results[row] - kept[row], 2);
  return fabs(results[0] - kept[0]) <= energy_tolerance * (fabs(kept[0]) + (double)rows * kt) &&
         misfit <= pow(force_tolerance, 2) * fg_dot(rows, kept + 1, kept + 1);
}

static fegen_status probe(const fg_input *input, const fegen_crystal *crystal, fg_archive *identity,
                          fg_arena *scratch, fegen_error *error) {
  const size_t rows = 3 * (size_t)crystal->atoms;
  double *positions = FG_NEW(scratch, double, rows),
         *results = FG_NEW(scratch, double, 2 * (1 + rows));
  if (scratch->failed) return FG_NO_MEMORY(error);
  FG_TRY(place_probe(crystal, fg_phase_has_sites(&input->options), positions, error));
  fg_keep_values(identity, "probe.positions", FG_F64, rows, positions);
  fg_archive_require(identity, fg_all_finite(rows, positions), "probe.positions");
  FG_TRY(fg_archive_status(identity, error));
  if (input->host.evaluate(input->host.user, 1, positions, results, results + 1, NULL))
    return FG_FAIL(error, FEGEN_POTENTIAL_FAILED, "the potential could not be evaluated");
  double *kept = memcpy(results + 1 + rows, results, (1 + rows) * sizeof *results);
  fg_keep_values(identity, "probe.results", FG_F64, 1 + rows, kept);
  if (agree(rows, results, kept, input->options.boltzmann * input->options.temperature))
    return fg_archive_status(identity, error);
  char difference[160];
  snprintf(difference, sizeof difference,
           "a test configuration had the energy %.10g, and now has %.10g or other forces", kept[0],
           results[0]);
  return refuse(identity, "force field", difference, error);
}

fegen_status fg_probe_force_field(const fg_input *input, const fegen_crystal *crystal,
                                  fg_archive *identity, fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = probe(input, crystal, identity, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}
