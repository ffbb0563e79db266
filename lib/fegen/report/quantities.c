#include "report/quantities.h"

static fg_quantity plain(const char *key, const char *label, double value) {
  return (fg_quantity){.key = key, .label = label, .value = value};
}

static fg_quantity measured(const char *key, const char *label, fegen_average average) {
  return (fg_quantity){key, label, average.value, average.error, .has_error = true};
}

static fg_quantity headline(fg_quantity quantity) {
  quantity.is_headline = true;
  return quantity;
}

static fg_quantity optional(fg_quantity quantity) {
  quantity.is_optional = true;
  return quantity;
}

/* Scripts read the columns by number, so new ones go at the end. */
fg_quantities fg_quantities_of(const fegen_point *point) {
  const fegen_result *result = &point->result;
  const fegen_observables *seen = &point->observables;
  return (fg_quantities){{
      headline(plain("temperature", "Temperature", point->temperature)),
      measured("reduced_free_energy", "βF/N", (fegen_average){result->free_energy, result->error}),
      headline(measured("free_energy", "F/N", point->free_energy)),
      headline(measured("gibbs_energy", "G/N", point->gibbs_energy)),
      measured("energy", "E/N, kinetic included", point->energy),
      headline(measured("entropy", "S/Nk", seen->entropy)),
      measured("pressure", "Pressure", point->pressure),
      measured("msd", "Mean square displacement", seen->square_displacement),
      headline(measured("volume", "V/N", point->volume)),
      plain("lx", "lx", point->box[0][0]),
      plain("ly", "ly", point->box[1][1]),
      plain("lz", "lz", point->box[2][2]),
      plain("xy", "xy", point->box[1][0]),
      plain("xz", "xz", point->box[2][0]),
      plain("yz", "yz", point->box[2][1]),
      plain("ess", "Effective sample size", result->ess),
      plain("evaluations", "Evaluations", (double)result->evaluations),
      headline(plain("trust", "Trust code", result->trust)),
      optional(measured("reduced_limit", "βF/N of the infinite system", point->limit)),
      optional(
          plain("quantum_correction", "Quantum correction to βF/N", point->quantum_correction)),
  }};
}

fg_quantities fg_melting_quantities(const fg_melting_account *account) {
  const fegen_melting_point *result = account->result;
  return (fg_quantities){{
      measured("melting_point", "Melting point", result->temperature),
      measured("latent_heat", "Latent heat per atom", result->latent_heat),
      measured("volume_change", "Change of volume per atom", result->volume_change),
      plain("pressure", "Pressure", account->pressure),
      plain("evaluations", "Evaluations", (double)result->evaluations),
      plain("trust", "Trust code", result->trust),
  }};
}

static fg_quantities point_row(const void *points, int index) {
  return fg_quantities_of((const fegen_point *)points + index);
}

static fg_quantities pass_row(const void *passes, int index) {
  const fg_melting_pass *pass = (const fg_melting_pass *)passes + index;
  const fg_phase_state *crystal = &pass->phases[0], *liquid = &pass->phases[1];
  return (fg_quantities){{
      headline(plain("temperature", "Temperature", pass->temperature)),
      headline(measured("crystal_gibbs_energy", "Crystal G/N", crystal->gibbs_energy)),
      headline(measured("liquid_gibbs_energy", "Liquid G/N", liquid->gibbs_energy)),
      headline(measured("crystal_enthalpy", "Crystal H/N", crystal->enthalpy)),
      headline(measured("liquid_enthalpy", "Liquid H/N", liquid->enthalpy)),
      headline(measured("crystal_volume", "Crystal V/N", crystal->volume)),
      headline(measured("liquid_volume", "Liquid V/N", liquid->volume)),
  }};
}

fg_rows fg_point_rows(const fegen_point *points, int count) {
  return (fg_rows){point_row, points, count};
}

fg_rows fg_pass_rows(const fg_melting_account *account) {
  return (fg_rows){pass_row, account->passes, account->pass_count};
}
