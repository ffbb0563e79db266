// A run that only counts iterations would still evaluate the force field on every timestep. While
// nothing can move the atoms or change the forces, this skips that and repeats the last result.
#ifndef LMP_FEGEN_IDLE_STEPS_H
#define LMP_FEGEN_IDLE_STEPS_H

#include "fegen_snapshot.h"
#include "fix.h"

#include <memory>
#include <vector>

namespace LAMMPS_NS::FEGEN {

// The base of the fixes whose timestep is a piece of FEGEN's work.
class FixIdleSteps : public Fix {
 public:
  FixIdleSteps(LAMMPS *lmp, int count, char **words);
  ~FixIdleSteps() override;

  int setmask() override;
  void init() override;
  void setup(int vflag) override;
  void pre_force(int vflag) override;
  void post_force(int vflag) override;
  void post_run() override;

 protected:
  virtual const Snapshot &sites() const = 0;
  bool host_integrates() const;

 private:
  struct Surrogates;

  void remember_forces();

  bool idle_ = false, skipping_ = false;
  bool has_energy_ = false, has_virial_ = false;
  std::vector<double> forces_;
  std::unique_ptr<Surrogates> surrogates_;
};

}  // namespace LAMMPS_NS::FEGEN

#endif
