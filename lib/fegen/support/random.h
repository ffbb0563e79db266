/* Counter-based random numbers: a value depends on its key and sample number alone, so results
 * do not depend on how work is split. */
#ifndef FG_RANDOM_H
#define FG_RANDOM_H

#include <stdint.h>

/* One stream per use, so that equal seeds in different commands share no numbers. */
typedef enum {
  FG_STREAM_PRIOR_FIT = 1,
  FG_STREAM_TRAINING_CHAINS,
  FG_STREAM_ESTIMATE_CHAINS,
  FG_STREAM_BATCH_CHOICE,
  FG_STREAM_BATCH_NOISE,
  FG_STREAM_PILOT,
  FG_STREAM_FORWARD,
  FG_STREAM_BACKWARD,
  FG_STREAM_WEIGHTS,
  FG_STREAM_POTENTIAL_CHECK,
  FG_STREAM_CELL_PROBE,
  FG_STREAM_INSPECTION,
  FG_STREAM_SITES,
  FG_STREAM_OFFSET_FIT,
  FG_STREAM_FLUID_CHAINS = 16, /* a stream keeps its number, so that a seed keeps its result */
  FG_STREAM_SWITCHES,
  FG_STREAM_CORRECTION,
  FG_STREAM_BRIEF_TRAINING,
  FG_STREAM_BRIEF_INSPECTION,
  FG_STREAM_FORWARD_FRAMES,
  FG_STREAM_CANDIDATES,
  FG_STREAM_PROPERTIES,
  FG_STREAM_RING_POLYMERS,
  FG_STREAM_EXCHANGES,
  FG_STREAM_SOLUTES,
  FG_STREAM_ELIMINATION,
  FG_STREAM_DIVERGENCE,
  FG_STREAM_PHONONS
} fg_stream;

typedef struct {
  uint32_t words[4];
} fg_key;

fg_key fg_key_make(uint64_t seed, fg_stream stream);
/* An independent key for each use within a stream, such as each step of an SDE. */
fg_key fg_key_part(fg_key key, uint32_t part);
/* The same for a use that has parts of its own. A branch may have up to 256 further ones. */
fg_key fg_key_branch(fg_key key, uint32_t branch);
/* Uniform on (0, 1). */
double fg_uniform(fg_key key, uint64_t sample);
/* Independent of both the others, for the same key and sample. */
void fg_uniforms(fg_key key, uint64_t sample, int count, double *values);
void fg_normals(fg_key key, uint64_t sample, int count, double *values);

#endif
