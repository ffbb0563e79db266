// What one evaluation of the user's force field usually costs.
#ifndef LMP_FEGEN_COST_H
#define LMP_FEGEN_COST_H

#include "lammps.h"

namespace LAMMPS_NS::FEGEN {

// The default of the keyword 'cost'. It goes by the styles' names rather than by the clock, so that
// a seed gives one answer on any machine.
double evaluation_cost_of(LAMMPS *lmp);

}  // namespace LAMMPS_NS::FEGEN

#endif
