#include "fegen_host_state.h"

#include "atom.h"
#include "comm.h"
#include "compute.h"
#include "domain.h"
#include "fegen_compat.h"
#include "fegen_constraints.h"
#include "fegen_packed_atoms.h"
#include "force.h"
#include "kspace.h"
#include "neighbor.h"
#include "update.h"

#include <algorithm>
#include <cmath>

namespace LAMMPS_NS::FEGEN {

namespace {

// How many positions the neighbour lists remember is protected.
struct NeighborMemory : Neighbor {
  using Neighbor::maxhold;
};

std::vector<double> copy_of(double *const *vectors, int count) {
  return count ? std::vector<double>(vectors[0], vectors[0] + 3 * static_cast<size_t>(count))
               : std::vector<double>();
}

void copy_into(const std::vector<double> &values, double **vectors) {
  if (!values.empty()) std::copy(values.begin(), values.end(), vectors[0]);
}

bool on_every_rank(MPI_Comm world, bool holds) {
  int all = holds;
  MPI_Allreduce(MPI_IN_PLACE, &all, 1, MPI_INT, MPI_MIN, world);
  return all;
}

}  // namespace

HostState::HostState(LAMMPS *lmp, const ForceField &force_field)
    : Pointers(lmp),
      box_(present_box(lmp)),
      atoms_(atom->nlocal),
      first_group_atoms_(atom->nfirst),
      packed_(pack_local_atoms(lmp)),
      forces_(copy_of(atom->f, atom->nlocal)),
      list_positions_(list_positions(force_field)),
      list_age_(neighbor->ago),
      list_builds_(neighbor->ncalls),
      list_step_(neighbor->lastcall),
      has_run_(update->first_update),
      keeps_places_(is_near_home(list_positions_)) {
  if (!has_run_ || update->eflag_global != update->ntimestep) return;
  for (const ForceField::Tally &tally : force_field.tallies()) {
    if (tally.energy) tallies_.emplace_back(tally.energy, *tally.energy);
    for (int k = 0; tally.virial && k < 6; k++)
      tallies_.emplace_back(tally.virial + k, tally.virial[k]);
  }
}

void HostState::unpack_atoms() {
  unpack_local_atoms(lmp, packed_);
  atom->nfirst = first_group_atoms_;
}

// Where the atoms were when the lists were built, if that is known and still true.
std::vector<double> HostState::list_positions(const ForceField &force_field) const {
  std::vector<double> now = copy_of(atom->x, atom->nlocal);
  const bool is_known = update->first_update && neighbor->dist_check && !neighbor->includegroup &&
                        neighbor->*(&NeighborMemory::maxhold) >= atom->nlocal &&
                        !force_field.needs_fresh_lists();
  if (!on_every_rank(world, is_known)) return now;
  std::vector<double> then = copy_of(neighbor->get_xhold(), atom->nlocal);
  const bool is_true = std::equal(now.begin(), now.end(), then.begin(), [this](double x, double y) {
    return std::fabs(x - y) <= neighbor->skin;
  });
  return on_every_rank(world, is_true) ? then : now;
}

// Between rebuilds, atoms stray from their rank's part of the box by less than the skin.
bool HostState::is_near_home(const std::vector<double> &positions) const {
  bool is_near = true;
  for (size_t i = 0; i < positions.size(); i += 3) {
    double x[3] = {positions[i], positions[i + 1], positions[i + 2]}, place[3];
    domain->x2lamda(x, place);
    for (int k = 0; k < 3; k++) {
      const double low = domain->triclinic ? domain->sublo_lamda[k]
                                           : (domain->sublo[k] - domain->boxlo[k]) / domain->prd[k];
      const double high = domain->triclinic
                              ? domain->subhi_lamda[k]
                              : (domain->subhi[k] - domain->boxlo[k]) / domain->prd[k];
      const double margin = neighbor->skin / domain->prd[k];
      is_near = is_near && place[k] >= low - margin && place[k] <= high + margin;
    }
  }
  return on_every_rank(world, is_near);
}

// Tallies the totals, and per atom what the host had on this step or all that a 'run 0' would.
void HostState::evaluate(ForceField &force_field, bool tallies_all, ForceField::Charges charges) {
  int atom_energy = 0, atom_virial = 0;
  for (const Compute *compute : computes_of(lmp)) {
    if (compute->peatomflag) atom_energy = ENERGY_ATOM;
    if (compute->pressatomflag & 1) atom_virial |= VIRIAL_ATOM;
    if (compute->pressatomflag & 2) atom_virial |= VIRIAL_CENTROID;
  }
  const bigint step = update->ntimestep;
  if (tallies_all || tallies_.empty()) update->eflag_global = update->vflag_global = step;
  if (tallies_all) {
    if (atom_energy) update->eflag_atom = step;
    if (atom_virial) update->vflag_atom = step;
  }
  force_field.compute(ENERGY_GLOBAL | (update->eflag_atom == step ? atom_energy : 0),
                      force_field.virial_flag() | (update->vflag_atom == step ? atom_virial : 0),
                      charges);
}

void HostState::build_lists_in_place(ForceField &force_field) {
  const std::vector<double> positions = copy_of(atom->x, atoms_);
  copy_into(list_positions_, atom->x);
  if (domain->triclinic) domain->x2lamda(atoms_);
  force_field.build_lists();
  copy_into(positions, atom->x);
  update_ghosts(lmp);
}

void HostState::set_up_styles(ForceField &force_field) {
  drop_ghosts(lmp);
  if (keeps_places_) {
    build_lists_in_place(force_field);
  } else {
    send_atoms_home(lmp);
    force_field.build_lists();
  }
  force->setup();
  atoms_ = atom->nlocal;
  first_group_atoms_ = atom->nfirst;
  packed_ = pack_local_atoms(lmp);
}

void HostState::restore_in_place(ForceField &force_field) {
  build_lists_in_place(force_field);
  const auto put_back = [this] {
    unpack_atoms();  // with what fixes had stored of them before the evaluation
    restore_order_of_bodies(lmp);
    if (has_run_) renew_constraints(lmp);
    neighbor->ago = list_age_;
    neighbor->ncalls = list_builds_;
    neighbor->lastcall = list_step_;
    if (has_run_) copy_into(forces_, atom->f);
    for (const auto &[place, value] : tallies_) *place = value;
  };
  try {
    evaluate(force_field, !has_run_,
             has_run_ ? ForceField::Charges::kept : ForceField::Charges::solved);
  } catch (...) {
    put_back();
    throw;
  }
  put_back();
}

void HostState::strain_to(ForceField &force_field, const Box &box, const AddOffsets &add_offsets) {
  const std::vector<Fix *> fixes = constraint_fixes(lmp);
  add_offsets(-1);
  domain->x2lamda(atoms_);
  for (Fix *fix : fixes) fix->deform(0);
  take_box(lmp, box);
  for (Fix *fix : fixes) fix->deform(1);
  domain->lamda2x(atoms_);
  add_offsets(1);
  force_field.set_up_box();
}

// The next run would wrap and sort these atoms anyway.
void HostState::restore_elsewhere(ForceField &force_field) {
  send_atoms_home(lmp);
  force_field.build_lists();
  if (has_run_) renew_constraints(lmp);
  evaluate(force_field, true, ForceField::Charges::solved);
}

void HostState::bring_atoms_back() {
  drop_ghosts(lmp);
  unpack_atoms();
  if (force->kspace && atom->q_flag) force->kspace->qsum_qsq(0);
}

void HostState::restore_with(ForceField &force_field, const std::function<void()> &place_atoms) {
  box_ = present_box(lmp);
  bring_atoms_back();
  place_atoms();
  restore_elsewhere(force_field);
}

void HostState::restore(ForceField &force_field, bool keeps_box, const AddOffsets &add_offsets) {
  const Box last_box = present_box(lmp);
  const bool box_changed = !(last_box == box_);
  if (box_changed) {
    take_box(lmp, box_);
    force_field.set_up_box();
  }
  bring_atoms_back();
  const bool strains = box_changed && keeps_box;
  if (strains) strain_to(force_field, last_box, add_offsets);
  if (keeps_places_ && !strains)
    restore_in_place(force_field);
  else
    restore_elsewhere(force_field);
}

}  // namespace LAMMPS_NS::FEGEN
