#include "phase/inner_phase.h"

#include <string.h>

#include "crystal/primitive_cell.h"
#include "limit/crystal_limit.h"
#include "support/state.h"
#include "support/status.h"

/* In spacings: the narrowest inner box holds the longest range of a surrogate twice. */
static const double narrowest_box = 2 * FG_LONGEST_RANGE + 0.5;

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

static fegen_status repeat_lattice(const fegen_crystal *given, double width, fg_arena *arena,
                                   fegen_crystal *crystal, fegen_error *error) {
  fg_crystal lattice;
  const fegen_status status = fg_crystal_reduce(given, FG_SITE_TOLERANCE, arena, &lattice, error);
  /* A random alloy lacks the entropy of mixing that its liquid has, and melts over a range. */
  if (status == FEGEN_TOO_LARGE ||
      (status == FEGEN_OK && (lattice.cells == 1 || lattice.basis_count > FG_MOST_LIMIT_BASIS)))
    return FG_FAIL(
        error, FEGEN_BAD_ARGUMENT,
        "a melting point or a diagram needs a perfect crystal that repeats within the box, with at "
        "most %d "
        "atoms to a cell, and no random alloy or defect; use such a crystal. An alloy melts over a "
        "range of temperatures, which fegen/diagram finds with 'composition'",
        FG_MOST_LIMIT_BASIS);
  FG_TRY(status);

  const fg_mat given_box = fg_given_box(given);
  const double spacing = cbrt(fabs(fg_mat_determinant(&given_box)) / given->atoms);
  const fg_mat box = inner_box(&lattice, &given_box, spacing, width);
  fg_crystal_fill_box(&lattice, &box);
  int *species = FG_NEW(arena, int, lattice.sites);
  *crystal = (fegen_crystal){.atoms = lattice.sites,
                             .positions = (const double *)fg_site_positions(&lattice, arena),
                             .species = species};
  if (arena->failed) return FG_NO_MEMORY(error);
  for (int site = 0; site < lattice.sites; site++) species[site] = fg_site_species(&lattice, site);
  memcpy(crystal->box, &box, sizeof box);
  return FEGEN_OK;
}

static int asks_outer_meter(void *meter) { return fg_meter_should_stop(meter); }

static fegen_status build(fg_inner_phase *self, fg_system *system, const fg_workers *workers,
                          fg_arena *scratch, fegen_error *error) {
  const bool is_own_box = self->width == 0;
  fegen_crystal crystal = system->given;
  if (system->site_species) crystal.species = system->site_species;
  if (!is_own_box) FG_TRY(repeat_lattice(&system->given, self->width, scratch, &crystal, error));
  FG_TRY(fg_surrogate_host_open(workers, &crystal, &self->host, error));
  /* Its warnings would be of a box that the caller has never seen. */
  if (!is_own_box) self->host.host.log = NULL;
  const fg_fluid *fluid = &self->host.fluid;
  double *charges = FG_NEW(&self->host.arena, double, crystal.atoms);
  if (!charges) return FG_NO_MEMORY(error);
  for (int atom = 0; atom < crystal.atoms; atom++)
    charges[atom] = fluid->charges[fluid->types[atom]];

  const fegen_job_options *outer = &system->options;
  fegen_job_options options = {.seed = outer->seed,
                               .temperatures = is_own_box ? outer->temperatures : 1,
                               .iterations = outer->iterations,
                               .boltzmann = outer->boltzmann,
                               .pressure_unit = 1,
                               .planck = outer->planck,
                               .train = outer->train,
                               .estimate = outer->estimate,
                               .user = &system->meter,
                               .should_stop = asks_outer_meter,
                               .sites = FEGEN_SITES_GIVEN,
                               .estimator = outer->estimator,
                               .limit = outer->limit,
                               .phase = outer->phase,
                               .phonon_masses = is_own_box ? outer->phonon_masses : NULL,
                               .charges = charges,
                               .evaluation_cost = 1,
                               /* The limit's fit needs the forces of many samples. */
                               .sieve = is_own_box ? outer->sieve : FEGEN_SIEVE_NO,
                               .charges_are_cut_off = outer->charges_are_cut_off};
  options.estimate.wavelengths = NULL;
  options.estimate.on_sample = NULL;
  const fg_solver_choice choice = {
      .first = fg_phase_has_sites(outer) ? &fg_map_solver : &fg_liquid_solver,
      .wants_only_limit = system->wants_only_limit};
  return fg_solved_phase_create(choice, &self->host.host, &crystal, &options, &self->solved, error);
}

fegen_status fg_inner_phase_open(fg_inner_phase *self, fg_system *system, const fg_workers *workers,
                                 double width, fegen_error *error) {
  fg_inner_phase_close(self);
  self->width = width;
  fg_arena scratch = {0};
  const fegen_status status = build(self, system, workers, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}

fegen_status fg_keep_inner_phase(fg_inner_phase *self, bool is_in_use, bool has_estimate,
                                 fg_archive *archive, fegen_error *error) {
  fg_solved_phase *inner = self->solved;
  FG_KEEP_COUNT(archive, &inner->phase, evaluations);
  FG_TRY(inner->phase.type->keep(&inner->phase, archive, error));
  fg_archive_require(archive,
                     (inner->has_begun || !is_in_use) && (inner->has_estimate || !has_estimate),
                     "has_estimate");
  return FEGEN_OK;
}

bool fg_inner_phase_can_shrink(const fg_inner_phase *self) { return self->width > narrowest_box; }

fegen_status fg_inner_phase_set(fg_inner_phase *self, const fg_surrogate *surrogate, double kt,
                                fegen_error *error) {
  const fg_mat box = fg_given_box(&self->solved->system.now);
  return fg_surrogate_host_set(&self->host, surrogate, kt, &box, error);
}

void fg_inner_phase_close(fg_inner_phase *self) {
  if (self->solved) self->solved->phase.type->free(&self->solved->phase);
  self->solved = NULL;
  fg_surrogate_host_free(&self->host);
}
