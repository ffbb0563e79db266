/* Matrices that commute with the crystal's translations.
 *
 * In real space such a matrix is its "couplings", [cells][width][width] with width = 3 basis_count:
 * the rows of cell 0. A fast Hartley transform over the cells (a real Fourier transform) turns it
 * into small dense blocks, one per pair of wave vectors q and -q. So it takes linear memory and
 * N log N time. Block 0 belongs to q = 0 and covers the first `width` rows. */
#ifndef FG_MODES_H
#define FG_MODES_H

#include "crystal/crystal.h"

/* A matrix that is block diagonal once its rows are reordered. */
typedef struct {
  int count;
  int *starts; /* [count + 1], into rows */
  int *rows;
  size_t *offsets; /* [count + 1], into the values, which are row-major within a block */
} fg_blocks;

enum { FG_MOST_STAGES = 24 };

typedef struct {
  int cells, width;
  int stage_count;
  fg_blocks stages[FG_MOST_STAGES]; /* of the transform; their rows are cells */
  double *stage_values[FG_MOST_STAGES];
  fg_blocks waves;  /* the pairs q, -q; rows are cells */
  fg_blocks blocks; /* the same pairs; rows are coordinates */
} fg_modes;

fegen_status fg_modes_create(const fg_crystal *crystal, fg_arena *arena, fg_modes *modes,
                             fegen_error *error);

static inline int fg_block_size(const fg_blocks *blocks, int block) {
  return blocks->starts[block + 1] - blocks->starts[block];
}
static inline size_t fg_blocks_length(const fg_blocks *blocks) {
  return blocks->offsets[blocks->count];
}
static inline size_t fg_couplings_length(const fg_modes *modes) {
  return (size_t)modes->cells * modes->width * modes->width;
}

/* The orthogonal transform of data[cells][columns], in place; scratch is as large. */
void fg_modes_transform(const fg_modes *modes, bool inverse, size_t columns, double *data,
                        double *scratch);
/* out = matrix * in, for vectors in mode space. */
void fg_modes_apply(const fg_modes *modes, const double *matrix, const double *in, double *out);
/* Scratch holds twice the couplings in both. */
void fg_modes_from_couplings(const fg_modes *modes, const double *couplings, double *scratch,
                             double *matrix);
/* Averages over translations if the blocks do not respect them. */
void fg_modes_to_couplings(const fg_modes *modes, const double *matrix, double *scratch,
                           double *couplings);
/* Removes the motion of the centre from a vector in mode space. */
void fg_modes_centre(const fg_modes *modes, double *vector);

#endif
