#ifdef FIX_CLASS
// clang-format off
FixStyle(fegen/train,FixFegenTrain);
// clang-format on
#else

#ifndef LMP_FIX_FEGEN_TRAIN_H
#define LMP_FIX_FEGEN_TRAIN_H

#include "fegen_idle_steps.h"
#include "fegen_training.h"

namespace LAMMPS_NS {

class FixFegenTrain : public FEGEN::FixIdleSteps {
 public:
  FixFegenTrain(LAMMPS *lmp, int count, char **words);

  void init() override;
  void setup(int vflag) override;
  void end_of_step() override;
  void post_run() override;
  double compute_scalar() override;
  double compute_vector(int index) override;

  const FEGEN::Training &training() const { return *training_; }

 private:
  const FEGEN::Snapshot &sites() const override { return host_->sites(); }

  std::unique_ptr<FEGEN::Host> host_;
  std::unique_ptr<FEGEN::Training> training_;
  int md_period_ = 0;
  bool takes_frames_ = false;  // in this run
  int64_t checkpoint_ = 1000, most_iterations_ = INT64_MAX;
};

}  // namespace LAMMPS_NS

#endif
#endif
