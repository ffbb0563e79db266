// What the kernels need of Kokkos beyond their launches. It does not include Kokkos.
#ifndef FG_KOKKOS_RUNTIME_H
#define FG_KOKKOS_RUNTIME_H

#include "backend/kernels.h"
#include "backend/kokkos/product.h"

namespace fg {

// The work of one thread of a launch.
struct Thread {
  int tile, item, row, lane;
};

// Device memory for the temporary values of one kernel.
struct Workspace {
  const fg_kernels *memory;
  float *data;
  size_t count;

  // Valid until the next call. Null if memory has run out, and every later result is then NaN.
  float *reserve(size_t wanted);
};

void run_on_host(const char *name, int tasks, void (*run)(int task, const void *context),
                 const void *context);

// Each fills in the kernels of a table that has its memory functions, and stays where it is.
namespace scalar {
void add_kernels(fg_kernels &table);
}
namespace portable {
void add_kernels(fg_kernels &table);
}
namespace avx2 {
void add_kernels(fg_kernels &table);
}
namespace avx512 {
void add_kernels(fg_kernels &table);
}

}  // namespace fg

#endif
