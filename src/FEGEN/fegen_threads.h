// How many threads a rank may use without oversubscribing its node.
#ifndef LMP_FEGEN_THREADS_H
#define LMP_FEGEN_THREADS_H

#include <mpi.h>

namespace LAMMPS_NS::FEGEN {

// Collective. `groups` is how many such communicators may share the node unseen.
int default_threads(MPI_Comm ranks, int groups);

}  // namespace LAMMPS_NS::FEGEN

#endif
