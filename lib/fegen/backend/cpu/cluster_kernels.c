/* The cluster potential's gradient and trace. Cells form the inner loop, so that one term's
 * constants serve many; they come in runs, so that a large crystal works from the cache too. */
#include <stdbool.h>
#include <string.h>

#include "backend/cpu/cpu_kernels.h"
#include "backend/cpu/lanes.h"
#include "backend/maths/cluster_maths.h"

enum { CELL_RUN = 32 };

/* One slice of a tile, and one run of cells. */
typedef struct {
  const fg_cluster_layout *layout;
  fg_range cells;
  const float *u;
  fg_lanes *shapes; /* each slice's lie together, so that they fill their cache lines */
  float *gradient;
  double weight, *traces;
} slice_work;

static fg_range run_from(const fg_cluster_layout *layout, int first) {
  return (fg_range){first, first + CELL_RUN < layout->cells ? first + CELL_RUN : layout->cells};
}

static size_t site_rows(const fg_cluster_layout *layout) {
  return 3 * (size_t)layout->cells * layout->basis_count;
}

static fg_lanes *shapes_of_slice(const fg_cluster_layout *layout, float *shapes, int tile,
                                 int slice) {
  const size_t rows = (size_t)layout->coupled_bonds * layout->cells * FG_SHAPE_ROWS;
  return (fg_lanes *)shapes + (tile * FG_SLICES + slice) * rows;
}

FG_LANE_FUNCTION fg_lanes *shape_of(const slice_work *work, int bond, int cell) {
  return work->shapes + ((size_t)bond * work->layout->cells + cell) * FG_SHAPE_ROWS;
}

typedef struct {
  int from, to;
} bond_rows;

FG_LANE_FUNCTION bond_rows rows_of(const fg_cluster_layout *layout, const fg_bond *bond, int cell) {
  return (bond_rows){
      3 * (cell * layout->basis_count + bond->from),
      3 * (layout->cell_maps[bond->cell_map + cell] * layout->basis_count + bond->to)};
}

FG_LANE_FUNCTION fg_bond_state measure(const fg_bond *bond, float reach, const float *u,
                                       bond_rows rows) {
  fg_lanes d[3];
  FG_UNROLL
  for (int k = 0; k < 3; k++) d[k] = FG_ROW(u, rows.to + k) - FG_ROW(u, rows.from + k);
  return fg_bond_measure(bond, reach, d);
}

FG_LANE_FUNCTION void push(float *gradient, bond_rows rows, fg_lanes pull,
                           const fg_lanes along[3]) {
  FG_UNROLL
  for (int k = 0; k < 3; k++) {
    FG_ROW(gradient, rows.to + k) += pull * along[k];
    FG_ROW(gradient, rows.from + k) -= pull * along[k];
  }
}

static void fill_shapes(const slice_work *work, float reach) {
  const fg_cluster_layout layout = *work->layout;
  for (int b = 0; b < layout.coupled_bonds; b++) {
    for (int cell = work->cells.begin; cell < work->cells.end; cell++) {
      const fg_bond bond = *fg_bond_in(&layout, b, cell);
      const fg_bond_state state = measure(&bond, reach, work->u, rows_of(&layout, &bond, cell));
      fg_lanes shape[FG_SHAPE_ROWS];
      fg_bond_shape(&bond, &state, shape);
      fg_lanes *target = shape_of(work, b, cell);
      FG_UNROLL
      for (int row = 0; row < FG_SHAPE_ROWS; row++) target[row] = shape[row];
    }
  }
}

static void cluster_shapes(fg_launch launch, const fg_cluster_layout *layout, float reach,
                           const float *u, float *shapes) {
  FG_PARALLEL_TILES
  for (int tile = 0; tile < launch.tiles; tile++) {
    for (int slice = 0; slice < FG_SLICES; slice++) {
      for (int first = 0; first < layout->cells; first += CELL_RUN) {
        const slice_work work = {.layout = layout,
                                 .cells = run_from(layout, first),
                                 .u = u + fg_slice_start(tile, site_rows(layout), slice),
                                 .shapes = shapes_of_slice(layout, shapes, tile, slice)};
        fill_shapes(&work, reach);
      }
    }
  }
}

FG_LANE_FUNCTION void add_pairs(bool traced, const slice_work *work,
                                const fg_cluster_selection *terms, float reach) {
  const fg_cluster_layout layout = *work->layout;
  for (int b = terms->pairs.begin; b < terms->pairs.end; b++) {
    fg_lanes trace = fg_splat(0);
    for (int cell = work->cells.begin; cell < work->cells.end; cell++) {
      const fg_bond bond = *fg_bond_in(&layout, b, cell);
      const float *coefficients = terms->coefficients + bond.coefficients;
      const bond_rows rows = rows_of(&layout, &bond, cell);
      const fg_bond_state state = measure(&bond, reach, work->u, rows);
      push(work->gradient, rows, fg_pair_term(&bond, &state, coefficients, traced ? &trace : NULL),
           state.dt);
    }
    if (traced) fg_add_to_doubles(work->traces, work->weight, trace);
  }
}

FG_LANE_FUNCTION void load_slope(const fg_lanes *shape, fg_lanes slope[3]) {
  FG_UNROLL
  for (int k = 0; k < 3; k++) slope[k] = shape[FG_SHAPE_SLOPE + k];
}

/* What links and triangles share; `covariances` follow the order of d->mixed. */
FG_LANE_FUNCTION void apply_term(bool traced, int arity, fg_lanes *const shapes[],
                                 const fg_term_derivatives *d, const float *covariances,
                                 fg_lanes *trace) {
  fg_lanes slopes[3][3];
  FG_UNROLL
  for (int i = 0; i < arity; i++) {
    shapes[i][FG_SHAPE_PULL] += d->first[i];
    if (!traced) continue;
    load_slope(shapes[i], slopes[i]);
    *trace += d->second[i] * shapes[i][FG_SHAPE_SPREAD];
    FG_UNROLL
    for (int j = 0; j < i; j++) {
      const int pair = i + j - 1;
      *trace += 2.0F * d->mixed[pair] * fg_bilinear(slopes[j], covariances + 9 * pair, slopes[i]);
    }
  }
}

FG_LANE_FUNCTION fg_lanes add_link(bool traced, int degree, const slice_work *work,
                                   const fg_link *link, const float *coefficients) {
  const int *cell_map = work->layout->cell_maps + link->cell_map;
  fg_lanes *const first = shape_of(work, link->bonds[0], 0), *const second =
                                                                 shape_of(work, link->bonds[1], 0);
  fg_lanes trace = fg_splat(0);
  for (int cell = work->cells.begin, end = work->cells.end; cell < end; cell++) {
    fg_lanes *const shapes[2] = {first + (size_t)cell * FG_SHAPE_ROWS,
                                 second + (size_t)cell_map[cell] * FG_SHAPE_ROWS};
    const fg_term_derivatives d = fg_link_term(degree, coefficients, shapes[0][FG_SHAPE_STRETCH],
                                               shapes[1][FG_SHAPE_STRETCH]);
    apply_term(traced, 2, shapes, &d, link->covariance, &trace);
  }
  return trace;
}

FG_LANE_FUNCTION void add_links(bool traced, const slice_work *work,
                                const fg_cluster_selection *terms) {
  for (int l = terms->links.begin; l < terms->links.end; l++) {
    /* Local copies cannot alias the stores, so they stay in registers. */
    const fg_link link = work->layout->links[l];
    float c[FG_LINK_TERMS];
    memcpy(c, terms->coefficients + link.coefficients, sizeof c);
    const fg_lanes trace = link.degree == 2   ? add_link(traced, 2, work, &link, c)
                           : link.degree == 3 ? add_link(traced, 3, work, &link, c)
                                              : add_link(traced, 4, work, &link, c);
    if (traced) fg_add_to_doubles(work->traces, work->weight, trace);
  }
}

FG_LANE_FUNCTION void add_triangles(bool traced, const slice_work *work,
                                    const fg_cluster_selection *terms) {
  const int *cell_maps = work->layout->cell_maps;
  for (int t = terms->triangles.begin; t < terms->triangles.end; t++) {
    const fg_triangle triangle = work->layout->triangles[t];
    const float *coefficients = terms->coefficients + triangle.coefficients;
    fg_lanes trace = fg_splat(0);
    for (int cell = work->cells.begin; cell < work->cells.end; cell++) {
      fg_lanes *const shapes[3] = {
          shape_of(work, triangle.bonds[0], cell),
          shape_of(work, triangle.bonds[1], cell_maps[triangle.cell_maps[0] + cell]),
          shape_of(work, triangle.bonds[2], cell_maps[triangle.cell_maps[1] + cell])};
      const fg_term_derivatives d =
          fg_triangle_term(coefficients, shapes[0][FG_SHAPE_STRETCH], shapes[1][FG_SHAPE_STRETCH],
                           shapes[2][FG_SHAPE_STRETCH]);
      apply_term(traced, 3, shapes, &d, (const float *)triangle.covariances, &trace);
    }
    if (traced) fg_add_to_doubles(work->traces, work->weight, trace);
  }
}

/* Passes the pulls that links and triangles left on the bonds to the sites. */
FG_LANE_FUNCTION void release_pulls(bool traced, const slice_work *work) {
  const fg_cluster_layout layout = *work->layout;
  for (int b = 0; b < layout.coupled_bonds; b++) {
    const fg_bond bond = *fg_bond_in(&layout, b, 0); /* only its sites count here */
    fg_lanes trace = fg_splat(0);
    for (int cell = work->cells.begin; cell < work->cells.end; cell++) {
      fg_lanes *shape = shape_of(work, b, cell);
      const fg_lanes pull = shape[FG_SHAPE_PULL];
      fg_lanes slope[3];
      load_slope(shape, slope);
      shape[FG_SHAPE_PULL] = fg_splat(0);
      if (traced) trace += pull * shape[FG_SHAPE_CURVATURE];
      push(work->gradient, rows_of(&layout, &bond, cell), pull, slope);
    }
    if (traced) fg_add_to_doubles(work->traces, work->weight, trace);
  }
}

/* `traced` is a constant at each call, so the untraced copy drops the second derivatives. */
FG_LANE_FUNCTION void add_terms(bool traced, slice_work work, const fg_cluster_selection *terms,
                                float reach) {
  for (int first = 0; first < work.layout->cells; first += CELL_RUN) {
    work.cells = run_from(work.layout, first);
    add_pairs(traced, &work, terms, reach);
    add_links(traced, &work, terms);
    add_triangles(traced, &work, terms);
  }
  if (terms->links.begin == terms->links.end && terms->triangles.begin == terms->triangles.end)
    return;
  for (int first = 0; first < work.layout->cells; first += CELL_RUN) {
    work.cells = run_from(work.layout, first);
    release_pulls(traced, &work);
  }
}

static void one_gradient(fg_launch launch, const fg_cluster_layout *layout,
                         const fg_cluster_selection *selection, float reach, const float *u,
                         float *shapes, float *gradient, double weight, double *traces) {
  const size_t rows = site_rows(layout);
  FG_PARALLEL_TILES
  for (int tile = 0; tile < launch.tiles; tile++) {
    memset(gradient + fg_slice_start(tile, rows, 0), 0, rows * FG_LANES * sizeof *gradient);
    for (int slice = 0; slice < FG_SLICES; slice++) {
      const slice_work work = {.layout = layout,
                               .u = u + fg_slice_start(tile, rows, slice),
                               .shapes = shapes_of_slice(layout, shapes, tile, slice),
                               .gradient = gradient + fg_slice_start(tile, rows, slice),
                               .weight = weight,
                               .traces = traces ? traces + fg_slice_start(tile, 1, slice) : NULL};
      if (traces)
        add_terms(true, work, selection, reach);
      else
        add_terms(false, work, selection, reach);
    }
  }
}

static void cluster_gradient(fg_launch launch, const fg_cluster_layout *layout, int count,
                             const fg_cluster_selection *selections, float reach, const float *u,
                             float *shapes, float *gradients, double weight, double *traces) {
  for (int i = 0; i < count; i++)
    one_gradient(launch, layout, &selections[i], reach, u, shapes,
                 gradients + fg_slice_start(i * launch.tiles, site_rows(layout), 0), weight,
                 traces);
}

void FG_FOR_ISA(fg_add_cluster_kernels)(fg_kernels *table) {
  table->cluster_shapes = cluster_shapes;
  table->cluster_gradient = cluster_gradient;
}
