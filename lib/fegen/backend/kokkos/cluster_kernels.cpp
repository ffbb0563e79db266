// The cluster potential, by gathering. A first launch gives each bond the pull of every term that
// it is in, and a second gives each site those of its bonds. So no two threads write to one place.
#include "backend/kokkos/lanes.h"
#include "backend/maths/cluster_maths.h"

namespace fg::FG_VARIANT {

struct ClusterArrays {
  fg_cluster_layout layout;
  float reach;
  const float *u;
  float *shapes;
};

FG_LANE_FUNCTION size_t site_rows(const fg_cluster_layout &layout) {
  return 3 * static_cast<size_t>(layout.cells) * layout.basis_count;
}

FG_LANE_FUNCTION float *shape_of(Thread t, const ClusterArrays &a, int bond, int cell) {
  const size_t per_cell = static_cast<size_t>(a.layout.coupled_bonds) * FG_SHAPE_ROWS;
  return rows_of(t, a.shapes, a.layout.cells * per_cell) +
         (cell * per_cell + bond * FG_SHAPE_ROWS) * FG_LANES;
}

FG_LANE_FUNCTION fg_bond_state measure(Thread t, const ClusterArrays &a, const fg_bond &bond,
                                       int cell) {
  const float *u = rows_of(t, a.u, site_rows(a.layout));
  const int from = cell * a.layout.basis_count + bond.from;
  const int to = a.layout.cell_maps[bond.cell_map + cell] * a.layout.basis_count + bond.to;
  fg_lanes d[3];
  FG_UNROLL
  for (int k = 0; k < 3; k++) d[k] = FG_ROW(u, 3 * to + k) - FG_ROW(u, 3 * from + k);
  return fg_bond_measure(&bond, a.reach, d);
}

void cluster_shapes(fg_launch launch, const fg_cluster_layout *layout, float reach, const float *u,
                    float *shapes) {
  const ClusterArrays a{*layout, reach, u, shapes};
  for_each(
      "cluster_shapes", launch, layout->cells, layout->coupled_bonds, FG_LAMBDA(Thread t) {
        const fg_bond &bond = *fg_bond_in(&a.layout, t.row, t.item);
        const fg_bond_state state = measure(t, a, bond, t.item);
        fg_lanes shape[FG_SHAPE_ROWS];
        fg_bond_shape(&bond, &state, shape);
        FG_UNROLL
        for (int row = 0; row < FG_SHAPE_PULL; row++)
          FG_ROW(shape_of(t, a, t.row, t.item), row) = shape[row];
      });
}

// What one bond has gathered from its links and triangles: derivatives in its stretch, and the
// trace of those in two stretches.
struct Gathered {
  const float *shape;
  fg_lanes stretch, slope[3];
  fg_lanes first, second, mixed;
};

// A pair of bonds counts with the later of the two. `covariances` follow the order of d.mixed.
template <bool traced, int role>
FG_LANE_FUNCTION void take_share(const fg_term_derivatives &d, const float *const shapes[],
                                 const float *covariances, Gathered &own) {
  own.first += d.first[role];
  if (!traced) return;
  own.second += d.second[role];
  FG_UNROLL
  for (int other = 0; other < role; other++) {
    const int pair = role + other - 1;
    const fg_lanes slope[] = {FG_ROW(shapes[other], FG_SHAPE_SLOPE),
                              FG_ROW(shapes[other], FG_SHAPE_SLOPE + 1),
                              FG_ROW(shapes[other], FG_SHAPE_SLOPE + 2)};
    own.mixed += d.mixed[pair] * fg_bilinear(slope, covariances + 9 * pair, own.slope);
  }
}

// With the role and the degree as constants, only the derivatives that are needed get computed.
template <bool traced, int role>
FG_LANE_FUNCTION void add_link(const fg_link &link, const float *coefficients, const float *other,
                               Gathered &own) {
  const float *const shapes[] = {role == 0 ? own.shape : other, role == 0 ? other : own.shape};
  const fg_lanes stretch = FG_ROW(other, FG_SHAPE_STRETCH);
  const fg_lanes s0 = role == 0 ? own.stretch : stretch, s1 = role == 0 ? stretch : own.stretch;
  const float *c = coefficients + link.coefficients;
  if (link.degree == 2)
    take_share<traced, role>(fg_link_term(2, c, s0, s1), shapes, link.covariance, own);
  else if (link.degree == 3)
    take_share<traced, role>(fg_link_term(3, c, s0, s1), shapes, link.covariance, own);
  else
    take_share<traced, role>(fg_link_term(4, c, s0, s1), shapes, link.covariance, own);
}

template <bool traced, int role>
FG_LANE_FUNCTION void add_triangle(const fg_triangle &triangle, const float *coefficients,
                                   const float *const shapes[3], Gathered &own) {
  take_share<traced, role>(
      fg_triangle_term(coefficients + triangle.coefficients, FG_ROW(shapes[0], FG_SHAPE_STRETCH),
                       FG_ROW(shapes[1], FG_SHAPE_STRETCH), FG_ROW(shapes[2], FG_SHAPE_STRETCH)),
      shapes, reinterpret_cast<const float *>(triangle.covariances), own);
}

// The first of a bond's memberships in this term or a later one.
FG_LANE_FUNCTION int first_membership(const fg_memberships &list, int bond, int term) {
  int low = list.starts[bond], high = list.starts[bond + 1];
  while (low < high && list.members[low].term < term) {
    const int middle = (low + high) / 2;
    if (list.members[middle].term < term)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

FG_LANE_FUNCTION fg_range memberships_in(const fg_memberships &list, int bond, fg_range terms) {
  if (terms.begin == terms.end) return {0, 0};
  return {first_membership(list, bond, terms.begin), first_membership(list, bond, terms.end)};
}

template <bool traced>
FG_LANE_FUNCTION void gather_terms(Thread t, const ClusterArrays &a,
                                   const fg_cluster_selection &terms, int bond, int cell,
                                   Gathered &own) {
  const fg_cluster_layout &layout = a.layout;
  const fg_range links = memberships_in(layout.in_links, bond, terms.links);
  for (int i = links.begin; i < links.end; i++) {
    const fg_membership &member = layout.in_links.members[i];
    const fg_link &link = layout.links[member.term];
    const int partner = 1 - member.role;
    const float *other =
        shape_of(t, a, link.bonds[partner], layout.cell_maps[member.cell_maps[partner] + cell]);
    if (member.role == 0)
      add_link<traced, 0>(link, terms.coefficients, other, own);
    else
      add_link<traced, 1>(link, terms.coefficients, other, own);
  }

  const fg_range triangles = memberships_in(layout.in_triangles, bond, terms.triangles);
  for (int i = triangles.begin; i < triangles.end; i++) {
    const fg_membership &member = layout.in_triangles.members[i];
    const fg_triangle &triangle = layout.triangles[member.term];
    const float *shapes[3];
    FG_UNROLL
    for (int k = 0; k < 3; k++)
      shapes[k] = shape_of(t, a, triangle.bonds[k], layout.cell_maps[member.cell_maps[k] + cell]);
    if (member.role == 0)
      add_triangle<traced, 0>(triangle, terms.coefficients, shapes, own);
    else if (member.role == 1)
      add_triangle<traced, 1>(triangle, terms.coefficients, shapes, own);
    else
      add_triangle<traced, 2>(triangle, terms.coefficients, shapes, own);
  }
}

// Rows for each selection, cell and bond: its pull on its second site, and with `traced` its trace.
struct BondPulls {
  float *data;
  size_t tile_rows;
  int bond_rows;
};

FG_LANE_FUNCTION float *pull_of(Thread t, const BondPulls &pulls, size_t index) {
  return rows_of(t, pulls.data, pulls.tile_rows) + index * pulls.bond_rows * FG_LANES;
}

template <bool traced>
void pull_bonds(fg_launch launch, const ClusterArrays &a, int count,
                const fg_cluster_selection *selections, BondPulls pulls) {
  for_each(
      "cluster_bonds", launch, count * a.layout.cells, a.layout.bond_count, FG_LAMBDA(Thread t) {
        const fg_cluster_selection &terms = selections[t.item / a.layout.cells];
        const int bond = t.row, cell = t.item % a.layout.cells;
        fg_lanes pull[3] = {}, trace = {};
        if (bond >= terms.pairs.begin && bond < terms.pairs.end) {
          const fg_bond &pair = *fg_bond_in(&a.layout, bond, cell);
          const fg_bond_state state = measure(t, a, pair, cell);
          const fg_lanes size = fg_pair_term(&pair, &state, terms.coefficients + pair.coefficients,
                                             traced ? &trace : nullptr);
          FG_UNROLL
          for (int k = 0; k < 3; k++) pull[k] = size * state.dt[k];
        }
        if (bond < a.layout.coupled_bonds) {
          Gathered own{};
          own.shape = shape_of(t, a, bond, cell);
          own.stretch = FG_ROW(own.shape, FG_SHAPE_STRETCH);
          FG_UNROLL
          for (int k = 0; k < 3; k++) own.slope[k] = FG_ROW(own.shape, FG_SHAPE_SLOPE + k);
          gather_terms<traced>(t, a, terms, bond, cell, own);
          FG_UNROLL
          for (int k = 0; k < 3; k++) pull[k] += own.first * own.slope[k];
          trace += own.first * FG_ROW(own.shape, FG_SHAPE_CURVATURE) +
                   own.second * FG_ROW(own.shape, FG_SHAPE_SPREAD) + 2.0F * own.mixed;
        }
        float *out = pull_of(t, pulls, static_cast<size_t>(t.item) * a.layout.bond_count + bond);
        FG_UNROLL
        for (int k = 0; k < 3; k++) FG_ROW(out, k) = pull[k];
        if (traced) FG_ROW(out, 3) = trace;
      });
}

void pull_sites(fg_launch launch, const fg_cluster_layout &given, int count, BondPulls pulls,
                float *gradients) {
  const fg_cluster_layout layout = given;
  const size_t rows = site_rows(layout), selection_stride = launch.tiles * rows * FG_LANES;
  for_each(
      "cluster_sites", launch, count * layout.cells, layout.basis_count, FG_LAMBDA(Thread t) {
        const size_t selection = t.item / layout.cells, cell = t.item % layout.cells;
        fg_lanes sum[3] = {};
        for (int i = layout.end_starts[t.row]; i < layout.end_starts[t.row + 1]; i++) {
          const fg_bond_end end = layout.ends[i];
          const size_t owner = selection * layout.cells + layout.cell_maps[end.cell_map + cell];
          const float *pull = pull_of(t, pulls, owner * layout.bond_count + end.bond);
          FG_UNROLL
          for (int k = 0; k < 3; k++) sum[k] += end.sign * FG_ROW(pull, k);
        }
        float *gradient = rows_of(t, gradients + selection * selection_stride, rows);
        FG_UNROLL
        for (int k = 0; k < 3; k++)
          FG_ROW(gradient, 3 * (cell * layout.basis_count + t.row) + k) = sum[k];
      });
}

void sum_traces(fg_launch launch, int bonds, BondPulls pulls, double weight, double *traces) {
  const int run = 64;  // summed in single precision
  for_each(
      "cluster_traces", launch, (bonds + run - 1) / run, 1, FG_LAMBDA(Thread t) {
        fg_lanes sum = {};
        for (int bond = t.item * run; bond < (t.item + 1) * run && bond < bonds; bond++)
          sum += FG_ROW(pull_of(t, pulls, bond), 3);
        add_shared(rows_of(t, traces, 1), weight, sum);
      });
}

void cluster_gradient(fg_launch launch, const fg_cluster_layout *layout, int count,
                      const fg_cluster_selection *selections, float reach, const float *u,
                      float *shapes, float *gradients, double weight, double *traces) {
  const ClusterArrays a{*layout, reach, u, shapes};
  const int bonds = count * layout->cells * layout->bond_count, bond_rows = traces ? 4 : 3;
  const size_t tile_rows = static_cast<size_t>(bonds) * bond_rows;
  const BondPulls pulls{workspace.reserve(launch.tiles * tile_rows * FG_LANES), tile_rows,
                        bond_rows};
  if (!pulls.data) return;
  (traces ? pull_bonds<true> : pull_bonds<false>)(launch, a, count, selections, pulls);
  pull_sites(launch, *layout, count, pulls, gradients);
  if (traces) sum_traces(launch, bonds, pulls, weight, traces);
}

void add_cluster_kernels(fg_kernels &table) {
  table.cluster_shapes = cluster_shapes;
  table.cluster_gradient = cluster_gradient;
}

}  // namespace fg::FG_VARIANT
