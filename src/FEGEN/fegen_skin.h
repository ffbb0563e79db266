// Whether neighbour lists that were built at the sites hold every pair of a sample.
#ifndef LMP_FEGEN_SKIN_H
#define LMP_FEGEN_SKIN_H

#include "fegen_snapshot.h"

namespace LAMMPS_NS::FEGEN {

class SkinTest : protected Pointers {
 public:
  SkinTest(LAMMPS *lmp, const Snapshot &sites) : Pointers(lmp), sites_(sites) {}

  bool fits_site_lists(const double *positions) const;

 private:
  bool outruns_skin(const double *positions, size_t i, size_t j) const;

  const Snapshot &sites_;
};

}  // namespace LAMMPS_NS::FEGEN

#endif
