// The user's force field at the host's present positions: its styles, and the fixes that belong.
#ifndef LMP_FEGEN_FORCE_FIELD_H
#define LMP_FEGEN_FORCE_FIELD_H

#include "fegen_edge_limit.h"
#include "fegen_fixes.h"

#include <deque>
#include <vector>

namespace LAMMPS_NS::FEGEN {

// Valid until the user's fixes change. No other fix is called, so none can notice.
class ForceField : protected Pointers {
 public:
  explicit ForceField(LAMMPS *lmp);

  struct Tally {
    double *energy, *virial;  // either may be null
    bool is_global;           // the same on every rank, rather than a part of a sum
  };
  std::vector<Tally> tallies() const;

  // For the present box. The atoms need not be ready.
  void set_up_box();
  // Of that, only the range of the ghosts and the bins.
  void set_up_cells();
  // Finds the ghosts and the neighbours. A triclinic box's atoms must be in its own coordinates.
  void build_lists();
  // Before the first evaluation, while the lists are those of the host's own positions.
  void start_from_host();
  enum class Charges { solved, kept };
  void compute(int eflag, int vflag, Charges charges = Charges::solved);
  // Adds this rank's part. The virial may be null, and is NaN if a part of it is missing.
  void collect(double *energy, double *virial) const;

  // A fix external that has failed to give its energy in some evaluation, or null.
  const Fix *fix_without_energy() const { return fix_without_energy_; }
  int virial_flag() const;
  // Whether the styles take the positions at which their lists were built for the present ones.
  bool needs_fresh_lists() const;

 private:
  struct Member {
    Fix *fix;
    FixRole role;
    int hooks;
  };

  template <typename Hook>
  void call_members(int hook_bit, const Hook &hook);
  void compute_styles(int eflag, int vflag, Charges charges);
  void add_forces_of(Fix *fix, int vflag);

  std::vector<Member> members_;
  std::deque<EdgeLimit> edge_limits_;
  bool pair_solves_charges_;
  const Fix *fix_without_energy_ = nullptr;
  bool has_computed_ = false;
};

}  // namespace LAMMPS_NS::FEGEN

#endif
