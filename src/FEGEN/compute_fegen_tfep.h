#ifdef COMPUTE_CLASS
// clang-format off
ComputeStyle(fegen/tfep,ComputeFegenTfep);
ComputeStyle(fegen/mbar,ComputeFegenMbar);
// clang-format on
#else

#ifndef LMP_COMPUTE_FEGEN_TFEP_H
#define LMP_COMPUTE_FEGEN_TFEP_H

#include "compute.h"
#include "fegen_estimate.h"

namespace LAMMPS_NS {

class ComputeFegenTfep : public Compute {
 public:
  ComputeFegenTfep(LAMMPS *lmp, int count, char **words, fegen_method method = FEGEN_METHOD_TFEP);

  void init() override;
  void setup() override;
  void compute_vector() override;

 private:
  FEGEN::EstimateCommand command_;
  std::array<double, FEGEN::result_vector_size> values_{};
  bool done_ = false;
};

class ComputeFegenMbar : public ComputeFegenTfep {
 public:
  ComputeFegenMbar(LAMMPS *lmp, int count, char **words)
      : ComputeFegenTfep(lmp, count, words, FEGEN_METHOD_MBAR) {}
};

}  // namespace LAMMPS_NS

#endif
#endif
