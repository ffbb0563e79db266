// Readies the host for evaluations between runs, and leaves no trace of that.
#ifndef LMP_FEGEN_SET_UP_H
#define LMP_FEGEN_SET_UP_H

#include "fegen_compat.h"
#include "fegen_fixes.h"

#include <utility>
#include <vector>

namespace LAMMPS_NS::FEGEN {

// Unlike 'run 0', this calls no fix's setup: a thermostat's would draw random numbers and change
// the velocities.
class SetUp : protected Pointers {
 public:
  explicit SetUp(LAMMPS *lmp);
  SetUp(const SetUp &) = delete;
  SetUp &operator=(const SetUp &) = delete;
  ~SetUp() override;

  // Lets fix adapt and its like change the force field, as at the start of a run. They may change
  // charges too, so the atoms must have been saved.
  void adapt_coefficients();

 private:
  static LAMMPS *initialised(LAMMPS *lmp);
  void remember_coefficients();

  // Variables such as ramp() need a run of no steps.
  Override<int> in_run_;
  Override<bigint> first_step_, correction_, begin_step_, end_step_;
  std::vector<Fix *> adapters_;
  std::vector<std::pair<double *, double>> pair_values_, bond_values_, angle_values_, mesh_values_;
};

}  // namespace LAMMPS_NS::FEGEN

#endif
