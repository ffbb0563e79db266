// Starting Kokkos, its memory, and the choice of kernels and of BLAS.
#include "backend/kokkos/runtime.h"

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <string>

#include "backend/kokkos/kokkos_kernels.h"

extern "C" {
#include "support/linalg.h"
}

namespace fg {

namespace {

using Space = Kokkos::DefaultExecutionSpace::memory_space;
using Bytes = Kokkos::View<char *, Space, Kokkos::MemoryUnmanaged>;
using HostBytes = Kokkos::View<char *, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>;

// Kernels return nothing, so a failure inside one is kept until the library asks.
bool failed = false;
const fg_kernels *substitute = nullptr;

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

// The number of GPUs, or -1 where Kokkos is left to choose one.
int count_devices() {
  int devices = -1;
#if defined(KOKKOS_ENABLE_CUDA)
  if (cudaGetDeviceCount(&devices) != cudaSuccess) devices = 0;
#elif defined(KOKKOS_ENABLE_HIP)
  if (hipGetDeviceCount(&devices) != hipSuccess) devices = 0;
#endif
  return devices;
}

bool start(int node_rank) {
  static bool started_before = false;
  if (Kokkos::is_initialized()) return started_before = true;
  const int devices = count_devices();
  if (started_before || devices == 0) return false;
  std::string words[] = {"fegen", "--kokkos-device-id="};
  int count = 1;
  if (devices > 0) words[count++] += std::to_string(node_rank % devices);
  char *arguments[] = {words[0].data(), words[1].data(), nullptr};
  Kokkos::initialize(count, arguments);
  std::atexit([] {
    if (Kokkos::is_initialized()) Kokkos::finalize();
  });
  return started_before = true;
}

#ifdef FG_KOKKOS_ON_HOST
static_assert(Kokkos::SpaceAccessibility<Kokkos::HostSpace, Space>::accessible,
              "this Kokkos has a device that FEGEN's CMake files do not know");

void add_kernels(fg_kernels &table) {
  table.batch_tiles = std::max(2, Kokkos::DefaultExecutionSpace().concurrency());
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f")) return avx512::add_kernels(table);
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    return avx2::add_kernels(table);
#endif
  portable::add_kernels(table);
}
#else
void add_kernels(fg_kernels &table) {
  table.batch_tiles = 32;
  scalar::add_kernels(table);
}
#endif

const fg_kernels *make_table() {
  static const std::string name = std::string("Kokkos ") + Kokkos::DefaultExecutionSpace::name();
  static fg_kernels table{};
  table.name = name.c_str();
  table.allocate = allocate;
  table.release = release;
  table.upload = upload;
  table.download = download;
  table.clear = clear;
  add_kernels(table);
  return &table;
}

}  // namespace

float *Workspace::reserve(size_t wanted) {
  if (!failed && (wanted > count || !data)) {
    if (!data) Kokkos::push_finalize_hook([this] { memory->release(data); });
    Kokkos::fence();
    memory->release(data);
    data = static_cast<float *>(memory->allocate(wanted * sizeof(float)));
    count = wanted;
    failed = !data;
  }
  return failed ? nullptr : data;
}

void run_on_host(const char *name, int tasks, void (*run)(int task, const void *context),
                 const void *context) {
  Kokkos::parallel_for(name, Kokkos::RangePolicy<Kokkos::DefaultHostExecutionSpace>(0, tasks),
                       [=](int task) { run(task, context); });
}

void multiply_with_blas(const Product &p) {
  for (size_t i = 0; i < static_cast<size_t>(p.batch); i++)
    fg_multiply_floats(p.a.transposed, p.b.transposed, p.m, p.n, p.k, p.a.data + i * p.a.stride,
                       p.a.leading, p.b.data + i * p.b.stride, p.b.leading, p.beta,
                       p.c + i * p.c_stride, p.c_leading);
}

#ifdef KOKKOS_ENABLE_CUDA
void multiply_on_device(const Product &product) {
  failed = failed || !multiply_with_cublas(product, Kokkos::Cuda().cuda_stream());
}
#else
KOKKOS_INLINE_FUNCTION float entry_of(const Operand &matrix, size_t index, size_t row,
                                      size_t column) {
  return matrix.data[index * matrix.stride + (matrix.transposed ? row * matrix.leading + column
                                                                : column * matrix.leading + row)];
}

// A thread for each entry. It sums in runs, since one long sum in single precision would lose
// digits.
void multiply_on_device(const Product &product) {
  const Product p = product;
  const int run = 256;
  const int64_t entries = int64_t{p.m} * p.n * p.batch;
  Kokkos::parallel_for(
      "multiply", Kokkos::RangePolicy<Kokkos::IndexType<int64_t> >(0, entries),
      KOKKOS_LAMBDA(int64_t entry) {
        const size_t row = entry % p.m, column = entry / p.m % p.n, index = entry / p.m / p.n;
        float total = 0;
        for (int first = 0; first < p.k; first += run) {
          float sum = 0;
          for (int k = first; k < first + run && k < p.k; k++)
            sum += entry_of(p.a, index, row, k) * entry_of(p.b, index, k, column);
          total += sum;
        }
        float &out = p.c[index * p.c_stride + column * p.c_leading + row];
        out = p.beta == 0 ? total : total + p.beta * out;
      });
}
#endif

}  // namespace fg

void fg_substitute_kokkos_kernels(const fg_kernels *table) { fg::substitute = table; }

const fg_kernels *fg_kokkos_kernels(int node_rank) {
  if (fg::substitute) return fg::substitute;
  if (!fg::start(node_rank)) return nullptr;
  static const fg_kernels *const table = fg::make_table();
  return table;
}
