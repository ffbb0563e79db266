#include "fegen_pair_styles.h"

#include "force.h"

#include <algorithm>

namespace LAMMPS_NS::FEGEN {

std::vector<Pair *> pair_styles(LAMMPS *lmp, const char *pattern) {
  Force *force = lmp->force;
  std::vector<Pair *> styles;
  // LAMMPS does not install the hybrid's header. pair_match finds its parts by patterns that miss
  // the hybrid's own name.
  for (const char *not_hybrid : {"^[^h]", "^h[^y]"}) {
    for (int n = 1; force->pair; n++) {
      Pair *style = force->pair_match(not_hybrid, 0, n);
      if (!style || std::count(styles.begin(), styles.end(), style)) break;
      styles.push_back(style);
    }
  }
  const auto differs = [=](Pair *style) {
    return !utils::strmatch(force->pair_match_ptr(style), pattern);
  };
  styles.erase(std::remove_if(styles.begin(), styles.end(), differs), styles.end());
  return styles;
}

}  // namespace LAMMPS_NS::FEGEN
