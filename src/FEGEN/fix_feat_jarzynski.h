#ifdef FIX_CLASS
// clang-format off
FixStyle(feat/jarzynski,FixFeatJarzynski);
// clang-format on
#else

#ifndef LMP_FIX_FEAT_JARZYNSKI_H
#define LMP_FIX_FEAT_JARZYNSKI_H

#include "fegen_estimate.h"
#include "fegen_idle_steps.h"

namespace LAMMPS_NS {

class FixFeatJarzynski : public FEGEN::FixIdleSteps {
 public:
  FixFeatJarzynski(LAMMPS *lmp, int count, char **words);

  void init() override;
  void end_of_step() override;
  void post_run() override;
  double compute_vector(int index) override;

 private:
  const FEGEN::Snapshot &sites() const override { return command_.host->sites(); }

  FEGEN::EstimateCommand command_;
};

}  // namespace LAMMPS_NS

#endif
#endif
