#include "fegen_cost.h"

#include "fegen_fixes.h"
#include "fegen_pair_styles.h"
#include "force.h"

#include <algorithm>
#include <string>

namespace LAMMPS_NS::FEGEN {

namespace {

// In units of the time to map one sample: a classical pair or three-body form, several of those or
// MEAM, and a learned potential or another program.
constexpr double classical_cost = 1, composite_cost = 10, learned_cost = 100;

// New styles are mostly learned ones.
double cost_of_pair_style(const std::string &name) {
  const std::string family = name.substr(0, name.find('/'));
  for (const char *cheap : {"adp", "born", "buck", "coul", "eam", "edip", "gauss", "lj", "mie",
                            "morse", "nm", "soft", "sw", "table", "tersoff", "vashishta", "yukawa"})
    if (family == cheap) return classical_cost;
  return family == "hybrid" || family == "meam" ? composite_cost : learned_cost;
}

}  // namespace

double evaluation_cost_of(LAMMPS *lmp) {
  for (const Fix *fix : fixes_in_role(lmp, FixRole::energy_term))
    if (is_external(fix) || is_mdi_driver(fix)) return learned_cost;

  double cost = cost_of_pair_style(lmp->force->pair_style);
  for (Pair *part : pair_styles(lmp)) {
    const std::string name = lmp->force->pair_match_ptr(part);
    // A repulsive core or a placeholder adds next to nothing to a hybrid.
    if (!utils::strmatch(name, "^zbl") && name != "zero")
      cost = std::max(cost, cost_of_pair_style(name));
  }
  return cost;
}

}  // namespace LAMMPS_NS::FEGEN
