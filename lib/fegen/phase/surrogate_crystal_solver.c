/* The stages of a crystal's state point through a surrogate potential.
 *
 * A crystal near melting takes thousands of samples, and its limit needs hundreds of atoms. So it
 * gets a surrogate as a liquid does. An inner phase solves that through a map, without an
 * evaluation, and the correction leads to the caller's potential. */
#include <string.h>

#include "crystal/primitive_cell.h"
#include "estimate/estimator.h"
#include "limit/crystal_limit.h"
#include "phase/surrogate_search.h"
#include "surrogate/host.h"

/* Near melting, the limit's own error is about this over the atoms. It may take the second share of
 * the error that is left for the surrogate, and the inner box's estimate takes the third. */
static const double limit_error_by_atoms = 0.6, limit_share = 0.7, box_share = 0.4;
/* In spacings: the narrowest inner box holds the longest range of a surrogate twice. */
static const double narrowest_box = 2 * FG_LONGEST_RANGE + 0.5, widest_box = 14;

/* The liquid can make up for a limit with so many times its error. Beyond that, the box grows. */
static const double tolerated_excess = 1.25;

/* The first steps to the cell take one in so many evaluations of the budget, at most. */
enum { BUDGET_PER_APPROACH = 5 };
/* In evaluations of the surrogate. */
enum { INNER_BUDGET = 1000000 };

typedef struct {
  fg_surrogate_search search;
  fg_surrogate_host host;
  fg_solved_phase *inner;
  bool has_grown; /* the inner box, at this state point */
} surrogate_crystal;

static fegen_status open_solver(void *state, fg_system *system, fegen_error *error) {
  const bool *vacuum = system->crosses_vacuum;
  if (vacuum[0] || vacuum[1] || vacuum[2])
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "the box holds a vacuum, and a melting point is that of the bulk; fill the box "
                   "with the crystal");
  double spacing = 0;
  FG_TRY(fg_find_spacing(&system->given, &spacing, error));
  fg_system_set_spacing(system, spacing);
  FG_TRY(fg_surrogate_search_open(&((surrogate_crystal *)state)->search, system, error));
  /* Now, rather than when the inner phase starts. */
  fegen_estimate_options estimate = system->options.estimate;
  if (estimate.sides == 0) estimate.sides = 1;
  return fg_check_estimate_options(system->options.train.model, &estimate, error);
}

static fegen_status begin(void *state, const fegen_point *neighbour, fegen_error *error) {
  (void)neighbour, (void)error;
  surrogate_crystal *self = state;
  self->search.at = (fg_surrogate_progress){0};
  self->has_grown = false;
  return FEGEN_OK;
}

/* The given box, with each edge cut or lengthened by whole repeats of the lattice. */
static fg_mat inner_box(const fg_crystal *lattice, const fg_mat *given, double spacing,
                        double width) {
  const fg_mat inverse = fg_mat_inverse(given), normals = fg_mat_transpose(&inverse);
  fg_mat box;
  for (int k = 0; k < 3; k++) {
    const fg_vec edge = fg_vec_at(given->m[k]);
    const fg_shift cells = fg_vec_round(fg_vec_times(edge, &lattice->inverse_lattice));
    const int repeats = fg_common_divisor(fg_common_divisor(cells.n[0], cells.n[1]), cells.n[2]);
    const double per_spacing = spacing * fg_vec_norm(fg_vec_at(normals.m[k])) * repeats;
    const double wanted = fmax(ceil(narrowest_box * per_spacing), round(width * per_spacing));
    for (int j = 0; j < 3; j++) box.m[k][j] = edge.x[j] * wanted / repeats;
  }
  return box;
}

static int asks_outer_meter(void *meter) { return fg_meter_should_stop(meter); }

static fegen_status build_inner(surrogate_crystal *self, double width, fg_arena *arena,
                                fegen_error *error) {
  fg_system *system = self->search.system;
  const fegen_crystal *given = &system->given;
  fg_crystal lattice;
  const fegen_status status = fg_crystal_reduce(given, FG_SITE_TOLERANCE, arena, &lattice, error);
  /* A random alloy lacks the entropy of mixing that its liquid has, and melts over a range. */
  if (status == FEGEN_TOO_LARGE ||
      (status == FEGEN_OK && (lattice.cells == 1 || lattice.basis_count > FG_MOST_LIMIT_BASIS)))
    return FG_FAIL(
        error, FEGEN_BAD_ARGUMENT,
        "a melting point needs a perfect crystal that repeats within the box, with at most %d "
        "atoms to a cell, and no random alloy or defect; use such a crystal, or compare the "
        "two phases with the fegen command",
        FG_MOST_LIMIT_BASIS);
  FG_TRY(status);

  const fg_mat given_box = fg_given_box(given);
  const double spacing = cbrt(fabs(fg_mat_determinant(&given_box)) / given->atoms);
  const fg_mat box = inner_box(&lattice, &given_box, spacing, width);
  fg_crystal_fill_box(&lattice, &box);
  int *species = FG_NEW(arena, int, lattice.sites);
  fegen_crystal crystal = {.atoms = lattice.sites,
                           .positions = (const double *)fg_site_positions(&lattice, arena),
                           .species = species};
  double *charges = FG_NEW(&self->host.arena, double, lattice.sites);
  if (arena->failed || !charges) return FG_NO_MEMORY(error);
  for (int site = 0; site < lattice.sites; site++) species[site] = fg_site_species(&lattice, site);
  memcpy(crystal.box, &box, sizeof box);

  FG_TRY(fg_surrogate_host_open(&self->search.fitter.workers, &crystal, &self->host, error));
  for (int site = 0; site < lattice.sites; site++)
    charges[site] = self->host.fluid.charges[self->host.fluid.types[site]];
  const fegen_job_options *outer = &system->options;
  fegen_job_options options = {.seed = outer->seed,
                               .temperatures = outer->temperatures,
                               .budget = INNER_BUDGET,
                               .iterations = outer->iterations,
                               .boltzmann = outer->boltzmann,
                               .pressure_unit = 1,
                               .train = outer->train,
                               .estimate = outer->estimate,
                               .user = &system->meter,
                               .should_stop = asks_outer_meter,
                               .sites = FEGEN_SITES_GIVEN,
                               .estimator = outer->estimator,
                               .limit = 1,
                               .charges = charges,
                               .evaluation_cost = 1,
                               /* The limit's fit needs the forces of many samples. */
                               .sieve = FEGEN_SIEVE_NO,
                               .charges_are_cut_off = outer->charges_are_cut_off};
  options.estimate.wavelengths = NULL;
  return fg_solved_phase_create(&fg_map_solver, &self->host.host, &crystal, &options, true,
                                &self->inner, error);
}

static void close_inner(surrogate_crystal *self) {
  if (self->inner) self->inner->phase.type->free(&self->inner->phase);
  self->inner = NULL;
  fg_surrogate_host_free(&self->host);
}

static fegen_status open_inner(surrogate_crystal *self, double atoms, fegen_error *error) {
  close_inner(self);
  fg_arena scratch = {0};
  const fegen_status status = build_inner(self, fmin(widest_box, cbrt(atoms)), &scratch, error);
  fg_arena_free(&scratch);
  return status;
}

static fegen_status prepare(surrogate_crystal *self, fegen_error *error) {
  fg_system *system = self->search.system;
  FG_TRY(fg_prepare_sites(system, error));
  if (!self->inner) {
    const double final_error = system->goal.error / (system->goal.is_rough ? FG_ROUGHNESS : 1);
    FG_TRY(open_inner(self, limit_error_by_atoms / (limit_share * final_error), error));
    FG_TRY(fg_fitter_set_sites(&self->search.fitter, system->now.positions, error));
  }
  return fg_approach_cell(system, system->options.budget / BUDGET_PER_APPROACH, error);
}

static double error_left(const surrogate_crystal *self) {
  return fg_error_left(&self->search, self->search.system->goal.error,
                       fg_correction_error(&self->search, true));
}

static fegen_status begin_inner(surrogate_crystal *self, fegen_error *error) {
  fg_system *system = self->search.system;
  if (fg_fitter_has_melted(&self->search.fitter))
    return fg_give_up(system, fg_finding_of(FEGEN_LEFT_LATTICE), error);
  FG_TRY(fg_system_deform(&self->inner->system, system->deformation, error));
  const fg_mat box = fg_given_box(&self->inner->system.now);
  FG_TRY(
      fg_surrogate_host_set(&self->host, &self->search.fitter.surrogate, system->kt, &box, error));
  const fg_goal goal = {.temperature = system->goal.temperature,
                        .error = box_share * error_left(self)};
  return self->inner->phase.type->begin(&self->inner->phase, &goal, NULL, error);
}

static fegen_status step_inner(surrogate_crystal *self, bool *is_done, fegen_error *error) {
  fg_system *system = self->search.system;
  fg_phase *inner = &self->inner->phase;
  if (!inner->is_solving) return begin_inner(self, error);
  FG_TRY(inner->type->step(inner, error));
  if (inner->is_solving) return FEGEN_OK;

  const fegen_point *point = &inner->result.point;
  const fg_finding finding = {point->result.trust, point->advice};
  if (!isfinite(point->limit.value))
    return fg_give_up(
        system, finding.trust != FEGEN_TRUSTED ? finding : fg_finding_of(FEGEN_UNSTABLE_LATTICE),
        error);
  const int atoms = self->inner->system.now.atoms;
  const double excess = point->limit.error / error_left(self);
  if (!system->goal.is_rough && !self->has_grown && excess > tolerated_excess &&
      2 * atoms < pow(widest_box, 3)) {
    self->has_grown = true;
    return open_inner(self, atoms * fmax(2, excess / limit_share), error);
  }
  if (system->trust == FEGEN_TRUSTED && !system->goal.is_rough) fg_set_finding(system, finding);
  *is_done = true;
  return FEGEN_OK;
}

static fegen_status step(void *state, bool *is_done, fegen_error *error) {
  surrogate_crystal *self = state;
  if (self->search.at.stage == FG_SURROGATE_DONE) return step_inner(self, is_done, error);
  if (self->search.at.stage == FG_SURROGATE_START) FG_TRY(prepare(self, error));
  return fg_surrogate_search_step(&self->search, error);
}

static void give_up(void *state) { fg_forget_surrogate(&((surrogate_crystal *)state)->search); }

static void record(const void *state, bool has_estimate, fg_estimate_record *estimate,
                   fegen_point *point) {
  const surrogate_crystal *self = state;
  const fg_surrogate_search *search = &self->search;
  const fegen_point *inner = has_estimate ? &self->inner->phase.result.point : NULL;
  estimate->prior = search->system->options.train.einstein_sd > 0 ? "einstein" : "harmonic";
  fg_record_correction(search, inner ? &inner->result : NULL, estimate);
  if (!inner) return;
  const double correction = search->correction.difference.value / estimate->atoms;
  point->limit = (fegen_average){inner->limit.value + estimate->result.wavelength_term + correction,
                                 hypot(inner->limit.error, fg_correction_error(search, true))};
}

static void describe(const void *state, fg_report *report) {
  const surrogate_crystal *self = state;
  const fegen_result *inner = &self->inner->phase.result.point.result;
  fg_add_line(report->summary, "surrogate", "%s; %lld samples through a map give it +- %.1e",
              fg_describe_surrogate(&self->search, "surrogate", report).text,
              (long long)inner->samples, inner->error);
}

static void close_solver(void *state) {
  close_inner(state);
  fg_surrogate_search_free(&((surrogate_crystal *)state)->search);
}

const fg_solver fg_surrogate_crystal_solver = {.phase_name = "crystal",
                                               .size = sizeof(surrogate_crystal),
                                               .expansion = FG_CRYSTAL_EXPANSION,
                                               .open = open_solver,
                                               .begin = begin,
                                               .step = step,
                                               .give_up = give_up,
                                               .record = record,
                                               .describe = describe,
                                               .close = close_solver};
