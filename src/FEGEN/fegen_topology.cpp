#include "fegen_topology.h"

#include "angle.h"
#include "atom.h"
#include "bond.h"
#include "comm.h"
#include "domain.h"
#include "fegen_compat.h"
#include "fegen_constraints.h"
#include "force.h"
#if __has_include("atom_vec.h") && __has_include("molecule.h")
#include "atom_vec.h"
#include "molecule.h"
#define FEGEN_SEES_TEMPLATES
#endif

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <tuple>

namespace LAMMPS_NS::FEGEN {

Topology::Topology(LAMMPS *lmp, const Snapshot &sites)
    : Pointers(lmp), sites_(sites), bodies_(sites.atoms()) {
  const HostArrays arrays(lmp);
  std::vector<Bond> local;
  list_bonds(local);
  for (Fix *fix : constraint_fixes(lmp))
    if (is_shake(fix)) list_constraints(fix, local);
  collect(local);
  label_bodies();
  if (!constraint_fixes(lmp).empty()) find_offsets();
  topology_ = {sizeof topology_, lengths_.size(), ends_.data(), lengths_.data(), bodies_.data()};
}

// A bond that is turned off, by delete_bonds or by fix shake, has a type below 1.
void Topology::list_bonds(std::vector<Bond> &bonds) const {
  const auto add = [&](int local, int type, tagint other) {
    if (type > 0 && sites_.has_id(other))
      bonds.push_back({{sites_.index_of(local), sites_.index_of_id(other)}, 0});
  };
  for (int i = 0; atom->molecular == Atom::MOLECULAR && atom->num_bond && i < atom->nlocal; i++)
    for (int k = 0; k < atom->num_bond[i]; k++)
      add(i, atom->bond_type[i][k], atom->bond_atom[i][k]);
#ifdef FEGEN_SEES_TEMPLATES
  for (int i = 0; atom->molecular == Atom::TEMPLATE && i < atom->nlocal; i++) {
    const Molecule *kind = atom->molindex[i] < 0 ? nullptr : atom->avec->onemols[atom->molindex[i]];
    const int place = atom->molatom[i];
    for (int k = 0; kind && kind->bondflag && k < kind->num_bond[place]; k++)
      add(i, kind->bond_type[place][k], atom->tag[i] - place - 1 + kind->bond_atom[place][k]);
  }
#endif
}

void Topology::list_constraints(Fix *shake, std::vector<Bond> &bonds) const {
  for (int i = 0; force->bond && i < atom->nlocal; i++) {
    const ShakeCluster cluster = cluster_of(shake, i);
    if (cluster.atoms.empty() || cluster.atoms[0] != atom->tag[i]) continue;
    const auto add = [&](size_t from, size_t to, double length) {
      if (sites_.has_id(cluster.atoms[from]) && sites_.has_id(cluster.atoms[to]))
        bonds.push_back(
            {{sites_.index_of_id(cluster.atoms[from]), sites_.index_of_id(cluster.atoms[to])},
             length});
    };
    std::vector<double> lengths;
    for (const int type : cluster.bond_types) {
      lengths.push_back(force->bond->equilibrium_distance(type));
      add(0, lengths.size(), lengths.back());
    }
    if (cluster.angle_type == 0 || !force->angle) continue;
    const double cosine = std::cos(force->angle->equilibrium_angle(cluster.angle_type));
    add(1, 2,
        std::sqrt(lengths[0] * lengths[0] + lengths[1] * lengths[1] -
                  2 * lengths[0] * lengths[1] * cosine));
  }
}

// Sorted, so that the order does not depend on the ranks. Without Newton's third law for bonds,
// both atoms list each.
void Topology::collect(const std::vector<Bond> &local) {
  int bytes = static_cast<int>(local.size() * sizeof(Bond));
  std::vector<int> counts(comm->nprocs), starts(comm->nprocs + 1);
  MPI_Allgather(&bytes, 1, MPI_INT, counts.data(), 1, MPI_INT, world);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  if (starts.back() == 0) return;
  std::vector<Bond> own = local, all(starts.back() / sizeof(Bond));
  own.reserve(1);  // the MPI of a serial LAMMPS copies from it whatever its size
  MPI_Allgatherv(own.data(), bytes, MPI_BYTE, all.data(), counts.data(), starts.data(), MPI_BYTE,
                 world);
  std::map<std::pair<int, int>, double> unique;
  for (const Bond &bond : all) {
    double &length = unique[std::minmax(bond.ends[0], bond.ends[1])];
    length = std::max(length, bond.length);
  }
  for (const auto &[ends, length] : unique) {
    if (ends.first == ends.second) continue;
    ends_.insert(ends_.end(), {ends.first, ends.second});
    lengths_.push_back(length);
  }
}

// Each body is labelled after its first atom.
void Topology::label_bodies() {
  for (Fix *fix : constraint_fixes(lmp)) {
    if (!is_rigid(fix)) continue;
    const std::vector<double> own = sites_.gather(
        1, [fix](int i, double *body) { *body = static_cast<double>(body_of(fix, i)); });
    std::map<double, int> labels;
    for (int index = 0; index < sites_.atoms(); index++)
      if (own[index] > 0) bodies_[index] = labels.emplace(own[index], index + 1).first->second;
  }
}

// fix rigid makes its bodies whole by their image flags, and fix shake by the nearest images.
void Topology::find_offsets() {
  offsets_ =
      sites_.gather(3, [this](int i, double *x) { domain->unmap(atom->x[i], atom->image[i], x); });
  std::vector<int> labels = bodies_;
  for (size_t bond = 0; bond < lengths_.size(); bond++) {
    size_t from = ends_[2 * bond], to = ends_[2 * bond + 1];
    if (lengths_[bond] == 0 || (labels[from] != 0 && labels[to] != 0)) continue;
    if (labels[to] != 0) std::swap(from, to);
    if (labels[from] == 0) labels[from] = static_cast<int>(from) + 1;
    labels[to] = labels[from];
    domain->remap_near(&offsets_[3 * to], &offsets_[3 * from]);
  }
  std::map<int, std::array<double, 4>> sums;  // of the moments and the mass
  for (size_t index = 0; index < labels.size(); index++) {
    auto &sum = sums[labels[index]];
    for (size_t k = 0; k < 3; k++) sum[k] += sites_.masses()[index] * offsets_[3 * index + k];
    sum[3] += sites_.masses()[index];
  }
  for (size_t i = 0; i < offsets_.size(); i++) {
    const auto &sum = sums[labels[i / 3]];
    offsets_[i] = labels[i / 3] == 0 ? 0 : offsets_[i] - sum[i % 3] / sum[3];
  }
}

}  // namespace LAMMPS_NS::FEGEN
