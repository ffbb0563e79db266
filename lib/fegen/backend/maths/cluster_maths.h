/* One bond, link or triangle of the cluster potential. See elementary.h for what the includer
 * defines. */
#ifndef FG_CLUSTER_MATHS_H
#define FG_CLUSTER_MATHS_H

#include "backend/cluster_layout.h"

FG_LANE_FUNCTION const fg_bond *fg_bond_in(const fg_cluster_layout *layout, int bond, int cell) {
  return layout->bonds + (size_t)bond * layout->bond_copies + (layout->bond_copies == 1 ? 0 : cell);
}

/* x . matrix y */
FG_LANE_FUNCTION fg_lanes fg_bilinear(const fg_lanes x[3], const float matrix[9],
                                      const fg_lanes y[3]) {
  fg_lanes sum = fg_splat(0);
  FG_UNROLL
  for (int i = 0; i < 3; i++)
    sum += x[i] * (matrix[3 * i] * y[0] + matrix[3 * i + 1] * y[1] + matrix[3 * i + 2] * y[2]);
  return sum;
}

/* t is a bond's extension in units of its spread. The stretch s = t / sqrt(1 + t^2 / 16) levels
 * off, so that polynomials in it stay tame where there were no data. */
typedef struct {
  fg_lanes stretch, ds, dds; /* s, and its derivatives in t */
  fg_lanes dt[3];            /* the gradient of t */
  fg_lanes bending;          /* t's Hessian is this times the transverse projector */
} fg_bond_state;

/* `reach` scales the relative displacement d before the length is taken: early in the flow, atoms
 * stand for target configurations that are displaced that much less. */
FG_LANE_FUNCTION fg_bond_state fg_bond_measure(const fg_bond *bond, float reach,
                                               const fg_lanes d[3]) {
  fg_bond_state state;
  fg_lanes square = fg_splat(1e-12F * bond->length * bond->length), growth = fg_splat(0);
  FG_UNROLL
  for (int k = 0; k < 3; k++) {
    state.dt[k] = bond->vector[k] + reach * d[k];
    square += state.dt[k] * state.dt[k];
    growth += (state.dt[k] + bond->vector[k]) * d[k];
  }
  const fg_lanes inverse_length = fg_rsqrt(square), scale = inverse_length * bond->inverse_spread;
  /* (r^2 - r0^2) / (r + r0) keeps its precision at low temperatures, where r - r0 would not. */
  const fg_lanes t =
      growth * bond->inverse_spread * fg_reciprocal(square * inverse_length + bond->length);
  FG_UNROLL
  for (int k = 0; k < 3; k++) state.dt[k] *= scale;
  state.bending = reach * scale;
  const fg_lanes damping = fg_rsqrt(1.0F + 0.0625F * t * t);
  state.stretch = t * damping;
  state.ds = damping * damping * damping;
  state.dds = -0.1875F * state.stretch * damping * state.ds;
  return state;
}

/* `along` is dt . C dt and `across` is tr(C Hessian) of t. */
FG_LANE_FUNCTION void fg_bond_traces(const fg_bond *bond, const fg_bond_state *state,
                                     fg_lanes *along, fg_lanes *across) {
  const float *c = bond->covariance;
  const float variance = 1.0F / (bond->inverse_spread * bond->inverse_spread);
  *along = fg_bilinear(state->dt, c, state->dt);
  *across = state->bending * (c[0] + c[4] + c[8] - variance * *along);
}

FG_LANE_FUNCTION void fg_bond_shape(const fg_bond *bond, const fg_bond_state *state,
                                    fg_lanes shape[FG_SHAPE_ROWS]) {
  fg_lanes along, across;
  fg_bond_traces(bond, state, &along, &across);
  shape[FG_SHAPE_STRETCH] = state->stretch;
  FG_UNROLL
  for (int k = 0; k < 3; k++) shape[FG_SHAPE_SLOPE + k] = state->ds * state->dt[k];
  shape[FG_SHAPE_SPREAD] = state->ds * state->ds * along;
  shape[FG_SHAPE_CURVATURE] = state->dds * along + state->ds * across;
  shape[FG_SHAPE_PULL] = fg_splat(0);
}

/* Returns d Phi / dt of a pair term, and adds its trace unless that is NULL. */
FG_LANE_FUNCTION fg_lanes fg_pair_term(const fg_bond *bond, const fg_bond_state *state,
                                       const float *c, fg_lanes *trace) {
  fg_lanes pull = fg_splat(c[FG_PAIR_TERMS - 1]), stiffness = fg_splat(0);
  FG_UNROLL
  for (int p = FG_PAIR_TERMS - 2; p >= 0; p--) {
    stiffness = stiffness * state->stretch + pull;
    pull = pull * state->stretch + c[p];
  }
  if (trace) {
    fg_lanes along, across;
    fg_bond_traces(bond, state, &along, &across);
    *trace += stiffness * state->ds * along + pull * across;
  }
  return pull;
}

/* Derivatives of a link's or triangle's polynomial in the stretches. */
typedef struct {
  fg_lanes first[3], second[3];
  fg_lanes mixed[3]; /* in stretches 0 and 1, 0 and 2, 1 and 2 */
} fg_term_derivatives;

/* s^(p+1) and its first two derivatives, for p below the degree. */
typedef struct {
  fg_lanes value[FG_LINK_DEGREE], slope[FG_LINK_DEGREE], curve[FG_LINK_DEGREE];
} fg_powers;

FG_LANE_FUNCTION fg_powers fg_powers_of(int degree, fg_lanes s) {
  fg_powers powers = {{s}, {fg_splat(1)}, {fg_splat(0)}};
  FG_UNROLL
  for (int p = 1; p < degree; p++) {
    powers.value[p] = powers.value[p - 1] * s;
    powers.slope[p] = (float)(p + 1) * powers.value[p - 1];
    powers.curve[p] = (float)(p + 1) * powers.slope[p - 1];
  }
  return powers;
}

/* A polynomial in two stretches; the names say in which of them each derivative is taken. */
typedef struct {
  fg_lanes f, f0, f1, f00, f11, f01;
} fg_surface;

/* The sum of c[p * stride + q] s0^(p+1) s1^(q+1). The first power's trivial derivatives are spelt
 * out, since a compiler may not drop a product with zero. */
FG_LANE_FUNCTION fg_surface fg_surface_of(int degree, int stride, const float *c,
                                          const fg_powers *s0, const fg_powers *s1) {
  fg_surface out;
  FG_UNROLL
  for (int p = 0; p < degree; p++) {
    const float *row = c + p * stride;
    fg_lanes value = row[0] * s1->value[0] + row[1] * s1->value[1];
    fg_lanes slope = row[0] + row[1] * s1->slope[1], curve = row[1] * s1->curve[1];
    FG_UNROLL
    for (int q = 2; q < degree; q++) {
      value += row[q] * s1->value[q];
      slope += row[q] * s1->slope[q];
      curve += row[q] * s1->curve[q];
    }
    if (p == 0) {
      const fg_lanes s = s0->value[0];
      const fg_surface lowest = {value * s, value, slope * s, fg_splat(0), curve * s, slope};
      out = lowest;
      continue;
    }
    out.f += value * s0->value[p];
    out.f0 += value * s0->slope[p];
    out.f1 += slope * s0->value[p];
    out.f00 += value * s0->curve[p];
    out.f11 += curve * s0->value[p];
    out.f01 += slope * s0->slope[p];
  }
  return out;
}

FG_LANE_FUNCTION fg_term_derivatives fg_link_term(int degree, const float *c, fg_lanes s0,
                                                  fg_lanes s1) {
  const fg_powers first = fg_powers_of(degree, s0), second = fg_powers_of(degree, s1);
  const fg_surface s = fg_surface_of(degree, FG_LINK_DEGREE, c, &first, &second);
  const fg_term_derivatives d = {{s.f0, s.f1}, {s.f00, s.f11}, {s.f01}};
  return d;
}

FG_LANE_FUNCTION fg_term_derivatives fg_triangle_term(const float *c, fg_lanes s0, fg_lanes s1,
                                                      fg_lanes s2) {
  const int degree = FG_TRIANGLE_DEGREE;
  const fg_powers outer = fg_powers_of(degree, s0);
  const fg_powers middle = fg_powers_of(degree, s1), inner = fg_powers_of(degree, s2);
  fg_term_derivatives d = {{fg_splat(0)}, {fg_splat(0)}, {fg_splat(0)}};
  FG_UNROLL
  for (int p = 0; p < degree; p++) {
    const fg_surface s = fg_surface_of(degree, degree, c + p * degree * degree, &middle, &inner);
    d.first[0] += s.f * outer.slope[p];
    d.first[1] += s.f0 * outer.value[p];
    d.first[2] += s.f1 * outer.value[p];
    d.second[0] += s.f * outer.curve[p];
    d.second[1] += s.f00 * outer.value[p];
    d.second[2] += s.f11 * outer.value[p];
    d.mixed[0] += s.f0 * outer.slope[p];
    d.mixed[1] += s.f1 * outer.slope[p];
    d.mixed[2] += s.f01 * outer.value[p];
  }
  return d;
}

#endif
