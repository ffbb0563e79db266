#include "report/quantities.h"

static fg_quantity plain(const char *key, const char *label, fg_dimension dimension, double value) {
  return (fg_quantity){.key = key, .label = label, .dimension = dimension, .value = value};
}

static fg_quantity measured(const char *key, const char *label, fg_dimension dimension,
                            fegen_average average) {
  return (fg_quantity){key, label, dimension, average.value, average.error, .has_error = true};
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
      headline(plain("temperature", "Temperature", FG_TEMPERATURE, point->temperature)),
      measured("reduced_free_energy", "βF/N", FG_NUMBER,
               (fegen_average){result->free_energy, result->error}),
      headline(measured("free_energy", "F/N", FG_ENERGY, point->free_energy)),
      headline(measured("gibbs_energy", "G/N", FG_ENERGY, point->gibbs_energy)),
      measured("energy", "E/N, kinetic included", FG_ENERGY, point->energy),
      headline(measured("entropy", "S/Nk", FG_NUMBER, seen->entropy)),
      measured("pressure", "Pressure", FG_PRESSURE, point->pressure),
      measured("msd", "Mean square displacement", FG_AREA, seen->square_displacement),
      headline(measured("volume", "V/N", FG_VOLUME, point->volume)),
      plain("lx", "lx", FG_LENGTH, point->box[0][0]),
      plain("ly", "ly", FG_LENGTH, point->box[1][1]),
      plain("lz", "lz", FG_LENGTH, point->box[2][2]),
      plain("xy", "xy", FG_LENGTH, point->box[1][0]),
      plain("xz", "xz", FG_LENGTH, point->box[2][0]),
      plain("yz", "yz", FG_LENGTH, point->box[2][1]),
      plain("ess", "Effective share of the samples", FG_NUMBER, result->ess),
      plain("evaluations", "Evaluations", FG_NUMBER, (double)result->evaluations),
      headline(plain("trust", "Trust code", FG_NUMBER, result->trust)),
      optional(measured("reduced_limit", "βF/N of the infinite system", FG_NUMBER, point->limit)),
      optional(plain("quantum_correction", "Quantum correction to βF/N", FG_NUMBER,
                     point->quantum_correction)),
      optional(
          measured("gibbs_limit", "G/N of the infinite system", FG_ENERGY, point->gibbs_limit)),
      measured("enthalpy", "H/N", FG_ENERGY, point->enthalpy),
  }};
}

fg_quantities fg_melting_quantities(const fg_melting_account *account) {
  const fegen_melting_point *result = account->result;
  return (fg_quantities){{
      measured("melting_point", "Melting point", FG_TEMPERATURE, result->temperature),
      measured("latent_heat", "Latent heat per atom", FG_ENERGY, result->latent_heat),
      measured("volume_change", "Change of volume per atom", FG_VOLUME, result->volume_change),
      plain("pressure", "Pressure", FG_PRESSURE, account->pressure),
      plain("evaluations", "Evaluations", FG_NUMBER, (double)result->evaluations),
      plain("trust", "Trust code", FG_NUMBER, result->trust),
  }};
}

static fg_quantities point_row(const void *points, int index) {
  return fg_quantities_of((const fegen_point *)points + index);
}

static fg_quantities pass_row(const void *passes, int index) {
  const fg_melting_pass *pass = (const fg_melting_pass *)passes + index;
  const fg_phase_state *crystal = &pass->phases[0], *liquid = &pass->phases[1];
  return (fg_quantities){{
      headline(plain("temperature", "Temperature", FG_TEMPERATURE, pass->temperature)),
      headline(measured("crystal_gibbs_energy", "Crystal G/N", FG_ENERGY, crystal->gibbs_energy)),
      headline(measured("liquid_gibbs_energy", "Liquid G/N", FG_ENERGY, liquid->gibbs_energy)),
      headline(measured("crystal_enthalpy", "Crystal H/N", FG_ENERGY, crystal->enthalpy)),
      headline(measured("liquid_enthalpy", "Liquid H/N", FG_ENERGY, liquid->enthalpy)),
      headline(measured("crystal_volume", "Crystal V/N", FG_VOLUME, crystal->volume)),
      headline(measured("liquid_volume", "Liquid V/N", FG_VOLUME, liquid->volume)),
  }};
}

fg_rows fg_point_rows(const fegen_point *points, int count) {
  return (fg_rows){point_row, points, count};
}

fg_rows fg_pass_rows(const fg_melting_account *account) {
  return (fg_rows){pass_row, account->passes, account->pass_count};
}
