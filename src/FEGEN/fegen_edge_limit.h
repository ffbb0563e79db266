// SevenNet's pair style e3gnn stops if a configuration has over 1.2 times as many edges, or pairs
// within its cutoff, as any before it. Dynamics never jump so far, but independent samples can.
#ifndef LMP_FEGEN_EDGE_LIMIT_H
#define LMP_FEGEN_EDGE_LIMIT_H

#include "pair.h"

#include <vector>

namespace LAMMPS_NS::FEGEN {

// Both functions need current neighbour lists, and involve no other rank.
class EdgeLimit : protected Pointers {
 public:
  EdgeLimit(LAMMPS *lmp, Pair *style) : Pointers(lmp), style_(style) {}

  // If the style has computed anything so far, then it was near the present positions.
  void start_from_host();
  // Raises the limit in steps until the present positions fit, by letting the style compute them
  // with shortened lists. The forces and tallies are spoilt if it does.
  void make_room();

 private:
  // How many entries of each atom's list to keep for at most so many edges. Returns the edges.
  bigint count_edges(bigint most, std::vector<int> &lengths) const;

  Pair *style_;
  bigint most_edges_ = 0;
  bool has_computed_ = false;
};

}  // namespace LAMMPS_NS::FEGEN

#endif
