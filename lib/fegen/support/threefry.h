/* Threefry-4x32 with 13 rounds (Salmon, Moraes, Dror and Shaw, SC11), on scalars or vectors.
 * The includer defines fg_bits (unsigned 32-bit lanes) and FG_LANE_FUNCTION. */
#ifndef FG_THREEFRY_H
#define FG_THREEFRY_H

#include <stdint.h>

FG_LANE_FUNCTION void fg_threefry_mix(fg_bits *sum, fg_bits *rotated, int distance) {
  *sum += *rotated;
  *rotated = ((*rotated << distance) | (*rotated >> (32 - distance))) ^ *sum;
}

/* Replaces a counter by its random image under the key. */
FG_LANE_FUNCTION void fg_threefry(const uint32_t key[4], fg_bits x[4]) {
  const int distances[8][2] = {{10, 26}, {11, 21}, {13, 27}, {23, 5},
                               {6, 20},  {17, 11}, {25, 10}, {18, 20}};
  const uint32_t schedule[5] = {key[0], key[1], key[2], key[3],
                                0x1BD11BDAU ^ key[0] ^ key[1] ^ key[2] ^ key[3]};
  FG_UNROLL
  for (int round = 0; round < 13; round++) {
    if (round % 4 == 0) {
      FG_UNROLL
      for (int i = 0; i < 4; i++) x[i] += schedule[(round / 4 + i) % 5];
      x[3] += (uint32_t)(round / 4);
    }
    fg_threefry_mix(&x[0], &x[round % 2 ? 3 : 1], distances[round % 8][0]);
    fg_threefry_mix(&x[2], &x[round % 2 ? 1 : 3], distances[round % 8][1]);
  }
}

#endif
