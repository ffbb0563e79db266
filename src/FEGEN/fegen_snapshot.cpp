#include "fegen_snapshot.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "fegen_compat.h"
#include "update.h"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace LAMMPS_NS::FEGEN {

Snapshot::Snapshot(LAMMPS *lmp) : Pointers(lmp), box_(current_box()) {
  const HostArrays arrays(lmp);
  std::vector<int> counts(comm->nprocs), starts(comm->nprocs + 1);
  MPI_Allgather(&atom->nlocal, 1, MPI_INT, counts.data(), 1, MPI_INT, world);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  std::vector<tagint> tags(starts.back());
  MPI_Allgatherv(atom->tag, atom->nlocal, MPI_LMP_TAGINT, tags.data(), counts.data(), starts.data(),
                 MPI_LMP_TAGINT, world);
  std::sort(tags.begin(), tags.end());
  for (size_t i = 0; i < tags.size(); i++) indices_[tags[i]] = static_cast<int>(i);
  ids_.assign(tags.begin(), tags.end());

  types_.resize(tags.size());
  const auto types = gather(1, [this](int i, double *value) { *value = atom->type[i]; });
  std::copy(types.begin(), types.end(), types_.begin());
  positions_ = gather_vectors(atom->x);
  masses_ = gather(1, [this](int i, double *value) {
    const int type = atom->type[i];
    *value = atom->rmass ? atom->rmass[i] : atom->mass_setflag[type] ? atom->mass[type] : 0;
  });
}

std::array<double, 9> Snapshot::current_box() const {
  const double tilt = domain->triclinic ? 1 : 0;
  return {domain->xprd,      0,           0, tilt * domain->xy, domain->yprd, 0, tilt * domain->xz,
          tilt * domain->yz, domain->zprd};
}

fegen_crystal Snapshot::crystal() const {
  fegen_crystal crystal{};
  crystal.atoms = atoms();
  crystal.positions = positions_.data();
  crystal.species = types_.data();
  std::memcpy(crystal.box, box_.data(), sizeof crystal.box);
  crystal.units = update->unit_style;
  return crystal;
}

void Snapshot::strain(const fegen_crystal &strained) {
  std::copy_n(strained.positions, positions_.size(), positions_.begin());
  std::copy_n(strained.species, types_.size(), types_.begin());
  std::memcpy(box_.data(), strained.box, sizeof strained.box);
}

bool Snapshot::matches_host() const {
  int same = atom->natoms == atoms() && current_box() == box_;
  for (int i = 0; same && i < atom->nlocal; i++) {
    const auto found = indices_.find(atom->tag[i]);
    same = found != indices_.end() && types_[found->second] == atom->type[i];
  }
  MPI_Allreduce(MPI_IN_PLACE, &same, 1, MPI_INT, MPI_MIN, world);
  return same;
}

int Snapshot::index_of(int local) const { return indices_.at(atom->tag[local]); }

std::vector<double> Snapshot::gather(int width,
                                     const std::function<void(int, double *)> &values_of) const {
  std::vector<double> values(types_.size() * width);
  for (int i = 0; i < atom->nlocal; i++)
    values_of(i, &values[static_cast<size_t>(index_of(i)) * width]);
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM,
                world);
  return values;
}

std::vector<double> Snapshot::gather_vectors(double *const *vectors) const {
  return gather(3, [vectors](int i, double *values) { std::copy_n(vectors[i], 3, values); });
}

void Snapshot::scatter_vectors(const std::vector<double> &values, double **vectors) const {
  for (int i = 0; i < atom->nlocal; i++)
    std::copy_n(&values[3 * static_cast<size_t>(index_of(i))], 3, vectors[i]);
}

}  // namespace LAMMPS_NS::FEGEN
