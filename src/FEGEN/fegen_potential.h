// The one adapter to the user's force field. A private LAMMPS instance could not copy a pair style,
// so this borrows the host's atoms, on all its ranks, and puts everything back afterwards.
#ifndef LMP_FEGEN_POTENTIAL_H
#define LMP_FEGEN_POTENTIAL_H

#include "fegen_host_state.h"
#include "fegen_skin.h"
#include "fegen_snapshot.h"

#include <memory>
#include <vector>

namespace LAMMPS_NS::FEGEN {

// Where the host's atoms are afterwards.
enum class Leave {
  as_found,
  in_last_box,  // as found, but strained along with the box
  on_sites      // in that box
};

class Potential : protected Pointers {
 public:
  Potential(LAMMPS *lmp, const Snapshot &sites) : Pointers(lmp), sites_(sites), skin_(lmp, sites) {}

  // Saves the host's state, unless that is done. The host must be set up for a run.
  void borrow();
  // The same between runs; see HostState::set_up_styles.
  void borrow_and_set_up();
  bool has_borrowed() const { return saved_ != nullptr; }
  // Gives the host the box and the types that the sites have now.
  void follow_box();
  // As in Topology. A box that stays then strains no rigid molecule.
  void keep_shapes(const std::vector<double> &offsets) { rigid_offsets_ = offsets; }
  // As fegen_host::evaluate.
  void evaluate(int count, const double *positions, double *energies, double *forces,
                double *virials);
  // Since borrow(). From then on, every energy is NaN.
  const Fix *fix_without_energy() const { return force_field_->fix_without_energy(); }
  // Leaves the host as borrow() found it, at the cost of one evaluation; see HostState::restore.
  void restore(Leave leave = Leave::as_found);

 private:
  void save_host();
  void follow_types();
  void rebuild_at(const double *positions, double scale);
  void set_up_cells(double scale);
  bool fits_site_lists(const double *positions);
  void move_to(const double *positions);
  bool is_within_reach(const double *positions) const;

  const Snapshot &sites_;
  SkinTest skin_;
  std::unique_ptr<ForceField> force_field_;
  std::unique_ptr<HostState> saved_;
  bool lists_are_at_sites_ = false;
  double site_scale_ = 1;    // of the crystal in which those are built
  double set_up_scale_ = 1;  // of the box for which the ghosts' range and the bins are set up
  double recent_misses_ = 0;
  std::vector<double> rigid_offsets_;
  std::vector<int> indices_;      // in the snapshot, of each local atom
  std::vector<double> wrapping_;  // what the periodic box added to its position
};

}  // namespace LAMMPS_NS::FEGEN

#endif
