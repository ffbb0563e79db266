// What the method does not cover. Each function returns the cause and the cure, or nothing.
#ifndef LMP_FEGEN_SCOPE_H
#define LMP_FEGEN_SCOPE_H

#include "lammps.h"

#include <string>

namespace LAMMPS_NS::FEGEN {

// Only a whole job covers rigid molecules.
enum class Constraints { refused, allowed };

// For the box and the atoms, when a command is defined.
std::string objection_to_crystal(LAMMPS *lmp, int group);
std::string objection_to_liquid(LAMMPS *lmp);
// For the force field and the fixes, when a run starts.
std::string objection_to_run(LAMMPS *lmp, Constraints constraints);
// What in this input most likely made the force field fail its check.
std::string suspect_in_force_field(LAMMPS *lmp);

}  // namespace LAMMPS_NS::FEGEN

#endif
