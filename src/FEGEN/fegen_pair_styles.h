// The user's pair style, or the parts of a hybrid one.
#ifndef LMP_FEGEN_PAIR_STYLES_H
#define LMP_FEGEN_PAIR_STYLES_H

#include "pair.h"

#include <vector>

namespace LAMMPS_NS::FEGEN {

// Those whose names match the pattern, and never the hybrid itself.
std::vector<Pair *> pair_styles(LAMMPS *lmp, const char *pattern = ".");

inline bool has_pair_style(LAMMPS *lmp, const char *pattern) {
  return !pair_styles(lmp, pattern).empty();
}

}  // namespace LAMMPS_NS::FEGEN

#endif
