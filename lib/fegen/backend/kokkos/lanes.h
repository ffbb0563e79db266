// What the kernels are written in. They are compiled for a GPU, where a thread has one lane, or
// once for each instruction set of the host, where it has a vector of them. FG_ISA tells which.
#ifndef FG_KOKKOS_LANES_H
#define FG_KOKKOS_LANES_H

#ifdef FG_ISA
#include "backend/kokkos/host_lanes.h"
#else
#include "backend/kokkos/device_lanes.h"
#endif

namespace fg::FG_VARIANT {

// A thread's first lane of a tile's first row, in an array of so many rows.
template <typename Value>
FG_LANE_FUNCTION Value *rows_of(Thread t, Value *array, size_t rows) {
  return array + t.tile * rows * FG_LANES + t.lane;
}

FG_LANE_FUNCTION float *item_of(Thread t, const fg_view &view, size_t item) {
  return rows_of(t, view.data, view.tile_rows) + item * view.item_rows * FG_LANES;
}

FG_LANE_FUNCTION float *item_of(Thread t, const fg_view &view) { return item_of(t, view, t.item); }

extern Workspace workspace;

void add_vector_kernels(fg_kernels &table);
void add_cluster_kernels(fg_kernels &table);
void add_network_kernels(fg_kernels &table);

}  // namespace fg::FG_VARIANT

#endif
