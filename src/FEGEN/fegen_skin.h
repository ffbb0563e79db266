// Whether neighbour lists that were built at the sites hold every pair of a sample.
#ifndef LMP_FEGEN_SKIN_H
#define LMP_FEGEN_SKIN_H

#include "fegen_snapshot.h"

namespace LAMMPS_NS::FEGEN {

class SkinTest : protected Pointers {
 public:
  SkinTest(LAMMPS *lmp, const Snapshot &sites) : Pointers(lmp), sites_(sites) {}

  // Lists that are built in a contracted crystal reach further. This is the largest scale of the
  // crystal, up to 1, at which they hold the sample; 0 if none will do.
  double largest_scale(const double *positions) const;
  // Below this scale the lists would grow too long.
  double least_scale() const;

 private:
  double scale_for_pair(const double *positions, size_t i, size_t j) const;

  const Snapshot &sites_;
};

}  // namespace LAMMPS_NS::FEGEN

#endif
