/* A job's stages for a liquid: the surrogate, the surrogate correction from it to the caller's
 * potential, and the switching path to it from the reference fluid. */
#include "job/job.h"
#include "job/options.h"
#include "liquid/limit_cube.h"
#include "support/host.h"
#include "support/status.h"

/* Of the wanted error, for what the size of a wide box leaves. */
static const double size_share = 0.4;
/* Of the wanted error: the limit's may be so much larger without a warning. */
static const double tolerated_excess = 1.1;
/* In spacings: stands for the shortest distance, by which the meter tells a collapse. */
static const double usual_distance = 0.7;

/* A tension of so many standard errors is no chance. */
static const double tension_deviations = 4;
/* Of a type's largest charge: smaller ones of the other sign may come from charge equilibration. */
static const double opposite_charge_share = 0.5;

static void warn_of_mixed_charges(const fegen_job *job) {
  const fg_fluid *fluid = &job->surrogate->fitter.fluid;
  const double *charges = job->options.charges;
  for (int type = 0; charges && type < fluid->slots.types; type++) {
    double lowest = 0, highest = 0;
    for (int atom = 0; atom < fluid->atoms; atom++) {
      if (fluid->types[atom] != type) continue;
      lowest = fmin(lowest, charges[atom]);
      highest = fmax(highest, charges[atom]);
    }
    if (fmin(-lowest, highest) > opposite_charge_share * fmax(-lowest, highest))
      fg_warn(&job->meter.host,
              "atom type %d has charges of both signs, but counts as one species, so the free "
              "energy lacks their entropy of mixing; if they are different ions, give each its own "
              "type",
              fluid->labels[type]);
  }
}

static fegen_status open_liquid(fegen_job *job, fegen_error *error) {
  FG_TRY(fg_job_open_surrogate(job, error));
  job->crystal.given_spacing = usual_distance * job->surrogate->fitter.fluid.spacing;
  warn_of_mixed_charges(job);
  return FEGEN_OK;
}

static double wanted_error(const fegen_job *job) {
  return job->options.error > 0 ? job->options.error : FG_USUAL_LIQUID_ERROR;
}

static fg_error_goal path_goal(const fegen_job *job, double spent) {
  const double wanted = wanted_error(job);
  const double tolerated = job->has_default_error ? FG_TOLERATED_LIQUID_ERROR : wanted;
  return (fg_error_goal){fg_job_error_left(job, wanted, spent),
                         fg_job_error_left(job, tolerated, spent), job->is_rough};
}

static fg_cube_goal cube_goal(const fegen_job *job) {
  return (fg_cube_goal){job->surrogate->peak, size_share * wanted_error(job), job->seed};
}

static fegen_status travel(fegen_job *job, fg_chains *chains, uint64_t seed, double spent,
                           fg_switching_path *path, fg_finding *finding, fegen_error *error) {
  FG_TRY(fg_follow_switching_path(chains, seed, path_goal(job, spent), path, error));
  if (path->finding.trust != FEGEN_TRUSTED) return fg_job_give_up(job, path->finding, error);
  if (path->has_stalled)
    *finding = (fg_finding){FEGEN_ERROR_STALLED,
                            "the error does not fall with the switches, so the liquid changes too "
                            "slowly to reach equilibrium; raise the temperature, or ask for a "
                            "larger 'error'"};
  return FEGEN_OK;
}

/* Only the surrogate correction is left to the caller's box, and it hardly depends on the size. */
static fegen_average limit_of(const fegen_job *job, const fg_switching_path *path,
                              const fg_limit_cube *cube) {
  const fg_fluid *fluid = &job->surrogate->fitter.fluid;
  const fg_correction *step = &job->surrogate->step;
  const double last = (step->difference.value - 0.5 * fg_long_wave_gain(step)) / fluid->atoms;
  return (fegen_average){
      fg_ideal_limit(fluid) + fg_job_wavelength_term(job) + path->excess.value -
          cube->surplus.value + last,
      hypot(hypot(path->excess.error, cube->surplus.error), fg_job_correction_limit_error(job))};
}

/* The switching path in the cube gives the limit. It gives the caller's box too if that is the
 * cube, or is much larger: what a box has more than the limit falls as 1 / N. */
static fegen_status travel_in_cube(fegen_job *job, const fg_limit_cube *cube,
                                   fg_switching_path *path, fg_finding *finding,
                                   fegen_error *error) {
  const double last =
      job->options.limit ? fg_job_correction_limit_error(job) : fg_job_correction_error(job);
  FG_TRY(travel(job, cube->chains, cube->seed, hypot(last, cube->surplus.error), path, finding,
                error));
  job->limit = limit_of(job, path, cube);
  const double lost = 1 - (double)cube->chains->workers->fluid->atoms / job->crystal.now.atoms;
  path->excess = (fg_measurement){path->excess.value - lost * cube->surplus.value,
                                  hypot(path->excess.error, lost * cube->surplus.error)};
  return FEGEN_OK;
}

/* At a fixed density, a liquid under tension would open a bubble in a large enough box. That gains
 * at least the elastic energy. */
static fegen_status judge_tension(const fegen_job *job, fg_finding *finding, fegen_error *error) {
  if (job->options.cell != FEGEN_CELL_FIXED || finding->trust != FEGEN_TRUSTED) return FEGEN_OK;
  fegen_observables seen;
  FG_TRY(fg_liquid_observables(&job->surrogate->step, &seen, error));
  const double tension = -seen.pressure.value - tension_deviations * seen.pressure.error;
  const double volume = pow(job->surrogate->fitter.fluid.spacing, 3);
  const double gain = tension * tension * volume / (2 * job->surrogate->bulk_modulus * job->kt);
  if (tension > 0 && gain > job->limit.error)
    *finding = (fg_finding){
        FEGEN_BOILED,
        "the liquid is under tension, so at this density the infinite system has two phases, and "
        "the limit is only that of the stretched liquid; use 'pressure 0', or a negative "
        "'pressure' if you want that metastable state"};
  return FEGEN_OK;
}

/* The surrogate correction has planned by the work's low side alone, and a poor fit may show in the
 * other. */
static fg_finding judge_cube(fegen_job *job, fg_finding finding) {
  fg_job_surrogate *own = job->surrogate;
  own->work_variance = fmax(own->work_variance, own->step.forward.variance);
  return fg_job_blame_surrogate(job, finding);
}

static fegen_status find_free_energies(fegen_job *job, fg_limit_cube *cube, fg_finding *finding,
                                       fegen_error *error) {
  fg_fitter *fitter = &job->surrogate->fitter;
  fg_switching_path *path = &job->surrogate->found.path;
  const bool is_large = fg_exceeds_limit_cube(&fitter->fluid, &fitter->surrogate, cube_goal(job));
  const bool needs_cube = job->options.limit || is_large;
  if (needs_cube)
    FG_TRY(fg_limit_cube_open(&fitter->chains, &fitter->surrogate, cube_goal(job), cube, error));
  const bool has_cube = needs_cube && cube->finding.trust == FEGEN_TRUSTED;
  if (job->serves_melt && !has_cube)
    return fg_job_give_up(job, judge_cube(job, cube->finding), error);

  const bool cube_serves_box = has_cube && (job->serves_melt || cube->chains == &fitter->chains ||
                                            (is_large && cube->fluid.atoms < fitter->fluid.atoms));
  if (cube_serves_box) return travel_in_cube(job, cube, path, finding, error);
  FG_TRY(
      travel(job, &fitter->chains, job->seed, fg_job_correction_error(job), path, finding, error));
  if (!job->options.limit) return FEGEN_OK;
  if (!has_cube) {
    *finding = judge_cube(job, cube->finding);
    return FEGEN_OK;
  }
  /* The box's own estimate stands, whatever becomes of the cube. */
  fg_switching_path in_cube = {0};
  const fegen_status status = travel_in_cube(job, cube, &in_cube, finding, error);
  if (status == FEGEN_UNSTABLE) *finding = judge_cube(job, in_cube.finding);
  return status == FEGEN_UNSTABLE || job->meter.has_stopped ? FEGEN_OK : status;
}

static fegen_status estimate(fegen_job *job, int64_t last_evaluation, fg_finding *finding,
                             fegen_error *error) {
  fg_job_surrogate *own = job->surrogate;
  FG_TRY(fg_job_reach_surrogate(job, last_evaluation, finding, error));
  own->found = (fg_liquid_account){.fluid = &own->fitter.fluid,
                                   .surrogate = &own->fitter.surrogate,
                                   .states = own->step.states,
                                   .distribution = fg_liquid_distribution(&own->step)};
  job->limit = (fegen_average){NAN, NAN};
  fg_limit_cube cube = {0};
  const fegen_status status = find_free_energies(job, &cube, finding, error);
  fg_limit_cube_free(&cube);
  FG_TRY(status);
  if (job->serves_melt) return FEGEN_OK;

  fg_job_warn_of_cut(job, hypot(own->found.path.excess.error, fg_job_correction_error(job)),
                     own->is_out_of_budget);
  if (!job->options.limit) return FEGEN_OK;
  if (!job->has_default_error && job->limit.error > tolerated_excess * job->options.error &&
      !job->meter.has_stopped && !own->is_out_of_budget)
    fg_warn(&job->meter.host,
            "this box gives the limit only to %.2e, and %.2e is wanted; use %.0f atoms in a cube",
            job->limit.error, job->options.error,
            ceil(2 * fg_job_local_atoms(job) * job->limit.error / job->options.error));
  return judge_tension(job, finding, error);
}

static fegen_status give_account(fegen_job *job, fg_account *account, fegen_error *error) {
  const fg_job_surrogate *own = job->surrogate;
  const double atoms = job->crystal.now.atoms;
  fegen_result result = {.error = hypot(own->found.path.excess.error, fg_job_correction_error(job)),
                         .reweighting_term = own->step.difference.value / atoms,
                         .prior_term = own->found.path.excess.value,
                         .centre_term = fg_ideal_term(&own->fitter.fluid),
                         .wavelength_term = fg_job_wavelength_term(job)};
  result.free_energy =
      result.reweighting_term + result.prior_term + result.centre_term + result.wavelength_term;
  if (job->serves_melt)
    result = (fegen_result){.free_energy = job->limit.value, .error = job->limit.error};
  account->liquid = &own->found;
  return fg_job_account_for_correction(job, result, account, error);
}

const fg_phase fg_liquid_phase = {open_liquid, estimate, give_account, fg_job_forget_surrogate};
