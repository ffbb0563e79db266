// The cluster potential. A thread's item is a term and its row is a cell; sums are atomic.
#include "backend/kokkos/lanes.h"
#include "backend/maths/cluster_maths.h"

namespace fg {

struct ClusterArrays {
  fg_cluster_layout layout;
  const float *u;
  float *shapes, *gradient;
  double weight, *traces;

  FG_LANE_FUNCTION size_t rows() const {
    return 3 * static_cast<size_t>(layout.cells) * layout.basis_count;
  }
  FG_LANE_FUNCTION float *shape(Thread t, int bond, int cell) const {
    const size_t per_bond = static_cast<size_t>(layout.cells) * FG_SHAPE_ROWS;
    return &FG_ROW(t.in(shapes, layout.coupled_bonds * per_bond),
                   bond * per_bond + cell * FG_SHAPE_ROWS);
  }
  FG_LANE_FUNCTION int from(Thread t, const fg_bond &bond) const {
    return 3 * (t.row * layout.basis_count + bond.from);
  }
  FG_LANE_FUNCTION int to(Thread t, const fg_bond &bond) const {
    return 3 * (layout.cell_maps[bond.cell_map + t.row] * layout.basis_count + bond.to);
  }

  FG_LANE_FUNCTION fg_bond_state measure(Thread t, const fg_bond &bond, float reach) const {
    float d[3];
    for (int k = 0; k < 3; k++)
      d[k] = FG_ROW(t.in(u, rows()), to(t, bond) + k) - FG_ROW(t.in(u, rows()), from(t, bond) + k);
    return fg_bond_measure(&bond, reach, d);
  }

  FG_LANE_FUNCTION void push(Thread t, const fg_bond &bond, float pull,
                             const float along[3]) const {
    for (int k = 0; k < 3; k++) {
      Kokkos::atomic_add(&FG_ROW(t.in(gradient, rows()), to(t, bond) + k), pull * along[k]);
      Kokkos::atomic_add(&FG_ROW(t.in(gradient, rows()), from(t, bond) + k), -pull * along[k]);
    }
  }

  // Many terms add to one sample's trace, so they go to partial sums first.
  static constexpr int trace_slots = 256;
  float *partial_traces;
  FG_LANE_FUNCTION void add_trace(Thread t, float trace) const {
    if (traces)
      Kokkos::atomic_add(
          &FG_ROW(t.in(partial_traces, trace_slots), (t.item * layout.cells + t.row) % trace_slots),
          trace);
  }

  FG_LANE_FUNCTION void apply(Thread t, int arity, float *const own[], const fg_term_derivatives &d,
                              const float *covariances) const {
    float slopes[3][3], trace = 0;
    for (int i = 0; i < arity; i++) {
      Kokkos::atomic_add(&FG_ROW(own[i], FG_SHAPE_PULL), d.first[i]);
      if (!traces) continue;
      for (int k = 0; k < 3; k++) slopes[i][k] = FG_ROW(own[i], FG_SHAPE_SLOPE + k);
      trace += d.second[i] * FG_ROW(own[i], FG_SHAPE_SPREAD);
      for (int j = 0; j < i; j++)
        trace += 2 * d.mixed[i + j - 1] *
                 fg_bilinear(slopes[j], covariances + 9 * (i + j - 1), slopes[i]);
    }
    add_trace(t, trace);
  }
};

void cluster_shapes(fg_launch launch, const fg_cluster_layout *layout, float reach, const float *u,
                    float *shapes) {
  const ClusterArrays a{*layout, u, shapes, nullptr, 0, nullptr, nullptr};
  for_each(
      "cluster_shapes", launch, layout->coupled_bonds, layout->cells, KOKKOS_LAMBDA(Thread t) {
        const fg_bond &bond = *fg_bond_in(&a.layout, t.item, t.row);
        const fg_bond_state state = a.measure(t, bond, reach);
        float shape[FG_SHAPE_ROWS];
        fg_bond_shape(&bond, &state, shape);
        for (int row = 0; row < FG_SHAPE_ROWS; row++)
          FG_ROW(a.shape(t, t.item, t.row), row) = shape[row];
      });
}

void add_coupled_terms(fg_launch launch, const ClusterArrays &a,
                       const fg_cluster_selection &terms) {
  const int links = terms.links.end - terms.links.begin,
            triangles = terms.triangles.end - terms.triangles.begin;
  if (links + triangles == 0) return;
  for_each(
      "cluster_links", launch, links, a.layout.cells, KOKKOS_LAMBDA(Thread t) {
        const fg_link &link = a.layout.links[terms.links.begin + t.item];
        float *const own[] = {a.shape(t, link.bonds[0], t.row),
                              a.shape(t, link.bonds[1], a.layout.cell_maps[link.cell_map + t.row])};
        a.apply(t, 2, own,
                fg_link_term(link.degree, terms.coefficients + link.coefficients, *own[0], *own[1]),
                link.covariance);
      });
  for_each(
      "cluster_triangles", launch, triangles, a.layout.cells, KOKKOS_LAMBDA(Thread t) {
        const fg_triangle &triangle = a.layout.triangles[terms.triangles.begin + t.item];
        float *own[3] = {a.shape(t, triangle.bonds[0], t.row)};
        for (int i = 1; i < 3; i++)
          own[i] =
              a.shape(t, triangle.bonds[i], a.layout.cell_maps[triangle.cell_maps[i - 1] + t.row]);
        a.apply(
            t, 3, own,
            fg_triangle_term(terms.coefficients + triangle.coefficients, *own[0], *own[1], *own[2]),
            reinterpret_cast<const float *>(triangle.covariances));
      });
  for_each(
      "cluster_release", launch, a.layout.coupled_bonds, a.layout.cells, KOKKOS_LAMBDA(Thread t) {
        float *shape = a.shape(t, t.item, t.row);
        const float pull = FG_ROW(shape, FG_SHAPE_PULL);
        const float slope[] = {FG_ROW(shape, FG_SHAPE_SLOPE), FG_ROW(shape, FG_SHAPE_SLOPE + 1),
                               FG_ROW(shape, FG_SHAPE_SLOPE + 2)};
        FG_ROW(shape, FG_SHAPE_PULL) = 0;
        a.push(t, *fg_bond_in(&a.layout, t.item, t.row), pull, slope);
        a.add_trace(t, pull * FG_ROW(shape, FG_SHAPE_CURVATURE));
      });
}

void cluster_gradient(fg_launch launch, const fg_cluster_layout *layout,
                      const fg_cluster_selection *selection, float reach, const float *u,
                      float *shapes, float *gradient, double weight, double *traces) {
  static_assert(FG_SHAPE_STRETCH == 0, "the kernels read the stretch through the shape's pointer");
  const int slots = traces ? ClusterArrays::trace_slots : 0;
  const ClusterArrays a{*layout,
                        u,
                        shapes,
                        gradient,
                        weight,
                        traces,
                        scratch(1 + static_cast<size_t>(launch.tiles) * slots * FG_LANES)};
  if (!a.partial_traces) return;
  const fg_cluster_selection terms = *selection;
  const int rows = static_cast<int>(a.rows());
  for_each(
      "cluster_clear", launch, 1, rows + slots, KOKKOS_LAMBDA(Thread t) {
        (t.row < rows ? FG_ROW(t.in(gradient, rows), t.row)
                      : FG_ROW(t.in(a.partial_traces, slots), t.row - rows)) = 0;
      });
  for_each(
      "cluster_pairs", launch, terms.pairs.end - terms.pairs.begin, layout->cells,
      KOKKOS_LAMBDA(Thread t) {
        const fg_bond &bond = *fg_bond_in(&a.layout, terms.pairs.begin + t.item, t.row);
        const fg_bond_state state = a.measure(t, bond, reach);
        float trace = 0;
        a.push(t, bond,
               fg_pair_term(&bond, &state, terms.coefficients + bond.coefficients,
                            a.traces ? &trace : nullptr),
               state.dt);
        a.add_trace(t, trace);
      });
  add_coupled_terms(launch, a, terms);
  for_each(
      "cluster_traces", launch, 1, slots, KOKKOS_LAMBDA(Thread t) {
        Kokkos::atomic_add(t.in(a.traces, 1),
                           a.weight * FG_ROW(t.in(a.partial_traces, slots), t.row));
      });
}

void add_cluster_kernels(fg_kernels &table) {
  table.cluster_shapes = cluster_shapes;
  table.cluster_gradient = cluster_gradient;
}

}  // namespace fg
