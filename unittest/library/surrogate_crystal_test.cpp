// A crystal through a surrogate potential: when it is chosen, and that it is exact.
#include <gmock/gmock.h>

#include <cmath>

#include "coverage.h"
#include "toys.h"

namespace {

using testing::HasSubstr;
using testing::Not;

const char *const by_surrogate = "free energy by a surrogate potential";

fegen_job_options with_cost(double cost, double temperature, double error) {
  fegen_job_options options = job_options(error);
  options.evaluation_cost = cost;
  options.temperature = temperature;
  return options;
}

void expect_agreement(fegen_average one, fegen_average other) {
  EXPECT_NEAR(one.value, other.value, 4 * std::hypot(one.error, other.error));
}

TEST(SurrogateCrystal, SparesEvaluationsOfAHotCrystalAndAgreesWithItsMap) {
  fegen_point points[2];
  long evaluations[2];
  for (const fegen_surrogate choice : {FEGEN_SURROGATE_AUTO, FEGEN_SURROGATE_NO}) {
    Toy toy = with_pair_forces(with_random_species(fcc(3, 3, 3), 2, 1));
    const std::vector<double> masses(toy.atoms(), 3);
    fegen_job_options options = with_cost(100, 0.7, 1e-3);
    options.surrogate = choice;
    options.masses = masses.data();
    options.planck = 0.5;
    options.cell = FEGEN_CELL_ISO;
    options.pressure = 4;
    options.limit = 1;
    points[choice] = run_job(toy, options).whole;
    evaluations[choice] = toy.evaluations;
    EXPECT_EQ(points[choice].result.trust, FEGEN_TRUSTED);
    EXPECT_EQ(points[choice].result.evaluations, toy.evaluations);
    EXPECT_EQ(toy.log.find(by_surrogate) != std::string::npos, choice == FEGEN_SURROGATE_AUTO);
  }
  EXPECT_LT(3 * evaluations[0], evaluations[1]);
  EXPECT_LE(points[0].result.error, 1e-3);
  for (const auto member : {&fegen_point::gibbs_energy, &fegen_point::gibbs_limit,
                            &fegen_point::enthalpy, &fegen_point::volume})
    expect_agreement(points[0].*member, points[1].*member);
  expect_agreement(points[0].observables.species_square_displacements[1],
                   points[1].observables.species_square_displacements[1]);
  EXPECT_NEAR(points[0].quantum_correction / points[1].quantum_correction, 1, 0.1);
}

TEST(SurrogateCrystal, IsLeftAloneWhereItCannotPayOrIsNotWanted) {
  const std::function<void(fegen_job_options &)> reasons[] = {
      [](auto &options) { options.temperature = 0.2; },
      [](auto &options) { options.evaluation_cost = 1; },
      [](auto &options) { options.train.frames = 100; }};
  for (const auto &reason : reasons) {
    Toy toy = with_pair_forces(fcc(3, 3, 3));
    fegen_job_options options = with_cost(100, 0.8, 5e-3);
    reason(options);
    EXPECT_EQ(run_job(toy, options).whole.result.trust, FEGEN_TRUSTED);
    EXPECT_THAT(toy.log, Not(HasSubstr("surrogate")));
  }
}

// Transverse springs between the sites are no function of the distances.
TEST(SurrogateCrystal, GivesWayToTheMapWhereItFitsBadly) {
  Toy toy = with_morse_bonds(with_random_species(fcc(3, 3, 3), 2, 1), 1.1);
  const fegen_result result = run_job(toy, with_cost(100, 1, 3e-4)).whole.result;
  EXPECT_THAT(toy.log, testing::AllOf(HasSubstr("the force field itself is sampled"),
                                      Not(HasSubstr(by_surrogate))));
  EXPECT_EQ(result.trust, FEGEN_TRUSTED);
  fegen_job_options plain = with_cost(100, 1, 3e-4);
  plain.surrogate = FEGEN_SURROGATE_NO;
  const fegen_result alone = run_job(toy, plain).whole.result;
  EXPECT_EQ(result.free_energy, alone.free_energy);
  EXPECT_LT(result.evaluations, alone.evaluations + 200);
}

TEST(SurrogateCrystalStatistics, IsExactWhereTheSurrogateCannotFit) {
  Coverage coverage;
  for (uint64_t seed = 0; seed < 40; seed++) {
    Toy toy = with_springs(fcc(2, 2, 2), 1.1);
    fegen_job_options options = job_options(4e-3, FEGEN_MODEL_CLUSTER, seed);
    options.surrogate = FEGEN_SURROGATE_YES;
    const fegen_result result = run_job(toy, options).whole.result;
    if (toy.log.find(by_surrogate) == std::string::npos) continue;
    EXPECT_GT(result.work_variance, 0.05);
    coverage.add(result.trust, result.free_energy - toy.exact, result.error);
  }
  EXPECT_GT(coverage.trusted, 30);
  // Three standard errors of so many seeds.
  EXPECT_GT(coverage.held_share(), 0.84);
  EXPECT_NEAR(coverage.bias(), 0, 0.55);
}

TEST(SurrogateCrystal, NamesWhatItCannotBeCombinedWith) {
  Toy toy = with_pair_forces(fcc(2, 2, 2));
  fegen_job_options options = job_options(1e-2, FEGEN_MODEL_NONE);
  options.surrogate = FEGEN_SURROGATE_YES;
  EXPECT_THAT(failure_of([&] { run_job(toy, options); }), HasSubstr("leave out 'model'"));
  options.train.model = FEGEN_MODEL_CLUSTER;
  Toy flat = with_pair_forces(fcc(4, 4, 1));
  EXPECT_THAT(failure_of([&] { run_job(flat, options); }), HasSubstr("has the limits of a liquid"));
  options.surrogate = FEGEN_SURROGATE_NO;
  EXPECT_THAT(failure_of([&] { run_melt(toy, options); }), HasSubstr("leave 'surrogate no' out"));
  options.phase = FEGEN_PHASE_LIQUID;
  EXPECT_THAT(failure_of([&] { run_job(toy, options); }), HasSubstr("leave 'surrogate no' out"));
}

}  // namespace
