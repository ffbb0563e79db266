#include "support/random.h"

#include <math.h>

typedef uint32_t fg_bits;
#define FG_LANE_FUNCTION static inline
#define FG_UNROLL _Pragma("GCC unroll 16")
#include "support/threefry.h"

fg_key fg_key_make(uint64_t seed, fg_stream stream) {
  return (fg_key){{(uint32_t)seed, (uint32_t)(seed >> 32), (uint32_t)stream, 0}};
}

fg_key fg_key_part(fg_key key, uint32_t part) {
  key.words[3] = part;
  return key;
}

/* The lowest byte is the stream's. */
fg_key fg_key_branch(fg_key key, uint32_t branch) {
  key.words[2] += ((key.words[2] >> 8) * 256 + branch + 1) << 8;
  return key;
}

static double unit_interval(uint32_t bits) { return (bits + 0.5) * 0x1p-32; }

double fg_uniform(fg_key key, uint64_t sample) {
  /* The last word keeps uniforms apart from normals of the same key and sample. */
  fg_bits bits[4] = {(uint32_t)sample, (uint32_t)(sample >> 32), 0, 1};
  fg_threefry(key.words, bits);
  return unit_interval(bits[0]);
}

void fg_uniforms(fg_key key, uint64_t sample, int count, double *values) {
  for (int first = 0; first < count; first += 4) {
    fg_bits bits[4] = {(uint32_t)sample, (uint32_t)(sample >> 32), (uint32_t)first / 4, 2};
    fg_threefry(key.words, bits);
    for (int i = 0; i < 4 && first + i < count; i++) values[first + i] = unit_interval(bits[i]);
  }
}

void fg_normals(fg_key key, uint64_t sample, int count, double *values) {
  for (int first = 0; first < count; first += 4) {
    fg_bits bits[4] = {(uint32_t)sample, (uint32_t)(sample >> 32), (uint32_t)first / 4, 0};
    fg_threefry(key.words, bits);
    for (int i = 0; i < 4 && first + i < count; i += 2) {
      const double radius = sqrt(-2 * log(unit_interval(bits[i])));
      const double angle = 2 * M_PI * unit_interval(bits[i + 1]);
      values[first + i] = radius * cos(angle);
      if (first + i + 1 < count) values[first + i + 1] = radius * sin(angle);
    }
  }
}
