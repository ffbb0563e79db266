// The keywords that several commands share. Each parse() takes one keyword, if it knows it.
#ifndef LMP_FEGEN_KEYWORDS_H
#define LMP_FEGEN_KEYWORDS_H

#include "fegen.h"
#include "fegen_arguments.h"

#include <string>

namespace LAMMPS_NS::FEGEN {

struct HostKeywords {
  fegen_device device = FEGEN_DEVICE_CPU;
  int threads = 0;
  bool share_partitions = true;

  bool parse(Arguments &arguments);
};

struct TrainKeywords {
  fegen_train_options options{};
  std::string save, load, dump;
  int md_period = 0;

  bool parse(Arguments &arguments);

 private:
  void parse_data(Arguments &arguments);
  bool parse_network(Arguments &arguments);
};

struct EstimateKeywords {
  fegen_estimate_options options{};
  double wavelength = 0;
  std::string report, work, dump;

  // The one wavelength of every atom, or 0 if they come from the masses.
  double fixed_wavelength(const std::string &units) const;
  bool parse(Arguments &arguments);
};

}  // namespace LAMMPS_NS::FEGEN

#endif
