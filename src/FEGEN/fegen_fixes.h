// What each of the user's fixes means for the potential.
#ifndef LMP_FEGEN_FIXES_H
#define LMP_FEGEN_FIXES_H

#include "fix.h"

#include <string>
#include <vector>

namespace LAMMPS_NS::FEGEN {

enum class FixRole {
  bystander,     // a thermostat, an observer, or anything else without a hook on the forces
  accelerator,   // its package's styles need its hooks
  energy_term,   // adds forces and an energy to the force field's
  charges,       // sets the charges before the forces are computed
  late_charges,  // sets them afterwards, for the next step
  coefficients,  // changes the force field for the length of a run
  unknown        // may change forces or charges, and must be refused
};

FixRole role_of(LAMMPS *lmp, Fix *fix);
std::vector<Fix *> fixes_in_role(LAMMPS *lmp, FixRole role);
bool is_external(const Fix *fix);
// fix mdi/qm, which gets its forces from another program.
bool is_mdi_driver(const Fix *fix);
// Such as "fix 1 (nvt)".
std::string name_of(const Fix *fix);

}  // namespace LAMMPS_NS::FEGEN

#endif
