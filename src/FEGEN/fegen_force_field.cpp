#include "fegen_force_field.h"

#include "angle.h"
#include "atom.h"
#include "bond.h"
#include "comm.h"
#include "dihedral.h"
#include "domain.h"
#include "fegen_compat.h"
#include "fegen_external.h"
#include "fegen_pair_styles.h"
#include "force.h"
#include "improper.h"
#include "kspace.h"
#include "modify.h"
#include "neighbor.h"
#include "pair.h"
#include "update.h"

#include <algorithm>
#include <cmath>
#include <optional>

namespace LAMMPS_NS::FEGEN {

ForceField::ForceField(LAMMPS *lmp)
    : Pointers(lmp), pair_solves_charges_(has_pair_style(lmp, "^smtbq")) {
  for (Pair *style : pair_styles(lmp, "^e3gnn$")) edge_limits_.emplace_back(lmp, style);
  for (Fix *fix : fixes_of(lmp)) {
    const FixRole role = role_of(lmp, fix);
    if (role != FixRole::bystander && role != FixRole::coefficients && role != FixRole::unknown)
      members_.push_back({fix, role, modify->get_fix_mask(fix)});
  }
}

std::vector<ForceField::Tally> ForceField::tallies() const {
  std::vector<Tally> list;
  if (force->pair && force->pair->compute_flag) {
    list.push_back({&force->pair->eng_vdwl, force->pair->virial, false});
    list.push_back({&force->pair->eng_coul, nullptr, false});
  }
  if (atom->molecular != Atom::ATOMIC) {
    if (force->bond) list.push_back({&force->bond->energy, force->bond->virial, false});
    if (force->angle) list.push_back({&force->angle->energy, force->angle->virial, false});
    if (force->dihedral) list.push_back({&force->dihedral->energy, force->dihedral->virial, false});
    if (force->improper) list.push_back({&force->improper->energy, force->improper->virial, false});
  }
  if (force->kspace && force->kspace->compute_flag)
    list.push_back({&force->kspace->energy, force->kspace->virial, true});
  for (const Member &member : members_)
    if (member.role == FixRole::energy_term) list.push_back({nullptr, member.fix->virial, false});
  return list;
}

template <typename Hook>
void ForceField::call_members(int hook_bit, const Hook &hook) {
  // A fix with an Nevery skips the steps that it does not divide, and every one divides 0.
  const Override<bigint> step(update->ntimestep, 0);
  for (const Member &member : members_) {
    if (!(member.hooks & hook_bit)) continue;
    // Its forces act whatever fix_modify says, so its energy and virial count too.
    const bool adds = member.role == FixRole::energy_term;
    const Override<int> energy(member.fix->thermo_energy, adds || member.fix->thermo_energy);
    const Override<int> virial(member.fix->thermo_virial, adds || member.fix->thermo_virial);
    run_synced(lmp, member.fix, [&] { hook(member); });
  }
}

void ForceField::set_up_cells() {
  comm->setup();
  if (neighbor->style) neighbor->setup_bins();
}

void ForceField::set_up_box() {
  set_up_cells();
  if (force->kspace) force->kspace->setup();
  has_computed_ = false;
}

void ForceField::build_lists() {
  comm->borders();
  if (domain->triclinic) domain->lamda2x(atom->nlocal + atom->nghost);
  call_members(FixConst::PRE_NEIGHBOR, [](const Member &m) { m.fix->setup_pre_neighbor(); });
  neighbor->build(1);
  call_members(FixConst::POST_NEIGHBOR, [](const Member &m) { m.fix->setup_post_neighbor(); });
}

void ForceField::start_from_host() {
  for (EdgeLimit &limit : edge_limits_) limit.start_from_host();
}

void ForceField::compute_styles(int eflag, int vflag, Charges charges) {
  for (EdgeLimit &limit : edge_limits_) limit.make_room();
  const size_t all = atom->nlocal + atom->nghost;
  if (all) std::fill_n(atom->f[0], 3 * all, 0.0);
  call_members(FixConst::PRE_FORCE, [&](const Member &m) {
    if (m.role != FixRole::charges || charges == Charges::solved) m.fix->setup_pre_force(vflag);
  });

  const auto compute = [&](auto *style) {
    if (style) run_synced(lmp, style, [&] { style->compute(eflag, vflag); });
  };
  if (force->pair && force->pair->compute_flag) {
    // Such a style has an Nevery too, as the fixes do.
    const bool solves = pair_solves_charges_ && charges == Charges::solved;
    const Override<bigint> step(update->ntimestep, solves ? 0 : update->ntimestep);
    compute(force->pair);
  }
  if (atom->molecular != Atom::ATOMIC) {
    compute(force->bond);
    compute(force->angle);
    compute(force->dihedral);
    compute(force->improper);
  }
  if (force->kspace && force->kspace->compute_flag) compute(force->kspace);

  call_members(FixConst::PRE_REVERSE,
               [&](const Member &m) { m.fix->setup_pre_reverse(eflag, vflag); });
  if (force->newton) comm->reverse_comm();
}

void ForceField::add_forces_of(Fix *fix, int vflag) {
  const auto hook = [&] { has_computed_ ? fix->post_force(vflag) : fix->setup(vflag); };
  if (!is_external(fix))
    hook();
  else if (!call_external(lmp, fix, hook))
    fix_without_energy_ = fix;
}

void ForceField::compute(int eflag, int vflag, Charges charges) {
  // Some styles, such as amoeba and mdi/qm, look at the box again only if it may have changed.
  const Override<int> box_change(domain->box_change, domain->box_change || !has_computed_);
  const Override<int> resize(domain->box_change_size, domain->box_change_size || !has_computed_);
  // By default MSM and its pair styles only estimate the virial's trace, from the energy.
  std::optional<Override<int>> whole_virial;
  if (force->kspace) whole_virial.emplace(force->kspace->scalar_pressure_flag, 0);
  compute_styles(eflag, vflag, charges);

  // Such charges come from what the pair style has just found, and need the forces once more.
  bool charges_changed = false;
  call_members(FixConst::POST_FORCE, [&](const Member &m) {
    if (m.role != FixRole::late_charges || charges == Charges::kept) return;
    m.fix->setup(vflag);  // which iterates for longer than a step does
    charges_changed = true;
  });
  if (charges_changed) compute_styles(eflag, vflag, charges);

  call_members(FixConst::POST_FORCE, [&](const Member &m) {
    if (m.role != FixRole::late_charges) add_forces_of(m.fix, vflag);
  });
  has_computed_ = true;
}

void ForceField::collect(double *energy, double *virial) const {
  for (const Tally &tally : tallies()) {
    if (tally.is_global && comm->me != 0) continue;
    if (tally.energy) *energy += *tally.energy;
    for (int k = 0; virial && tally.virial && k < 6; k++) virial[k] += tally.virial[k];
  }
  if (comm->me == 0 && force->pair && force->pair->tail_flag) {
    const double volume = domain->xprd * domain->yprd * domain->zprd;
    *energy += force->pair->etail / volume;
    for (int k = 0; virial && k < 3; k++) virial[k] += force->pair->ptail / volume;
  }
  for (const Member &member : members_) {
    if (member.role != FixRole::energy_term) continue;
    const double term = member.fix->compute_scalar();  // collective, and the whole
    if (comm->me == 0) *energy += term;
    if (!virial) continue;
    // fix external and fix mdi/qm need not give a virial, and the pressure must not pass for whole.
    int has_virial = std::any_of(member.fix->virial, member.fix->virial + 6,
                                 [](double value) { return value != 0; });
    MPI_Allreduce(MPI_IN_PLACE, &has_virial, 1, MPI_INT, MPI_MAX, world);
    if (term != 0 && !has_virial) std::fill_n(virial, 6, NAN);
  }
}

int ForceField::virial_flag() const { return force->newton_pair ? VIRIAL_FDOTR : VIRIAL_PAIR; }

// INTEL styles pack the positions with the lists, and GPU styles build lists of their own.
bool ForceField::needs_fresh_lists() const {
  return std::any_of(members_.begin(), members_.end(), [](const Member &member) {
    return member.role == FixRole::accelerator && std::string(member.fix->style) != "OMP";
  });
}

}  // namespace LAMMPS_NS::FEGEN
