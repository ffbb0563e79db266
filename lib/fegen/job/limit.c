/* A crystal's thermodynamic limit, from the forces on the samples of its own estimate. */
#include <stdio.h>

#include "crystal/box_shape.h"
#include "estimate/estimator.h"
#include "job/job.h"
#include "support/host.h"
#include "support/status.h"

/* In (V/N)^(1/3). In a narrower box, second neighbours are images of nearer ones. A cube of the
 * second width knows the limit to about 1e-3. */
static const double narrowest_box = 3, ample_box = 4.7;
/* The size error falls about as this power of the box's width. */
static const double size_power = 5;
/* Of the wanted error. A box that leaves less for the samples is too narrow to reach it. */
static const double least_statistical_share = 0.5;
/* Of the wanted error: the box's own goes no lower for the limit's sake. More samples also bring
 * more springs into the fit, so its noise need not fall at all. */
static const double least_box_share = 0.25;
/* The default error is for the box. The limit's may be as large as this without a warning. */
static const double tolerated_error = 1e-3;

static double relative_width(const fegen_job *job) {
  const fg_mat box = fg_given_box(&job->crystal.now);
  return fg_image_distance(box) / cbrt(fabs(fg_mat_determinant(&box)) / job->crystal.now.atoms);
}

/* "a box at least ... wide", for a width in (V/N)^(1/3). */
static void advise_width(const fegen_job *job, const char *problem, double width) {
  const double length = fg_image_distance(fg_given_box(&job->crystal.now));
  fg_warn(&job->meter.host,
          "%s; the box is %s wide, so make it at least %s in every direction, which takes %.0f "
          "atoms in a cube",
          problem, fg_amount(&job->units, FG_LENGTH, length, 3).text,
          fg_amount(&job->units, FG_LENGTH, length * width / relative_width(job), 3).text,
          ceil(pow(width, 3)));
}

void fg_job_check_box_for_limit(fegen_job *job) {
  const bool *vacuum = job->crystal.crosses_vacuum;
  job->lacks_limit = true;
  if (vacuum[0] || vacuum[1] || vacuum[2])
    fg_warn(&job->meter.host,
            "the box holds a vacuum, and a slab, wire or cluster has no limit in three dimensions, "
            "so 'limit' gives NaN; ask it of the bulk crystal, and compare boxes of growing area "
            "for a surface");
  else if (relative_width(job) < narrowest_box)
    advise_width(job, "the box is too narrow to show the long waves, so 'limit' gives NaN",
                 ample_box);
  else
    job->lacks_limit = false;
}

fegen_status fg_job_begin_limit(fegen_job *job, fegen_error *error) {
  fegen_estimator *estimator = job->estimator;
  const int basis_count = estimator->model->crystal.basis_count;
  job->gain_samples = 0;
  if (!job->options.limit || job->lacks_limit) return FEGEN_OK;
  job->lacks_limit = basis_count > FG_MOST_LIMIT_BASIS;
  if (job->lacks_limit)
    fg_warn(
        &job->meter.host,
        "'limit' needs a lattice of at most %d atoms to a cell, and this one has %d, so it gives "
        "NaN; ask it of the perfect crystal, whose correction is nearly the same",
        FG_MOST_LIMIT_BASIS, basis_count);
  for (int side = 0; side < 2 && !job->lacks_limit; side++)
    estimator->moments[side] = (fg_side_moments){
        fg_moments_open(&estimator->model->prior, &estimator->arena), .independent_share = 1};
  return estimator->arena.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

/* The mean of each basis site's. NULL unless some follow Coulomb's law at any distance. */
static const double *find_site_charges(const fegen_job *job, double *site_charges) {
  const fegen_model *model = job->model.model;
  const double *charges = job->options.charges_are_cut_off ? NULL : job->options.charges;
  double largest = 0, largest_mean = 0;
  for (int atom = 0; charges && atom < job->crystal.now.atoms; atom++) {
    site_charges[model->binding.sites[atom] % model->crystal.basis_count] +=
        charges[atom] / model->crystal.cells;
    largest = fmax(largest, fabs(charges[atom]));
  }
  for (int site = 0; site < model->crystal.basis_count; site++)
    largest_mean = fmax(largest_mean, fabs(site_charges[site]));
  const double rounding = 1e-9;
  return largest_mean > rounding * largest ? site_charges : NULL;
}

static int64_t samples_for_limit(const fegen_job *job) {
  return job->estimator->moments[0].count + job->estimator->moments[1].count;
}

static fegen_status update_gain(fegen_job *job, fegen_error *error) {
  if (job->gain_samples == samples_for_limit(job)) return FEGEN_OK;
  job->gain_samples = samples_for_limit(job);
  double site_charges[FG_MOST_LIMIT_BASIS] = {0};
  FG_TRY(fg_find_limit_gain(job->estimator->moments, find_site_charges(job, site_charges),
                            &job->gain, error));
  /* Other processors round otherwise, and all must decide alike. */
  if (job->meter.host.rank != 0) job->gain = (fg_limit_gain){0};
  fg_host_sum(&job->meter.host, (double *)&job->gain, sizeof job->gain / sizeof(double));
  return FEGEN_OK;
}

/* The error to which the box's own estimate should go, if the fit's noise falls along with it. */
static double wanted_of_box(const fegen_job *job, double box_error) {
  const double wanted = job->options.error, size_error = job->gain.size_error;
  const bool is_within_reach = hypot(size_error, least_statistical_share * wanted) <= wanted;
  const double allowed =
      is_within_reach ? sqrt(wanted * wanted - size_error * size_error) : size_error;
  return fmax(least_box_share * wanted, allowed * box_error / hypot(box_error, job->gain.noise));
}

fegen_status fg_job_aim_at_limit(fegen_job *job, fg_sampling_state *state, fegen_error *error) {
  if (samples_for_limit(job) == 0 || job->options.error == 0) return FEGEN_OK;
  FG_TRY(update_gain(job, error));
  if (isfinite(job->gain.value))
    state->wanted_error = fmin(job->options.error, wanted_of_box(job, state->error));
  return FEGEN_OK;
}

static void warn_of_shortfall(const fegen_job *job, double box_error, double reached) {
  const double wanted = job->has_default_error ? tolerated_error : job->options.error;
  /* An estimate that has itself fallen short has said why. */
  if (reached <= wanted || box_error > job->options.error || job->meter.has_stopped) return;
  if (box_error > wanted_of_box(job, box_error)) {
    fg_warn(&job->meter.host, "the limit's error is %.2e; raise 'budget' to reach %.2e", reached,
            wanted);
    return;
  }
  char problem[160];
  snprintf(problem, sizeof problem, "this box gives the limit only to %.2e, and %.2e is wanted",
           reached, wanted);
  const double excess =
      hypot(job->gain.size_error, job->gain.noise) / (least_statistical_share * wanted);
  advise_width(job, problem, relative_width(job) * pow(excess, 1 / size_power));
}

fegen_status fg_job_find_limit(fegen_job *job, fegen_average *limit, fegen_error *error) {
  *limit = (fegen_average){NAN, NAN};
  if (samples_for_limit(job) == 0) return FEGEN_OK;
  FG_TRY(update_gain(job, error));
  if (isnan(job->gain.value)) {
    advise_width(job,
                 "waves longer than the box have no restoring force as far as it shows, so the "
                 "crystal may be unstable, and 'limit' gives NaN",
                 fmax(ample_box, 1.5 * relative_width(job)));
    return FEGEN_OK;
  }
  const fegen_result box = fegen_estimator_result(job->estimator);
  const fg_crystal *crystal = &job->model.model->crystal;
  const double sites_per_atom = (double)crystal->sites / fg_crystal_atoms(crystal);
  *limit = (fegen_average){box.free_energy - box.centre_term + sites_per_atom * job->gain.value,
                           hypot(box.error, hypot(job->gain.noise, job->gain.size_error))};
  if (box.trust == FEGEN_TRUSTED) warn_of_shortfall(job, box.error, limit->error);
  return FEGEN_OK;
}
