// Atoms as LAMMPS packs them for an exchange: with all that their style and the fixes keep of them.
#ifndef LMP_FEGEN_PACKED_ATOMS_H
#define LMP_FEGEN_PACKED_ATOMS_H

#include "lammps.h"

#include <vector>

namespace LAMMPS_NS::FEGEN {

std::vector<double> pack_local_atoms(LAMMPS *lmp);
// Makes these the rank's own atoms, and leaves the ghosts behind them alone.
void unpack_local_atoms(LAMMPS *lmp, std::vector<double> &packed);
// Must precede a change in which atoms a rank owns.
void drop_ghosts(LAMMPS *lmp);

// Wraps the atoms into the box and sends them to their owners, however far that is. Leaves them as
// ForceField::build_lists needs them.
void send_atoms_home(LAMMPS *lmp);

}  // namespace LAMMPS_NS::FEGEN

#endif
