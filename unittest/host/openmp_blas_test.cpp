// This program stands in for OpenBLAS, whose builds differ in how their threads are counted.
#include <gtest/gtest.h>
#include <omp.h>

extern "C" {
#include "support/linalg.h"
}

namespace {

enum class Build { pool = 1, openmp = 2 };  // as openblas_get_parallel numbers them
Build build;
int own_count, threads_of_product;

// Returns the threads that BLAS had for it.
int multiply(Build kind, int blas_threads, int host_threads) {
  build = kind;
  own_count = blas_threads;
  omp_set_num_threads(host_threads);
  const double factor = 1;
  double product = 0;
  threads_of_product = 0;
  fg_multiply(1, &factor, &factor, &product);
  return threads_of_product;
}

TEST(Blas, AnOpenMpBuildIsSerialAndLeavesTheHostsThreads) {
  for (const int blas_threads : {1, 5}) {
    EXPECT_EQ(multiply(Build::openmp, blas_threads, 3), 1);
    EXPECT_EQ(omp_get_max_threads(), 3);
  }
}

TEST(Blas, ABuildWithAPoolIsSerialAndGetsItsThreadsBack) {
  EXPECT_EQ(multiply(Build::pool, 5, 3), 1);
  EXPECT_EQ(own_count, 5);
  EXPECT_EQ(omp_get_max_threads(), 3);
}

}  // namespace

extern "C" {
int openblas_get_parallel() { return static_cast<int>(build); }
int openblas_get_num_threads() { return own_count; }
void openblas_set_num_threads(int threads) {
  own_count = threads;
  if (build == Build::openmp) omp_set_num_threads(threads);
}
void cblas_dgemm(int, int, int, int, int, int, double, const double *, int, const double *, int,
                 double, double *, int) {
  threads_of_product = build == Build::openmp ? omp_get_max_threads() : own_count;
}
}
