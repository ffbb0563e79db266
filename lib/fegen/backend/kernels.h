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
#include "backend/network_layout.h"
#include "support/lanes.h"
#include "support/random.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
  int tiles;
  int threads;    /* that the host may use */
  int first_tile; /* for the kernels that run on the caller; otherwise 0 */
} fg_launch;

/* A block-diagonal matrix with scattered rows; see fg_blocks in crystal/modes.h. */
typedef struct {
  int size, block_count;
  const int *starts, *rows, *offsets;
  const int *blocks; /* the block of each entry of `rows` */
  const float *values;
} fg_mix;

typedef struct {
  const char *name;
  int batch_tiles;  /* a good launch; 0 for one tile per thread */
  int edge_rows;    /* a good size for one array of a network's edge activations */
  int feature_rows; /* the same for the features of a cluster fit, over all tiles; 0 for one feature
                     */
  bool gathers;     /* whether the cluster kernels need the last part of their layout */
  /* Whether the network kernels, from `dense` to `fill`, start no threads for a launch of one tile.
   */
  bool runs_on_caller;

  void *(*allocate)(size_t bytes); /* zeroed; NULL on failure */
  void (*release)(void *memory);
  void (*upload)(void *memory, const void *host_source, size_t bytes);
  void (*download)(void *host_target, const void *memory, size_t bytes);
  void (*clear)(void *memory, size_t bytes);

  /* out = a x + b y; out may be x or y. */
  void (*combine)(fg_launch launch, int rows, float a, const float *x, float b, const float *y,
                  float *out);
  /* sums += scale x.y, per sample. */
  void (*dot)(fg_launch launch, int rows, double scale, const float *x, const float *y,
              double *sums);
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
  /* gradients[selection][tile] = d Phi / du of each selection's terms. With one selection, `traces`
   * may be given, and gains weight * tr(C d2 Phi / du2) per sample. */
  void (*cluster_gradient)(fg_launch launch, const fg_cluster_layout *layout, int count,
                           const fg_cluster_selection *selections, float reach, const float *u,
                           float *shapes, float *gradients, double weight, double *traces);

  void (*dense)(fg_launch launch, const fg_dense *op);
  void (*dense_gradient)(fg_launch launch, const fg_dense_gradient *op);
  /* `times` is per sample, or NULL for `time` throughout. */
  void (*embed_time)(fg_launch launch, const float *times, float time, fg_view features);
  void (*edge_features)(fg_launch launch, const fg_edges *edges, fg_view u, fg_view input_u,
                        fg_view features);
  /* Adds to of_u and of_input_u what the features' adjoints give. */
  void (*edge_features_back)(fg_launch launch, const fg_edges *edges, fg_view u, fg_view input_u,
                             fg_view features, fg_view adjoints, fg_view of_u, fg_view of_input_u);
  /* u[from] += step * amounts * directions, and the adjoints of that. */
  void (*edge_move)(fg_launch launch, const fg_edges *edges, fg_view directions, fg_view amounts,
                    fg_view u);
  void (*edge_move_back)(fg_launch launch, const fg_edges *edges, fg_view directions,
                         fg_view amounts, fg_view of_u, fg_view of_directions, fg_view of_amounts);
  /* Copies, or clears if the source is absent. */
  void (*fill)(fg_launch launch, int items, int rows, fg_view source, fg_view target);
  void (*spline)(fg_launch launch, const fg_spline *op);
} fg_kernels;

/* The variants that this CPU can run, fastest first; NULL past the last. */
const fg_kernels *fg_cpu_kernels(int variant);

#ifdef __cplusplus
}
#endif

#endif
