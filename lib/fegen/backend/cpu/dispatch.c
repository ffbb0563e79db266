/* Host memory, and the choice of instruction set. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "backend/cpu/cpu_kernels.h"

static void *allocate(size_t bytes) {
  const size_t padded = (bytes / 64 + 1) * 64;
  void *memory = aligned_alloc(64, padded);
  return memory ? memset(memory, 0, padded) : NULL;
}

static void copy(void *target, const void *source, size_t bytes) {
  if (bytes) memcpy(target, source, bytes);
}

static void clear(void *memory, size_t bytes) { memset(memory, 0, bytes); }

static fg_kernels variants[3];
static fg_fluid_kernels fluid_variants[3];
static int variant_count;

static void add_variant(const char *name, void (*add_kernels)(fg_kernels *, fg_fluid_kernels *)) {
  fg_fluid_kernels *fluid = &fluid_variants[variant_count];
  fluid->name = name;
  fg_kernels *table = &variants[variant_count++];
  *table = (fg_kernels){.name = name,
                        .edge_rows = 1536,
                        .runs_on_caller = true,
                        .allocate = allocate,
                        .release = free,
                        .upload = copy,
                        .download = copy,
                        .clear = clear};
  add_kernels(table, fluid);
}

static void detect_variants(void) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f")) add_variant("AVX-512", fg_add_cpu_kernels_avx512);
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    add_variant("AVX2", fg_add_cpu_kernels_avx2);
#endif
  add_variant("portable", fg_add_cpu_kernels_portable);
}

const fg_kernels *fg_cpu_kernels(int variant) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, detect_variants);
  return variant < variant_count ? &variants[variant] : NULL;
}

const fg_fluid_kernels *fg_cpu_fluid_kernels(int variant) {
  return fg_cpu_kernels(variant) ? &fluid_variants[variant] : NULL;
}
