/* Three-vectors and 3x3 matrices. Vectors are rows, so a lattice has one vector per row. */
#ifndef FG_GEOMETRY_H
#define FG_GEOMETRY_H

#include <math.h>

typedef struct {
  double x[3];
} fg_vec;

typedef struct {
  double m[3][3];
} fg_mat;

static const fg_mat fg_identity = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

/* A lattice translation, in multiples of the primitive vectors. */
typedef struct {
  int n[3];
} fg_shift;

static inline fg_vec fg_vec_at(const double *values) {
  const fg_vec v = {{values[0], values[1], values[2]}};
  return v;
}

/* a + scale * b */
static inline fg_vec fg_vec_add(fg_vec a, double scale, fg_vec b) {
  for (int k = 0; k < 3; k++) a.x[k] += scale * b.x[k];
  return a;
}

static inline fg_vec fg_vec_sub(fg_vec a, fg_vec b) { return fg_vec_add(a, -1, b); }

static inline fg_vec fg_vec_scale(double scale, fg_vec a) {
  for (int k = 0; k < 3; k++) a.x[k] *= scale;
  return a;
}

static inline double fg_vec_dot(fg_vec a, fg_vec b) {
  return a.x[0] * b.x[0] + a.x[1] * b.x[1] + a.x[2] * b.x[2];
}

static inline double fg_vec_norm(fg_vec a) { return sqrt(fg_vec_dot(a, a)); }

static inline fg_vec fg_vec_unit(fg_vec a) { return fg_vec_scale(1 / fg_vec_norm(a), a); }

static inline fg_vec fg_vec_cross(fg_vec a, fg_vec b) {
  const fg_vec v = {{a.x[1] * b.x[2] - a.x[2] * b.x[1], a.x[2] * b.x[0] - a.x[0] * b.x[2],
                     a.x[0] * b.x[1] - a.x[1] * b.x[0]}};
  return v;
}

static inline fg_vec fg_vec_times(fg_vec v, const fg_mat *a) {
  fg_vec product = {{0, 0, 0}};
  for (int i = 0; i < 3; i++) product = fg_vec_add(product, v.x[i], fg_vec_at(a->m[i]));
  return product;
}

static inline fg_mat fg_mat_times(const fg_mat *a, const fg_mat *b) {
  fg_mat product;
  for (int i = 0; i < 3; i++) {
    const fg_vec row = fg_vec_times(fg_vec_at(a->m[i]), b);
    for (int j = 0; j < 3; j++) product.m[i][j] = row.x[j];
  }
  return product;
}

static inline fg_mat fg_mat_transpose(const fg_mat *a) {
  fg_mat transpose;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) transpose.m[i][j] = a->m[j][i];
  return transpose;
}

static inline double fg_mat_cofactor(const fg_mat *a, int i, int j) {
  const int i1 = (i + 1) % 3, i2 = (i + 2) % 3, j1 = (j + 1) % 3, j2 = (j + 2) % 3;
  return a->m[i1][j1] * a->m[i2][j2] - a->m[i1][j2] * a->m[i2][j1];
}

static inline double fg_mat_determinant(const fg_mat *a) {
  double sum = 0;
  for (int j = 0; j < 3; j++) sum += a->m[0][j] * fg_mat_cofactor(a, 0, j);
  return sum;
}

static inline fg_mat fg_mat_inverse(const fg_mat *a) {
  const double determinant = fg_mat_determinant(a);
  fg_mat inverse;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) inverse.m[j][i] = fg_mat_cofactor(a, i, j) / determinant;
  return inverse;
}

/* The periodic image of a vector that lies in the box centred on the origin. It is the shortest
 * one for any vector that is short beside the box. */
static inline fg_vec fg_near_image(fg_vec v, const fg_mat *box, const fg_mat *inverse_box) {
  fg_vec fraction = fg_vec_times(v, inverse_box);
  for (int k = 0; k < 3; k++) fraction.x[k] -= rint(fraction.x[k]);
  return fg_vec_times(fraction, box);
}

/* The largest distance of an element from a whole number. */
static inline double fg_mat_fractional_part(const fg_mat *a) {
  double largest = 0;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) largest = fmax(largest, fabs(a->m[i][j] - rint(a->m[i][j])));
  return largest;
}

/* Never negative. */
static inline int fg_common_divisor(int a, int b) {
  while (b != 0) {
    const int rest = a % b;
    a = b;
    b = rest;
  }
  return a < 0 ? -a : a;
}

/* a + sign * b */
static inline fg_shift fg_shift_add(fg_shift a, int sign, fg_shift b) {
  for (int k = 0; k < 3; k++) a.n[k] += sign * b.n[k];
  return a;
}

static inline fg_vec fg_shift_vec(fg_shift shift) {
  const fg_vec v = {{(double)shift.n[0], (double)shift.n[1], (double)shift.n[2]}};
  return v;
}

static inline fg_shift fg_vec_round(fg_vec v) {
  const fg_shift shift = {{(int)lrint(v.x[0]), (int)lrint(v.x[1]), (int)lrint(v.x[2])}};
  return shift;
}

#endif
