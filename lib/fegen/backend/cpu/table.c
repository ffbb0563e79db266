#include "backend/cpu/cpu_kernels.h"

void FG_FOR_ISA(fg_add_cpu_kernels)(fg_kernels *table) {
  FG_FOR_ISA(fg_add_vector_kernels)(table);
  FG_FOR_ISA(fg_add_cluster_kernels)(table);
  FG_FOR_ISA(fg_add_dense_kernels)(table);
  FG_FOR_ISA(fg_add_graph_kernels)(table);
}
