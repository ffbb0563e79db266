// The host's atoms and box at one moment, whole on every rank and in the order of the atom IDs.
#ifndef LMP_FEGEN_SNAPSHOT_H
#define LMP_FEGEN_SNAPSHOT_H

#include "fegen.h"
#include "pointers.h"

#include <array>
#include <functional>
#include <unordered_map>
#include <vector>

namespace LAMMPS_NS::FEGEN {

class Snapshot : protected Pointers {
 public:
  explicit Snapshot(LAMMPS *lmp);

  int atoms() const { return static_cast<int>(types_.size()); }
  const std::vector<double> &positions() const { return positions_; }
  const std::vector<int64_t> &ids() const { return ids_; }
  const std::vector<double> &masses() const { return masses_; }
  // Valid while the snapshot lives.
  fegen_crystal crystal() const;
  // Takes the positions, the types and the box of the same atoms.
  void strain(const fegen_crystal &strained);
  // Whether the host still has this box and these atoms, wherever they have moved.
  bool matches_host() const;

  // The place in this snapshot of an atom that this rank owns now.
  int index_of(int local) const;
  bool has_id(tagint id) const { return indices_.count(id) > 0; }
  int index_of_id(tagint id) const { return indices_.at(id); }
  // Collects `width` values from each atom's owner.
  std::vector<double> gather(int width, const std::function<void(int, double *)> &values_of) const;
  std::vector<double> gather_vectors(double *const *vectors) const;
  void scatter_vectors(const std::vector<double> &values, double **vectors) const;

 private:
  std::array<double, 9> current_box() const;

  std::unordered_map<tagint, int> indices_;
  std::vector<int64_t> ids_;
  std::vector<int> types_;
  std::vector<double> positions_, masses_;
  std::array<double, 9> box_;
};

}  // namespace LAMMPS_NS::FEGEN

#endif
