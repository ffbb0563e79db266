#include "fegen_keywords.h"

namespace LAMMPS_NS::FEGEN {

bool HostKeywords::parse(Arguments &arguments) {
  if (arguments.accept("device"))
    device = static_cast<fegen_device>(arguments.choice({"cpu", "kokkos"}));
  else if (arguments.accept("threads"))
    threads = static_cast<int>(arguments.integer(1, 1024));
  else if (arguments.accept("partitions"))
    share_partitions = arguments.choice({"shared", "separate"}) == 0;
  else
    return false;
  return true;
}

bool TrainKeywords::parse(Arguments &arguments) {
  if (arguments.accept("model")) {
    options.model = static_cast<fegen_model_kind>(arguments.choice({"cluster", "none"}));
  } else if (arguments.accept("prior")) {
    const bool einstein = arguments.choice({"harmonic", "einstein"}) == 1;
    options.einstein_sd = einstein ? arguments.positive("the sd of 'prior einstein'") : 0;
  } else if (arguments.accept("data")) {
    arguments.choice({"hmc"});
    options.frames = arguments.count("the number of frames of 'data hmc'");
  } else if (arguments.accept("loss")) {
    options.loss = static_cast<fegen_loss>(arguments.choice({"force", "plain"}));
  } else if (arguments.accept("batch")) {
    options.batch = arguments.count();
  } else if (arguments.accept("save")) {
    save = arguments.word();
  } else if (arguments.accept("load")) {
    load = arguments.word();
  } else {
    return false;
  }
  return true;
}

bool EstimateKeywords::parse(Arguments &arguments) {
  const bool feat = options.method == FEGEN_METHOD_FEAT;
  if (arguments.accept("sides"))
    options.sides = static_cast<int>(arguments.integer(1, 2));
  else if (arguments.accept("steps"))
    options.steps = arguments.count();
  else if (arguments.accept("wavelength"))
    wavelength = arguments.positive();
  else if (arguments.accept("report"))
    report = arguments.word();
  else if (arguments.accept("work"))
    work = arguments.word();
  else if (feat && arguments.accept("diffusion"))
    options.diffusion = arguments.positive();
  else
    return false;
  return true;
}

}  // namespace LAMMPS_NS::FEGEN
