// All of the host that evaluating the force field elsewhere would change.
#ifndef LMP_FEGEN_HOST_STATE_H
#define LMP_FEGEN_HOST_STATE_H

#include "fegen_box.h"
#include "fegen_force_field.h"

#include <functional>
#include <utility>
#include <vector>

namespace LAMMPS_NS::FEGEN {

// A thermostat deals out its random numbers in the order of each rank's atoms, and that order
// depends on when lists are rebuilt. So the order, the owners and the lists all come back.
class HostState : protected Pointers {
 public:
  // Adds this multiple of each atom's offset from the point that a strain moves it with.
  using AddOffsets = std::function<void(double)>;

  HostState(LAMMPS *lmp, const ForceField &force_field);

  // Outside a run, the styles may never have been set up. That needs ghosts and lists, and what it
  // stores with the atoms must outlast restore(): ReaxFF sizes its arrays by both.
  void set_up_styles(ForceField &force_field);
  // Costs one evaluation, which renews whatever the styles keep. If the box has changed and
  // `keeps_box`, it stays, and the atoms are strained along with it.
  void restore(ForceField &force_field, bool keeps_box, const AddOffsets &add_offsets);
  // The same in the present box, with the atoms where `place_atoms` puts them.
  void restore_with(ForceField &force_field, const std::function<void()> &place_atoms);

 private:
  void unpack_atoms();
  void bring_atoms_back();
  std::vector<double> list_positions(const ForceField &force_field) const;
  bool is_near_home(const std::vector<double> &positions) const;
  void evaluate(ForceField &force_field, bool tallies_all, ForceField::Charges charges);
  void build_lists_in_place(ForceField &force_field);
  void restore_in_place(ForceField &force_field);
  void restore_elsewhere(ForceField &force_field);
  void strain_to(ForceField &force_field, const Box &box, const AddOffsets &add_offsets);

  Box box_;
  int atoms_ = 0, first_group_atoms_ = 0;
  std::vector<double> packed_;
  std::vector<double> forces_, list_positions_;
  int list_age_ = 0;
  bigint list_builds_ = 0, list_step_ = 0;
  bool has_run_ = false, keeps_places_ = false;
  std::vector<std::pair<double *, double>> tallies_;  // if they are of this step
};

}  // namespace LAMMPS_NS::FEGEN

#endif
