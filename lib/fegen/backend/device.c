#include "backend/device.h"

#include <string.h>

#include "backend/kokkos/kokkos_kernels.h"
#include "support/host.h"
#include "support/status.h"

fegen_status fg_choose_kernels(const fegen_host *host, fegen_device choice,
                               const fg_kernels **kernels, fegen_error *error) {
  *kernels = fg_cpu_kernels(0);
  if (choice == FEGEN_DEVICE_CPU) return FEGEN_OK;
#ifdef FEGEN_HAS_KOKKOS
  *kernels = fg_kokkos_kernels(host->node_rank);
  const char *problem =
      "Kokkos finds no GPU, or has been shut down; use 'device cpu', or run where there is one";
#else
  *kernels = NULL;
  const char *problem =
      "this FEGEN has no Kokkos back end; use 'device cpu', or build with -D FEGEN_KOKKOS=ON";
#endif
  return fg_host_agree(
      host, *kernels ? FEGEN_OK : FG_FAIL(error, FEGEN_BAD_ARGUMENT, "%s", problem), error);
}

/* NULL without memory. It counts once it has some. */
static fg_allocation *next_allocation(fg_device *device) {
  device->allocations =
      fg_arena_reserve(&device->arena, device->allocations, device->allocation_count,
                       device->allocation_count + 1, sizeof(fg_allocation));
  return device->arena.failed ? NULL : &device->allocations[device->allocation_count];
}

void *fg_device_allocate(fg_device *device, size_t count, size_t size) {
  fg_allocation *allocation = next_allocation(device);
  void *memory = allocation ? device->kernels->allocate(count * size) : NULL;
  device->arena.failed |= !memory;
  if (!memory) return NULL;
  *allocation = (fg_allocation){.memory = memory};
  device->allocation_count++;
  return memory;
}

static void *borrow(fg_device *device, const void *host_source, size_t bytes) {
  const fg_device *original = device->original;
  if (!original || bytes == 0 || device->allocation_count >= original->allocation_count)
    return NULL;
  const fg_allocation same_turn = original->allocations[device->allocation_count];
  if (same_turn.copied_bytes != bytes || memcmp(same_turn.memory, host_source, bytes) != 0)
    return NULL;
  fg_allocation *allocation = next_allocation(device);
  if (!allocation) return NULL;
  *allocation = (fg_allocation){same_turn.memory, bytes, .is_borrowed = true};
  device->allocation_count++;
  return same_turn.memory;
}

void *fg_device_copy(fg_device *device, const void *host_source, size_t count, size_t size) {
  if (device->arena.failed) return NULL;
  void *memory = borrow(device, host_source, count * size);
  if (memory) return memory;
  memory = fg_device_allocate(device, count, size);
  if (!memory) return NULL;
  device->kernels->upload(memory, host_source, count * size);
  device->allocations[device->allocation_count - 1].copied_bytes = count * size;
  return memory;
}

float *fg_device_tiles(fg_device *device, size_t rows) {
  return fg_device_allocate(device, device->tiles * rows * FG_LANES, sizeof(float));
}

void fg_device_close(fg_device *device) {
  for (size_t i = 0; i < device->allocation_count; i++)
    if (!device->allocations[i].is_borrowed)
      device->kernels->release(device->allocations[i].memory);
  fg_arena_free(&device->arena);
  *device = (fg_device){0};
}

/* Each row of `blocks` stands for `width` rows of the result, which are mixed alike. */
static fg_mix upload_mix(fg_device *device, const fg_blocks *blocks, const double *values,
                         int width, bool transposed) {
  fg_arena scratch = {0};
  const int count = blocks->count * width;
  const size_t length = fg_blocks_length(blocks);
  int *starts = FG_NEW(&scratch, int, count + 1), *offsets = FG_NEW(&scratch, int, count);
  int *rows = FG_NEW(&scratch, int, device->rows), *owners = FG_NEW(&scratch, int, device->rows);
  float *floats = FG_NEW(&scratch, float, length);
  device->arena.failed |= scratch.failed;
  for (int copy = 0; !scratch.failed && copy < count; copy++) {
    const int block = copy / width, size = fg_block_size(blocks, block);
    const size_t offset = blocks->offsets[block];
    offsets[copy] = (int)offset;
    starts[copy + 1] = starts[copy] + size;
    for (int i = 0; i < size; i++) {
      rows[starts[copy] + i] = blocks->rows[blocks->starts[block] + i] * width + copy % width;
      owners[starts[copy] + i] = copy;
      for (size_t j = 0; copy % width == 0 && j < (size_t)size; j++)
        floats[offset + (size_t)i * size + j] =
            (float)values[offset + (transposed ? j * size + i : (size_t)i * size + j)];
    }
  }
  const fg_mix mix = {.size = device->rows,
                      .block_count = count,
                      .starts = fg_device_copy(device, starts, count + 1, sizeof(int)),
                      .rows = fg_device_copy(device, rows, device->rows, sizeof(int)),
                      .offsets = fg_device_copy(device, offsets, count, sizeof(int)),
                      .blocks = fg_device_copy(device, owners, device->rows, sizeof(int)),
                      .values = fg_device_copy(device, floats, length, sizeof(float))};
  fg_arena_free(&scratch);
  return mix;
}

static fegen_status upload_prior(const fg_prior *prior, fg_device *device, fegen_error *error) {
  const fg_modes *modes = &prior->modes;
  device->rows = prior->rows;
  device->basis_count = prior->crystal->basis_count;
  device->stage_count = modes->stage_count;
  device->root_covariance = upload_mix(device, &modes->blocks, prior->root_covariance, 1, false);
  for (int s = 0; s < modes->stage_count; s++) {
    device->forward[s] =
        upload_mix(device, &modes->stages[s], modes->stage_values[s], modes->width, false);
    device->inverse[modes->stage_count - 1 - s] =
        upload_mix(device, &modes->stages[s], modes->stage_values[s], modes->width, true);
  }
  for (int i = 0; i < 2; i++) device->buffers[i] = fg_device_tiles(device, device->rows);
  device->host_tiles =
      FG_NEW(&device->arena, float, (size_t)device->tiles * device->rows * FG_LANES);
  const size_t samples = (size_t)device->tiles * FG_LANES;
  for (size_t i = 0; device->host_tiles && i < samples; i++) device->host_tiles[i] = 1;
  device->ones = fg_device_copy(device, device->host_tiles, samples, sizeof(float));
  return device->arena.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

fegen_status fg_device_open(const fg_kernels *kernels, int threads, int most_tiles,
                            const fg_prior *prior, fg_device *device, fegen_error *error) {
  const int tiles = kernels->batch_tiles ? kernels->batch_tiles : threads;
  *device = (fg_device){
      .kernels = kernels, .threads = threads, .tiles = tiles < most_tiles ? tiles : most_tiles};
  return upload_prior(prior, device, error);
}

fegen_status fg_device_open_twin(const fg_device *original, const fg_prior *prior,
                                 fg_device *device, fegen_error *error) {
  *device = (fg_device){.kernels = original->kernels,
                        .original = original,
                        .threads = original->threads,
                        .tiles = original->tiles};
  return upload_prior(prior, device, error);
}

fg_launch fg_device_launch(const fg_device *device, int64_t samples) {
  const int64_t tiles = (samples + FG_LANES - 1) / FG_LANES;
  return (fg_launch){.tiles = tiles < device->tiles ? (int)tiles : device->tiles,
                     .threads = device->threads};
}

void fg_device_put(fg_device *device, int samples, const double *host_values, float *tiles) {
  const size_t rows = device->rows, count = fg_device_launch(device, samples).tiles;
#pragma omp parallel for schedule(static) num_threads(device->threads)
  for (size_t tile = 0; tile < count; tile++)
    for (size_t row = 0; row < rows; row++)
      for (size_t lane = 0, sample = tile * FG_LANES; lane < FG_LANES; lane++, sample++)
        device->host_tiles[(tile * rows + row) * FG_LANES + lane] =
            sample < (size_t)samples ? (float)host_values[sample * rows + row] : 0;
  device->kernels->upload(tiles, device->host_tiles, count * rows * FG_LANES * sizeof(float));
}

void fg_device_get(fg_device *device, int samples, const float *tiles, double *host_values) {
  const size_t rows = device->rows, count = fg_device_launch(device, samples).tiles;
  device->kernels->download(device->host_tiles, tiles, count * rows * FG_LANES * sizeof(float));
#pragma omp parallel for schedule(static) num_threads(device->threads)
  for (size_t sample = 0; sample < (size_t)samples; sample++)
    for (size_t row = 0; row < rows; row++)
      host_values[sample * rows + row] =
          device->host_tiles[(sample / FG_LANES * rows + row) * FG_LANES + sample % FG_LANES];
}

enum { TO_MODES = 1, ROOT_COVARIANCE = 2, TO_SITES = 4 };

typedef struct {
  const fg_mix *links[2 * FG_MOST_STAGES + 1];
  int count;
} mix_chain;

/* The chosen parts, in that order. */
static mix_chain chain_of(const fg_device *device, int parts) {
  mix_chain chain = {0};
  for (int s = 0; parts & TO_MODES && s < device->stage_count; s++)
    chain.links[chain.count++] = &device->forward[s];
  if (parts & ROOT_COVARIANCE) chain.links[chain.count++] = &device->root_covariance;
  for (int s = 0; parts & TO_SITES && s < device->stage_count; s++)
    chain.links[chain.count++] = &device->inverse[s];
  return chain;
}

static void apply_chain(fg_device *device, fg_launch launch, int parts, const float *in,
                        float *out) {
  const mix_chain chain = chain_of(device, parts);
  if (chain.count == 0) device->kernels->combine(launch, device->rows, 1, in, 0, in, out);
  for (int i = 0; i < chain.count; i++) {
    float *target = i == chain.count - 1 ? out : device->buffers[i % 2];
    device->kernels->mix(launch, chain.links[i], in, target);
    in = target;
  }
}

float *fg_device_pull_between(fg_device *device, fg_launch launch, float *const arrays[2]) {
  const mix_chain chain = chain_of(device, TO_MODES | ROOT_COVARIANCE);
  for (int i = 0; i < chain.count; i++)
    device->kernels->mix(launch, chain.links[i], arrays[i % 2], arrays[1 - i % 2]);
  return arrays[chain.count % 2];
}

void fg_device_colour(fg_device *device, fg_launch launch, const float *z, float *u) {
  apply_chain(device, launch, ROOT_COVARIANCE | TO_SITES, z, u);
}

void fg_device_pull(fg_device *device, fg_launch launch, const float *gradient, float *pulled) {
  apply_chain(device, launch, TO_MODES | ROOT_COVARIANCE, gradient, pulled);
}

void fg_device_root_covariance(fg_device *device, fg_launch launch, const float *in, float *out) {
  apply_chain(device, launch, TO_MODES | ROOT_COVARIANCE | TO_SITES, in, out);
}

void fg_device_transform(fg_device *device, fg_launch launch, bool inverse, const float *in,
                         float *out) {
  apply_chain(device, launch, inverse ? TO_SITES : TO_MODES, in, out);
}

void fg_device_noise(fg_device *device, fg_launch launch, fg_key key, uint64_t first_sample,
                     float *z) {
  device->kernels->normals(launch, device->rows, key, first_sample, z);
  device->kernels->centre(launch, device->rows, device->basis_count, z);
}
