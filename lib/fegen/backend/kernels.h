/* The kernel table: all that a back end implements.
 *
 * Arrays hold tiles of FG_LANES samples as [tile][row][lane], so the sample is the fastest index.
 * A CPU then vectorises without gathers and a GPU reads coalesced. Per-sample values are
 * [tile][lane]. Pointers, also those inside structs, are device memory unless named host_*.
 * No kernel mixes tiles, so results do not depend on how tiles are grouped into calls. */
#ifndef FG_KERNELS_H
#define FG_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#include "backend/cluster_layout.h"
#include "support/random.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { FG_LANES = 16 };

typedef struct {
  int tiles;
  int threads; /* that the host may use */
} fg_launch;

/* A block-diagonal matrix with scattered rows; see fg_blocks in prior/modes.h. */
typedef struct {
  int size, block_count;
  const int *starts, *rows, *offsets;
  const int *blocks; /* the block of each entry of `rows` */
  const float *values;
} fg_mix;

typedef struct {
  const char *name;
  int tiles_per_thread; /* a good batch */

  void *(*allocate)(size_t bytes); /* zeroed; NULL on failure */
  void (*release)(void *memory);
  void (*upload)(void *memory, const void *host_source, size_t bytes);
  void (*download)(void *host_target, const void *memory, size_t bytes);
  void (*clear)(void *memory, size_t bytes);

  /* out = a x + b y; out may be x or y. */
  void (*combine)(fg_launch launch, int rows, float a, const float *x, float b, const float *y,
                  float *out);
  /* sums += scale x.y, per sample. */
  void (*dot)(fg_launch launch, int rows, double scale, const float *x, const float *y, double *sums);
  /* Standard normals for consecutive samples: fg_normals in single precision. */
  void (*normals)(fg_launch launch, int rows, fg_key key, uint64_t first_sample, float *out);
  /* Subtracts their mean from the first `points` three-vectors. */
  void (*centre)(fg_launch launch, int rows, int points, float *x);
  /* out = matrix in; they must not overlap. */
  void (*mix)(fg_launch launch, const fg_mix *matrix, const float *in, float *out);
  /* products[tile][i][j] = sum over rows and lanes of vector i times vector j, for j <= i. Vector
   * i starts at vectors + i * stride. */
  void (*gram)(fg_launch launch, int rows, int count, size_t stride, const float *vectors,
               double *products);

  /* Fills the coupled bonds' shapes, which cluster_gradient then reads. */
  void (*cluster_shapes)(fg_launch launch, const fg_cluster_layout *layout, float reach,
                         const float *u, float *shapes);
  /* gradient = d Phi / du of the selected terms. Unless `traces` is NULL, adds
   * weight * tr(C d2 Phi / du2) to it, per sample. */
  void (*cluster_gradient)(fg_launch launch, const fg_cluster_layout *layout,
                           const fg_cluster_selection *selection, float reach, const float *u,
                           float *shapes, float *gradient, double weight, double *traces);
} fg_kernels;

/* The variants that this CPU can run, fastest first; NULL past the last. */
const fg_kernels *fg_cpu_kernels(int variant);

#ifdef __cplusplus
}
#endif

#endif
