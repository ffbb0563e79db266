// Straining the host's box, to find the cell at a pressure.
#ifndef LMP_FEGEN_CELL_H
#define LMP_FEGEN_CELL_H

#include "fegen.h"
#include "pointers.h"

#include <array>
#include <functional>
#include <vector>

namespace LAMMPS_NS::FEGEN {

using Voigt = std::array<double, 6>;  // xx yy zz xy xz yz

enum class Coupling { iso, aniso, tri };

class Cell : protected Pointers {
 public:
  // `pressure` is an energy per volume. `static_pressure` evaluates the sites in the present box.
  Cell(LAMMPS *lmp, Coupling coupling, double pressure,
       const std::function<Voigt()> &static_pressure);

  struct Correction {
    Voigt strain;
    bool within_noise;      // whether the measured pressure already agrees with the wanted one
    double energy_density;  // that the strain would release
    double volume_error;    // relative: that strain and the noise together
  };
  // A Newton step.
  Correction correct(const fegen_observables &measured) const;
  // Heat softens a crystal. This learns by how much, from the pressures around a step.
  void calibrate(const fegen_observables &before, const Voigt &step,
                 const fegen_observables &after);
  // Strains the box and the atoms, and sets the host up for the new box.
  void strain(const Voigt &amount);

 private:
  struct Excess {
    std::vector<double> values, noise;  // of the pressure, per mode
  };
  Excess excess_of(const fegen_observables &measured) const;

  double pressure_;
  std::vector<Voigt> modes_;                    // the strains that may change
  std::vector<std::vector<double>> stiffness_;  // of the static lattice
  double softening_ = 1;
};

}  // namespace LAMMPS_NS::FEGEN

#endif
