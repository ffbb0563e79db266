// The cell search, on crystals whose elastic energy is a formula.
#include <gmock/gmock.h>

#include <random>

#include "internals.h"

namespace {

using testing::HasSubstr;

// Springs that do not feel the box, and a Morse energy in the logarithm of each box length.
struct ElasticCrystal {
  Vector stiffness, steepness;  // per atom
  Vector rest_lengths = {2 * M_SQRT2, 2 * M_SQRT2, 2 * M_SQRT2};
  static constexpr double atoms = 32;

  double energy(size_t axis, double length, double *slope) const {
    const double a = steepness[axis], decay = std::pow(length / rest_lengths[axis], -a);
    *slope = atoms * stiffness[axis] / a * decay * (1 - decay);
    return 0.5 * atoms * stiffness[axis] * std::pow((1 - decay) / a, 2);
  }

  Toy toy(const Vector &stretches) const {
    Toy made = with_springs(fcc(2, 2, 2), 1.1);
    for (size_t i = 0; i < made.sites.size(); i++) made.sites[i] *= stretches[i % 3];
    for (size_t k = 0; k < 3; k++) made.box[k][k] *= stretches[k];
    made.box_energy = [*this](const Lattice &box, double *virial) {
      double sum = 0, slope = 0;
      for (size_t k = 0; k < 3; k++) {
        sum += energy(k, box[k][k], &slope);
        virial[k] = -slope;
      }
      return sum;
    };
    return made;
  }

  // The least of W + PV - kT ln V, one length after another; the logarithm is the centre's.
  double gibbs_energy(double pressure, Vector &lengths) const {
    lengths = rest_lengths;
    const auto total = [&](const Vector &at) {
      double sum = 0, slope = 0;
      for (size_t k = 0; k < 3; k++) sum += energy(k, at[k], &slope);
      const double volume = at[0] * at[1] * at[2];
      return sum + pressure * volume - std::log(volume / std::pow(2 * M_SQRT2, 3));
    };
    for (double step = 0.01; step > 1e-7; step /= 2)
      for (int trial = 0; trial < 600; trial++) {
        Vector moved = lengths;
        moved[trial % 3] += trial / 3 % 2 ? step : -step;
        if (total(moved) < total(lengths)) lengths = moved;
      }
    return total(lengths) / atoms + toy({1, 1, 1}).exact;
  }
};

fegen_job_options at_pressure(double pressure, fegen_cell cell) {
  fegen_job_options options = job_options(1e-3, FEGEN_MODEL_NONE);
  options.cell = cell;
  options.pressure = pressure;
  return options;
}

// The last axis is thirty times softer than the first, and all stiffen threefold over 4%.
TEST(CellSearch, FindsTheExactCellOfAnAnisotropicStiffeningCrystal) {
  const ElasticCrystal crystal = {{3000, 900, 100}, {9, 9, 9}};
  for (const double pressure : {0.0, 25.0}) {
    for (const Vector &start : {Vector{1.03, 0.97, 1.03}, Vector{0.97, 1.03, 0.97}}) {
      Toy toy = crystal.toy(start);
      Vector lengths{};
      const double exact = crystal.gibbs_energy(pressure, lengths);
      const fegen_point point = run_job(toy, at_pressure(pressure, FEGEN_CELL_ANISO)).whole;
      ASSERT_EQ(point.result.trust, FEGEN_TRUSTED) << toy.log;
      EXPECT_NEAR(point.gibbs_energy.value, exact, 4 * point.gibbs_energy.error) << toy.log;
      EXPECT_LT(point.gibbs_energy.error, 2e-3);
      EXPECT_NEAR(point.volume.value, lengths[0] * lengths[1] * lengths[2] / 32,
                  4 * point.volume.error);
      for (size_t k = 0; k < 3; k++) {
        // A pilot knows each mode's virial to about 0.03 kT per atom.
        EXPECT_NEAR(point.box[k][k] / lengths[k], 1, 4 * 0.03 / crystal.stiffness[k]);
        EXPECT_EQ(toy.box[k][k], point.box[k][k]);
      }
      EXPECT_EQ(point.result.evaluations, toy.evaluations);
    }
  }
}

TEST(CellSearch, ChangesOnlyTheLengthsThatAreNamed) {
  const ElasticCrystal crystal = {{900, 900, 900}, {1, 1, 1}};
  for (const fegen_cell kind : {FEGEN_CELL_ISO, FEGEN_CELL_ANISO, FEGEN_CELL_TRI}) {
    for (int axes = 1; axes < 7; axes++) {
      Toy toy = crystal.toy({1.02, 1.02, 1.02});
      const Lattice given = toy.box;
      fegen_job_options options = at_pressure(0, kind);
      options.axes = axes;
      const fegen_point point = run_job(toy, options).whole;
      ASSERT_EQ(point.result.trust, FEGEN_TRUSTED) << toy.log;
      EXPECT_THAT(toy.log, testing::Not(HasSubstr("shear")));
      for (size_t k = 0; k < 3; k++) {
        const bool is_free = axes >> k & 1;
        EXPECT_NEAR(toy.box[k][k], is_free ? crystal.rest_lengths[k] : given[k][k],
                    is_free ? 1e-3 : 1e-12);
      }
    }
  }
}

TEST(CellSearch, WarnsOfAShearThatItsModeLeaves) {
  const ElasticCrystal crystal = {{900, 900, 900}, {1, 1, 1}};
  const auto log_of = [&](const Vector &stretches, fegen_cell kind) {
    Toy toy = crystal.toy(stretches);
    EXPECT_EQ(run_job(toy, at_pressure(0, kind)).whole.result.trust, FEGEN_TRUSTED);
    return toy.log;
  };
  EXPECT_THAT(log_of({1, 1, 0.97}, FEGEN_CELL_ISO), HasSubstr("shear"));
  EXPECT_THAT(log_of({1, 1, 0.97}, FEGEN_CELL_ANISO), testing::Not(HasSubstr("shear")));
  EXPECT_THAT(log_of({0.97, 0.97, 0.97}, FEGEN_CELL_ISO), testing::Not(HasSubstr("shear")));
}

TEST(CellSearch, TensionBeyondTheStrengthGivesACodeAndTheFirstBox) {
  Toy toy = ElasticCrystal{{300, 300, 300}, {6, 6, 6}}.toy({1, 1, 1});
  const Lattice given = toy.box;
  const fegen_point point = run_job(toy, at_pressure(-40, FEGEN_CELL_ISO)).whole;
  EXPECT_EQ(point.result.trust, FEGEN_CELL_UNSETTLED);
  EXPECT_TRUE(std::isnan(point.gibbs_energy.value) && std::isnan(point.volume.value));
  EXPECT_EQ(toy.box, given);
}

TEST(CellSearch, NamesACellThatBecomesAnotherStructure) {
  ElasticCrystal crystal = {{300, 300, 300}, {1, 1, 1}};
  crystal.rest_lengths[2] *= M_SQRT2;
  Toy toy = crystal.toy({1, 1, 1});
  const fegen_point point = run_job(toy, at_pressure(0, FEGEN_CELL_ANISO)).whole;
  EXPECT_EQ(point.result.trust, FEGEN_CELL_UNSETTLED);
  EXPECT_THAT(point.advice, HasSubstr("another structure"));
}

TEST(CellSearch, RefusesAPotentialWithoutAVirial) {
  Toy toy = with_springs(fcc(2, 2, 2), 1.1);
  EXPECT_THAT(failure_of([&] { run_job(toy, at_pressure(0, FEGEN_CELL_ISO)); }),
              HasSubstr("no virial"));
}

// Random crystals, up to five times softer or twice as stiff as the first stiffness says.
TEST(CellSearch, LearnsAWrongStiffnessFromNoisyPressures) {
  std::mt19937 generator(1);
  std::normal_distribution<double> normal;
  std::uniform_real_distribution<double> log_factor(std::log(0.2), std::log(2));
  for (int trial = 0; trial < 300; trial++) {
    std::array<double, 36> axes{}, truth{}, guess{}, scratch{};
    for (size_t i = 0; i < 6; i++)
      for (size_t j = 0; j <= i; j++) axes[6 * i + j] = axes[6 * j + i] = normal(generator);
    std::array<double, 6> moduli{}, strain{};
    ASSERT_TRUE(fg_eigen(6, axes.data(), moduli.data()));
    for (double &modulus : moduli) modulus = std::exp(log_factor(generator));
    fg_from_eigen(6, axes.data(), moduli.data(), scratch.data(), truth.data());
    for (size_t i = 0; i < 6; i++) guess[7 * i] = 1;
    for (double &value : strain) value = 0.01 * normal(generator);

    fg_cell cell = fg_cell_open(FEGEN_CELL_TRI, 0, 0);
    ASSERT_TRUE(fg_cell_set_stiffness(&cell, guess.data()));
    constexpr double noise = 1e-4;
    fg_excess_pressure before{}, now{};
    fg_cell_step step{};
    int steps = 0;
    for (; steps < 30 && !step.is_within_noise; steps++, before = now) {
      for (size_t i = 0; i < 6; i++) {
        now.value.of[i] = noise * normal(generator) - fg_dot(6, &truth[6 * i], strain.data());
        now.noise.of[i] = noise;
      }
      if (steps > 0) fg_cell_learn(&cell, &before, &step.strain, &now);
      step = fg_cell_next_step(&cell, &now);
      for (size_t i = 0; i < 6; i++) strain[i] += step.strain.of[i];
    }
    EXPECT_LT(steps, 20) << trial;
    for (size_t i = 0; i < 6; i++)
      EXPECT_NEAR(fg_dot(6, &truth[6 * i], strain.data()), 0, 7 * noise) << trial;
  }
}

}  // namespace
