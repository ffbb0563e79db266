// Starting Kokkos, its memory, and the choice of BLAS.
#include <cstdlib>
#include <string>

#include "backend/kokkos/kokkos_kernels.h"
#include "backend/kokkos/lanes.h"
#include "backend/kokkos/product.h"

extern "C" {
#include "support/linalg.h"
}

namespace fg {

namespace {

using Space = Kokkos::DefaultExecutionSpace::memory_space;
using Bytes = Kokkos::View<char *, Space, Kokkos::MemoryUnmanaged>;
using HostBytes = Kokkos::View<char *, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>;

#ifdef KOKKOS_ENABLE_CUDA
constexpr bool on_gpu = true;
#else
constexpr bool on_gpu = false;
static_assert(Kokkos::SpaceAccessibility<Kokkos::HostSpace, Space>::accessible,
              "FEGEN has matrix products for CUDA and for the host only");
#endif

struct {
  float *data = nullptr;
  size_t count = 0;
} workspace;

// Kernels return nothing, so a failure inside one is kept until the library asks.
bool failed = false;

void clear(void *memory, size_t bytes) {
  Kokkos::deep_copy(Kokkos::DefaultExecutionSpace(), Bytes(static_cast<char *>(memory), bytes), 0);
}

void *allocate(size_t bytes) {
  try {
    void *memory = Kokkos::kokkos_malloc<Space>("fegen", bytes + 1);
    clear(memory, bytes);
    return memory;
  } catch (const std::exception &) {
    return nullptr;
  }
}

// A host LAMMPS may shut Kokkos down before it deletes its fixes.
void release(void *memory) {
  if (memory && Kokkos::is_initialized()) Kokkos::kokkos_free<Space>(memory);
}

void upload(void *memory, const void *source, size_t bytes) {
  Kokkos::deep_copy(Bytes(static_cast<char *>(memory), bytes),
                    HostBytes(static_cast<char *>(const_cast<void *>(source)), bytes));
}

// After a failure every result is NaN, so that none can pass for an answer.
void download(void *target, const void *memory, size_t bytes) {
  Kokkos::deep_copy(HostBytes(static_cast<char *>(target), bytes),
                    Bytes(static_cast<char *>(const_cast<void *>(memory)), bytes));
  if (failed) std::memset(target, 0xFF, bytes);
}

bool start(int node_rank) {
  static bool started_before = false;
  if (Kokkos::is_initialized()) return started_before = true;
  if (started_before) return false;
  std::string words[] = {"fegen", "--kokkos-device-id="};
  int count = 1;
#ifdef KOKKOS_ENABLE_CUDA
  int devices = 0;
  if (cudaGetDeviceCount(&devices) != cudaSuccess || devices == 0) return false;
  words[count++] += std::to_string(node_rank % devices);
#else
  (void)node_rank;
#endif
  char *arguments[] = {words[0].data(), words[1].data(), nullptr};
  Kokkos::initialize(count, arguments);
  std::atexit([] {
    if (Kokkos::is_initialized()) Kokkos::finalize();
  });
  return started_before = true;
}

fg_kernels make_table() {
  Kokkos::push_finalize_hook([] {
    if (workspace.data) Kokkos::kokkos_free<Space>(workspace.data);
    workspace = {};
  });
  fg_kernels table{};
  table.name = on_gpu ? "Kokkos CUDA" : "Kokkos host";
  table.batch_tiles = on_gpu ? 32 : 2;
  table.edge_rows = on_gpu ? 32768 : 2048;
  table.allocate = allocate;
  table.release = release;
  table.upload = upload;
  table.download = download;
  table.clear = clear;
  add_vector_kernels(table);
  add_cluster_kernels(table);
  add_network_kernels(table);
  return table;
}

}  // namespace

float *scratch(size_t count) {
  if (count > workspace.count && !failed) {
    Kokkos::fence();
    release(workspace.data);
    workspace.data = static_cast<float *>(allocate(count * sizeof(float)));
    workspace.count = workspace.data ? count : 0;
    failed = !workspace.data;
  }
  return failed ? nullptr : workspace.data;
}

void multiply(const Product &p) {
#ifdef KOKKOS_ENABLE_CUDA
  failed = failed || !multiply_with_cublas(p, Kokkos::Cuda().cuda_stream());
#else
  Kokkos::fence();
  for (size_t i = 0; i < static_cast<size_t>(p.batch); i++)
    fg_multiply_floats(p.a.transposed, p.b.transposed, p.m, p.n, p.k, p.a.data + i * p.a.stride,
                       p.a.leading, p.b.data + i * p.b.stride, p.b.leading, p.beta,
                       p.c + i * p.c_stride, p.c_leading);
#endif
}

}  // namespace fg

const fg_kernels *fg_kokkos_kernels(int node_rank) {
  if (!fg::start(node_rank)) return nullptr;
  static const fg_kernels table = fg::make_table();
  return &table;
}
