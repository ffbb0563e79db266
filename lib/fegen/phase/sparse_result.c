/* From the ladder's integral to the free energy, its limit and the report. */
#include "phase/limit_box.h"
#include "phase/phonon_report.h"
#include "phase/sparse_solver.h"
#include "sparse/phonons.h"

/* Of a molecule's largest charge: a sum that is this small is rounding. */
static const double neutral_share = 0.01;

static fg_charges charges_of(const fg_system *system) {
  const double *charges = system->options.charges_are_cut_off ? NULL : system->options.charges;
  const fg_molecules *molecules = &system->molecules;
  fg_charges found = FG_NO_CHARGES;
  for (int molecule = 0; charges && molecule < molecules->count; molecule++) {
    double sum = 0, largest = 0;
    for (int place = molecules->starts[molecule]; place < molecules->starts[molecule + 1];
         place++) {
      sum += charges[molecules->members[place]];
      largest = fmax(largest, fabs(charges[molecules->members[place]]));
    }
    if (fabs(sum) > neutral_share * largest) return FG_IONS;
    if (largest > 0) found = FG_POLAR_MOLECULES;
  }
  return found;
}

fegen_status fg_update_sparse_estimate(fg_sparse *self, fegen_error *error) {
  self->gain = self->waves.count > 0 ? fg_elastic_gain(&self->waves, charges_of(self->system))
                                     : (fg_limit_gain){NAN, NAN, NAN};
  return fg_update_ladder(&self->ladder, error);
}

static double limit_error(const fg_sparse *self) {
  return hypot(self->ladder.difference.error, hypot(self->gain.noise, self->gain.size_error)) /
         self->system->now.atoms;
}

static void warn_of_limit(const fg_sparse *self) {
  const fg_system *system = self->system;
  if (self->waves.count == 0 || system->wants_only_limit || system->trust != FEGEN_TRUSTED) return;
  const double wanted = system->goal.tolerated_error, atoms = system->now.atoms;
  if (isnan(self->gain.value))
    fg_warn_of_unstable_waves(system);
  else if (limit_error(self) > wanted && self->gain.size_error / atoms > wanted / 2)
    fg_warn(system->host,
            "this box gives the limit only to %.2e, and %.2e is wanted; that takes a cube of about "
            "%.0f atoms",
            limit_error(self), wanted, ceil(self->gain.size_error / (wanted / M_SQRT2)));
}

static fegen_status find_phonons(fg_sparse *self, fegen_error *error) {
  const fg_system *system = self->system;
  const fegen_job_options *options = &system->options;
  fg_arena scratch = {0};
  double *wavelengths = FG_NEW(&scratch, double, system->now.atoms);
  if (!wavelengths) return FG_NO_MEMORY(error);
  for (int atom = 0; atom < system->now.atoms; atom++)
    wavelengths[atom] =
        fegen_thermal_wavelength(options->planck, options->phonon_masses[atom], system->kt);
  const fegen_status status =
      fg_find_sparse_phonons(&self->prior, &self->target, wavelengths, &self->phonons, error);
  fg_arena_free(&scratch);
  return fg_excuse_stopped_phonons(system, status, &self->phonons);
}

fegen_status fg_finish_sparse_estimate(fg_sparse *self, fegen_error *error) {
  warn_of_limit(self);
  fg_system *system = self->system;
  const fg_finding unstable = {FEGEN_UNSTABLE_LATTICE,
                               "waves longer than the box have no restoring force as far as it "
                               "shows; use a wider box, or lower the temperature"};
  if (system->wants_only_limit && isnan(self->gain.value))
    return system->meter.has_stopped ? FG_FAIL(error, FEGEN_POTENTIAL_FAILED, "the job was stopped")
                                     : fg_give_up(system, unstable, error);
  return system->options.phonon_masses && !system->wants_only_limit ? find_phonons(self, error)
                                                                    : FEGEN_OK;
}

static fegen_result result_of(const fg_sparse *self) {
  const fg_system *system = self->system;
  const fg_sparse_ladder *ladder = &self->ladder;
  const double atoms = system->now.atoms, molecules = system->molecules.count;
  const double samples = (double)fg_ladder_samples(ladder);
  fegen_result result = {
      .error = ladder->difference.error / atoms,
      .ess = ladder->independent / samples,
      .samples = (int64_t)fmin((double)ladder->forward_count,
                               (double)ladder->states[FG_MOST_INTERVALS].count),
      .steps = ladder->intervals + 1,
      .reweighting_term = ladder->difference.value / atoms,
      /* The prior holds one molecule still, and the reports hold their mean. */
      .prior_term = (1.5 * log(molecules) - self->prior.factor.log_normaliser) / atoms,
      .centre_term = fg_centre_term(molecules, atoms, self->target.ensemble.volume),
      .wavelength_term = fg_momentum_term(&self->target.coordinates, system->wavelengths) / atoms,
      .work_variance = ladder->variance,
      .tail_index = ladder->unidirectional.tail_index};
  result.free_energy =
      result.reweighting_term + result.prior_term + result.centre_term + result.wavelength_term;
  return result;
}

void fg_record_sparse(const void *state, bool has_estimate, fg_estimate_record *estimate,
                      fg_state_point *result) {
  const fg_sparse *self = state;
  const fg_system *system = self->system;
  const fg_sparse_ladder *ladder = &self->ladder;
  fegen_point *point = &result->point;
  estimate->method = FEGEN_METHOD_TI;
  estimate->name = "ti";
  estimate->title = "integration along the map";
  estimate->model = "cluster";
  estimate->prior = "sparse";
  estimate->sides = 2;
  estimate->has_paths = false;
  if (fg_has_molecules(&system->molecules)) {
    point->molecules = estimate->molecules = system->molecules.count;
    point->atoms = system->now.atoms;
  }
  if (!has_estimate) return;
  const fg_hmc *chains = &ladder->states[FG_MOST_INTERVALS].chains;
  estimate->result = result_of(self);
  estimate->constraints = 3 * system->now.atoms - fg_sparse_rows(&self->target);
  estimate->observables = ladder->observables;
  estimate->observables.entropy =
      fg_entropy_of(ladder->observables.potential_energy, system->kt, &estimate->result);
  estimate->observables.entropy.value -= estimate->constraints / (2.0 * system->now.atoms);
  estimate->non_finite = ladder->non_finite;
  estimate->skew_index = ladder->unidirectional.skew_index;
  estimate->acceptance = fg_hmc_acceptance(chains);
  estimate->crossing_share = fg_stopped_share(&chains->watch);
  estimate->bidirectional = (fg_bidirectional){ladder->difference, .effective = ladder->independent,
                                               .inefficiency = ladder->inefficiency};
  estimate->work[0] = ladder->forward;
  estimate->work[1] = ladder->backward;
  estimate->work_note =
      "the reduced work of samples of the prior and of the crystal, without the map";
  estimate->difference = ladder->difference.value;

  point->truncation_error = ladder->quadrature.truncation / system->now.atoms;
  if (self->phonons.bin_width > 0) point->quantum_correction = self->phonons.quantum_correction;
  if (!system->options.limit) return;
  point->limit = (fegen_average){estimate->result.free_energy - estimate->result.centre_term +
                                     self->gain.value / system->now.atoms,
                                 isnan(self->gain.value) ? NAN : limit_error(self)};
  result->errors.common = self->gain.size_error / system->now.atoms;
}

void fg_describe_sparse(const void *state, fg_report *report) {
  const fg_sparse *self = state;
  const fg_sparse_ladder *ladder = &self->ladder;
  const double atoms = self->system->now.atoms;
  fegen_record *group = fg_group(report->values, "ladder", NULL);
  fg_add_count(group, "states", ladder->intervals + 1);
  fg_add_count(group, "samples", fg_ladder_samples(ladder));
  fg_add_real(group, "mapped_variance", ladder->mapped_variance);
  fg_add_real(group, "truncation_error", ladder->quadrature.truncation / atoms);
  fg_add_line(report->summary, "states",
              "%d, with %zu samples in all; the map leaves Var(w)/N %.2e", ladder->intervals + 1,
              fg_ladder_samples(ladder), ladder->mapped_variance / atoms);
  fg_report_phonons(self->system, &self->phonons, report);
}
