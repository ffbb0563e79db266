// The check of the potential: it must pass what is merely imprecise, and name what is wrong.
#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "toys.h"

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

}  // namespace
