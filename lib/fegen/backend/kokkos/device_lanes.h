// On a GPU a thread has one lane of one item, so the shared maths runs on scalars. Lanes are the
// fastest index of both threads and memory, which makes every access coalesced.
#ifndef FG_KOKKOS_DEVICE_LANES_H
#define FG_KOKKOS_DEVICE_LANES_H

#include <Kokkos_Core.hpp>
#include <cmath>
#include <cstring>

#include "backend/kokkos/runtime.h"

using fg_lanes = float;
using fg_bits = uint32_t;

#define FG_VARIANT scalar
#define FG_LAMBDA KOKKOS_LAMBDA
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

namespace fg::scalar {

FG_LANE_FUNCTION void add_shared(float *row, float value) { Kokkos::atomic_add(row, value); }
FG_LANE_FUNCTION void add_shared(double *sums, double scale, float value) {
  Kokkos::atomic_add(sums, scale * value);
}

FG_LANE_FUNCTION fg_bits count_lanes(uint32_t first) { return first; }

using Range = Kokkos::RangePolicy<Kokkos::IndexType<int64_t>>;

// Tiles come next after lanes, so that a warp's threads have one item and take the same branches.
template <typename Body>
struct Launcher {
  Body body;
  int tiles, rows;

  KOKKOS_INLINE_FUNCTION void operator()(int64_t index) const {
    const auto rest = static_cast<uint32_t>(index / FG_LANES), line = rest / tiles;
    body(Thread{static_cast<int>(rest % tiles), static_cast<int>(line / rows),
                static_cast<int>(line % rows), static_cast<int>(index % FG_LANES)});
  }
};

// One launch, with a thread for every lane of every row of every item of every tile.
template <typename Body>
void for_each(const char *name, fg_launch launch, int items, int rows, const Body &body) {
  const int64_t count = int64_t{launch.tiles} * items * rows * FG_LANES;
  if (count > 0)
    Kokkos::parallel_for(name, Range(0, count), Launcher<Body>{body, launch.tiles, rows});
}

template <typename Body>
struct IndexLauncher {
  Body body;
  int count;

  KOKKOS_INLINE_FUNCTION void operator()(int64_t index) const {
    body(static_cast<int>(index / count), static_cast<int>(index % count));
  }
};

// For values that have no lanes. `body` takes the tile and the index.
template <typename Body>
void for_each_index(const char *name, fg_launch launch, int count, const Body &body) {
  Kokkos::parallel_for(name, Range(0, int64_t{launch.tiles} * count),
                       IndexLauncher<Body>{body, count});
}

inline void multiply(const Product &product) { multiply_on_device(product); }

// Each launch has at least some hundred thousand threads.
inline void choose_sizes(fg_kernels &table) {
  table.edge_rows = 32768;
  table.feature_rows = 131072;
}

}  // namespace fg::scalar

#endif
