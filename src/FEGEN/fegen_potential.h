// The one adapter to the user's force field. A private LAMMPS instance could not copy a pair style,
// so this borrows the host's atoms, on all its ranks, and puts everything back afterwards.
#ifndef LMP_FEGEN_POTENTIAL_H
#define LMP_FEGEN_POTENTIAL_H

#include "fegen_snapshot.h"

#include <optional>
#include <utility>
#include <vector>

namespace LAMMPS_NS::FEGEN {

class Potential : protected Pointers {
 public:
  Potential(LAMMPS *lmp, const Snapshot &sites) : Pointers(lmp), sites_(sites) {}

  // As fegen_host::evaluate. The host must be set up for a run.
  void evaluate(int count, const double *positions, double *energies, double *forces,
                double *virials);
  // Leaves the host as the first evaluate() found it.
  void restore();
  bool has_borrowed() const { return saved_.has_value(); }

 private:
  struct HostState {
    std::vector<double> positions, images, forces;
    std::vector<std::pair<double *, double>> tallies;
  };
  struct Tally {
    double *energy, *virial;
    bool is_global;  // the same on every rank, rather than a part of a sum
  };

  std::vector<Tally> tallies() const;
  void save();
  void rebuild_at(const double *positions, const double *images);
  bool outruns_skin(const double *positions, size_t i, size_t j) const;
  bool fits_site_lists(const double *positions) const;
  void move_to(const double *positions);
  void compute_forces(int eflag, int vflag);
  int per_atom_virial_flags() const;
  void collect(double *energy, double *forces, double *virial) const;

  const Snapshot &sites_;
  std::optional<HostState> saved_;
  bool lists_are_at_sites_ = false;
  std::vector<int> indices_;      // in the snapshot, of each local atom
  std::vector<double> wrapping_;  // what the periodic box added to its position
};

}  // namespace LAMMPS_NS::FEGEN

#endif
