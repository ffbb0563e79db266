#include "guarded_device.h"

#include <sys/mman.h>

#include <Kokkos_Core.hpp>
#include <cstring>

#include "backend/kokkos/kokkos_kernels.h"
#include "backend/kokkos/runtime.h"

namespace {

constexpr size_t pool_bytes = size_t{1} << 33, alignment = 64;

// Nothing is used twice, so new memory is zero.
struct {
  char *start = nullptr;
  size_t used = 0;
  long launches = 0;
} pool;

void protect(const void *memory, size_t bytes, int access) {
  constexpr uintptr_t page = 4096;
  const size_t lead = reinterpret_cast<uintptr_t>(memory) % page;
  if (mprotect(const_cast<char *>(static_cast<const char *>(memory)) - lead, bytes + lead,
               access) != 0)
    std::abort();
}

template <typename Action>
void with_access(const void *memory, size_t bytes, const Action &action) {
  if (bytes == 0) return;
  // The pointer must be the device's too.
  if (memory < pool.start || memory >= pool.start + pool.used) std::abort();
  protect(memory, bytes, PROT_READ | PROT_WRITE);
  action();
  protect(memory, bytes, PROT_NONE);
}

void *allocate(size_t bytes) {
  const size_t padded = (bytes / alignment + 1) * alignment;
  if (padded > pool_bytes - pool.used) return nullptr;
  pool.used += padded;
  return pool.start + pool.used - padded;
}

void watch_launches() {
  using namespace Kokkos::Tools::Experimental;
  set_begin_parallel_for_callback([](const char *, uint32_t, uint64_t *) {
    pool.launches++;
    protect(pool.start, pool.used, PROT_READ | PROT_WRITE);
  });
  set_end_parallel_for_callback([](uint64_t) { protect(pool.start, pool.used, PROT_NONE); });
}

const fg_kernels *make_table() {
  fg_kokkos_kernels(0);  // starts Kokkos
  pool.start = static_cast<char *>(
      mmap(nullptr, pool_bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0));
  if (pool.start == MAP_FAILED) std::abort();
  // Huge pages change their protection at once.
  madvise(pool.start, pool_bytes, MADV_HUGEPAGE);
  watch_launches();

  static fg_kernels table{};
  table.name = "Kokkos guarded";
  table.batch_tiles = 3;
  table.allocate = allocate;
  table.release = [](void *) {};
  table.upload = [](void *memory, const void *source, size_t bytes) {
    with_access(memory, bytes, [&] { std::memcpy(memory, source, bytes); });
  };
  table.download = [](void *target, const void *memory, size_t bytes) {
    with_access(memory, bytes, [&] { std::memcpy(target, memory, bytes); });
  };
  table.clear = [](void *memory, size_t bytes) {
    with_access(memory, bytes, [&] { std::memset(memory, 0, bytes); });
  };
  fg::scalar::add_kernels(table);
  return &table;
}

}  // namespace

const fg_kernels *guarded_kernels() {
  static const fg_kernels *const table = make_table();
  return table;
}

long guarded_launches() { return pool.launches; }
