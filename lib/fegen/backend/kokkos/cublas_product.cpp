// Knows nothing of Kokkos, so that it compiles and links wherever the CUDA toolkit is installed.
#include <cublas_v2.h>

#include "backend/kokkos/product.h"

namespace fg {

bool multiply_with_cublas(const Product &p, void *stream) {
  // Lives as long as the process: CUDA may be gone by the time that destructors run.
  static cublasHandle_t handle = nullptr;
  if (!handle && cublasCreate(&handle) != CUBLAS_STATUS_SUCCESS) return false;
  const float one = 1;
  const auto operation = [](const Operand &operand) {
    return operand.transposed ? CUBLAS_OP_T : CUBLAS_OP_N;
  };
  return cublasSetStream(handle, static_cast<cudaStream_t>(stream)) == CUBLAS_STATUS_SUCCESS &&
         cublasSgemmStridedBatched(handle, operation(p.a), operation(p.b), p.m, p.n, p.k, &one,
                                   p.a.data, p.a.leading, p.a.stride, p.b.data, p.b.leading,
                                   p.b.stride, &p.beta, p.c, p.c_leading, p.c_stride,
                                   p.batch) == CUBLAS_STATUS_SUCCESS;
}

}  // namespace fg
