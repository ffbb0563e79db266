// On the host a thread has a native vector of lanes, and Kokkos shares out whole tiles. Kokkos's
// own inline functions must stay out of these files: the linker might keep a copy with instructions
// that the processor lacks.
#ifndef FG_KOKKOS_HOST_LANES_H
#define FG_KOKKOS_HOST_LANES_H

#include "backend/cpu/lanes.h"
#include "backend/kokkos/runtime.h"

#define FG_VARIANT FG_ISA
#define FG_LAMBDA [=]

namespace fg::FG_VARIANT {

// No other thread has this tile.
FG_LANE_FUNCTION void add_shared(float *row, fg_lanes value) { FG_ROW(row, 0) += value; }
FG_LANE_FUNCTION void add_shared(double *sums, double scale, fg_lanes value) {
  fg_add_to_doubles(sums, scale, value);
}

// `first` for the first lane, and counting up.
FG_LANE_FUNCTION fg_bits count_lanes(uint32_t first) {
  fg_bits numbers = {};
  for (int lane = 0; lane < FG_WIDTH; lane++) numbers[lane] = first + lane;
  return numbers;
}

template <typename Body>
struct TileLoop {
  Body body;
  int items, rows;

  __attribute__((flatten)) static void run(int tile, const void *context) {
    const TileLoop loop =
        *static_cast<const TileLoop *>(context);  // the stores cannot alias a copy
    for (int item = 0; item < loop.items; item++)
      for (int row = 0; row < loop.rows; row++)
        for (int lane = 0; lane < FG_LANES; lane += FG_WIDTH)
          loop.body(Thread{tile, item, row, lane});
  }
};

template <typename Body>
void for_each(const char *name, fg_launch launch, int items, int rows, const Body &body) {
  const TileLoop<Body> loop{body, items, rows};
  run_on_host(name, launch.tiles, TileLoop<Body>::run, &loop);
}

// For values that have no lanes. `body` takes the tile and the index.
template <typename Body>
void for_each_index(const char *name, fg_launch launch, int count, const Body &body) {
  for_each(name, launch, count, 1, [=](Thread t) {
    if (t.lane == 0) body(t.tile, t.item);
  });
}

inline void multiply(const Product &product) { multiply_with_blas(product); }

// A run of edges and one feature stay in the cache.
inline void choose_sizes(fg_kernels &table) {
  table.edge_rows = 768;
  table.feature_rows = 0;
}

}  // namespace fg::FG_VARIANT

#endif
