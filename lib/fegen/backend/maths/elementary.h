/* Single-precision functions and random normals, written once for CPU vectors and GPU scalars.
 *
 * The includer defines the types fg_lanes (float) and fg_bits (uint32_t), FG_LANE_FUNCTION,
 * FG_UNROLL, and fg_splat, fg_splat_bits, fg_to_bits, fg_from_bits, fg_convert, fg_sqrt, fg_rsqrt,
 * fg_reciprocal, fg_min and fg_max: see backend/cpu/lanes.h. */
#ifndef FG_ELEMENTARY_H
#define FG_ELEMENTARY_H

#include "support/threefry.h"

/* For positive normal numbers. */
FG_LANE_FUNCTION fg_lanes fg_logarithm(fg_lanes x) {
  const uint32_t root_half = 0x3F3504F3U;
  const fg_bits shifted = fg_to_bits(x) + (0x3F800000U - root_half);
  const fg_lanes mantissa = fg_from_bits((shifted & 0x007FFFFFU) + root_half);
  const fg_lanes t = (mantissa - 1.0F) / (mantissa + 1.0F), t2 = t * t;
  const fg_lanes series =
      2.0F + t2 * (2.0F / 3 + t2 * (2.0F / 5 + t2 * (2.0F / 7 + t2 * (2.0F / 9))));
  return (fg_convert(shifted >> 23) - 127.0F) * 0.69314718056F + t * series;
}

/* Of an angle within [-pi, pi], from the series of half the angle. */
FG_LANE_FUNCTION void fg_sine_cosine(fg_lanes angle, fg_lanes *sine, fg_lanes *cosine) {
  const fg_lanes half = 0.5F * angle, square = half * half;
  fg_lanes odd = fg_splat(1), even = fg_splat(1);
  FG_UNROLL
  for (int n = 12; n > 0; n -= 2) {
    odd = 1.0F - odd * square * (1.0F / (float)(n * (n + 1)));
    even = 1.0F - even * square * (1.0F / (float)(n * (n - 1)));
  }
  odd *= half;
  *sine = 2.0F * odd * even;
  *cosine = even * even - odd * odd;
}

FG_LANE_FUNCTION fg_lanes fg_unit_interval(fg_bits bits) {
  return fg_convert(bits >> 8) * 0x1p-24F + (fg_convert(bits & 255U) + 0.5F) * 0x1p-32F;
}

/* Normals 4 * group to 4 * group + 3 of a sample, whose number comes in two words. */
FG_LANE_FUNCTION void fg_four_normals(const uint32_t key[4], fg_bits sample_low,
                                      uint32_t sample_high, uint32_t group, fg_lanes out[4]) {
  fg_bits bits[4] = {sample_low, fg_splat_bits(sample_high), fg_splat_bits(group),
                     fg_splat_bits(0)};
  fg_threefry(key, bits);
  FG_UNROLL
  for (int i = 0; i < 4; i += 2) {
    const fg_lanes radius =
        fg_sqrt(fg_max(-2.0F * fg_logarithm(fg_unit_interval(bits[i])), fg_splat(0)));
    fg_lanes sine, cosine;
    fg_sine_cosine(6.28318530718F * (fg_unit_interval(bits[i + 1]) - 0.5F), &sine, &cosine);
    out[i] = -radius * cosine;
    out[i + 1] = -radius * sine;
  }
}

#endif
