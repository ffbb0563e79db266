#include "backend/kokkos/lanes.h"

namespace fg::FG_VARIANT {

Workspace workspace;

void add_kernels(fg_kernels &table) {
  workspace.memory = &table;
  table.gathers = true;
  choose_sizes(table);
  add_vector_kernels(table);
  add_cluster_kernels(table);
  add_network_kernels(table);
}

}  // namespace fg::FG_VARIANT
