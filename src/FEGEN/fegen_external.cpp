#include "fegen_external.h"

#include "library.h"

#include <limits>

namespace LAMMPS_NS::FEGEN {

namespace {

// Not NaN, which a callback may give for a configuration that it cannot handle.
constexpr double unset_energy = std::numeric_limits<double>::lowest();

}  // namespace

bool call_external(LAMMPS *lmp, Fix *fix, const std::function<void()> &hook) {
  const double earlier = fix->compute_scalar();
  const auto put_back_if_unset = [=] {
    const bool is_unset = fix->compute_scalar() == unset_energy;
    if (is_unset) lammps_fix_external_set_energy_global(lmp, fix->id, earlier);
    return is_unset;
  };
  double no_virial[6] = {};
  lammps_fix_external_set_virial_global(lmp, fix->id, no_virial);
  lammps_fix_external_set_energy_global(lmp, fix->id, unset_energy);
  try {
    hook();
  } catch (...) {
    put_back_if_unset();
    throw;
  }
  int gave_energy = !put_back_if_unset();
  MPI_Bcast(&gave_energy, 1, MPI_INT, 0, lmp->world);
  return gave_energy;
}

}  // namespace LAMMPS_NS::FEGEN
