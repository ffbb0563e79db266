#include "compute_fegen_tfep.h"

#include "update.h"

namespace LAMMPS_NS {

ComputeFegenTfep::ComputeFegenTfep(LAMMPS *lmp, int count, char **words, fegen_method method)
    : Compute(lmp, count, words),
      command_(lmp, {lmp, std::string("compute ") + style, count - 3, words + 3}, igroup, method) {
  vector_flag = 1;
  size_vector = FEGEN::result_vector_size;
  extvector = 0;
  vector = values_.data();
}

void ComputeFegenTfep::init() {
  if (!done_) command_.host->check_run();
}

// The force field is sure to be ready here, which it need not be when a variable reads the result.
void ComputeFegenTfep::setup() {
  if (done_) return;
  command_.estimate->sample(command_.samples);
  values_ = command_.estimate->vector();
  done_ = true;
  command_.estimate->report();
}

void ComputeFegenTfep::compute_vector() {
  invoked_vector = update->ntimestep;
  if (!done_) command_.host->fail("there is no estimate yet; put 'run 0' before reading it");
}

}  // namespace LAMMPS_NS
