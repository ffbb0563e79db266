// The check of the potential: it must pass what is merely imprecise, and name what is wrong.
#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "toys.h"

extern "C" {
#include "sample/potential_check.h"
}

namespace {

using testing::HasSubstr;
using Energy = std::function<double(const double *, double *)>;

class PotentialCheck : public testing::Test {
 protected:
  std::string verdict_on(const Energy &energy) {
    toy.energy = energy;
    const fegen_host host = toy.host();
    const fegen_crystal crystal = toy.crystal();
    return failure_of([&] {
      check([&](fegen_error *error) { return fegen_check_potential(&host, &crystal, 1, error); });
    });
  }

  Toy toy = with_morse_bonds(fcc(2, 2, 2), 1.1);
  const Energy sound = toy.energy;
  const size_t rows = toy.sites.size();
};

TEST_F(PotentialCheck, PassesASoundOneInSevenEvaluations) {
  EXPECT_EQ(verdict_on(sound), "");
  EXPECT_EQ(toy.evaluations, 7);
  EXPECT_EQ(toy.log, "");
}

TEST_F(PotentialCheck, AllowsForSinglePrecisionAndASolversNoise) {
  EXPECT_EQ(verdict_on([&](const double *u, double *gradient) {
              return static_cast<float>(sound(u, gradient) - 5000);
            }),
            "");
  std::mt19937 generator(1);
  std::normal_distribution<double> noise(0, 2e-3);
  for (int trial = 0; trial < 50; trial++)
    EXPECT_EQ(verdict_on([&](const double *u, double *gradient) {
                for (size_t i = 0; i < rows; i++) gradient[i] = 10 * noise(generator);
                return sound(u, gradient) + noise(generator);
              }),
              "");
}

TEST_F(PotentialCheck, AllowsForAnEnergyThatJumpsAndSaysSo) {
  EXPECT_EQ(verdict_on([&](const double *u, double *gradient) {
              const double smooth = sound(u, gradient);
              return smooth + 0.1 * std::floor(3 * smooth);
            }),
            "");
  EXPECT_THAT(toy.log, HasSubstr("warning: the energy jumps"));
}

TEST_F(PotentialCheck, NamesForcesThatAreNotTheGradient) {
  for (const double factor : {1.05, 0.5, -1.0, 0.0})
    EXPECT_THAT(
        verdict_on([&](const double *u, double *gradient) { return factor * sound(u, gradient); }),
        HasSubstr("not the energy's gradient"));
  EXPECT_THAT(verdict_on([&](const double *u, double *) {
                std::vector<double> unread(rows);
                return sound(u, unread.data());
              }),
              HasSubstr("all zero"));
}

TEST_F(PotentialCheck, NamesAnEnergyThatLagsBehindThePositions) {
  std::vector<double> previous(rows);
  EXPECT_THAT(verdict_on([&](const double *u, double *gradient) {
                const double energy = sound(previous.data(), gradient);
                previous.assign(u, u + rows);
                return energy;
              }),
              HasSubstr("remembers earlier positions"));
}

TEST_F(PotentialCheck, NamesAnOutsideField) {
  EXPECT_THAT(verdict_on([&](const double *u, double *gradient) {
                double tether = 0;
                for (size_t i = 0; i < rows; i++) {
                  tether += 50 * u[i] * u[i];
                  gradient[i] += 100 * u[i];
                }
                return sound(u, gradient) + tether;
              }),
              HasSubstr("outside field"));
}

TEST_F(PotentialCheck, AJobStartsWithItAndFailsAsAMistake) {
  toy.energy = [&](const double *u, double *gradient) { return 2 * sound(u, gradient); };
  EXPECT_THAT(failure_of([&] { run_job(toy, job_options(1e-2)); }), HasSubstr("gradient"));
  EXPECT_LT(toy.evaluations, 20);
}

// Lennard-Jones atoms at random places, no nearer than 0.8 of their mean distance.
class FluidCheck : public testing::Test {
 protected:
  void place(size_t atoms, double density, unsigned seed) {
    side = std::cbrt(static_cast<double>(atoms) / density);
    toy = Toy{};
    toy.box = {{{side, 0, 0}, {0, side, 0}, {0, 0, side}}};
    toy.species.assign(atoms, 1);
    std::mt19937 generator(seed);
    std::uniform_real_distribution<double> anywhere(0, side);
    while (toy.sites.size() < 3 * atoms) {
      const double trial[3] = {anywhere(generator), anywhere(generator), anywhere(generator)};
      double bond[3];
      bool is_clear = true;
      for (size_t i = 0; is_clear && i < toy.sites.size(); i += 3)
        is_clear = distance(trial, &toy.sites[i], bond) > 0.8 / std::cbrt(density);
      if (is_clear) toy.sites.insert(toy.sites.end(), trial, trial + 3);
    }
  }

  double distance(const double *from, const double *to, double *bond) const {
    for (int k = 0; k < 3; k++) bond[k] = std::remainder(to[k] - from[k], side);
    return std::sqrt(bond[0] * bond[0] + bond[1] * bond[1] + bond[2] * bond[2]);
  }

  // The energy falls by `jump` as a pair comes within the cutoff.
  double lennard_jones(const double *u, double *gradient, double jump) const {
    const double cutoff = std::fmin(2.5, side / 2);
    const double shift = 4 * (std::pow(cutoff, -12) - std::pow(cutoff, -6)) + jump;
    std::vector<double> positions = toy.sites;
    double *x = positions.data(), energy = 0, bond[3];
    const size_t rows = positions.size();
    for (size_t i = 0; i < rows; i++) x[i] += u[i];
    for (size_t i = 0; i < rows; i += 3) {
      for (size_t j = 0; j < i; j += 3) {
        const double r = distance(x + j, x + i, bond);
        if (r >= cutoff) continue;
        const double sixth = std::pow(r, -6);
        energy += 4 * sixth * (sixth - 1) - shift;
        for (size_t k = 0; k < 3; k++) {
          const double slope = 24 * sixth * (1 - 2 * sixth) * bond[k] / (r * r);
          gradient[i + k] += slope;
          gradient[j + k] -= slope;
        }
      }
    }
    return energy;
  }

  // The error, or else the log.
  std::string verdict_on(const Energy &energy) {
    toy.energy = energy;
    toy.log.clear();
    toy.evaluations = 0;
    const fegen_host host = toy.host();
    const fegen_crystal frame = toy.crystal();
    fegen_error error{};
    return fg_check_fluid_potential(&host, &frame, 1, &error) == FEGEN_OK ? toy.log : error.message;
  }

  std::string verdict_with(double jump, double energy_factor = 1) {
    return verdict_on([&](const double *u, double *gradient) {
      return energy_factor * lennard_jones(u, gradient, jump);
    });
  }

  static constexpr double unshifted = 0.0163;
  Toy toy;
  double side = 0;
};

TEST_F(FluidCheck, WarnsOfAnUnshiftedCutoffAloneAtEveryDensity) {
  unsigned seed = 0;
  for (const double density : {1e-4, 1e-3, 1e-2, 0.05, 0.1, 0.4, 0.8, 1.1}) {
    for (const size_t atoms : {32, 64, 128}) {
      SCOPED_TRACE(testing::Message() << atoms << " atoms at " << density);
      place(atoms, density, ++seed);
      EXPECT_THAT(verdict_with(unshifted), HasSubstr("warning: the energy jumps"));
      EXPECT_EQ(verdict_with(0), "");
    }
  }
}

TEST_F(FluidCheck, TakesTenMoreEvaluationsThanACrystals) {
  place(108, 0.8, 1);
  EXPECT_EQ(verdict_with(0), "");
  EXPECT_EQ(toy.evaluations, 17);
}

TEST_F(FluidCheck, ExaminesAGasWhereItsForcesAct) {
  for (const double density : {1e-4, 1e-2}) {
    place(32, density, 1);
    EXPECT_THAT(verdict_with(0, 1.1), HasSubstr("not the energy's gradient"));
    EXPECT_THAT(verdict_on([](const double *, double *) { return 0.0; }), HasSubstr("all zero"));
  }
}

TEST_F(FluidCheck, TakesNeitherRoundingNorEwaldsSumForAJump) {
  for (unsigned seed = 1; seed <= 5; seed++) {
    place(64, 0.5, seed);
    EXPECT_EQ(verdict_on([&](const double *u, double *gradient) {
                return static_cast<float>(lennard_jones(u, gradient, 0) - 1e5);
              }),
              "");
    toy.species[0] = 2;
    EXPECT_EQ(verdict_with(2.5e-3), "");
  }
}

}  // namespace
