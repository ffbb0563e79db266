/* A job's stages for a liquid: the stand-in, the last step from it to the caller's potential, and
 * the road to it from the reference fluid. */
#include "job/job.h"
#include "job/options.h"
#include "support/status.h"

/* Of the wanted error, for what the size of a wide box leaves. */
static const double size_share = 0.4;
/* In spacings: stands for the shortest distance, by which the meter tells a collapse. */
static const double usual_distance = 0.7;

static fegen_status open_liquid(fegen_job *job, fegen_error *error) {
  FG_TRY(fg_job_open_stand_in(job, error));
  job->crystal.given_spacing = usual_distance * job->stand_in->surveyor.fluid.spacing;
  return FEGEN_OK;
}

static double wanted_error(const fegen_job *job) {
  return job->options.error > 0 ? job->options.error : FG_USUAL_LIQUID_ERROR;
}

static fg_error_goal road_goal(const fegen_job *job, double spent) {
  const double wanted = wanted_error(job);
  const double tolerated = job->has_default_error ? FG_TOLERATED_LIQUID_ERROR : wanted;
  return (fg_error_goal){fg_job_error_left(job, wanted, spent),
                         fg_job_error_left(job, tolerated, spent), job->is_rough};
}

/* The stand-in goes to the limit by itself, in a box that is wide enough. Only the last step is
 * left to the caller's box, and it hardly depends on the size. `road` is the one in that box, if it
 * has been travelled. */
static fegen_status find_limit(fegen_job *job, fg_road *road, fegen_error *error) {
  fg_surveyor *surveyor = &job->stand_in->surveyor;
  const fg_fluid *fluid = &surveyor->fluid;
  const fg_last_step *step = &job->stand_in->step;
  const double peak = job->stand_in->peak, allowed = size_share * wanted_error(job);
  const double size_error =
      fg_size_error(peak, fluid->slots.types, fluid->atoms, fluid->width / fluid->spacing);
  const fg_error_goal goal =
      road_goal(job, hypot(fg_job_last_step_limit_error(job), fmin(size_error, allowed)));
  if (size_error > allowed)
    FG_TRY(fg_travel_wide_road(&surveyor->chains, &surveyor->stand_in, peak, allowed, job->seed,
                               goal, road, error));
  else if (road->atoms == 0)
    FG_TRY(fg_travel_road(&surveyor->chains, job->seed, goal, road, error));
  if (road->finding.trust != FEGEN_TRUSTED) return fg_job_give_up(job, road->finding, error);

  const double atoms = surveyor->fluid.atoms;
  const fg_measurement stand_in = fg_road_limit(road, &surveyor->stand_in, peak, fluid);
  const double last = (step->difference.value - 0.5 * fg_long_wave_gain(step)) / atoms;
  job->limit = (fegen_average){
      fg_ideal_limit(&surveyor->fluid) + fg_job_wavelength_term(job) + stand_in.value + last,
      hypot(stand_in.error, fg_job_last_step_limit_error(job))};
  return FEGEN_OK;
}

static fegen_status estimate(fegen_job *job, int64_t last_evaluation, fg_finding *finding,
                             fegen_error *error) {
  fg_job_stand_in *own = job->stand_in;
  FG_TRY(fg_job_reach_stand_in(job, last_evaluation, finding, error));
  own->found = (fg_liquid_account){.fluid = &own->surveyor.fluid,
                                   .stand_in = &own->surveyor.stand_in,
                                   .states = own->step.states,
                                   .distribution = fg_liquid_distribution(&own->step)};
  if (job->serves_melt) return find_limit(job, &own->found.road, error);

  const double last = fg_job_last_step_error(job);
  FG_TRY(fg_travel_road(&own->surveyor.chains, job->seed, road_goal(job, last), &own->found.road,
                        error));
  fg_road road = own->found.road;
  if (road.finding.trust != FEGEN_TRUSTED) return fg_job_give_up(job, road.finding, error);
  fg_job_warn_of_cut(job, hypot(road.excess.error, last), own->is_out_of_budget);
  return job->options.limit ? find_limit(job, &road, error) : FEGEN_OK;
}

static fegen_status give_account(fegen_job *job, fg_account *account, fegen_error *error) {
  const fg_job_stand_in *own = job->stand_in;
  const double atoms = job->crystal.now.atoms;
  fegen_result result = {.error = hypot(own->found.road.excess.error, fg_job_last_step_error(job)),
                         .reweighting_term = own->step.difference.value / atoms,
                         .prior_term = own->found.road.excess.value,
                         .centre_term = fg_ideal_term(&own->surveyor.fluid),
                         .wavelength_term = fg_job_wavelength_term(job)};
  result.free_energy =
      result.reweighting_term + result.prior_term + result.centre_term + result.wavelength_term;
  if (job->serves_melt)
    result = (fegen_result){.free_energy = job->limit.value, .error = job->limit.error};
  account->liquid = &own->found;
  return fg_job_account_for_last_step(job, result, account, error);
}

const fg_phase fg_liquid_phase = {open_liquid, estimate, give_account, fg_job_forget_stand_in};
