/* A job's stages for the crystal of a melting point.
 *
 * A crystal near melting takes thousands of samples, and its limit needs hundreds of atoms. So it
 * gets a surrogate as the liquid does. An inner job takes that to the limit without an evaluation,
 * and the surrogate correction leads to the caller's potential. */
#include <string.h>

#include "crystal/primitive_cell.h"
#include "job/job.h"
#include "support/status.h"

/* Near melting, the limit's own error is about this over the atoms. It may take the second share of
 * the error that is left for the surrogate, and the inner box's estimate takes the third. */
static const double limit_error_by_atoms = 0.6, limit_share = 0.7, box_share = 0.4;
/* In spacings: the narrowest inner box holds the longest range of a surrogate twice. */
static const double narrowest_box = 2 * FG_LONGEST_RANGE + 0.5, widest_box = 14;

/* The liquid can make up for a limit with so many times its error. Beyond that, the box grows. */
static const double tolerated_excess = 1.25;

/* The first steps to the cell take one in so many evaluations of the budget, at most. */
enum { BUDGET_PER_APPROACH = 5 };

static fegen_status open_crystal(fegen_job *job, fegen_error *error) {
  const bool *vacuum = job->crystal.crosses_vacuum;
  if (vacuum[0] || vacuum[1] || vacuum[2])
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "the box holds a vacuum, and a melting point is that of the bulk; fill the box "
                   "with the crystal");
  FG_TRY(fg_find_spacing(&job->crystal.given, &job->crystal.given_spacing, error));
  FG_TRY(fg_job_open_surrogate(job, error));
  /* Now, rather than when the inner job starts. */
  fegen_estimate_options estimate = job->options.estimate;
  if (estimate.sides == 0) estimate.sides = 1;
  return fg_check_estimate_options(job->options.train.model, &estimate, error);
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

/* The inner job's box follows the outer one's, by fg_stand_in_host_set. */
static int ignore_strain(void *user, const fegen_crystal *strained) {
  (void)user;
  (void)strained;
  return 0;
}

static int asks_outer_meter(void *meter) { return fg_meter_should_stop(meter); }

static fegen_status build_inner(fegen_job *job, double width, fg_arena *arena, fegen_error *error) {
  const fegen_crystal *given = &job->crystal.given;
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
  double *charges = FG_NEW(arena, double, lattice.sites);
  if (arena->failed) return FG_NO_MEMORY(error);
  for (int site = 0; site < lattice.sites; site++) species[site] = fg_site_species(&lattice, site);
  memcpy(crystal.box, &box, sizeof box);

  fg_job_surrogate *own = job->surrogate;
  FG_TRY(fg_surrogate_host_open(&own->fitter.workers, &crystal, &own->inner_host, error));
  const fg_fluid *fluid = &own->inner_host.fluid;
  for (int site = 0; site < lattice.sites; site++)
    charges[site] = fluid->charges[fluid->types[site]];
  fegen_job_options options = {.size = sizeof options,
                               .seed = job->options.seed,
                               .temperature = job->temperature,
                               .last_temperature = job->temperature,
                               .temperatures = job->options.temperatures,
                               .iterations = job->options.iterations,
                               .boltzmann = job->options.boltzmann,
                               .train = job->options.train,
                               .estimate = job->options.estimate,
                               .user = &job->meter,
                               .strain = ignore_strain,
                               .should_stop = asks_outer_meter,
                               .sites = FEGEN_SITES_GIVEN,
                               .estimator = job->options.estimator,
                               .limit = 1,
                               .charges = charges,
                               /* The latent heat needs precise averages. */
                               .sieve = FEGEN_SIEVE_NO,
                               .charges_are_cut_off = job->options.charges_are_cut_off};
  options.estimate.wavelengths = NULL;
  FG_TRY(fegen_job_create(&own->inner_host.host, &crystal, &options, &own->inner, error));
  own->inner->serves_melt = true;
  return FEGEN_OK;
}

/* Replaces any earlier one. */
static fegen_status open_inner(fegen_job *job, double atoms, fegen_error *error) {
  fg_job_surrogate *own = job->surrogate;
  fegen_job_free(own->inner);
  own->inner = NULL;
  fg_surrogate_host_free(&own->inner_host);
  fg_arena scratch = {0};
  const fegen_status status = build_inner(job, fmin(widest_box, cbrt(atoms)), &scratch, error);
  fg_arena_free(&scratch);
  return status;
}

static fegen_status begin(fegen_job *job, fegen_error *error) {
  FG_TRY(fg_job_recover_sites(job, error));
  const double final_error = job->options.error / (job->is_rough ? FG_ROUGHNESS : 1);
  FG_TRY(open_inner(job, limit_error_by_atoms / (limit_share * final_error), error));
  FG_TRY(fg_fitter_set_sites(&job->surrogate->fitter, job->crystal.now.positions, error));
  return fegen_check_potential(&job->meter.host, &job->crystal.now, job->kt, error);
}

/* Gives up unless the surrogate has a limit. */
static fegen_status solve_inner(fegen_job *job, double wanted_error, const fegen_point **point,
                                fegen_error *error) {
  fg_job_surrogate *own = job->surrogate;
  fegen_job *inner = own->inner;
  FG_TRY(fg_job_set_deformation(inner, job->crystal.deformation, error));
  const fg_mat box = fg_given_box(&inner->crystal.now);
  FG_TRY(fg_surrogate_host_set(&own->inner_host, &own->fitter.surrogate, job->kt, &box, error));
  inner->options.error = box_share * wanted_error;
  FG_TRY(fg_job_solve(inner, job->temperature, error));

  *point = &inner->points[inner->point_count - 1];
  if (isfinite((*point)->limit.value)) return FEGEN_OK;
  const fg_finding finding = {(*point)->result.trust, (*point)->advice};
  return fg_job_give_up(
      job, finding.trust != FEGEN_TRUSTED ? finding : fg_finding_of(FEGEN_UNSTABLE_LATTICE), error);
}

static fegen_status find_limit(fegen_job *job, fg_finding *finding, fegen_error *error) {
  const fg_job_surrogate *own = job->surrogate;
  const double last_error = fg_job_correction_limit_error(job);
  const double left = fg_job_error_left(job, job->options.error, last_error);
  const fegen_point *point = NULL;
  FG_TRY(solve_inner(job, left, &point, error));
  const int atoms = own->inner->crystal.now.atoms;
  const double excess = point->limit.error / left;
  if (!job->is_rough && excess > tolerated_excess && 2 * atoms < pow(widest_box, 3)) {
    FG_TRY(open_inner(job, atoms * fmax(2, excess / limit_share), error));
    FG_TRY(solve_inner(job, left, &point, error));
  }

  if (finding->trust == FEGEN_TRUSTED && !job->is_rough)
    *finding = (fg_finding){point->result.trust, point->advice};
  const double last = own->step.difference.value / job->crystal.now.atoms;
  job->limit = (fegen_average){point->limit.value + fg_job_wavelength_term(job) + last,
                               hypot(point->limit.error, last_error)};
  return FEGEN_OK;
}

static fegen_status estimate(fegen_job *job, int64_t last_evaluation, fg_finding *finding,
                             fegen_error *error) {
  if (!job->surrogate->inner) FG_TRY(begin(job, error));
  const int64_t approach_end = fg_job_evaluations(job) + job->options.budget / BUDGET_PER_APPROACH;
  if (!job->knows_stiffness) FG_TRY(fg_job_approach_cell(job, approach_end, error));
  job->knows_stiffness = true;
  FG_TRY(fg_job_reach_surrogate(job, last_evaluation, finding, error));
  if (fg_fitter_has_melted(&job->surrogate->fitter))
    return fg_job_give_up(job, fg_finding_of(FEGEN_LEFT_LATTICE), error);
  return find_limit(job, finding, error);
}

static fegen_status give_account(fegen_job *job, fg_account *account, fegen_error *error) {
  const fegen_result result = {.free_energy = job->limit.value, .error = job->limit.error};
  return fg_job_account_for_correction(job, result, account, error);
}

const fg_phase fg_melting_crystal_phase = {open_crystal, estimate, give_account,
                                           fg_job_forget_surrogate};
