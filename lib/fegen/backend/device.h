/* A back end, the memory reserved on it, and the prior's transforms there. */
#ifndef FG_DEVICE_H
#define FG_DEVICE_H

#include "backend/kernels.h"
#include "prior/prior.h"

typedef struct {
  void *memory;
  size_t copied_bytes; /* of a constant; 0 for work space */
  bool is_borrowed;
} fg_allocation;

typedef struct fg_device {
  const fg_kernels *kernels;
  const struct fg_device *original; /* of a twin */
  int threads;
  int tiles; /* the most in one launch */
  int rows, basis_count;
  fg_arena arena; /* for host memory of the same lifetime; `failed` covers device memory too */
  fg_allocation *allocations;
  size_t allocation_count;
  int stage_count;
  fg_mix root_covariance, forward[FG_MOST_STAGES], inverse[FG_MOST_STAGES];
  float *buffers[2], *host_tiles;
  float *ones; /* one row */
} fg_device;

fegen_status fg_choose_kernels(const fegen_host *host, fegen_device choice,
                               const fg_kernels **kernels, fegen_error *error);
/* Launches will have at most `most_tiles`. Close the device even if this fails. */
fegen_status fg_device_open(const fg_kernels *kernels, int threads, int most_tiles,
                            const fg_prior *prior, fg_device *device, fegen_error *error);
/* A second CPU device for the same work. Where it is given the constants that the original was, in
 * the same order, it borrows those. So the original must outlive it. */
fegen_status fg_device_open_twin(const fg_device *original, const fg_prior *prior,
                                 fg_device *device, fegen_error *error);
void fg_device_close(fg_device *device);

/* All three return NULL and set arena.failed when memory runs out. A copy is a constant. */
void *fg_device_allocate(fg_device *device, size_t count, size_t size);
void *fg_device_copy(fg_device *device, const void *host_source, size_t count, size_t size);
float *fg_device_tiles(fg_device *device, size_t rows);

/* A launch for up to this many samples. */
fg_launch fg_device_launch(const fg_device *device, int64_t samples);
/* Between [samples][rows] on the host and tiles. Spare lanes are zero. */
void fg_device_put(fg_device *device, int samples, const double *host_values, float *tiles);
void fg_device_get(fg_device *device, int samples, const float *tiles, double *host_values);

/* u = L z, without the prior's mean. */
void fg_device_colour(fg_device *device, fg_launch launch, const float *z, float *u);
/* pulled = L^T gradient. */
void fg_device_pull(fg_device *device, fg_launch launch, const float *gradient, float *pulled);
/* The same for any number of tiles, which the first array holds. Overwrites both, and returns the
 * one with the result. */
float *fg_device_pull_between(fg_device *device, fg_launch launch, float *const arrays[2]);
/* The symmetric root of C, from sites to sites. */
void fg_device_root_covariance(fg_device *device, fg_launch launch, const float *in, float *out);
/* The orthogonal transform from sites to modes, or back. */
void fg_device_transform(fg_device *device, fg_launch launch, bool inverse, const float *in,
                         float *out);
/* Samples of the prior: normals without the centre's motion. */
void fg_device_noise(fg_device *device, fg_launch launch, fg_key key, uint64_t first_sample,
                     float *z);

#endif
