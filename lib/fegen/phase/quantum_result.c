/* The free energy of quantum nuclei from its parts, and what reports say of it. */
#include "phase/liquid_solver.h"
#include "phase/quantum_solver.h"

/* Quantum motion changes a liquid's compressibility, and so what a closed box lacks. For all atoms
 * that is below this share of what the motion adds to beta F per atom. */
static const double liquid_size_share = 0.3;
/* Of beta F / N: that of a surrogate's single precision, and of the sum of the terms. */
static const double surrogate_rounding = 1e-6, rounding = 1e-9;

static const fegen_average none = {NAN, NAN};

/* What the ladders and the beads add to beta F / N. */
static double ring_term(const fg_quantum *self) {
  const fg_ring_ladder *correction = &self->correction.ladder;
  return (self->coupling.ladder.estimate.difference.value + correction->estimate.difference.value +
          correction->gradient_term.value + fg_bead_remainder(self).value) /
         self->system->now.atoms;
}

static double box_error(const fg_quantum *self) {
  const fg_ring_ladder *ladder = &self->correction.ladder;
  const fg_fitter *fitter = &self->search.fitter;
  const double of_prior = fg_is_quantum_crystal(self)
                              ? self->confinement.error
                              : fg_hidden_weight(&fitter->surrogate, &fitter->fluid);
  return hypot(hypot(ladder->error, hypot(fg_bead_remainder(self).error, of_prior)) /
                   self->system->now.atoms,
               self->has_surrogate ? surrogate_rounding : rounding);
}

/* The part of the limit's error that only a wider box would lower. */
static double size_error(const fg_quantum *self) {
  if (fg_is_quantum_crystal(self)) return self->gain.size_error;
  const double quantum = self->coupling.ladder.estimate.difference.value / self->system->now.atoms;
  return hypot(fg_size_allowance(&self->search, self->correction.ladder.estimate.forward.variance),
               liquid_size_share * quantum / self->system->now.atoms);
}

static double limit_error(const fg_quantum *self) {
  return hypot(size_error(self), fg_is_quantum_crystal(self) ? self->gain.noise : 0);
}

double fg_ring_correction_error(const fg_quantum *self) {
  const double of_limit = self->system->wants_only_limit ? limit_error(self) : 0;
  return hypot(box_error(self), isfinite(of_limit) ? of_limit : 0);
}

double fg_ring_coupling_error(const fg_quantum *self) {
  return self->coupling.ladder.estimate.difference.error / self->system->now.atoms;
}

static fegen_path_integral unknown_path_integral(const fg_quantum *self) {
  fegen_path_integral unknown = {.kinetic_energy = none, .bead_error = NAN};
  for (int s = 0; s < self->composition.count && s < FEGEN_MOST_SPECIES; s++) {
    unknown.species[unknown.species_count++] = self->composition.labels[s];
    unknown.species_kinetic_energies[s] = none;
  }
  return unknown;
}

static void add_crystal_terms(const fg_quantum *self, fegen_result *result, fg_state_point *point) {
  const double atoms = self->system->now.atoms;
  result->prior_term = (fg_ring_prior_excess(&self->ring) + self->confinement.value -
                        self->harmonic.prior.log_normaliser) /
                       atoms;
  result->centre_term =
      fg_centre_term(atoms, atoms, fabs(fg_mat_determinant(&self->ring.nuclei.box)));
  if (self->moments->count == 0) return;
  point->point.limit = (fegen_average){
      result->reweighting_term + result->prior_term + result->wavelength_term + self->gain.value,
      hypot(result->error, limit_error(self))};
  point->errors.common = size_error(self);
}

static void add_liquid_terms(const fg_quantum *self, fegen_result *result, fg_state_point *point) {
  const fg_state_point *classical = &self->classical.solved->phase.result;
  const fegen_result *inner = &classical->point.result;
  const fegen_average limit = classical->point.limit;
  if (self->system->options.limit) {
    point->point.limit =
        (fegen_average){result->reweighting_term + result->wavelength_term + limit.value,
                        hypot(hypot(result->error, limit.error), limit_error(self))};
    point->errors.common = hypot(classical->errors.common, size_error(self));
    point->errors.inherited = classical->errors.inherited;
  }
  result->prior_term = inner->prior_term + inner->reweighting_term;
  result->centre_term = inner->centre_term;
  result->error = hypot(result->error, inner->error);
}

static double acceptance_of(const fg_ring_ladder *ladder) {
  const fg_ring_chains *last = &ladder->windows[ladder->states - 1].chains;
  return last->proposed > 0 ? (double)last->accepted / (double)last->proposed : 0;
}

static void record_correction(const fg_quantum *self, fg_estimate_record *record) {
  const fg_ring_ladder *ladder = &self->correction.ladder;
  const fg_window_estimate *estimate = &ladder->estimate;
  record->result = (fegen_result){.error = hypot(box_error(self), fg_ring_coupling_error(self)),
                                  .ess = estimate->forward.effective / (double)ladder->count,
                                  .samples = (int64_t)ladder->count,
                                  .reweighting_term = ring_term(self),
                                  .wavelength_term = fg_wavelength_term(self->system),
                                  .work_variance = estimate->forward.variance,
                                  .tail_index = estimate->forward.tail_index};
  record->sides = ladder->states > 1 ? 2 : 1;
  record->method = record->sides == 2 ? FEGEN_METHOD_MBAR : FEGEN_METHOD_TFEP;
  record->non_finite = self->sampler.undefined;
  record->skew_index = estimate->forward.skew_index;
  record->bidirectional = estimate->both;
  record->acceptance = acceptance_of(ladder);
  record->crossing_share = fg_crossing_share(&self->sampler.watch);
  record->work[0] = ladder->windows->work;
  record->work[1] = record->sides == 2 ? ladder->windows[ladder->states - 1].work : NULL;
  record->work_note =
      "Reduced work of all atoms, as a mean over the beads, counted towards the force field";
  record->difference = estimate->difference.value;
}

void fg_record_quantum(const void *state, bool has_estimate, fg_estimate_record *estimate,
                       fg_state_point *result) {
  const fg_quantum *self = state;
  estimate->name = "path-integral";
  estimate->title = "path integrals";
  estimate->model = self->has_surrogate ? "surrogate" : "none";
  estimate->prior = fg_is_quantum_crystal(self) ? "harmonic" : NULL;
  result->point.path_integral = unknown_path_integral(self);
  if (!has_estimate) return;
  record_correction(self, estimate);
  fegen_result *own = &estimate->result;
  (fg_is_quantum_crystal(self) ? add_crystal_terms : add_liquid_terms)(self, own, result);
  own->free_energy =
      own->reweighting_term + own->prior_term + own->centre_term + own->wavelength_term;

  const fegen_average *energy = estimate->quantum_energy = &self->averages.energy;
  estimate->observables = self->averages.observables;
  /* The two errors are correlated, so their sum is the safe bound. */
  estimate->observables.entropy = (fegen_average){energy->value / estimate->kt - own->free_energy,
                                                  energy->error / estimate->kt + own->error};
  result->point.path_integral = self->averages.path_integral;
}

void fg_describe_quantum(const void *state, fg_report *report) {
  const fg_quantum *self = state;
  const fegen_path_integral *own = &self->averages.path_integral;
  fg_summarise(report, "kinetic", FG_ENERGY, own->kinetic_energy, " per atom");
  fg_add_line(report->summary, "beads", "%d, which leave +- %.1e", own->beads, own->bead_error);
  fegen_record *group = fg_group(report->values, "path_integral", NULL);
  fg_add_count(group, "beads", own->beads);
  fg_add_real(group, "bead_error", own->bead_error);
  fg_add_real(group, "gradient_term",
              self->correction.ladder.gradient_term.value / self->system->now.atoms);
  fg_add_count(group, "states", self->correction.ladder.states);
  if (!self->has_surrogate) return;
  const fg_ring_ladder *coupling = &self->coupling.ladder;
  fg_add_line(
      report->summary, "surrogate", "%s; %zu paths in each of %d states give it +- %.1e",
      fg_describe_surrogate(&self->search, self->correction.ladder.states, "surrogate", report)
          .text,
      coupling->count, coupling->states, fg_ring_coupling_error(self));
  group = fg_group(report->values, "surrogate", NULL);
  fg_add_count(group, "samples", coupling->count * coupling->states);
  fg_add_real(group, "reduced_error", fg_ring_coupling_error(self));
}

void fg_describe_quantum_liquid(const void *state, fg_report *report) {
  const fg_quantum *self = state;
  fg_describe_distribution(&self->search.fitter.fluid, &self->distribution, report);
}
