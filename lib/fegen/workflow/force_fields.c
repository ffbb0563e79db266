#include "workflow/force_fields.h"

#include "crystal/crystal.h"
#include "support/random.h"
#include "support/status.h"
#include "workflow/candidates.h"

/* In the first crystal's spacings: beyond any cutoff, even from the cluster's far side. */
static const double dilute_spacing = 9;
/* Relative: what single precision leaves. */
static const double force_tolerance = 1e-3;
/* The cluster, in those spacings. Its distances and angles all differ. */
static const double cluster[][3] = {{0, 0, 0},         {1.02, 0, 0},      {0.45, 0.98, 0},
                                    {0.5, 0.3, 0.93},  {-0.6, 0.75, 0.5}, {1.3, 0.95, 0.6},
                                    {0.4, -0.95, 0.3}, {0.55, 0.4, -0.95}};
enum { CLUSTER_ATOMS = sizeof cluster / sizeof *cluster, PROBES = 2, TYPE_PROBES = 3 };
/* Of the first crystal's coordinates, in its spacings: that of a warm crystal. */
static const double probe_amplitude = 0.05;
/* In kT per atom: less moves no boundary by its error. */
static const double energy_tolerance = 1e-3;
/* Relative, of an energy. */
static const double single_precision = 1e-6, rounding = 1e-12;

static fegen_status refuse(const char *const *names, int index, fegen_error *error) {
  return fg_refuse_candidate(names, index, "force fields", "give them the same one", error);
}

static bool can_all_take_first(const fg_runner *runner) {
  for (int i = 0; i < runner->count; i++)
    if (!runner->systems[i].user_for_first) return false;
  return true;
}

static bool has_own_potential(const fg_runner *runner, int index) {
  return runner->systems[index].user_for_first != runner->systems->user_for_first;
}

static int comparing_evaluations(const fg_runner *runner, int index) {
  bool are_several = false, has_long_range = false;
  for (int i = 0; i < runner->count; i++) {
    const fegen_job_options *options = &runner->systems[i].input.options;
    are_several = are_several || has_own_potential(runner, i);
    has_long_range = has_long_range || (options->charges && !options->isotherms) ||
                     options->surrogate == FEGEN_SURROGATE_NO;
  }
  if (can_all_take_first(runner))
    return index == 0 ? are_several : has_own_potential(runner, index);
  return runner->count > 1 && !has_long_range ? PROBES : 0;
}

int fg_comparing_evaluations(const fg_runner *runner, int index) {
  return comparing_evaluations(runner, index) +
         (runner->systems->input.options.isotherms ? TYPE_PROBES : 0);
}

static bool forces_differ(int count, const fg_vec *one, const fg_vec *other) {
  double size = 0, misfit = 0;
  for (int i = 0; i < count; i++) {
    size += fg_vec_norm(one[i]);
    misfit += fg_vec_norm(fg_vec_sub(one[i], other[i]));
  }
  return misfit > force_tolerance * size;
}

static fegen_status evaluate_first(fg_runner *runner, int potential, const fg_vec *positions,
                                   double *energy, fg_vec *forces, fegen_error *error) {
  fg_runner_system *first = runner->systems;
  void *own_user = first->evaluate_user;
  first->evaluate_user = runner->systems[potential].user_for_first;
  const int failure = first->input.host.evaluate(first, 1, positions->x, energy, forces->x, NULL);
  first->evaluate_user = own_user;
  return failure ? FG_FAIL(error, FEGEN_POTENTIAL_FAILED, "the potential could not be evaluated")
                 : FEGEN_OK;
}

static fegen_status compare_on_first(fg_runner *runner, const char *const *names, fg_arena *scratch,
                                     fegen_error *error) {
  const fegen_crystal *crystal = &runner->systems->crystal;
  const fegen_job_options *options = &runner->systems->input.options;
  const int atoms = crystal->atoms;
  fg_vec *positions = FG_NEW(scratch, fg_vec, atoms), *expected = FG_NEW(scratch, fg_vec, atoms),
         *found = FG_NEW(scratch, fg_vec, atoms);
  if (scratch->failed) return FG_NO_MEMORY(error);
  double spacing = 0, expected_energy = 0, energy = 0;
  FG_TRY(fg_find_spacing(crystal, &spacing, error));
  fg_normals(fg_key_make(0, FG_STREAM_POTENTIAL_CHECK), 0, 3 * atoms, (double *)positions);
  for (int atom = 0; atom < atoms; atom++)
    positions[atom] = fg_vec_add(fg_vec_at(crystal->positions + 3 * atom),
                                 probe_amplitude * spacing, positions[atom]);
  FG_TRY(evaluate_first(runner, 0, positions, &expected_energy, expected, error));
  const double allowed = energy_tolerance * atoms * options->boltzmann * options->temperature +
                         single_precision * fabs(expected_energy);
  for (int i = 1; i < runner->count; i++) {
    if (!has_own_potential(runner, i)) continue;
    FG_TRY(evaluate_first(runner, i, positions, &energy, found, error));
    if (fabs(energy - expected_energy) > allowed || forces_differ(atoms, expected, found))
      return refuse(names, i, error);
  }
  return FEGEN_OK;
}

typedef struct {
  int members; /* of the cluster: as many as the smallest crystal can give */
  double spacing;
  double binding;     /* of the whole cluster, beyond that of its first two atoms */
  double energy_size; /* of the whole box, which sets the rounding */
  fg_vec forces[CLUSTER_ATOMS];
} cluster_probe;

/* For a binary diagram, every `period`-th atom has the second component, or none for 0. */
static fegen_crystal probed_crystal(const fg_runner_system *system, int period, fg_arena *scratch) {
  const fegen_job_options *options = &system->input.options;
  fegen_crystal crystal = system->crystal;
  int *species = options->isotherms ? FG_NEW(scratch, int, crystal.atoms) : NULL;
  for (int atom = 0; species && atom < crystal.atoms; atom++)
    species[atom] = options->components[period > 0 && atom % period == 0];
  if (species) crystal.species = species;
  return crystal;
}

/* The species take turns. Returns how many were found. */
static int choose_members(const fegen_crystal *crystal, const fg_composition *composition,
                          int *members) {
  for (int i = 0; i < CLUSTER_ATOMS; i++) {
    int atom = i < composition->count ? 0 : members[i - composition->count] + 1;
    while (atom < crystal->atoms &&
           crystal->species[atom] != composition->labels[i % composition->count])
      atom++;
    if (atom == crystal->atoms) return i;
    members[i] = atom;
  }
  return CLUSTER_ATOMS;
}

static fegen_status probe_cluster(const fg_runner_system *system, fg_arena *scratch,
                                  cluster_probe *probe, fegen_error *error) {
  const fg_input *input = &system->input;
  const size_t atoms = system->crystal.atoms;
  fg_vec *sites = FG_NEW(scratch, fg_vec, atoms),
         *positions = FG_NEW(scratch, fg_vec, (PROBES * atoms)),
         *forces = FG_NEW(scratch, fg_vec, (PROBES * atoms));
  if (scratch->failed) return FG_NO_MEMORY(error);
  double own_spacing = 0, energies[PROBES];
  FG_TRY(fg_find_spacing(&system->crystal, &own_spacing, error));
  const double scale = dilute_spacing * probe->spacing / own_spacing;
  fegen_crystal dilute = probed_crystal(system, 2, scratch);
  if (scratch->failed) return FG_NO_MEMORY(error);
  dilute.positions = sites->x;
  for (int i = 0; i < 9; i++) dilute.box[i / 3][i % 3] *= scale;
  for (size_t atom = 0; atom < atoms; atom++)
    sites[atom] = positions[atom] = positions[atoms + atom] =
        fg_vec_scale(scale, fg_vec_at(system->crystal.positions + 3 * atom));
  int members[CLUSTER_ATOMS] = {0};
  choose_members(&dilute, &input->composition, members);
  for (int i = 0; i < probe->members; i++) {
    positions[members[i]] = fg_vec_add(sites[members[0]], probe->spacing, fg_vec_at(cluster[i]));
    if (i < 2) positions[atoms + members[i]] = positions[members[i]];
  }
  if (input->options.strain(input->options.user, &dilute) ||
      input->host.evaluate(input->host.user, PROBES, positions->x, energies, forces->x, NULL) ||
      input->options.strain(input->options.user, &system->crystal))
    return FG_FAIL(error, FEGEN_POTENTIAL_FAILED, "the potential could not be evaluated");
  probe->binding = energies[0] - energies[1];
  probe->energy_size = fabs(energies[0]);
  for (int i = 0; i < probe->members; i++) probe->forces[i] = forces[members[i]];
  return FEGEN_OK;
}

static bool clusters_differ(const cluster_probe *one, const cluster_probe *other) {
  return forces_differ(one->members, one->forces, other->forces) ||
         fabs(one->binding - other->binding) >
             force_tolerance * fabs(one->binding) +
                 single_precision * (one->energy_size + other->energy_size);
}

static fegen_status compare_on_clusters(const fg_runner *runner, const char *const *names,
                                        fg_arena *scratch, fegen_error *error) {
  cluster_probe first = {.members = CLUSTER_ATOMS};
  FG_TRY(fg_find_spacing(&runner->systems->crystal, &first.spacing, error));
  int members[CLUSTER_ATOMS];
  for (const fg_runner_system *system = runner->systems; system < runner->systems + runner->count;
       system++) {
    const fegen_crystal crystal = probed_crystal(system, 2, scratch);
    first.members =
        (int)fmin(first.members, choose_members(&crystal, &system->input.composition, members));
  }
  for (int i = 0; i < runner->count; i++) {
    cluster_probe own = first;
    FG_TRY(probe_cluster(&runner->systems[i], scratch, &own, error));
    if (i == 0) first = own;
    if (clusters_differ(&first, &own)) return refuse(names, i, error);
  }
  return FEGEN_OK;
}

/* A potential that keeps its own list of types would give an ideal solution of the wrong atoms. */
static fegen_status check_types_matter(const fg_runner_system *system, fg_arena *scratch,
                                       fegen_error *error) {
  const fg_input *input = &system->input;
  double energies[TYPE_PROBES],
      *forces = FG_NEW(scratch, double, 3 * (size_t)system->crystal.atoms);
  for (int period = 0; period < TYPE_PROBES; period++) {
    const fegen_crystal crystal = probed_crystal(system, period, scratch);
    if (scratch->failed) return FG_NO_MEMORY(error);
    if (input->options.strain(input->options.user, &crystal) ||
        input->host.evaluate(input->host.user, 1, crystal.positions, &energies[period], forces,
                             NULL) ||
        input->options.strain(input->options.user, &system->crystal))
      return FG_FAIL(error, FEGEN_POTENTIAL_FAILED, "the potential could not be evaluated");
  }
  if (!(fabs(energies[1] - energies[0]) + fabs(energies[2] - energies[0]) <=
        rounding * fabs(energies[0])))
    return FEGEN_OK;
  return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                 "the force field gives types %d and %d the same energy in any mixture, so "
                 "'composition' has nothing to find; map them to different elements, and have any "
                 "external program read the types at every call",
                 input->options.components[0], input->options.components[1]);
}

fegen_status fg_compare_force_fields(fg_runner *runner, const char *const *names,
                                     fegen_error *error) {
  fg_arena scratch = {0};
  fegen_status status = FEGEN_OK;
  if (comparing_evaluations(runner, 0) > 0)
    status = can_all_take_first(runner) ? compare_on_first(runner, names, &scratch, error)
                                        : compare_on_clusters(runner, names, &scratch, error);
  for (int i = 0;
       status == FEGEN_OK && runner->systems->input.options.isotherms && i < runner->count; i++)
    status = check_types_matter(&runner->systems[i], &scratch, error);
  fg_arena_free(&scratch);
  return status;
}
