// The host's bonds and constraints, whole on every rank and in the order of a snapshot.
#ifndef LMP_FEGEN_TOPOLOGY_H
#define LMP_FEGEN_TOPOLOGY_H

#include "fegen_snapshot.h"

namespace LAMMPS_NS::FEGEN {

class Topology : protected Pointers {
 public:
  Topology(LAMMPS *lmp, const Snapshot &sites);

  // Valid while this lives.
  const fegen_topology *get() const { return &topology_; }
  // Of each atom of a rigid molecule from its centre of mass, and 0 for any other. Empty without
  // any such molecule.
  const std::vector<double> &rigid_offsets() const { return offsets_; }

 private:
  struct Bond {
    int ends[2];
    double length;
  };
  void list_bonds(std::vector<Bond> &bonds) const;
  void list_constraints(Fix *shake, std::vector<Bond> &bonds) const;
  void collect(const std::vector<Bond> &local);
  void label_bodies();
  void find_offsets();

  const Snapshot &sites_;
  std::vector<int> ends_, bodies_;
  std::vector<double> lengths_, offsets_;
  fegen_topology topology_{};
};

}  // namespace LAMMPS_NS::FEGEN

#endif
