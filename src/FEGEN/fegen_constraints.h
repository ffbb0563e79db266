// The fixes that make molecules rigid: shake, rattle and rigid*. LAMMPS does not install their
// headers, so they are asked through what they would send along with an atom.
#ifndef LMP_FEGEN_CONSTRAINTS_H
#define LMP_FEGEN_CONSTRAINTS_H

#include "fix.h"

#include <vector>

namespace LAMMPS_NS::FEGEN {

bool is_shake(const Fix *fix);
bool is_rigid(const Fix *fix);
std::vector<Fix *> constraint_fixes(LAMMPS *lmp);

// Of a local atom, under a fix rigid: a number that only its body has, or 0.
tagint body_of(Fix *fix, int local);

struct ShakeCluster {
  std::vector<tagint> atoms;    // the central one first; none if the atom is in no cluster
  std::vector<int> bond_types;  // from that to each other one
  int angle_type = 0;
};
ShakeCluster cluster_of(Fix *fix, int local);

// Before all local atoms are unpacked over the present ones. fix rigid/small would then have each
// body twice.
void forget_local_bodies(LAMMPS *lmp);
// After the atoms are back in their order: so are the bodies, whose random forces depend on it.
void restore_order_of_bodies(LAMMPS *lmp);
// False while some fix cannot count its degrees of freedom between runs.
bool can_count_constraints(LAMMPS *lmp);
// After new neighbour lists, which these fixes point into.
void renew_constraints(LAMMPS *lmp);

}  // namespace LAMMPS_NS::FEGEN

#endif
