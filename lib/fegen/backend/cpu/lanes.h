/* The native vector of the instruction set being compiled for. The CPU kernels are compiled once
 * per set. A tile is FG_SLICES vectors wide, and a kernel works through it slice by slice. */
#ifndef FG_LANES_H
#define FG_LANES_H

#include "backend/kernels.h"

#if defined(__AVX512F__)
#define FG_WIDTH 16
#elif defined(__AVX2__)
#define FG_WIDTH 8
#else
#define FG_WIDTH 4
#endif

#if FG_WIDTH > 4
/* In C++, GCC 12 takes its own undefined vectors for a mistake (its bug 105593). */
#pragma GCC diagnostic push
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#pragma GCC diagnostic ignored "-Wuninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop
#else
#include <math.h>
#endif

enum { FG_SLICES = FG_LANES / FG_WIDTH, FG_REGISTERS = FG_WIDTH == 16 ? 32 : 16 };

typedef float fg_lanes __attribute__((vector_size(4 * FG_WIDTH), may_alias));
typedef uint32_t fg_bits __attribute__((vector_size(4 * FG_WIDTH)));
typedef int32_t fg_mask __attribute__((vector_size(4 * FG_WIDTH)));

#define FG_LANE_FUNCTION static inline __attribute__((always_inline))
#define FG_UNROLL _Pragma("GCC unroll 32")
/* Tile t stays with one thread from kernel to kernel, and so in that core's cache. */
#define FG_PARALLEL_TILES \
  _Pragma("omp parallel for schedule(static) num_threads(launch.threads) if (launch.tiles > 1)")

/* One row of a slice. */
#define FG_ROW(slice, row) (*(fg_lanes *)((slice) + (size_t)(row)*FG_LANES))

FG_LANE_FUNCTION size_t fg_slice_start(int tile, size_t rows, int slice) {
  return tile * rows * FG_LANES + (size_t)slice * FG_WIDTH;
}

/* Walks through the slices of a launch. */
typedef struct {
  int tile, slice;
} fg_place;

FG_LANE_FUNCTION fg_place fg_first_place(fg_launch launch) {
  return (fg_place){launch.first_tile, 0};
}
FG_LANE_FUNCTION bool fg_within(fg_launch launch, fg_place at) {
  return at.tile < launch.first_tile + launch.tiles;
}
FG_LANE_FUNCTION fg_place fg_next_place(fg_place at) {
  return at.slice + 1 < FG_SLICES ? (fg_place){at.tile, at.slice + 1} : (fg_place){at.tile + 1, 0};
}
FG_LANE_FUNCTION float *fg_item(fg_view view, fg_place at, size_t item) {
  return view.data + fg_slice_start(at.tile, view.tile_rows, at.slice) +
         item * view.item_rows * FG_LANES;
}

FG_LANE_FUNCTION fg_lanes fg_splat(float value) { return value - (fg_lanes){0}; }
FG_LANE_FUNCTION fg_bits fg_splat_bits(uint32_t value) { return value + (fg_bits){0}; }
FG_LANE_FUNCTION fg_bits fg_to_bits(fg_lanes x) { return (fg_bits)x; }
FG_LANE_FUNCTION fg_lanes fg_from_bits(fg_bits bits) { return (fg_lanes)bits; }
/* For values below 2^31. */
FG_LANE_FUNCTION fg_lanes fg_convert(fg_bits bits) {
  return __builtin_convertvector((fg_mask)bits, fg_lanes);
}

/* For a value that several products share. The compiler would load it anew for each. */
FG_LANE_FUNCTION fg_lanes fg_in_register(fg_lanes x) {
#if FG_WIDTH > 4
  __asm__("" : "+v"(x));
#endif
  return x;
}

/* a < b ? yes : no */
FG_LANE_FUNCTION fg_lanes fg_if_less(fg_lanes a, fg_lanes b, fg_lanes yes, fg_lanes no) {
  const fg_mask less = a < b;
  return (fg_lanes)((less & (fg_mask)yes) | (~less & (fg_mask)no));
}

#if FG_WIDTH == 16
FG_LANE_FUNCTION fg_lanes fg_min(fg_lanes a, fg_lanes b) { return _mm512_min_ps(a, b); }
FG_LANE_FUNCTION fg_lanes fg_max(fg_lanes a, fg_lanes b) { return _mm512_max_ps(a, b); }
FG_LANE_FUNCTION fg_lanes fg_sqrt(fg_lanes x) { return _mm512_sqrt_ps(x); }
/* One Newton step brings the 14-bit estimates to full precision, much faster than dividing. */
FG_LANE_FUNCTION fg_lanes fg_rsqrt(fg_lanes x) {
  const fg_lanes guess = _mm512_rsqrt14_ps(x);
  return guess + guess * (0.5F - 0.5F * x * guess * guess);
}
FG_LANE_FUNCTION fg_lanes fg_reciprocal(fg_lanes x) {
  const fg_lanes guess = _mm512_rcp14_ps(x);
  return guess + guess * (1.0F - x * guess);
}
FG_LANE_FUNCTION float fg_lane_sum(fg_lanes x) { return _mm512_reduce_add_ps(x); }
#else
#if FG_WIDTH == 8
FG_LANE_FUNCTION fg_lanes fg_min(fg_lanes a, fg_lanes b) { return _mm256_min_ps(a, b); }
FG_LANE_FUNCTION fg_lanes fg_max(fg_lanes a, fg_lanes b) { return _mm256_max_ps(a, b); }
FG_LANE_FUNCTION fg_lanes fg_sqrt(fg_lanes x) { return _mm256_sqrt_ps(x); }
#else
FG_LANE_FUNCTION fg_lanes fg_min(fg_lanes a, fg_lanes b) { return fg_if_less(a, b, a, b); }
FG_LANE_FUNCTION fg_lanes fg_max(fg_lanes a, fg_lanes b) { return fg_if_less(b, a, a, b); }
FG_LANE_FUNCTION fg_lanes fg_sqrt(fg_lanes x) {
  return (fg_lanes){sqrtf(x[0]), sqrtf(x[1]), sqrtf(x[2]), sqrtf(x[3])};
}
#endif
FG_LANE_FUNCTION fg_lanes fg_rsqrt(fg_lanes x) { return 1.0F / fg_sqrt(x); }
FG_LANE_FUNCTION fg_lanes fg_reciprocal(fg_lanes x) { return 1.0F / x; }
FG_LANE_FUNCTION float fg_lane_sum(fg_lanes x) {
  float sum = 0;
  for (int lane = 0; lane < FG_WIDTH; lane += 4)
    sum += (x[lane] + x[lane + 2]) + (x[lane + 1] + x[lane + 3]);
  return sum;
}
#endif

/* 2^fraction, for a fraction within [-0.5, 0.5]: a Chebyshev fit, good to 2e-7. */
FG_LANE_FUNCTION fg_lanes fg_exp2_fraction(fg_lanes f) {
  return 1.0F +
         f * (0.693147181F +
              f * (0.24022349F + f * (0.0555038101F + f * (0.00966636852F + f * 0.00133813025F))));
}

/* Saturates short of overflow. */
FG_LANE_FUNCTION fg_lanes fg_exp(fg_lanes x) {
  const fg_lanes power = fg_min(fg_splat(100), 1.44269504F * x);
#if FG_WIDTH == 16
  const fg_lanes whole = _mm512_roundscale_ps(power, 0);
  return _mm512_scalef_ps(fg_exp2_fraction(power - whole), whole);
#else
  /* Adding 1.5 * 2^23 rounds to a whole number, and leaves it in the low bits. */
  const fg_lanes bounded = fg_max(fg_splat(-100), power), shifted = bounded + 12582912.0F;
  return fg_exp2_fraction(bounded - (shifted - 12582912.0F)) *
         fg_from_bits((fg_to_bits(shifted) + 127U) << 23);
#endif
}

/* Long sums are gathered in double. */
FG_LANE_FUNCTION void fg_add_to_doubles(double *sums, double scale, fg_lanes x) {
  for (int lane = 0; lane < FG_WIDTH; lane++) sums[lane] += scale * x[lane];
}

#endif
