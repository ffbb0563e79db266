#include "fegen_potential.h"

#include "angle.h"
#include "atom.h"
#include "bond.h"
#include "comm.h"
#include "compute.h"
#include "dihedral.h"
#include "domain.h"
#include "fix.h"
#include "force.h"
#include "improper.h"
#include "irregular.h"
#include "kspace.h"
#include "math_extra.h"
#include "modify.h"
#include "neighbor.h"
#include "pair.h"
#include "pair_hybrid.h"
#include "update.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace LAMMPS_NS::FEGEN {

namespace {

imageint pack_image(const double *flags) {
  imageint image = 0;
  for (int k = 0; k < 3; k++)
    image |= (static_cast<imageint>((flags ? flags[k] : 0) + IMGMAX) & IMGMASK) << (k * IMGBITS);
  return image;
}

}  // namespace

std::vector<Potential::Tally> Potential::tallies() const {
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
  return list;
}

void Potential::save() {
  HostState state;
  state.positions = sites_.gather_vectors(atom->x);
  state.forces = sites_.gather_vectors(atom->f);
  state.images = sites_.gather(3, [this](int i, double *flags) {
    for (int k = 0; k < 3; k++)
      flags[k] = static_cast<double>((atom->image[i] >> (k * IMGBITS) & IMGMASK) - IMGMAX);
  });
  for (const Tally &tally : tallies()) {
    state.tallies.emplace_back(tally.energy, *tally.energy);
    for (int k = 0; tally.virial && k < 6; k++)
      state.tallies.emplace_back(tally.virial + k, tally.virial[k]);
  }
  saved_ = std::move(state);
  lists_are_at_sites_ = false;
}

// As Verlet::setup_minimal, but the atoms may jump any distance.
void Potential::rebuild_at(const double *positions, const double *images) {
  for (int i = 0; i < atom->nlocal; i++) {
    const size_t first = 3 * static_cast<size_t>(sites_.index_of(i));
    std::copy_n(positions + first, 3, atom->x[i]);
    atom->image[i] = pack_image(images ? images + first : nullptr);
    domain->remap(atom->x[i], atom->image[i]);
  }
  if (domain->triclinic) domain->x2lamda(atom->nlocal);
  domain->pbc();
  if (comm->nprocs > 1) {
    Irregular irregular(lmp);
    if (irregular.migrate_check()) irregular.migrate_atoms();
  }
  comm->exchange();
  comm->borders();
  if (domain->triclinic) domain->lamda2x(atom->nlocal + atom->nghost);
  modify->setup_pre_neighbor();
  neighbor->build(1);
  modify->setup_post_neighbor();

  indices_.resize(atom->nlocal);
  wrapping_.resize(3 * indices_.size());
  for (size_t i = 0; i < indices_.size(); i++) {
    indices_[i] = sites_.index_of(static_cast<int>(i));
    for (size_t k = 0; k < 3; k++)
      wrapping_[3 * i + k] = atom->x[i][k] - positions[3 * indices_[i] + k];
  }
}

// Whether any periodic image of a pair is now in range, and closer than its sites by the skin.
bool Potential::outruns_skin(const double *positions, size_t i, size_t j) const {
  const double *sites = sites_.positions().data(), *h = domain->h, *inverse = domain->h_inv;
  double now[3], moved[3];
  for (size_t k = 0; k < 3; k++) {
    now[k] = positions[3 * j + k] - positions[3 * i + k];
    moved[k] = now[k] - (sites[3 * j + k] - sites[3 * i + k]);
  }
  if (MathExtra::len3(moved) < neighbor->skin) return false;

  const double range = neighbor->cutneighmax - neighbor->skin;
  const double normals[3][3] = {
      {inverse[0], inverse[5], inverse[4]}, {0, inverse[1], inverse[3]}, {0, 0, inverse[2]}};
  int low[3], high[3];
  for (int k = 0; k < 3; k++) {
    const double centre = -MathExtra::dot3(now, normals[k]),
                 reach = range * MathExtra::len3(normals[k]);
    low[k] = static_cast<int>(std::ceil(centre - reach));
    high[k] = static_cast<int>(std::floor(centre + reach));
  }
  for (int a = low[0]; a <= high[0]; a++) {
    for (int b = low[1]; b <= high[1]; b++) {
      for (int c = low[2]; c <= high[2]; c++) {
        const double image[3] = {now[0] + a * h[0] + b * h[5] + c * h[4],
                                 now[1] + b * h[1] + c * h[3], now[2] + c * h[2]};
        double before[3];
        MathExtra::sub3(image, moved, before);
        const double distance = MathExtra::len3(image);
        if (distance < range && MathExtra::len3(before) - distance >= neighbor->skin) return true;
      }
    }
  }
  return false;
}

// Exact rather than by the usual half-skin bound, which hot crystals break in nearly every sample.
bool Potential::fits_site_lists(const double *positions) const {
  std::vector<std::pair<double, size_t>> moves(sites_.atoms());
  for (size_t i = 0; i < moves.size(); i++)
    moves[i] = {std::sqrt(MathExtra::distsq3(positions + 3 * i, &sites_.positions()[3 * i])), i};
  const double largest = std::max_element(moves.begin(), moves.end())->first;
  if (2 * largest < neighbor->skin) return true;
  if (force->kspace || largest > neighbor->skin) return false;  // a mesh needs the half-skin bound

  std::sort(moves.rbegin(), moves.rend());
  size_t budget = 30 * moves.size();  // beyond this, building the lists is cheaper
  for (size_t i = 0; 2 * moves[i].first >= neighbor->skin && i + 1 < moves.size(); i++)
    for (size_t j = i + 1; j < moves.size() && moves[i].first + moves[j].first >= neighbor->skin;
         j++)
      if (--budget == 0 || outruns_skin(positions, moves[i].second, moves[j].second)) return false;
  return true;
}

void Potential::move_to(const double *positions) {
  if (!fits_site_lists(positions)) {
    lists_are_at_sites_ = false;
    rebuild_at(positions, nullptr);
    return;
  }
  if (!lists_are_at_sites_) rebuild_at(sites_.positions().data(), nullptr);
  for (size_t i = 0; i < indices_.size(); i++)
    for (size_t k = 0; k < 3; k++)
      atom->x[i][k] = positions[3 * indices_[i] + k] + wrapping_[3 * i + k];
  comm->forward_comm();
  // Some styles cache what they derive from the lists, and renew it when this is 0.
  neighbor->ago = lists_are_at_sites_ ? 1 : 0;
  lists_are_at_sites_ = true;
}

// Thermostats and other post_force fixes are left out: they are not part of the potential.
void Potential::compute_forces(int eflag, int vflag) {
  const size_t all = atom->nlocal + atom->nghost;
  if (all) std::memset(atom->f[0], 0, 3 * all * sizeof(double));
  modify->setup_pre_force(vflag);
  if (force->pair && force->pair->compute_flag) force->pair->compute(eflag, vflag);
  if (atom->molecular != Atom::ATOMIC) {
    if (force->bond) force->bond->compute(eflag, vflag);
    if (force->angle) force->angle->compute(eflag, vflag);
    if (force->dihedral) force->dihedral->compute(eflag, vflag);
    if (force->improper) force->improper->compute(eflag, vflag);
  }
  if (force->kspace && force->kspace->compute_flag) force->kspace->compute(eflag, vflag);
  modify->setup_pre_reverse(eflag, vflag);
  if (force->newton) comm->reverse_comm();
  if (Fix *gpu = modify->get_fix_by_id("package_gpu")) gpu->post_force(vflag);
}

// Adds this rank's part.
void Potential::collect(double *energy, double *forces, double *virial) const {
  for (const Tally &tally : tallies()) {
    if (tally.is_global && comm->me != 0) continue;
    *energy += *tally.energy;
    for (int k = 0; virial && tally.virial && k < 6; k++) virial[k] += tally.virial[k];
  }
  if (comm->me == 0 && force->pair && force->pair->tail_flag) {
    const double volume = domain->xprd * domain->yprd * domain->zprd;
    *energy += force->pair->etail / volume;
    for (int k = 0; virial && k < 3; k++) virial[k] += force->pair->ptail / volume;
  }
  for (size_t i = 0; i < indices_.size(); i++) std::copy_n(atom->f[i], 3, forces + 3 * indices_[i]);
}

void Potential::evaluate(int count, const double *positions, double *energies, double *forces,
                         double *virials) {
  if (!saved_) save();
  const size_t rows = sites_.positions().size(), samples = count;
  const std::pair<double *, size_t> outputs[] = {
      {energies, samples}, {forces, samples * rows}, {virials, virials ? 6 * samples : 0}};
  for (const auto &[values, length] : outputs) std::fill_n(values, length, 0.0);
  // LAMMPS wraps an atom back one box at a time, and cannot bin one that has flown off.
  const double farthest = 100 * (domain->xprd + domain->yprd + domain->zprd);
  for (size_t i = 0; i < samples; i++) {
    const double *configuration = positions + i * rows;
    if (!std::equal(configuration, configuration + rows, sites_.positions().begin(),
                    [farthest](double x, double site) { return std::fabs(x - site) < farthest; })) {
      energies[i] = NAN;
      continue;
    }
    move_to(configuration);
    compute_forces(ENERGY_GLOBAL, !virials             ? VIRIAL_NONE
                                  : force->newton_pair ? VIRIAL_FDOTR
                                                       : VIRIAL_PAIR);
    collect(energies + i, forces + i * rows, virials ? virials + 6 * i : nullptr);
  }
  for (const auto &[values, length] : outputs)
    if (comm->nprocs > 1 && length)
      MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(length), MPI_DOUBLE, MPI_SUM, world);
}

void Potential::restore() {
  if (!saved_) return;
  const HostState state = std::move(*saved_);
  saved_.reset();
  rebuild_at(state.positions.data(), state.images.data());
  // Undoes the rounding of triclinic coordinates, for atoms that were not wrapped.
  for (size_t i = 0; i < indices_.size(); i++)
    if (atom->image[i] == pack_image(&state.images[3 * static_cast<size_t>(indices_[i])]))
      std::copy_n(&state.positions[3 * static_cast<size_t>(indices_[i])], 3, atom->x[i]);
  comm->forward_comm();

  // Per-atom tallies follow the atoms' order, and some styles keep more state, such as the
  // energies of a hybrid's parts or charges that a fix equilibrates. Those need an evaluation.
  const bigint step = update->ntimestep;
  const bool per_atom = update->eflag_atom == step || update->vflag_atom == step;
  if (per_atom || modify->n_pre_force || dynamic_cast<PairHybrid *>(force->pair) ||
      (force->pair && force->pair->nextra))
    compute_forces(ENERGY_GLOBAL | (update->eflag_atom == step ? ENERGY_ATOM : 0),
                   (force->newton_pair ? VIRIAL_FDOTR : VIRIAL_PAIR) |
                       (update->vflag_atom == step ? per_atom_virial_flags() : 0));
  sites_.scatter_vectors(state.forces, atom->f);
  for (const auto &[place, value] : state.tallies) *place = value;
}

int Potential::per_atom_virial_flags() const {
  int flags = 0;
  for (const Compute *compute : modify->get_compute_list())
    flags |= (compute->pressatomflag & 1 ? VIRIAL_ATOM : 0) |
             (compute->pressatomflag & 2 ? VIRIAL_CENTROID : 0);
  return flags;
}

}  // namespace LAMMPS_NS::FEGEN
