// Batched matrix products in BLAS's column-major terms: c = op(a) op(b) + beta c.
#ifndef FG_KOKKOS_PRODUCT_H
#define FG_KOKKOS_PRODUCT_H

#include <cstddef>

namespace fg {

struct Operand {
  const float *data;
  int leading;
  size_t stride;  // between the matrices of a batch
  bool transposed;
};

struct Product {
  int m, n, k, batch;
  Operand a, b;
  float beta, *c;
  int c_leading;
  size_t c_stride;
};

// Queues the product on a CUDA stream. False if cuBLAS failed.
bool multiply_with_cublas(const Product &product, void *stream);
// On the device that Kokkos runs on, in order with its kernels: by cuBLAS, or else by a plain
// kernel.
void multiply_on_device(const Product &product);
void multiply_with_blas(const Product &product);

}  // namespace fg

#endif
