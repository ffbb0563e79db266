// A LAMMPS with FEGEN's styles, and small inputs for it.
#ifndef FEGEN_TEST_INSTANCE_H
#define FEGEN_TEST_INSTANCE_H

#include <mpi.h>

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "lammps.h"
#include "scratch_folder.h"

class Instance {
 public:
  explicit Instance(const std::string &commands = "");

  // Throws LAMMPS's error.
  void run(const std::string &commands);
  // That error's message, or "".
  std::string failure_of(const std::string &commands);
  double value_of(const std::string &formula);
  // Positions, images, velocities, forces and charges, in the order of the IDs.
  std::vector<double> atoms();

  std::unique_ptr<LAMMPS_NS::LAMMPS> lmp;
};

// For LAMMPS's maps of styles.
template <typename Base, typename Style>
Base *create(LAMMPS_NS::LAMMPS *lmp, int count, char **words) {
  return new Style(lmp, count, words);
}

// A path in a folder that all ranks share, and that goes when the tests end.
std::string shared_file(const std::string &name);

// 32 atoms in an fcc box, without a force field.
std::string bare_fcc(double density = 1.1);
// Rock salt whose charges fix qeq/slater equilibrates on every so many steps.
std::string oxide_with_charges(int period);

// The callback of 'fix ext all external': a shifted Lennard-Jones potential, as lj_like_external.
struct ExternalLennardJones {
  explicit ExternalLennardJones(Instance &host);

  Instance &instance;
  long calls = 0;
  double force_factor = 1;
  bool gives_energy = true, gives_virial = true;
  std::function<void()> on_call = [] {};
};
inline const std::string lj_like_external =
    "pair_style lj/cut 1.35\npair_coeff 1 1 1 1\npair_modify shift yes\n";

#endif
