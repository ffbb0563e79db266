// A rank's part of its node.
#ifndef LMP_FEGEN_THREADS_H
#define LMP_FEGEN_THREADS_H

#include <mpi.h>

namespace LAMMPS_NS::FEGEN {

struct NodeShare {
  int threads;    // that it may use without oversubscribing the cores
  int node_rank;  // which picks its GPU
};

// Collective. `groups` is how many such communicators may share the node unseen.
NodeShare share_node(MPI_Comm ranks, int groups);

}  // namespace LAMMPS_NS::FEGEN

#endif
