/* Monotone rational-quadratic splines (Durkan, Bekasov, Murray and Papamakarios, 2019), without
 * branches. The includer defines what network_maths.h needs, and fg_if_less.
 *
 * A coordinate's parameters are `bins` log widths, `bins` log heights, the log slopes at the
 * bins - 1 inner knots, and a shift. All zero gives the identity; so does a point out of range,
 * apart from the shift. */
#ifndef FG_SPLINE_MATHS_H
#define FG_SPLINE_MATHS_H

#include "backend/maths/network_maths.h"

#define FG_SPLINE_RANGE 5.0F
/* This much of the range is divided evenly, so that no bin collapses. */
#define FG_SPLINE_FLOOR 0.02F

/* Index 0 is the input's axis and 1 the output's. */
typedef struct {
  fg_lanes shares[2][FG_MOST_BINS]; /* the softmax of the parameters */
  fg_lanes index;                   /* of the point's bin */
  fg_lanes start[2], size[2];       /* of that bin */
  fg_lanes slopes[2];               /* at its two ends */
  fg_lanes mean_slope;
} fg_spline_bin;

/* Finds the bin of a point on one axis. */
FG_LANE_FUNCTION void fg_spline_locate(int bins, const float *parameters, int axis, fg_lanes point,
                                       fg_spline_bin *bin) {
  for (int a = 0; a < 2; a++) {
    fg_lanes total = fg_splat(0);
    for (int j = 0; j < bins; j++)
      total += bin->shares[a][j] = fg_exp(fg_clamp(FG_ROW(parameters, a * bins + j), 30));
    const fg_lanes inverse = fg_reciprocal(total);
    for (int j = 0; j < bins; j++) bin->shares[a][j] *= inverse;
  }
  fg_lanes knots[2] = {fg_splat(-FG_SPLINE_RANGE), fg_splat(-FG_SPLINE_RANGE)}, left = fg_splat(0);
  bin->index = bin->start[0] = bin->start[1] = bin->size[0] = bin->size[1] = fg_splat(0);
  bin->slopes[0] = bin->slopes[1] = fg_splat(0);
  for (int j = 0; j < bins; j++) {
    const fg_lanes knot = j ? knots[axis] : point;
    const fg_lanes right = j + 1 < bins ? FG_ROW(parameters, 2 * bins + j) : fg_splat(0);
    bin->index = fg_if_less(point, knot, bin->index, fg_splat((float)j));
    bin->slopes[0] = fg_if_less(point, knot, bin->slopes[0], left);
    bin->slopes[1] = fg_if_less(point, knot, bin->slopes[1], right);
    for (int a = 0; a < 2; a++) {
      const fg_lanes size =
          2 * FG_SPLINE_RANGE *
          (FG_SPLINE_FLOOR / (float)bins + (1 - FG_SPLINE_FLOOR) * bin->shares[a][j]);
      bin->start[a] = fg_if_less(point, knot, bin->start[a], knots[a]);
      bin->size[a] = fg_if_less(point, knot, bin->size[a], size);
      knots[a] += size;
    }
    left = right;
  }
  for (int end = 0; end < 2; end++) bin->slopes[end] = fg_exp(fg_clamp(bin->slopes[end], 10));
  bin->mean_slope = bin->size[1] / bin->size[0];
}

/* At the fraction t of the bin, the output's fraction is top / bottom and the slope is
 * mean_slope^2 blend / bottom^2. */
typedef struct {
  fg_lanes t, both, bulge, top, bottom, blend, slope;
} fg_spline_point;

FG_LANE_FUNCTION fg_spline_point fg_spline_at(const fg_spline_bin *bin, fg_lanes t) {
  const fg_lanes s = bin->mean_slope, rest = 1.0F - t;
  fg_spline_point p;
  p.t = t;
  p.both = t * rest;
  p.bulge = bin->slopes[0] + bin->slopes[1] - 2.0F * s;
  p.top = s * t * t + bin->slopes[0] * p.both;
  p.bottom = s + p.bulge * p.both;
  p.blend = bin->slopes[1] * t * t + 2.0F * s * p.both + bin->slopes[0] * rest * rest;
  p.slope = s * s * p.blend / (p.bottom * p.bottom);
  return p;
}

FG_LANE_FUNCTION fg_lanes fg_unit_clamp(fg_lanes t) {
  return fg_min(fg_max(t, fg_splat(0)), fg_splat(1));
}

FG_LANE_FUNCTION fg_lanes fg_spline_forward(int bins, const float *parameters, fg_lanes x,
                                            fg_lanes *log_slope) {
  const fg_lanes inside = fg_clamp(x, FG_SPLINE_RANGE);
  fg_spline_bin bin;
  fg_spline_locate(bins, parameters, 0, inside, &bin);
  const fg_spline_point p =
      fg_spline_at(&bin, fg_unit_clamp((inside - bin.start[0]) / bin.size[0]));
  *log_slope = fg_logarithm(p.slope);
  return bin.start[1] + bin.size[1] * p.top / p.bottom + (x - inside) +
         FG_ROW(parameters, 3 * bins - 1);
}

/* `log_slope` is still that of the forward map. */
FG_LANE_FUNCTION fg_lanes fg_spline_inverse(int bins, const float *parameters, fg_lanes y,
                                            fg_lanes *log_slope) {
  y -= FG_ROW(parameters, 3 * bins - 1);
  const fg_lanes inside = fg_clamp(y, FG_SPLINE_RANGE);
  fg_spline_bin bin;
  fg_spline_locate(bins, parameters, 1, inside, &bin);
  /* The root of fraction * bottom = top, in a form where nothing cancels. */
  const fg_lanes f = fg_unit_clamp((inside - bin.start[1]) / bin.size[1]), s = bin.mean_slope;
  const fg_lanes lean = bin.slopes[0] * (1.0F - f) - bin.slopes[1] * f;
  const fg_lanes root = fg_sqrt(lean * lean + 4.0F * s * s * f * (1.0F - f));
  const fg_lanes low = 2.0F * s * f, high = 2.0F * s * (1.0F - f), zero = fg_splat(0);
  const fg_lanes t = fg_if_less(lean, zero, root - lean, low) /
                     fg_if_less(lean, zero, root - lean + high, low + lean + root);
  *log_slope = fg_logarithm(fg_spline_at(&bin, t).slope);
  return bin.start[0] + bin.size[0] * t + (y - inside);
}

/* 1 where the bin's index is j, else 0. */
FG_LANE_FUNCTION fg_lanes fg_is_bin(const fg_spline_bin *bin, int j) {
  const fg_lanes distance = bin->index - (float)j;
  return fg_max(1.0F - distance * distance, fg_splat(0));
}

FG_LANE_FUNCTION void fg_softmax_back(int bins, const fg_spline_bin *bin, int axis,
                                      fg_lanes of_start, fg_lanes of_size, float *adjoints) {
  fg_lanes mean = fg_splat(0);
  for (int j = 0; j < bins; j++) {
    FG_ROW(adjoints, j) =
        fg_unit_clamp(bin->index - (float)j) * of_start + fg_is_bin(bin, j) * of_size;
    mean += bin->shares[axis][j] * FG_ROW(adjoints, j);
  }
  for (int j = 0; j < bins; j++)
    FG_ROW(adjoints, j) = 2 * FG_SPLINE_RANGE * (1 - FG_SPLINE_FLOOR) * bin->shares[axis][j] *
                          (FG_ROW(adjoints, j) - mean);
}

/* The tasks FG_SPLINE_ADJOINT and FG_SPLINE_SCORE; returns what was carried. */
FG_LANE_FUNCTION fg_lanes fg_spline_back(int bins, const float *parameters, bool score, fg_lanes x,
                                         fg_lanes carried, float *adjoints) {
  const fg_lanes inside = fg_clamp(x, FG_SPLINE_RANGE);
  const fg_lanes active =
      fg_if_less(x * x, fg_splat(FG_SPLINE_RANGE * FG_SPLINE_RANGE), fg_splat(1), fg_splat(0));
  fg_spline_bin bin;
  fg_spline_locate(bins, parameters, 0, inside, &bin);
  const fg_lanes width = bin.size[0], s = bin.mean_slope, d0 = bin.slopes[0], d1 = bin.slopes[1];
  const fg_spline_point p = fg_spline_at(&bin, fg_unit_clamp((inside - bin.start[0]) / width));
  const fg_lanes t = p.t, rest = 1.0F - t;
  const fg_lanes bending =
      active * 2.0F *
      ((d1 * t + s * (rest - t) - d0 * rest) / p.blend - p.bulge * (rest - t) / p.bottom) / width;
  const fg_lanes result = score ? (carried + bending) / p.slope : carried * p.slope;

  /* Reverse mode, from the adjoints of the output and of the log slope. */
  const fg_lanes of_output = score ? -result : carried;
  const fg_lanes of_y = active * of_output, of_log = score ? active : fg_splat(0);
  const fg_lanes of_top = of_y * bin.size[1] / p.bottom, of_blend = of_log / p.blend;
  const fg_lanes of_bottom = -(of_top * p.top + 2.0F * of_log) / p.bottom;
  const fg_lanes of_s =
      of_top * t * t + of_bottom * (1.0F - 2.0F * p.both) + 2.0F * (of_blend * p.both + of_log / s);
  const fg_lanes of_x = of_y * p.slope + of_log * bending;
  const fg_lanes of_d0 = (of_top + of_bottom) * p.both + of_blend * rest * rest;
  const fg_lanes of_d1 = of_bottom * p.both + of_blend * t * t;
  fg_softmax_back(bins, &bin, 0, -of_x, -of_x * t - of_s * s / width, adjoints);
  fg_softmax_back(bins, &bin, 1, of_y, of_y * p.top / p.bottom + of_s / width,
                  adjoints + bins * FG_LANES);
  for (int j = 0; j + 1 < bins; j++)
    FG_ROW(adjoints, 2 * bins + j) =
        fg_is_bin(&bin, j) * of_d1 * d1 + fg_is_bin(&bin, j + 1) * of_d0 * d0;
  FG_ROW(adjoints, 3 * bins - 1) = of_output;
  return result;
}

/* Any task for one coordinate. Returns the log slope, or 0 for the tasks that carry. */
FG_LANE_FUNCTION fg_lanes fg_spline_apply(fg_spline_task task, int bins, const float *parameters,
                                          fg_lanes in, fg_lanes *out, float *adjoints) {
  fg_lanes log_slope = fg_splat(0);
  if (task == FG_SPLINE_FORWARD)
    *out = fg_spline_forward(bins, parameters, in, &log_slope);
  else if (task == FG_SPLINE_INVERSE)
    *out = fg_spline_inverse(bins, parameters, in, &log_slope);
  else if (adjoints)
    *out = fg_spline_back(bins, parameters, task == FG_SPLINE_SCORE, in, *out, adjoints);
  return log_slope;
}

#endif
