#include "support/linalg.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <omp.h>
#include <stdlib.h>

/* The OpenBLAS that comes as a wheel has a prefix on every name. */
#ifdef FEGEN_SCIPY_OPENBLAS
#define cblas_dgemm scipy_cblas_dgemm
#define cblas_dtrsm scipy_cblas_dtrsm
#define cblas_sgemm scipy_cblas_sgemm
#define LAPACKE_dsyevd scipy_LAPACKE_dsyevd
#define LAPACKE_dposv scipy_LAPACKE_dposv
#endif

/* OpenBLAS's own threads would fight ours and other ranks', and make rounding depend on the core
 * count. The symbols are weak, so any other BLAS links too. */
#ifdef FEGEN_SCIPY_OPENBLAS
#define openblas_get_parallel scipy_openblas_get_parallel
#define openblas_get_num_threads scipy_openblas_get_num_threads
#define openblas_set_num_threads scipy_openblas_set_num_threads
#pragma weak scipy_openblas_get_parallel
#pragma weak scipy_openblas_get_num_threads
#pragma weak scipy_openblas_set_num_threads
#else
#pragma weak openblas_get_parallel
#pragma weak openblas_get_num_threads
#pragma weak openblas_set_num_threads
#endif
#ifndef OPENBLAS_VERSION
int openblas_get_parallel(void);
int openblas_get_num_threads(void);
void openblas_set_num_threads(int threads);
#endif

/* What openblas_get_parallel says of a build with a pool of POSIX threads. */
enum { BLAS_HAS_OWN_POOL = 1 };

typedef struct {
  int openmp, pool;
} thread_counts;

/* An OpenMP build follows the calling thread's OpenMP count. Its openblas_set_num_threads would
 * overwrite that count, which belongs to the host, so only a build with its own pool gets it. */
static thread_counts make_blas_serial(void) {
  const bool has_pool = openblas_get_parallel && openblas_get_num_threads &&
                        openblas_set_num_threads && openblas_get_parallel() == BLAS_HAS_OWN_POOL;
  const thread_counts before = {omp_get_max_threads(), has_pool ? openblas_get_num_threads() : 1};
  if (before.openmp != 1) omp_set_num_threads(1);
  if (before.pool != 1) openblas_set_num_threads(1);
  return before;
}

static void restore_threads(thread_counts before) {
  if (before.pool != 1) openblas_set_num_threads(before.pool);
  if (before.openmp != 1) omp_set_num_threads(before.openmp);
}

double fg_dot(size_t count, const double *x, const double *y) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (size_t i = 0; i < count; i++) sum += x[i] * y[i];
  return sum;
}

bool fg_all_finite(size_t count, const double *values) {
  for (size_t i = 0; i < count; i++)
    if (!isfinite(values[i])) return false;
  return true;
}

static int ascending(const void *a, const void *b) {
  const double x = *(const double *)a, y = *(const double *)b;
  return (x > y) - (x < y);
}

void fg_sort(size_t count, double *values) { qsort(values, count, sizeof *values, ascending); }

void fg_multiply_wide(int n, int width, const double *a, const double *b, double *product) {
  const thread_counts threads = make_blas_serial();
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, n, width, n, 1, a, n, b, width, 0, product,
              width);
  restore_threads(threads);
}

void fg_multiply(int n, const double *a, const double *b, double *product) {
  fg_multiply_wide(n, n, a, b, product);
}

void fg_multiply_floats(bool transpose_a, bool transpose_b, int m, int n, int k, const float *a,
                        int a_leading, const float *b, int b_leading, float beta, float *c,
                        int c_leading) {
  const thread_counts threads = make_blas_serial();
  cblas_sgemm(CblasColMajor, transpose_a ? CblasTrans : CblasNoTrans,
              transpose_b ? CblasTrans : CblasNoTrans, m, n, k, 1, a, a_leading, b, b_leading, beta,
              c, c_leading);
  restore_threads(threads);
}

void fg_add_outer_products(int n, int count, double scale, const double *x, const double *y,
                           double *sum) {
  const thread_counts threads = make_blas_serial();
  cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, n, n, count, scale, x, n, y, n, 1, sum, n);
  restore_threads(threads);
}

bool fg_eigen(int n, double *matrix, double *eigenvalues) {
  if (!fg_all_finite((size_t)n * n, matrix)) return false;
  const thread_counts threads = make_blas_serial();
  const int info = LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'U', n, matrix, n, eigenvalues);
  restore_threads(threads);
  return info == 0;
}

void fg_from_eigen(int n, const double *vectors, const double *eigenvalues, double *scratch,
                   double *matrix) {
  for (size_t i = 0; i < (size_t)n * n; i++) {
    scratch[i] = vectors[i] * eigenvalues[i / n];
    matrix[i] = 0;
  }
  fg_add_outer_products(n, n, 1, vectors, scratch, matrix);
}

bool fg_solve_positive_many(int n, double *matrix, int count, double *right_sides) {
  const thread_counts threads = make_blas_serial();
  const int info = LAPACKE_dposv(LAPACK_COL_MAJOR, 'L', n, count, matrix, n, right_sides, n);
  restore_threads(threads);
  return info == 0;
}

bool fg_solve_positive(int n, double *matrix, double *right_side) {
  return fg_solve_positive_many(n, matrix, 1, right_side);
}

bool fg_factor_lower(int n, double *matrix) {
  for (size_t i = 0; i < (size_t)n; i++) {
    double *row = matrix + i * n;
    for (size_t j = 0; j < i; j++)
      row[j] = (row[j] - fg_dot(j, matrix + j * n, row)) / matrix[j * n + j];
    row[i] = sqrt(row[i] - fg_dot(i, row, row));
    if (!(row[i] > 0)) return false;
  }
  return true;
}

void fg_solve_lower(int n, const double *factor, int width, double *right_sides) {
  if (n == 0) return;
  const thread_counts threads = make_blas_serial();
  cblas_dtrsm(CblasRowMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, n, width, 1, factor,
              n, right_sides, width);
  restore_threads(threads);
}
