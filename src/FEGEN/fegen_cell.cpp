#include "fegen_cell.h"

#include "atom.h"
#include "domain.h"
#include "error.h"
#include "fegen_compat.h"
#include "integrate.h"
#include "update.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

namespace LAMMPS_NS::FEGEN {

namespace {

using Matrix = std::vector<std::vector<double>>;

double dot(const Voigt &a, const Voigt &b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

Voigt scaled(Voigt values, double factor) {
  for (double &value : values) value *= factor;
  return values;
}

// Nothing unless the matrix is positive definite.
std::optional<std::vector<double>> solve(Matrix matrix, std::vector<double> right) {
  for (size_t pivot = 0; pivot < right.size(); pivot++) {
    if (!(matrix[pivot][pivot] > 0)) return std::nullopt;
    for (size_t row = 0; row < right.size(); row++) {
      const double factor = row == pivot ? 0 : matrix[row][pivot] / matrix[pivot][pivot];
      for (size_t column = 0; column < right.size(); column++)
        matrix[row][column] -= factor * matrix[pivot][column];
      right[row] -= factor * right[pivot];
    }
  }
  for (size_t row = 0; row < right.size(); row++) right[row] /= matrix[row][row];
  return right;
}

}  // namespace

Cell::Cell(LAMMPS *lmp, Coupling coupling, double pressure,
           const std::function<Voigt()> &static_pressure)
    : Pointers(lmp), pressure_(pressure) {
  if (coupling == Coupling::iso) modes_.push_back({1, 1, 1, 0, 0, 0});
  for (size_t k = 0; k < (coupling == Coupling::tri ? 6 : coupling == Coupling::aniso ? 3 : 0); k++)
    modes_.emplace_back()[k] = 1;

  // Wide enough to average over a shell of neighbours that crosses a cutoff.
  constexpr double probe = 0.005;
  for (const Voigt &mode : modes_) {
    Voigt change{};
    for (const double sign : {1.0, -1.0}) {
      const Voigt there = scaled(mode, sign * probe);
      strain(there);
      const Voigt found = static_pressure();
      for (size_t k = 0; k < 6; k++) change[k] -= sign * found[k] / (2 * probe);
      strain(scaled(there, -1));
    }
    stiffness_.emplace_back();
    for (const Voigt &other : modes_) stiffness_.back().push_back(dot(other, change));
  }
  // A crystal that only temperature stabilises has a negative static shear modulus. Stiffening
  // the diagonal shortens the steps, and leaves their goal where it is.
  const double extra = 0.15 * std::fabs(stiffness_[0][0]);
  for (int attempt = 0; attempt < 4; attempt++) {
    Matrix margin = stiffness_;
    for (size_t i = 0; i < modes_.size(); i++) margin[i][i] -= 0.3 * extra;
    if (solve(margin, std::vector<double>(modes_.size()))) return;
    for (size_t i = 0; i < modes_.size(); i++) stiffness_[i][i] += extra;
  }
  error->all(
      FLERR,
      "fegen: the crystal does not resist compression at this volume; start nearer to its own");
}

Cell::Excess Cell::excess_of(const fegen_observables &measured) const {
  Excess excess;
  for (const Voigt &mode : modes_) {
    double sum = 0, noise = 0;
    for (size_t k = 0; k < 6; k++) {
      sum += mode[k] * (measured.pressure_tensor[k].value - (k < 3 ? pressure_ : 0));
      noise += mode[k] * measured.pressure_tensor[k].error;
    }
    excess.values.push_back(sum);
    excess.noise.push_back(noise);
  }
  return excess;
}

void Cell::calibrate(const fegen_observables &before, const Voigt &step,
                     const fegen_observables &after) {
  const Excess first = excess_of(before), second = excess_of(after);
  double expected = 0, found = 0, noise = 0;
  const auto amount = [&](size_t i) { return dot(modes_[i], step) / dot(modes_[i], modes_[i]); };
  for (size_t i = 0; i < modes_.size(); i++) {
    for (size_t j = 0; j < modes_.size(); j++) expected += amount(i) * stiffness_[i][j] * amount(j);
    found += amount(i) * (first.values[i] - second.values[i]);
    noise += std::fabs(amount(i)) * std::hypot(first.noise[i], second.noise[i]);
  }
  // A step in shape alone says little of the bulk modulus, which must not be taken for too soft.
  const double softest = modes_.size() == 1 ? 0.4 : 0.7;
  if (expected > 10 * noise) softening_ = std::clamp(found / expected, softest, 1.5);
}

Cell::Correction Cell::correct(const fegen_observables &measured) const {
  Correction correction{{}, true, 0, 0};
  const auto [excess, noise] = excess_of(measured);
  // The last step's goal was as noisy as this measurement.
  for (size_t i = 0; i < modes_.size(); i++)
    correction.within_noise =
        correction.within_noise && std::fabs(excess[i]) < 4 * noise[i] + 1e-6 * stiffness_[0][0];
  std::vector<double> amounts = solve(stiffness_, excess).value_or(excess);
  const std::vector<double> doubts = solve(stiffness_, noise).value_or(noise);
  double largest = 0, volume_change = 0, volume_noise = 0;
  for (size_t i = 0; i < modes_.size(); i++) {
    amounts[i] /= softening_;
    const double trace = modes_[i][0] + modes_[i][1] + modes_[i][2];
    volume_change += trace * amounts[i];
    volume_noise += trace * doubts[i] / softening_;
    for (size_t k = 0; k < 6; k++) correction.strain[k] += amounts[i] * modes_[i][k];
    correction.energy_density += 0.5 * amounts[i] * excess[i];
    largest = std::max(largest, std::fabs(amounts[i]));
  }
  correction.volume_error = std::hypot(volume_change, volume_noise);
  constexpr double largest_step = 0.02;
  if (largest > largest_step) correction.strain = scaled(correction.strain, largest_step / largest);
  return correction;
}

// Lengths change by exp(strain), so that an opposite strain undoes it.
void Cell::strain(const Voigt &amount) {
  {
    const HostArrays arrays(lmp);
    const double stretch[3] = {std::exp(amount[0]), std::exp(amount[1]), std::exp(amount[2])};
    domain->x2lamda(atom->nlocal);
    if (domain->triclinic) {
      domain->xy = stretch[0] * domain->xy + amount[3] * domain->yprd;
      domain->xz = stretch[0] * domain->xz + amount[3] * domain->yz + amount[4] * domain->zprd;
      domain->yz = stretch[1] * domain->yz + amount[5] * domain->zprd;
    }
    for (int k = 0; k < 3; k++) domain->boxhi[k] = domain->boxlo[k] + stretch[k] * domain->prd[k];
    domain->set_global_box();
    domain->set_local_box();
    domain->lamda2x(atom->nlocal);
  }
  update->integrate->setup_minimal(1);
}

}  // namespace LAMMPS_NS::FEGEN
