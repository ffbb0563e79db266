// An anharmonic crystal whose quantum free energy is known, for the tests and for
// bench/job_coverage.cpp.
#ifndef FEGEN_TEST_DIMER_CRYSTAL_H
#define FEGEN_TEST_DIMER_CRYSTAL_H

#include <cmath>

#include "toys.h"

extern "C" {
#include "support/linalg.h"
}

// Asks for quantum nuclei of these masses, in units in which hbar is 1.
inline fegen_job_options quantum_options(const std::vector<double> &masses, double error,
                                         uint64_t seed = 1) {
  fegen_job_options options = job_options(error, FEGEN_MODEL_CLUSTER, seed);
  options.nuclei = FEGEN_NUCLEI_QUANTUM;
  options.masses = masses.data();
  options.planck = 2 * M_PI;
  return options;
}

// A ring of unlike dimers, whose centres of mass are joined by springs. The centres' waves and each
// dimer's three coordinates are then independent, and only its stretch is anharmonic.
struct DimerCrystal {
  double light = 10, heavy = 40, cubic = -500, quartic = 2000;
  int cells = 4;
  static constexpr double along = 200, across = 400, between = 600;

  Toy toy() const {
    Toy made = triclinic_compound(cells, 1, 1);
    made.energy = [*this](const double *u, double *gradient) { return energy(u, gradient); };
    return made;
  }

  std::vector<double> masses() const {
    std::vector<double> each;
    for (int cell = 0; cell < cells; cell++) each.insert(each.end(), {light, heavy});
    return each;
  }

  // beta F / N.
  double free_energy(double kt) const { return free_energy(kt, light, heavy); }
  double energy(double kt) const {
    return slope([&](double factor) { return kt * free_energy(kt / factor); });
  }
  // Of one atom of the first or the second species.
  double kinetic_energy(double kt, int species) const {
    return -2 * kt * slope([&](double factor) {
      return species == 0 ? free_energy(kt, factor * light, heavy)
                          : free_energy(kt, light, factor * heavy);
    });
  }

 private:
  static double slope(const std::function<double(double)> &function) {
    const double step = 1e-4;
    return (function(1 + step) - function(1 - step)) / (2 * step);
  }

  double stretch_energy(double x) const { return x * x * (along / 2 + x * (cubic + x * quartic)); }

  double energy(const double *u, double *gradient) const {
    const double shares[2] = {light / (light + heavy), heavy / (light + heavy)};
    double sum = 0;
    for (int i = 0; i < 3 * cells; i++) {
      const int axis = i % 3, own = 6 * (i / 3) + axis, next = (own + 6) % (6 * cells);
      const double x = u[own + 3] - u[own];
      const double pull = axis == 0 ? x * (along + x * (3 * cubic + 4 * x * quartic)) : across * x;
      const double shift = shares[0] * (u[next] - u[own]) + shares[1] * (u[next + 3] - u[own + 3]);
      sum += (axis == 0 ? stretch_energy(x) : across * x * x / 2) + between * shift * shift / 2;
      for (int atom = 0; atom < 2; atom++) {
        gradient[own + 3 * atom] += (2 * atom - 1) * pull - shares[atom] * between * shift;
        gradient[next + 3 * atom] += shares[atom] * between * shift;
      }
    }
    return sum;
  }

  // By exact diagonalisation on a grid (Colbert and Miller, J. Chem. Phys. 96, 1982).
  double stretch_free_energy(double kt, double mass) const {
    constexpr int points = 121;
    const double spacing = 0.01;
    std::vector<double> hamiltonian(points * points), levels(points);
    for (int i = 0; i < points; i++) {
      for (int j = 0; j < points; j++)
        hamiltonian[i * points + j] =
            (i == j ? M_PI * M_PI / 6 : std::pow(-1, i - j) / std::pow(i - j, 2)) /
            (mass * spacing * spacing);
      hamiltonian[i * points + i] += stretch_energy(spacing * (i - (points - 1) / 2.0));
    }
    if (!fg_eigen(points, hamiltonian.data(), levels.data())) return NAN;
    double sum = 0;
    for (const double level : levels) sum += std::exp(-level / kt);
    return -std::log(sum);
  }

  // Other masses in the same potential couple the centres to the dimers, but not in first order.
  double free_energy(double kt, double first_mass, double second_mass) const {
    const double total = light + heavy, reduced = 1 / (1 / first_mass + 1 / second_mass);
    const double wave_mass =
        total * total / (light * light / first_mass + heavy * heavy / second_mass);
    const auto oscillator = [&](double stiffness, double mass) {
      return std::log(2 * std::sinh(std::sqrt(stiffness / mass) / (2 * kt)));
    };
    double sum = cells * (stretch_free_energy(kt, reduced) + 2 * oscillator(across, reduced));
    for (int wave = 1; wave < cells; wave++)
      sum += 3 * oscillator(4 * between * std::pow(std::sin(M_PI * wave / cells), 2), wave_mass);
    const Lattice box = toy().box;
    const double site_volume = box[0][0] * box[1][1] * box[2][2] / (2 * cells);
    const double whole_mass = cells * (first_mass + second_mass);
    return (sum - std::log(site_volume * std::pow(whole_mass * kt / (2 * M_PI), 1.5))) /
           (2 * cells);
  }
};

#endif
