// LAMMPS does not know the elements of its atom types, but their masses tell.
#ifndef LMP_FEGEN_ELEMENTS_H
#define LMP_FEGEN_ELEMENTS_H

#include "fegen_snapshot.h"

#include <map>
#include <string>
#include <vector>

namespace LAMMPS_NS::FEGEN {

// Each of the types that have atoms, with its mass.
std::map<int, double> masses_by_type(const Snapshot &sites);
// In ascending order of the types. Empty unless every one has an element's mass.
std::vector<std::string> elements_by_mass(const std::map<int, double> &masses);

}  // namespace LAMMPS_NS::FEGEN

#endif
