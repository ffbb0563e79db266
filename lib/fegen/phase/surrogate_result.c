/* The errors of a surrogate correction, and its part of a result. */
#include "phase/surrogate_search.h"

/* The surrogate's own free energy costs no evaluations, and takes what is left of the wanted error,
 * but no less than this share of that or of what has been spent. */
static const double least_share_left = 0.4;
/* In kT for the whole box: an allowance for what its size does to the correction. It scales with
 * the work's spread, up to this at a spread of 1. */
static const double size_error = 0.15;
/* Of the work per atom. A poorer surrogate is wrong at long waves too, and its allowance grows.
 * Crystals with a variance of 0.013 were off by 0.3 kT, as the root mean square of five boxes. */
static const double usual_liquid_variance = 0.02, usual_crystal_variance = 0.003;

/* Of the wanted error: the limit's may be so much larger without a warning. */
static const double tolerated_excess = 1.1;
/* A box that is longer in one direction is a little better than a cube of its width. */
static const double longest_useful_aspect = 2;

/* Of the samples. A passing vacancy and interstitial is in fewer, and a new arrangement in more. */
static const double most_misplaced = 0.05;

/* Those of the cube that is as wide as the box, about. Finite-size effects go by them. */
static double local_atoms(const fg_surrogate_search *self) {
  const fg_fluid *fluid = &self->fitter.fluid;
  return fmin(fluid->atoms, longest_useful_aspect * pow(fluid->width / fluid->spacing, 3));
}

double fg_size_allowance(const fg_surrogate_search *self, double work_variance) {
  const double atoms = local_atoms(self);
  const double per_atom = work_variance / self->system->now.atoms;
  const double usual = self->fitter.sites ? usual_crystal_variance : usual_liquid_variance;
  return size_error * sqrt(fmax(fmin(1, per_atom * atoms), per_atom / usual)) / atoms;
}

double fg_correction_error(const fg_surrogate_search *self, bool is_of_limit) {
  const fg_fitter *fitter = &self->fitter;
  const double hidden = fitter->sites ? 0 : fg_hidden_weight(&fitter->surrogate, &fitter->fluid);
  return hypot(hypot(self->correction.difference.error, hidden) / fitter->fluid.atoms,
               is_of_limit ? fg_size_allowance(self, self->correction.forward.variance) : 0);
}

double fg_error_left(const fg_surrogate_search *self, double wanted, double spent) {
  /* Only a workflow that compares phases asks for the error of G. */
  const double of_cell = self->system->wants_only_limit ? self->at.cell_error : 0;
  const double rest = sqrt(fmax(0, wanted * wanted - of_cell * of_cell - spent * spent));
  return fmax(rest, least_share_left * (isfinite(spent) ? fmax(wanted, spent) : wanted));
}

bool fg_is_correction_out_of_budget(const fg_surrogate_search *self) {
  return self->at.sampling.action == FG_OUT_OF_BUDGET || self->correction.is_unsettled;
}

bool fg_has_rearranged(const fg_surrogate_search *self) {
  const fg_correction *correction = &self->correction;
  return (double)correction->misplaced >
         most_misplaced * (double)correction->count * correction->states;
}

void fg_warn_of_small_box(const fg_surrogate_search *self, double limit_error) {
  const fg_system *system = self->system;
  const double wanted = system->goal.error;
  if (system->goal.tolerated_error == wanted && limit_error > tolerated_excess * wanted &&
      !system->meter.has_stopped && !fg_is_correction_out_of_budget(self))
    fg_warn(system->host,
            "this box gives the limit only to %.2e, and %.2e is wanted; use %.0f atoms in a cube",
            limit_error, wanted, ceil(2 * local_atoms(self) * limit_error / wanted));
}

void fg_record_correction(const fg_surrogate_search *self, const fegen_result *of_surrogate,
                          fg_estimate_record *record) {
  const fg_correction *correction = &self->correction;
  record->name = record->model = "stand-in"; /* as released */
  record->title = "a surrogate potential";
  if (!of_surrogate) return;
  fegen_result *result = &record->result;
  *result = (fegen_result){.error = hypot(of_surrogate->error, fg_correction_error(self, false)),
                           .ess = correction->forward.effective / (double)correction->count,
                           .samples = (int64_t)correction->count,
                           .reweighting_term = of_surrogate->reweighting_term +
                                               correction->difference.value / record->atoms,
                           .prior_term = of_surrogate->prior_term,
                           .centre_term = of_surrogate->centre_term,
                           .wavelength_term = fg_wavelength_term(self->system),
                           .work_variance = correction->forward.variance,
                           .tail_index = correction->forward.tail_index};
  result->free_energy =
      result->reweighting_term + result->prior_term + result->centre_term + result->wavelength_term;
  record->sides = correction->states > 1 ? 2 : 1;
  record->method = record->sides == 2 ? FEGEN_METHOD_MBAR : FEGEN_METHOD_TFEP;
  record->non_finite = correction->undefined;
  record->skew_index = correction->forward.skew_index;
  record->bidirectional = correction->both;
  record->acceptance = fg_correction_acceptance(correction);
  record->work[0] = correction->windows[0].work;
  record->work[1] = record->sides == 2 ? correction->windows[correction->states - 1].work : NULL;
  record->work_note =
      "Reduced work of all atoms, counted from surrogate to target in both directions";
  record->difference = correction->difference.value;
  record->observables = correction->observables;
  record->observables.entropy =
      fg_entropy_of(correction->observables.potential_energy, record->kt, result);
}

fg_text fg_describe_surrogate(const fg_surrogate_search *self, int states, const char *group,
                              fg_report *report) {
  const fg_surrogate *surrogate = &self->fitter.surrogate;
  fegen_record *values = fg_group(report->values, group, NULL);
  fg_add_quantity(values, "pair_range", NULL, FG_LENGTH, surrogate->pair_range);
  fg_add_quantity(values, "shell_range", NULL, FG_LENGTH, surrogate->shell_range);
  fg_add_real(values, "largest_wave", surrogate->largest_wave);
  fg_add_count(values, "states", states);
  const bool has_shell = surrogate->shell_range > 0;
  fg_text terms;
  snprintf(terms.text, sizeof terms.text, "pairs within %.24s%s%.24s%s",
           fg_amount(&report->units, FG_LENGTH, surrogate->pair_range, 3).text,
           has_shell ? ", angles within " : "",
           has_shell ? fg_amount(&report->units, FG_LENGTH, surrogate->shell_range, 3).text : "",
           surrogate->largest_wave > 0 ? ", charges" : "");
  return terms;
}
