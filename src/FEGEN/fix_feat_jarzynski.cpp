#include "fix_feat_jarzynski.h"

namespace LAMMPS_NS {

FixFeatJarzynski::FixFeatJarzynski(LAMMPS *lmp, int count, char **words)
    : FixIdleSteps(lmp, count, words),
      command_(lmp, {lmp, "fix feat/jarzynski", count - 3, words + 3}, igroup, FEGEN_METHOD_FEAT) {
  vector_flag = 1;
  size_vector = FEGEN::result_vector_size;
}

void FixFeatJarzynski::init() {
  FixIdleSteps::init();
  command_.host->check_run();
}

void FixFeatJarzynski::end_of_step() { command_.estimate->sample(command_.samples); }

void FixFeatJarzynski::post_run() {
  FixIdleSteps::post_run();
  if (command_.estimate->result().samples > 0)
    command_.estimate->report();
  else
    command_.host->warn(
        "there is no estimate yet, since each timestep adds trajectories; use 'run 1'");
}

double FixFeatJarzynski::compute_vector(int index) { return command_.estimate->vector().at(index); }

}  // namespace LAMMPS_NS
