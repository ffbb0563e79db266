// Which release of LAMMPS has loaded the plugin, down to its update.
#ifndef LMP_FEGEN_HOST_RELEASE_H
#define LMP_FEGEN_HOST_RELEASE_H

#include <string>

namespace LAMMPS_NS::FEGEN {

// Such as "22 Jul 2025 - Update 4", or "" if it cannot be told.
std::string host_release();

}  // namespace LAMMPS_NS::FEGEN

#endif
