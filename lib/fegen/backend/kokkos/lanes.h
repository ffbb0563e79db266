// One thread is one lane of one item, so the shared maths runs on scalars. Lanes are the fastest
// index of both threads and memory, which makes every access coalesced.
#ifndef FG_KOKKOS_LANES_H
#define FG_KOKKOS_LANES_H

#include <Kokkos_Core.hpp>
#include <cmath>
#include <cstring>

#include "backend/kernels.h"

using fg_lanes = float;
using fg_bits = uint32_t;

#define FG_LANE_FUNCTION KOKKOS_INLINE_FUNCTION
#define FG_UNROLL
#define FG_ROW(lane, row) ((lane)[static_cast<size_t>(row) * FG_LANES])

FG_LANE_FUNCTION float fg_splat(float value) { return value; }
FG_LANE_FUNCTION fg_bits fg_splat_bits(uint32_t value) { return value; }
FG_LANE_FUNCTION fg_bits fg_to_bits(float x) {
  fg_bits bits = 0;
  memcpy(&bits, &x, sizeof bits);
  return bits;
}
FG_LANE_FUNCTION float fg_from_bits(fg_bits bits) {
  float x = 0;
  memcpy(&x, &bits, sizeof x);
  return x;
}
FG_LANE_FUNCTION float fg_convert(fg_bits bits) { return static_cast<float>(bits); }
FG_LANE_FUNCTION float fg_if_less(float a, float b, float yes, float no) {
  return a < b ? yes : no;
}
FG_LANE_FUNCTION float fg_min(float a, float b) { return a < b ? a : b; }
FG_LANE_FUNCTION float fg_max(float a, float b) { return a > b ? a : b; }
FG_LANE_FUNCTION float fg_sqrt(float x) { return sqrtf(x); }
FG_LANE_FUNCTION float fg_rsqrt(float x) { return 1 / sqrtf(x); }
FG_LANE_FUNCTION float fg_reciprocal(float x) { return 1 / x; }
FG_LANE_FUNCTION float fg_exp(float x) { return expf(x); }

namespace fg {

struct Thread {
  int tile, item, row, lane;

  // This lane of a tile's first row, in an array of so many rows.
  template <typename Value>
  FG_LANE_FUNCTION Value *in(Value *array, size_t rows) const {
    return array + tile * rows * FG_LANES + lane;
  }
  FG_LANE_FUNCTION float *in(const fg_view &view, size_t of_item) const {
    return in(view.data, view.tile_rows) + of_item * view.item_rows * FG_LANES;
  }
  FG_LANE_FUNCTION float *in(const fg_view &view) const { return in(view, item); }
};

template <typename Body>
struct Launcher {
  Body body;
  int items, rows;

  KOKKOS_INLINE_FUNCTION void operator()(int64_t index) const {
    const auto rest = static_cast<uint32_t>(index / FG_LANES), line = rest / rows;
    body(Thread{static_cast<int>(line / items), static_cast<int>(line % items),
                static_cast<int>(rest % rows), static_cast<int>(index % FG_LANES)});
  }
};

// One launch, with a thread for every lane of every row of every item of every tile.
template <typename Body>
void for_each(const char *name, fg_launch launch, int items, int rows, const Body &body) {
  const int64_t count = int64_t{launch.tiles} * items * rows * FG_LANES;
  if (count > 0)
    Kokkos::parallel_for(name, Kokkos::RangePolicy<Kokkos::IndexType<int64_t>>(0, count),
                         Launcher<Body>{body, items, rows});
}

// Device memory for the operands of a product, valid until the next call.
float *scratch(size_t count);

void add_vector_kernels(fg_kernels &table);
void add_cluster_kernels(fg_kernels &table);
void add_network_kernels(fg_kernels &table);

}  // namespace fg

#endif
