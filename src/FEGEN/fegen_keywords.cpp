#include "fegen_keywords.h"

#include <utility>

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
    options.model =
        static_cast<fegen_model_kind>(arguments.choice({"cluster", "none", "egnn", "coupling"}));
  } else if (arguments.accept("prior")) {
    const bool einstein = arguments.choice({"harmonic", "einstein"}) == 1;
    options.einstein_sd = einstein ? arguments.positive("the sd of 'prior einstein'") : 0;
  } else if (arguments.accept("data")) {
    parse_data(arguments);
  } else if (arguments.accept("loss")) {
    options.loss = static_cast<fegen_loss>(arguments.choice({"force", "plain"}));
  } else if (arguments.accept("batch")) {
    options.batch = arguments.count();
  } else if (arguments.accept("save")) {
    save = arguments.word();
  } else if (arguments.accept("load")) {
    load = arguments.word();
  } else {
    return parse_network(arguments);
  }
  return true;
}

void TrainKeywords::parse_data(Arguments &arguments) {
  const int source = arguments.choice({"hmc", "md", "dump"});
  options.data = source == 0 ? FEGEN_DATA_HMC : FEGEN_DATA_GIVEN;
  options.frames = source == 0 && arguments.next_is_number()
                       ? arguments.count("the number of frames of 'data hmc'")
                       : 0;
  md_period = source == 1 ? arguments.count("Nevery of 'data md'") : 0;
  dump = source == 2 ? arguments.word("the file of 'data dump'") : "";
}

bool TrainKeywords::parse_network(Arguments &arguments) {
  for (const auto &[keyword, size] : {std::pair{"layers", &options.layers},
                                      {"width", &options.width},
                                      {"neighbors", &options.neighbours},
                                      {"messages", &options.messages},
                                      {"bins", &options.bins},
                                      {"frequencies", &options.frequencies}}) {
    if (!arguments.accept(keyword)) continue;
    *size = arguments.count();
    return true;
  }
  if (arguments.accept("pairing")) {
    options.pairing = static_cast<fegen_pairing>(arguments.choice({"independent", "ot"}));
    if (options.pairing == FEGEN_PAIRING_OT && !arguments.was_given("loss"))
      options.loss = FEGEN_LOSS_PLAIN;
  } else if (arguments.accept("optimizer")) {
    options.optimizer = static_cast<fegen_optimizer>(arguments.choice({"adam", "schedulefree"}));
  } else if (arguments.accept("rate")) {
    options.rate = arguments.positive();
  } else if (arguments.accept("clip")) {
    options.clip = arguments.positive();
  } else if (arguments.accept("decay")) {
    options.weight_decay = arguments.number();
  } else {
    return false;
  }
  return true;
}

double EstimateKeywords::fixed_wavelength(const std::string &units) const {
  return wavelength == 0 && units == "lj" ? 1 : wavelength;
}

bool EstimateKeywords::parse(Arguments &arguments) {
  const bool flow = options.method == FEGEN_METHOD_TFEP || options.method == FEGEN_METHOD_TI;
  const bool feat = options.method == FEGEN_METHOD_FEAT;
  const bool mbar = options.method == FEGEN_METHOD_MBAR;
  if (!mbar && arguments.accept("sides"))
    options.sides = static_cast<int>(arguments.integer(1, 2));
  else if (!mbar && arguments.accept("steps"))
    options.steps = arguments.count();
  else if (flow && arguments.accept("divergence"))
    options.probes = arguments.choice({"exact", "hutchinson"}) == 0
                         ? FEGEN_EXACT_DIVERGENCE
                         : arguments.count("the number of probes of 'divergence hutchinson'");
  else if (flow && arguments.accept("estimator"))
    options.method =
        arguments.choice({"reweight", "ti"}) == 0 ? FEGEN_METHOD_TFEP : FEGEN_METHOD_TI;
  else if (flow && arguments.accept("marginal"))
    options.marginal = static_cast<int>(arguments.integer(1, 1000000));
  else if (mbar && arguments.accept("states"))
    options.states = arguments.count();
  else if (arguments.accept("wavelength"))
    wavelength = arguments.positive();
  else if (arguments.accept("report"))
    report = arguments.word();
  else if (!mbar && arguments.accept("work"))
    work = arguments.word();
  else if (!mbar && arguments.accept("dump"))
    dump = arguments.word();
  else if (!mbar && arguments.accept("observe"))
    options.observe = arguments.choice({"no", "yes"});
  else if (feat && arguments.accept("diffusion"))
    options.diffusion = arguments.positive();
  else
    return false;
  return true;
}

}  // namespace LAMMPS_NS::FEGEN
