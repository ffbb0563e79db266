// Quantum nuclei against exact solutions and limits.
#include <gmock/gmock.h>

#include "coverage.h"
#include "dimer_crystal.h"

namespace {

using testing::HasSubstr;

void expect_exact(fegen_average measured, double exact) {
  EXPECT_NEAR(measured.value, exact, 4 * measured.error + 1e-6);
}

fegen_average reduced_of(const fegen_point &point) {
  return {point.result.free_energy, point.result.error};
}

void expect_exact(const fegen_point &point, const DimerCrystal &dimers) {
  const double kt = point.temperature;
  EXPECT_EQ(point.result.trust, FEGEN_TRUSTED);
  expect_exact(reduced_of(point), dimers.free_energy(kt));
  expect_exact(point.energy, dimers.energy(kt));
  for (int species = 0; species < 2; species++)
    expect_exact(point.path_integral.species_kinetic_energies[species],
                 dimers.kinetic_energy(kt, species));
  EXPECT_EQ(point.quantum_correction, 0);
}

TEST(Quantum, AHarmonicCrystalIsExactWithAnyNumberOfBeads) {
  const DimerCrystal dimers = {10, 40, 0, 0};
  const std::vector<double> masses = dimers.masses();
  for (const int beads : {0, 1, 2, 3, 7, 32}) {
    SCOPED_TRACE(beads);
    Toy toy = dimers.toy();
    fegen_job_options options = quantum_options(masses, 1e-4);
    options.beads = beads;
    const fegen_point point = run_job(toy, options).whole;
    expect_exact(point, dimers);
    EXPECT_LE(point.result.error, 1e-4);
    EXPECT_EQ(point.result.evaluations, toy.evaluations);
  }
}

TEST(Quantum, AnAnharmonicCrystalMatchesExactDiagonalisation) {
  for (const DimerCrystal &dimers : {DimerCrystal{}, DimerCrystal{4, 400}}) {
    const std::vector<double> masses = dimers.masses();
    for (const int sides : {1, 2}) {
      Toy toy = dimers.toy();
      fegen_job_options options = quantum_options(masses, 2e-3);
      options.estimate.sides = sides;
      const fegen_point point = run_job(toy, options).whole;
      expect_exact(point, dimers);
      EXPECT_LE(point.result.error, 2e-3);
    }
  }
}

TEST(Quantum, TheErrorHasWhatTooFewBeadsLeave) {
  const DimerCrystal dimers;
  const std::vector<double> masses = dimers.masses();
  for (const int beads : {1, 2, 3, 4, 6}) {
    SCOPED_TRACE(beads);
    Toy toy = dimers.toy();
    fegen_job_options options = quantum_options(masses, 1e-3);
    options.beads = beads;
    const fegen_point point = run_job(toy, options).whole;
    if (point.result.trust == FEGEN_TOO_FEW_BEADS) continue;
    EXPECT_NEAR(point.result.free_energy, dimers.free_energy(1), 3 * point.result.error);
    EXPECT_THAT(toy.log, HasSubstr("raise 'beads'"));
  }
}

TEST(QuantumStatistics, ErrorBarsHold) {
  const DimerCrystal dimers;
  const std::vector<double> masses = dimers.masses();
  const double exact = dimers.free_energy(1);
  Coverage coverage;
  for (uint64_t seed = 0; seed < 200; seed++) {
    Toy toy = dimers.toy();
    const fegen_result result = run_job(toy, quantum_options(masses, 4e-3, seed)).whole.result;
    coverage.add(result.trust, result.free_energy - exact, result.error);
  }
  EXPECT_GT(coverage.trusted, 180);
  // Three standard errors of so many seeds.
  EXPECT_GT(coverage.held_share(), 0.90);
  EXPECT_NEAR(coverage.bias(), 0, 0.25);
}

TEST(Quantum, HeavyAtomsGiveTheClassicalValue) {
  Toy toy = anharmonic_ring(12);
  const std::vector<double> masses(toy.atoms(), 1e7);
  const fegen_point point = run_job(toy, quantum_options(masses, 1e-3)).whole;
  expect_exact(reduced_of(point), toy.exact + 1.5 * std::log(2 * M_PI / masses[0]));
  EXPECT_NEAR(point.path_integral.kinetic_energy.value, 1.5, 1e-4);
}

// Such springs let about one sample of the prior in a hundred leave the site constraint.
TEST(Quantum, ASoftCrystalHasTheClassicalSiteConstraint) {
  Toy toy = stiffened(with_springs(fcc(1, 1, 1), 1.1), 0.16);
  const std::vector<double> masses(toy.atoms(), 1e7);
  const fegen_point point = run_job(toy, quantum_options(masses, 3e-3)).whole;
  const fegen_result classical =
      estimate(toy, model_of(toy, train(toy, training(FEGEN_MODEL_NONE), 0)),
               estimating(FEGEN_METHOD_TFEP), 16384);
  EXPECT_GT(classical.free_energy - toy.exact, 8 * classical.error);
  EXPECT_NEAR(point.result.free_energy - 1.5 * std::log(2 * M_PI / masses[0]),
              classical.free_energy, 4 * std::hypot(point.result.error, classical.error));
}

TEST(Quantum, RefusesBeyondItsBeadsAndNamesTheLowestTemperature) {
  const DimerCrystal dimers;
  const std::vector<double> masses = dimers.masses();
  Toy toy = dimers.toy();
  fegen_job_options options = quantum_options(masses, 1e-2);
  options.temperature = 0.005;
  const fegen_point refused = run_job(toy, options).whole;
  EXPECT_EQ(refused.result.trust, FEGEN_TOO_FEW_BEADS);
  EXPECT_TRUE(std::isnan(refused.result.free_energy));
  EXPECT_LT(toy.evaluations, 1000);
  const std::string advice = refused.advice, lead = "they can do is about ";
  ASSERT_THAT(advice, HasSubstr(lead));

  options.temperature = std::stod(advice.substr(advice.find(lead) + lead.size()));
  options.budget = 30000;
  const fegen_point lowest = run_job(toy, options).whole;
  EXPECT_GT(lowest.path_integral.beads, FEGEN_MOST_BEADS / 2);
  expect_exact(reduced_of(lowest), dimers.free_energy(options.temperature));
}

TEST(Quantum, NamesWhatItCannotBeCombinedWith) {
  Toy toy = DimerCrystal{}.toy();
  const std::vector<double> masses = DimerCrystal{}.masses();
  const auto failure = [&](const std::function<void(fegen_job_options &)> &change) {
    fegen_job_options options = quantum_options(masses, 1e-2);
    change(options);
    return failure_of([&] { run_job(toy, options); });
  };
  EXPECT_THAT(failure([](auto &o) { o.planck = 0; }), HasSubstr("Planck's constant"));
  EXPECT_THAT(failure([](auto &o) { o.beads = FEGEN_MOST_BEADS + 1; }), HasSubstr("256"));
  EXPECT_THAT(failure([](auto &o) { o.train.model = FEGEN_MODEL_EGNN; }), HasSubstr("'model'"));
  EXPECT_THAT(failure([](auto &o) { o.nuclei = FEGEN_NUCLEI_CLASSICAL, o.beads = 8; }),
              HasSubstr("add 'nuclei quantum'"));
}

}  // namespace
