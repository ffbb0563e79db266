// fix external keeps the last energy and virial that its callback gave, however old they are.
#ifndef LMP_FEGEN_EXTERNAL_H
#define LMP_FEGEN_EXTERNAL_H

#include "fix.h"

#include <functional>

namespace LAMMPS_NS::FEGEN {

// Runs the hook that makes the callback, so that no earlier energy or virial can pass for its own.
// Collective. Returns whether it gave an energy on rank 0, whose energy is the one that counts.
bool call_external(LAMMPS *lmp, Fix *fix, const std::function<void()> &hook);

}  // namespace LAMMPS_NS::FEGEN

#endif
