#include "fegen_constraints.h"

#include "atom.h"
#include "fegen_compat.h"

#include <algorithm>
#include <numeric>

namespace LAMMPS_NS::FEGEN {

namespace {

// In doubles, and far more than an atom and its whole body take.
constexpr size_t room_for_exchange = 256;

bool keeps_local_bodies(const Fix *fix) { return utils::strmatch(fix->style, "^rigid.*/small"); }

// Of each local atom; null until the fix has been set up.
const int *local_bodies(Fix *fix) {
  int dimensions = 0;
  return static_cast<const int *>(fix->extract("body", dimensions));
}

std::vector<double> exchanged_values(Fix *fix, int local) {
  std::vector<double> values(room_for_exchange);
  values.resize(fix->pack_exchange(local, values.data()));
  return values;
}

// An atom that is deleted takes its body along.
void delete_bodies(const Atom *atom, Fix *fix) {
  for (int i = 0; i < atom->nlocal; i++) fix->copy_arrays(i, i, 1);
}

}  // namespace

bool is_shake(const Fix *fix) {
  return utils::strmatch(fix->style, "^shake") || utils::strmatch(fix->style, "^rattle");
}

// The particles of rigid/meso have a fluid's density and energy.
bool is_rigid(const Fix *fix) {
  return utils::strmatch(fix->style, "^rigid") && !utils::strmatch(fix->style, "^rigid/meso");
}

std::vector<Fix *> constraint_fixes(LAMMPS *lmp) {
  std::vector<Fix *> found;
  for (Fix *fix : fixes_of(lmp))
    if (is_shake(fix) || is_rigid(fix)) found.push_back(fix);
  return found;
}

// The first value is the ID of the atom that owns the body, or else the body's index from 0.
tagint body_of(Fix *fix, int local) {
  const auto label = static_cast<tagint>(ubuf(exchanged_values(fix, local)[0]).i);
  return keeps_local_bodies(fix) ? label : label + 1;
}

// The values are the cluster's size, or 1 for three atoms with an angle, its atoms, and the types.
ShakeCluster cluster_of(Fix *fix, int local) {
  const std::vector<double> values = exchanged_values(fix, local);
  const bool has_angle = values[0] == 1;
  const int size = has_angle ? 3 : static_cast<int>(values[0]);
  ShakeCluster cluster;
  for (int i = 1; i <= size; i++) cluster.atoms.push_back(static_cast<tagint>(values[i]));
  for (int i = 1; i < size; i++) cluster.bond_types.push_back(static_cast<int>(values[size + i]));
  if (has_angle) cluster.angle_type = static_cast<int>(values.back());
  return cluster;
}

void forget_local_bodies(LAMMPS *lmp) {
  for (Fix *fix : fixes_of(lmp))
    if (keeps_local_bodies(fix)) delete_bodies(lmp->atom, fix);
}

void restore_order_of_bodies(LAMMPS *lmp) {
  for (Fix *fix : fixes_of(lmp)) {
    const int *bodies = keeps_local_bodies(fix) ? local_bodies(fix) : nullptr;
    if (!bodies) continue;
    std::vector<int> order(lmp->atom->nlocal);
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [bodies](int a, int b) { return bodies[a] < bodies[b]; });
    std::vector<std::vector<double>> values;
    values.reserve(order.size());
    for (const int local : order) values.push_back(exchanged_values(fix, local));
    delete_bodies(lmp->atom, fix);
    for (size_t i = 0; i < order.size(); i++) fix->unpack_exchange(order[i], values[i].data());
  }
}

bool can_count_constraints(LAMMPS *lmp) {
  const std::vector<Fix *> fixes = fixes_of(lmp);
  return std::none_of(fixes.begin(), fixes.end(), keeps_local_bodies);
}

void renew_constraints(LAMMPS *lmp) {
  for (Fix *fix : constraint_fixes(lmp))
    if (is_shake(fix) || local_bodies(fix)) fix->pre_neighbor();
}

}  // namespace LAMMPS_NS::FEGEN
