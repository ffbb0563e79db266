/* An estimate or a melting point as lines of the log. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "report/account.h"
#include "report/melting_account.h"
#include "support/host.h"

typedef struct {
  char text[1024];
} summary;

__attribute__((format(printf, 2, 3))) static void add(summary *self, const char *format, ...) {
  const size_t used = strlen(self->text);
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(self->text + used, sizeof self->text - used, format, arguments);
  va_end(arguments);
}

static void add_observables(summary *self, const fg_account *account, double pressure_unit) {
  const fegen_observables *seen = &account->observables;
  add(self, "  E/N         = %.8g +- %.2e (kinetic included)\n",
      seen->potential_energy.value + 1.5 * account->kt, seen->potential_energy.error);
  add(self, "  S/Nk        = %.6f +- %.2e\n", seen->entropy.value, seen->entropy.error);
  add(self, "  pressure    = %.7g +- %.2e\n", seen->pressure.value * pressure_unit,
      seen->pressure.error * pressure_unit);
  if (account->liquid) return;
  add(self, "  <u^2>       = %.6g +- %.2e\n", seen->square_displacement.value,
      seen->square_displacement.error);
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
  if (account->method == &fg_ti_method)
    add(self, "  truncation  = %.1e, included in the error\n",
        account->truncation / account->atoms);
  if (result->probes)
    add(self,
        "  divergence  = %d probes, corrected for a variance of %.3f, leaving a bias near %.0e\n",
        result->probes, result->probe_variance, result->probe_bias);
}

static void add_liquid(summary *self, const fg_liquid_account *liquid) {
  const fg_stand_in *stand_in = liquid->stand_in;
  add(self, "  stand-in    = pairs within %.3g", stand_in->pair_range);
  if (stand_in->shell_range > 0) add(self, ", angles within %.3g", stand_in->shell_range);
  if (stand_in->largest_wave > 0) add(self, ", charges");
  add(self, "; %lld switches from the reference fluid give it +- %.1e\n",
      (long long)liquid->road.switches, liquid->road.excess.error);
}

static void finish(const fegen_host *host, summary *self, fegen_trust trust, const char *advice) {
  add(self, "  trust code  = %d (%s)", trust,
      trust == FEGEN_TRUSTED ? "no problem found" : "DO NOT TRUST THIS RESULT");
  fg_log(host, "%s", self->text);
  if (trust != FEGEN_TRUSTED) fg_warn(host, "trust code %d: %s", trust, advice);
}

void fg_log_account(const fegen_host *host, const fg_account *account, double boltzmann,
                    double pressure_unit) {
  const fegen_result *result = &account->result;
  summary self = {""};
  add(&self, "free energy by %s", account->method->title);
  if (account->method->has_paths) add(&self, account->sides == 2 ? ", two-sided" : ", one-sided");
  add(&self, ", T = %g, %d atoms\n", account->kt / boltzmann, account->atoms);
  add(&self, "  beta F/N    = %.6f +- %.2e\n", result->free_energy, result->error);
  add(&self, "  F/N         = %.8g +- %.2e (energy units)\n", result->free_energy * account->kt,
      result->error * account->kt);
  if (account->has_observables && !isnan(result->free_energy))
    add_observables(&self, account, pressure_unit);
  if (result->samples > 0) add_samples(&self, account);
  if (account->liquid) add_liquid(&self, account->liquid);
  add(&self, "  evaluations = %lld, training included\n", (long long)result->evaluations);
  finish(host, &self, result->trust, account->advice);
}

void fegen_estimator_log(const fegen_estimator *estimator, double boltzmann, double pressure_unit) {
  const fg_account account = fg_account_of(estimator);
  fg_log_account(&estimator->host, &account, boltzmann > 0 ? boltzmann : 1,
                 pressure_unit > 0 ? pressure_unit : 1);
}

void fg_log_phase(const fegen_host *host, const char *name, const fegen_point *point,
                  fg_phase_state state) {
  if (point->result.trust != FEGEN_TRUSTED) {
    fg_log(host, "melting: no %s at T = %g, with trust code %d: %s", name, point->temperature,
           point->result.trust, point->advice);
    return;
  }
  fg_log(host,
         "melting: the %s at T = %g has G/N = %.7g +- %.1e, H/N = %.6g and V/N = %.5g, from %lld "
         "evaluations",
         name, point->temperature, state.gibbs_energy.value, state.gibbs_energy.error,
         state.enthalpy.value, state.volume.value, (long long)point->result.evaluations);
}

void fg_log_melting(const fegen_host *host, const fg_melting_account *account) {
  const fegen_melting_point *result = account->result;
  summary self = {""};
  add(&self, "melting point of the infinite crystal at a pressure of %g\n", account->pressure);
  add(&self, "  temperature = %.6g +- %.2g\n", result->temperature.value,
      result->temperature.error);
  add(&self, "  latent heat = %.5g +- %.2g per atom\n", result->latent_heat.value,
      result->latent_heat.error);
  add(&self, "  V change    = %.4g +- %.2g per atom\n", result->volume_change.value,
      result->volume_change.error);
  add(&self, "  evaluations = %lld\n", (long long)result->evaluations);
  finish(host, &self, result->trust, result->advice);
}
