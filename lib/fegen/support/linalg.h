/* Dense linear algebra in double precision, on row-major square matrices. */
#ifndef FG_LINALG_H
#define FG_LINALG_H

#include <stdbool.h>
#include <stddef.h>

double fg_dot(size_t count, const double *x, const double *y);
bool fg_all_finite(size_t count, const double *values);
void fg_sort(size_t count, double *values);
void fg_multiply(int n, const double *a, const double *b, double *product);
/* The same with b and the product of shape [n][width]. */
void fg_multiply_wide(int n, int width, const double *a, const double *b, double *product);
/* BLAS's column-major sgemm: c = op(a) op(b) + beta c. */
void fg_multiply_floats(bool transpose_a, bool transpose_b, int m, int n, int k, const float *a,
                        int a_leading, const float *b, int b_leading, float beta, float *c,
                        int c_leading);
/* sum += scale * x^T y, with x and y of shape [count][n]. */
void fg_add_outer_products(int n, int count, double scale, const double *x, const double *y,
                           double *sum);
/* Replaces a symmetric matrix by its eigenvectors, one per row. */
bool fg_eigen(int n, double *matrix, double *eigenvalues);
/* The matrix with these eigenvectors and eigenvalues; `scratch` holds n * n. */
void fg_from_eigen(int n, const double *vectors, const double *eigenvalues, double *scratch,
                   double *matrix);
/* Solves in place for a symmetric matrix, which it overwrites. False unless positive definite. */
bool fg_solve_positive(int n, double *matrix, double *right_side);
/* The same for right sides of shape [count][n]. */
bool fg_solve_positive_many(int n, double *matrix, int count, double *right_sides);
/* For small matrices. Cholesky's factor replaces the lower triangle; false unless positive
 * definite.
 */
bool fg_factor_lower(int n, double *matrix);
/* Solves in place with that triangle, for right sides of shape [n][width]. */
void fg_solve_lower(int n, const double *factor, int width, double *right_sides);

#endif
