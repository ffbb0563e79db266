#include "fegen_edge_limit.h"

#include "atom.h"
#include "fegen_compat.h"
#include "neigh_list.h"

#include <algorithm>

namespace LAMMPS_NS::FEGEN {

namespace {

// Below the style's 1.2, since it rounds its limit down, and may last have computed positions a
// little away from the host's.
constexpr double most_edge_growth = 1.15;

}  // namespace

bigint EdgeLimit::count_edges(bigint most, std::vector<int> &lengths) const {
  const NeighList *list = style_->list;
  lengths.assign(atom->nlocal, 0);
  bigint edges = 0;
  for (int n = 0; n < list->inum; n++) {
    const int i = list->ilist[n];
    for (; lengths[i] < list->numneigh[i] && edges < most; lengths[i]++) {
      const int j = list->firstneigh[i][lengths[i]] & NEIGHMASK;
      double square = 0;
      for (int k = 0; k < 3; k++)
        square += (atom->x[j][k] - atom->x[i][k]) * (atom->x[j][k] - atom->x[i][k]);
      edges += square < style_->cutsq[atom->type[i]][atom->type[j]];
    }
  }
  return edges;
}

void EdgeLimit::start_from_host() {
  std::vector<int> lengths;
  most_edges_ = count_edges(MAXBIGINT, lengths);
}

void EdgeLimit::make_room() {
  std::vector<int> lengths;
  const bigint edges = count_edges(MAXBIGINT, lengths);
  for (bigint reached = most_edges_;;) {
    const auto next = static_cast<bigint>(most_edge_growth * reached);
    if (next >= edges || next == reached) break;  // a handful of edges leaves no room to grow
    reached = count_edges(next, lengths);
    const Override<int *> shortened(style_->list->numneigh, lengths.data());
    style_->compute(ENERGY_GLOBAL, VIRIAL_NONE);
  }
  // The style may never have seen the host's positions.
  most_edges_ = has_computed_ ? std::max(most_edges_, edges) : edges;
  has_computed_ = true;
}

}  // namespace LAMMPS_NS::FEGEN
