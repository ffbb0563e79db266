#include "fegen_fixes.h"

#include "fegen_compat.h"
#include "modify.h"

#include <utility>

namespace LAMMPS_NS::FEGEN {

namespace {

// Patterns of styles, which leave room for a suffix. The first match counts.
const std::pair<const char *, FixRole> known_styles[] = {
    {"^OMP$", FixRole::accelerator},      {"^INTEL$", FixRole::accelerator},
    {"^GPU$", FixRole::accelerator},      {"^cmap", FixRole::energy_term},
    {"^external", FixRole::energy_term},  {"^amoeba/", FixRole::energy_term},
    {"^qeq/comb", FixRole::late_charges}, {"^qeq/", FixRole::charges},
    {"^acks2/", FixRole::charges},        {"^qtpie/", FixRole::charges},
    {"^qeqr/", FixRole::charges},         {"^adapt", FixRole::coefficients},
};

// Those that have a hook on the forces, and are known to be no part of the potential.
const char *const thermostats[] = {"^langevin", "^viscous",  "^damping/",  "^qtb",
                                   "^ttm",      "^add/heat", "^heat/flow", "^electron/stopping"};
const char *const observers[] = {"^store/force", "^numdiff", "^pair$",  "^nonaffine/", "^STORE/",
                                 "^GROUP$",      "^DUMMY$",  "^fegen/", "^feat/"};

template <typename Patterns>
bool matches_any(const char *style, const Patterns &patterns) {
  for (const char *pattern : patterns)
    if (utils::strmatch(style, pattern)) return true;
  return false;
}

}  // namespace

bool is_external(const Fix *fix) { return utils::strmatch(fix->style, "^external"); }

bool is_mdi_driver(const Fix *fix) { return std::string(fix->style) == "mdi/qm"; }

FixRole role_of(LAMMPS *lmp, Fix *fix) {
  // With 'add no' it only reports what the other program finds.
  if (is_mdi_driver(fix))
    return fix->energy_global_flag ? FixRole::energy_term : FixRole::bystander;
  for (const auto &[pattern, role] : known_styles)
    if (utils::strmatch(fix->style, pattern)) return role;
  if (matches_any(fix->style, thermostats) || matches_any(fix->style, observers))
    return FixRole::bystander;
  constexpr int force_hooks = FixConst::PRE_FORCE | FixConst::PRE_REVERSE | FixConst::POST_FORCE;
  const bool may_act = (lmp->modify->get_fix_mask(fix) & force_hooks) || fix->energy_global_flag;
  return may_act ? FixRole::unknown : FixRole::bystander;
}

std::vector<Fix *> fixes_in_role(LAMMPS *lmp, FixRole role) {
  std::vector<Fix *> found;
  for (Fix *fix : fixes_of(lmp))
    if (role_of(lmp, fix) == role) found.push_back(fix);
  return found;
}

std::string name_of(const Fix *fix) {
  return "fix " + std::string(fix->id) + " (" + fix->style + ")";
}

}  // namespace LAMMPS_NS::FEGEN
