// The infinite crystal and the quantum correction, against the dispersion of fcc springs.
#include <gmock/gmock.h>

#include "internals.h"

namespace {

// Of with_springs on fcc, at a wave vector in units of 2 pi over the cube's edge.
Vector stiffnesses(const Vector &wave) {
  double matrix[9] = {};
  for (size_t bond = 0; bond < 12; bond++) {
    Vector direction{};
    direction[bond / 4] = bond % 2 ? 1 : -1;
    direction[(bond / 4 + 1) % 3] = bond / 2 % 2 ? 1 : -1;
    const double weight = 1 - std::cos(M_PI * fg_dot(3, direction.data(), wave.data()));
    for (size_t i = 0; i < 9; i++)
      matrix[i] += weight * (75 * direction[i / 3] * direction[i % 3] + (i % 4 == 0 ? 10 : 0));
  }
  Vector values{};
  EXPECT_TRUE(fg_eigen(3, matrix, values.data()));
  return values;
}

// Per atom, over a mesh that covers the Brillouin zone twice.
double sum_over_modes(int mesh, double shift, const std::function<double(double)> &of_stiffness) {
  double sum = 0;
  for (int i = 0; i < mesh * mesh * mesh; i++) {
    const int at[3] = {i % mesh, i / mesh % mesh, i / mesh / mesh};
    Vector wave{};
    for (size_t k = 0; k < 3; k++) wave[k] = 2 * (at[k] + shift) / mesh;
    for (const double stiffness : stiffnesses(wave))
      if (stiffness > 1e-6) sum += of_stiffness(stiffness) / (mesh * mesh * mesh);
  }
  return sum;
}

double infinite_springs() {
  const auto classical = [](double stiffness) { return 0.5 * std::log(stiffness / (2 * M_PI)); };
  return (8 * sum_over_modes(32, 0.5, classical) - sum_over_modes(16, 0.5, classical)) / 7;
}

fegen_point with_limit(Toy &toy) {
  fegen_job_options options = job_options(1e-4, FEGEN_MODEL_NONE);
  options.limit = 1;
  return run_job(toy, options).whole;
}

TEST(Limit, OfHarmonicSpringsIsTheIntegralOverTheZone) {
  const double exact = infinite_springs();
  for (Toy toy : {with_springs(fcc(2, 2, 3), 1.1),
                  with_springs(with_random_species(fcc(2, 2, 3), 2, 1), 1.1)}) {
    const fegen_point point = with_limit(toy);
    EXPECT_GT(exact - point.result.free_energy, 0.1);
    EXPECT_LT(point.limit.error, 2e-4);
    EXPECT_NEAR(point.limit.value, exact, 4 * point.limit.error);
  }
}

TEST(Limit, IsTheSameFromASlabARodAndAShearedBox) {
  const double exact = infinite_springs(), half = std::sqrt(0.5);
  const Lattice primitive = {{{0, half, half}, {half, 0, half}, {half, half, 0}}};
  for (const Toy &lattice : {fcc(4, 4, 2), fcc(2, 2, 7), repeat(primitive, {{{}, 0}}, {3, 4, 6})}) {
    Toy toy = with_springs(lattice, 1.1);
    const fegen_point point = with_limit(toy);
    EXPECT_LT(point.limit.error, 2e-4) << toy.atoms();
    EXPECT_NEAR(point.limit.value, exact, 4 * point.limit.error) << toy.atoms();
  }
}

TEST(Limit, OfANarrowBoxIsDeclinedForNothingWithTheSizeThatWouldDo) {
  Toy toy = with_springs(fcc(1, 4, 4), 1.1), plain = toy;
  const fegen_point point = with_limit(toy);
  EXPECT_TRUE(std::isnan(point.limit.value) && std::isnan(point.gibbs_limit.value));
  EXPECT_NEAR(point.result.free_energy, toy.exact, 4e-4);
  EXPECT_THAT(toy.log, testing::ContainsRegex("too narrow.*at least 4.19 .*104 atoms"));
  EXPECT_LT(toy.log.find("too narrow"), toy.log.find("prior"));
  run_job(plain, job_options(1e-4, FEGEN_MODEL_NONE));
  EXPECT_EQ(toy.evaluations, plain.evaluations);
}

TEST(Phonons, GiveTheQuantumCorrectionOfTheirFrequencies) {
  Toy toy = with_springs(fcc(2, 2, 2), 1.1);
  const std::vector<double> masses(32, 3);
  fegen_job_options options = job_options(1e-2, FEGEN_MODEL_NONE);
  EXPECT_EQ(run_job(toy, options).whole.quantum_correction, 0);
  options.masses = masses.data();
  for (const double hbar : {0.01, 1.0}) {
    options.planck = 2 * M_PI * hbar;
    const double exact = sum_over_modes(4, 0, [=](double stiffness) {
      const double x = hbar * std::sqrt(stiffness / 3);
      return std::log(2 * std::sinh(x / 2) / x);
    });
    EXPECT_NEAR(run_job(toy, options).whole.quantum_correction, exact, 2e-3 * exact);
  }
  EXPECT_THAT(toy.log, testing::HasSubstr("this result is classical"));
}

}  // namespace
