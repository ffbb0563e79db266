// LAMMPS 4 Jul 2026 installs headers that include one of this name, but not that one itself. A host
// that has it finds its own first, beside the header that asks for it.
#ifndef LMP_FEGEN_SAFE_POINTERS_H
#define LMP_FEGEN_SAFE_POINTERS_H

#include <cstdio>

namespace LAMMPS_NS {

// FEGEN never uses one. It only has to take up the same room in the classes that hold one.
struct SafeFilePtr {
  FILE *stream;
  bool is_pipe;
};

}  // namespace LAMMPS_NS

#endif
