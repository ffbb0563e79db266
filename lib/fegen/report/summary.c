/* An estimate or a melting point as lines of the log. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "report/account.h"
#include "report/melting_account.h"
#include "support/host.h"

typedef struct {
  const fg_units *units;
  char text[1024];
} summary;

__attribute__((format(printf, 2, 3))) static void add(summary *self, const char *format, ...) {
  const size_t used = strlen(self->text);
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(self->text + used, sizeof self->text - used, format, arguments);
  va_end(arguments);
}

static void add_line(summary *self, const char *name, fg_dimension dimension, fegen_average average,
                     const char *remark) {
  add(self, "  %-11s = %s%s\n", name, fg_measured(self->units, dimension, average).text, remark);
}

static fegen_average scaled(double factor, fegen_average average) {
  return (fegen_average){factor * average.value, factor * average.error};
}

static void add_observables(summary *self, const fg_account *account) {
  const fegen_observables *seen = &account->observables;
  const fegen_average energy = {seen->potential_energy.value + 1.5 * account->kt,
                                seen->potential_energy.error};
  add_line(self, "E/N", FG_ENERGY, energy, " (kinetic included)");
  add_line(self, "S/Nk", FG_NUMBER, seen->entropy, "");
  add_line(self, "pressure", FG_PRESSURE, scaled(self->units->pressure, seen->pressure), "");
  if (!account->liquid) add_line(self, "<u^2>", FG_AREA, seen->square_displacement, "");
}

static void add_samples(summary *self, const fg_account *account) {
  const fegen_result *result = &account->result;
  const bool has_paths = account->method->has_paths;
  add(self, "  samples     = %lld%s", (long long)result->samples,
      has_paths && account->sides == 2 ? " a side" : "");
  if (result->steps)
    add(self, has_paths ? ", %d steps each" : " in each of %d states", result->steps);
  add(self, ", ESS %.1f%%, Var(w)/N %.2e\n", 100 * result->ess,
      result->work_variance / account->atoms);
  const fg_resampler *resampler = account->resampler;
  if (resampler)
    add(self, "  resampled   = from %lld candidates, %d steps each, ESS %.1f%%, Var(w)/N %.2e\n",
        (long long)resampler->candidates, resampler->steps,
        100 * resampler->predicted.effective / (double)resampler->candidates,
        resampler->predicted.variance / account->atoms);
  if (account->method == &fg_ti_method)
    add(self, "  truncation  = %.1e, included in the error\n",
        account->truncation / account->atoms);
  if (result->probes)
    add(self,
        "  divergence  = %d probes, corrected for a variance of %.3f, leaving a bias near %.0e\n",
        result->probes, result->probe_variance, result->probe_bias);
}

static void add_liquid(summary *self, const fg_liquid_account *liquid) {
  const fg_surrogate *surrogate = liquid->surrogate;
  add(self, "  surrogate   = pairs within %s",
      fg_amount(self->units, FG_LENGTH, surrogate->pair_range, 3).text);
  if (surrogate->shell_range > 0)
    add(self, ", angles within %s",
        fg_amount(self->units, FG_LENGTH, surrogate->shell_range, 3).text);
  if (surrogate->largest_wave > 0) add(self, ", charges");
  add(self, "; %lld switches from the reference fluid give it +- %.1e\n",
      (long long)liquid->path.switches, liquid->path.excess.error);
}

static void finish(const fegen_host *host, summary *self, fegen_trust trust, const char *advice) {
  add(self, "  trust code  = %d (%s)", trust,
      trust == FEGEN_TRUSTED ? "no problem found" : "DO NOT TRUST THIS RESULT");
  fg_log(host, "%s", self->text);
  if (trust != FEGEN_TRUSTED) fg_warn(host, "trust code %d: %s", trust, advice);
}

void fg_log_account(const fegen_host *host, const fg_account *account, const fg_units *units) {
  const fegen_result *result = &account->result;
  const fegen_average reduced = {result->free_energy, result->error};
  summary self = {units, ""};
  add(&self, "free energy by %s", account->method->title);
  if (account->method->has_paths)
    add(&self, account->sides == 2 ? ", bidirectional" : ", unidirectional");
  add(&self, ", T = %s, %d atoms\n",
      fg_amount(units, FG_TEMPERATURE, account->kt / units->boltzmann, 6).text, account->atoms);
  add_line(&self, "beta F/N", FG_NUMBER, reduced, "");
  add_line(&self, "F/N", FG_ENERGY, scaled(account->kt, reduced), "");
  if (account->has_observables && !isnan(result->free_energy)) add_observables(&self, account);
  if (result->samples > 0) add_samples(&self, account);
  if (account->liquid) add_liquid(&self, account->liquid);
  add(&self, "  evaluations = %lld, training included\n", (long long)result->evaluations);
  finish(host, &self, result->trust, account->advice);
}

void fegen_estimator_log(const fegen_estimator *estimator, double boltzmann, double pressure_unit) {
  const fg_account account = fg_account_of(estimator);
  const fg_units units = fg_units_of(account.units, boltzmann > 0 ? boltzmann : 1,
                                     pressure_unit > 0 ? pressure_unit : 1);
  fg_log_account(&estimator->host, &account, &units);
}

void fg_log_phase(const fegen_host *host, const fg_units *units, const char *name,
                  const fegen_point *point, fg_phase_state state) {
  const fg_text temperature = fg_amount(units, FG_TEMPERATURE, point->temperature, 6);
  if (isnan(state.gibbs_energy.value)) {
    fg_log(host, "melting: no %s at T = %s, with trust code %d: %s", name, temperature.text,
           point->result.trust, point->advice);
    return;
  }
  fg_log(host,
         "melting: the %s at T = %s has G/N = %s, H/N = %s and V/N = %s, from %lld evaluations",
         name, temperature.text, fg_measured(units, FG_ENERGY, state.gibbs_energy).text,
         fg_amount(units, FG_ENERGY, state.enthalpy.value, 5).text,
         fg_amount(units, FG_VOLUME, state.volume.value, 4).text,
         (long long)point->result.evaluations);
  if (point->result.trust != FEGEN_TRUSTED)
    fg_log(host, "melting: that has trust code %d: %s", point->result.trust, point->advice);
}

void fg_log_melting(const fegen_host *host, const fg_melting_account *account) {
  const fegen_melting_point *result = account->result;
  summary self = {account->units, ""};
  add(&self, "melting point of the infinite crystal at a pressure of %s\n",
      fg_amount(self.units, FG_PRESSURE, account->pressure, 6).text);
  add_line(&self, "temperature", FG_TEMPERATURE, result->temperature, "");
  add_line(&self, "latent heat", FG_ENERGY, result->latent_heat, " per atom");
  add_line(&self, "V change", FG_VOLUME, result->volume_change, " per atom");
  add(&self, "  evaluations = %lld\n", (long long)result->evaluations);
  finish(host, &self, result->trust, result->advice);
}
