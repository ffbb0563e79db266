// A solid solution whose arrangements can all be listed, for the tests and for
// bench/job_coverage.cpp.
#ifndef FEGEN_TEST_STEP_ALLOY_H
#define FEGEN_TEST_STEP_ALLOY_H

#include <cmath>

#include "toys.h"

// 32 atoms with one pair potential. Those of species 2 have an energy besides for each pair and
// each triangle of neighbours. It changes only between the first two shells, where no pair ever is.
// So no force shows it, and a surrogate cannot fit the triangles.
struct StepAlloy {
  double pair = 0.6, triangle = -0.6;  // in kT
  static constexpr double temperature = 0.12;

  Toy toy(int solutes) const {
    Toy made = with_pair_forces(fcc(2, 2, 2));
    std::fill_n(made.species.begin(), solutes, 2);
    made.step_energy = [*this](const Toy &now, const double *x) {
      uint32_t members = 0;
      for (int atom = 0; atom < atoms; atom++)
        members |= (now.species[atom] == 2 ? 1U : 0U) << atom;
      return temperature * energy(neighbours_of(now, x, members), members);
    };
    return made;
  }

  static fegen_job_options options(double error, uint64_t seed = 1) {
    fegen_job_options own = job_options(error, FEGEN_MODEL_CLUSTER, seed);
    own.temperature = temperature;
    own.arrangement = FEGEN_ARRANGEMENT_EQUILIBRIUM;
    return own;
  }

  struct Exact {
    double free_energy;    // beta F / N, less that of the pure crystal
    double warren_cowley;  // of the first shell
  };

  Exact exact(int solutes) const {
    const Toy pure = toy(0);
    const Neighbours neighbours = neighbours_of(pure, pure.sites.data(), UINT32_MAX);
    double sum = 0, pairs = 0;
    // Gosper's way through all numbers with so many bits.
    for (uint64_t members = (1U << solutes) - 1; members <= UINT32_MAX;) {
      const double weight = std::exp(-energy(neighbours, static_cast<uint32_t>(members)));
      sum += weight;
      pairs += weight * StepAlloy{1, 0}.energy(neighbours, static_cast<uint32_t>(members));
      const uint64_t lowest = members & -members, carried = members + lowest;
      members = carried | ((members ^ carried) / lowest) >> 2;
    }
    const double unlike_per_solute = 12 - 2 * pairs / (sum * solutes);
    return {-std::log(sum) / atoms, 1 - unlike_per_solute * atoms / (12 * (atoms - solutes))};
  }

 private:
  static constexpr int atoms = 32;
  using Neighbours = std::array<uint32_t, atoms>;

  static Neighbours neighbours_of(const Toy &toy, const double *x, uint32_t members) {
    Neighbours neighbours{};
    for (int i = 0; i < atoms; i++) {
      for (int j = 0; members >> i & 1 && j < atoms; j++) {
        double square = 0;
        for (int k = 0; k < 3; k++)
          square += std::pow(std::remainder(x[3 * i + k] - x[3 * j + k], toy.box[k][k]), 2);
        neighbours[i] |= (i != j && square < 1.5 ? 1U : 0U) << j;
      }
    }
    return neighbours;
  }

  double energy(const Neighbours &neighbours, uint32_t members) const {
    double sum = 0;
    for (uint32_t rest = members; rest; rest &= rest - 1) {
      const uint32_t own = neighbours[__builtin_ctz(rest)] & members;
      for (uint32_t others = own; others; others &= others - 1)
        sum +=
            pair / 2 + triangle / 6 * __builtin_popcount(own & neighbours[__builtin_ctz(others)]);
    }
    return sum;
  }
};

#endif
