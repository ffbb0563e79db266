// A phase whose Gibbs energy is a formula, for the tests of the workflows.
#ifndef FEGEN_TEST_TOY_PHASE_H
#define FEGEN_TEST_TOY_PHASE_H

#include <functional>
#include <random>

#include "internals.h"

// Its values scatter by the errors that it states. That of G is the one that it is asked for.
struct ToyPhase : fg_phase {
  using Formula = std::function<fg_thermodynamics(const fg_goal &)>;
  // It also gets how many state points this phase has had before.
  using Fate = std::function<fg_outcome(const fg_goal &, int)>;

  ToyPhase(const char *its_name, Formula its_formula, Fate its_fate, unsigned seed)
      : fg_phase{}, formula(std::move(its_formula)), fate(std::move(its_fate)), generator(seed) {
    static const fg_phase_type toy_type = [] {
      fg_phase_type table{};
      table.enter = [](fg_phase *, fegen_error *) { return FEGEN_OK; };
      table.begin = [](fg_phase *phase, const fg_goal *wanted, const fegen_point *, fegen_error *) {
        static_cast<ToyPhase *>(phase)->goals.push_back(*wanted);
        phase->is_solving = true;
        return FEGEN_OK;
      };
      table.step = [](fg_phase *phase, fegen_error *) {
        if (++phase->evaluations % 3 == 0) static_cast<ToyPhase *>(phase)->solve();
        return FEGEN_OK;
      };
      table.free = [](fg_phase *) {};
      table.describe_structure = [](const fg_phase *, fg_report *) {};
      return table;
    }();
    type = &toy_type;
    name = its_name;
  }

  double normal() { return std::normal_distribution<double>()(generator); }

  void solve() {
    const fg_goal &goal = goals.back();
    const int earlier = static_cast<int>(goals.size()) - 1;
    const fegen_trust codes[] = {FEGEN_TRUSTED, FEGEN_CORRELATED, FEGEN_LEFT_LATTICE, FEGEN_FROZE,
                                 FEGEN_POOR_OVERLAP};
    is_solving = false;
    result = {};
    was_stopped = earlier == stops_at;
    result.outcome = was_stopped ? FG_INCONCLUSIVE : fate(goal, earlier);
    result.point.result.trust = was_stopped ? FEGEN_STOPPED : codes[result.outcome];
    result.point.temperature = result.point.kt = goal.temperature;
    result.shear_energy = shear_energy;
    result.bulk_modulus = bulk_modulus;
    result.errors.common = common_error;
    fg_thermodynamics &values = result.infinite = formula(goal);
    const double own_error = std::max(goal.error, least_error);
    values.gibbs_energy = {
        values.gibbs_energy.value + goal.temperature * (own_error * normal() + common_deviation),
        goal.temperature * std::hypot(own_error, common_error)};
    result.point.result.trust =
        result.outcome == FG_TOO_COLD ? cold_code : result.point.result.trust;
    result.excess_potential = excess_potential;
    if (excess_potential.error > 0)
      result.excess_potential.value += excess_potential.error * normal();
    if (!scatters_slopes) return;
    values.enthalpy.value += values.enthalpy.error * normal();
    values.volume.value += values.volume.error * normal();
  }

  Formula formula;
  Fate fate;
  fegen_average excess_potential = {NAN, NAN};
  fegen_trust cold_code = FEGEN_FROZE;
  int stops_at = -1;
  bool scatters_slopes = false;
  double shear_energy = 0, bulk_modulus = 1;
  double least_error = 0, common_error = 0, common_deviation = 0;  // of G / kT
  std::mt19937 generator;
  std::vector<fg_goal> goals;
};

#endif
