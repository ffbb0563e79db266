// The short training of a weakly anharmonic crystal, and the refit to its estimate's own samples.
#include <gmock/gmock.h>

#include "scratch_folder.h"
#include "toys.h"

namespace {

using testing::HasSubstr;
using testing::Not;

constexpr const char *refit_line = "of the model's own samples";

Toy weakly_anharmonic_ring(int atoms = 96) { return stiffened(anharmonic_ring(atoms), 3); }

fegen_job_options expensive_options(uint64_t seed = 1) {
  fegen_job_options options = job_options(1e-3, FEGEN_MODEL_CLUSTER, seed);
  options.evaluation_cost = 10;
  return options;
}

void expect_exact(const Toy &toy, const fegen_result &result) {
  EXPECT_EQ(result.trust, FEGEN_TRUSTED) << toy.log;
  EXPECT_NEAR(result.free_energy, toy.exact, 4 * result.error);
}

TEST(WeakAnharmonicity, IsRefittedOnlyWhereThatPays) {
  Toy rough = weakly_anharmonic_ring(), expensive = weakly_anharmonic_ring();
  expect_exact(rough, run_job(rough, job_options(1e-2)).whole.result);
  EXPECT_THAT(rough.log,
              testing::AllOf(HasSubstr("is weakly anharmonic"), Not(HasSubstr(refit_line))));

  const fegen_result result = run_job(expensive, expensive_options()).whole.result;
  expect_exact(expensive, result);
  EXPECT_THAT(expensive.log,
              testing::AllOf(HasSubstr("is weakly anharmonic"), HasSubstr(refit_line)));
  EXPECT_EQ(result.evaluations, expensive.evaluations);
}

// Skipping it under a budget made the error of cubic ice a quarter larger.
TEST(WeakAnharmonicity, GoodPilotModelOfACheapJobIsRefittedOnlyUnderABudgetAlone) {
  for (const double error : {0.0, 1e-3}) {
    Toy toy = stiffened(with_morse_bonds(fcc(2, 2, 2), 1.1), 2);
    fegen_job_options options = job_options(error);
    options.budget = 1000;
    EXPECT_EQ(run_job(toy, options).whole.result.trust, FEGEN_TRUSTED);
    EXPECT_EQ(toy.log.find(refit_line) != std::string::npos, error == 0) << toy.log;
  }
}

// Brief chains on the small ring left its estimates half an error high.
TEST(WeakAnharmonicity, SoftOrSmallCrystalGetsTheLongTraining) {
  for (Toy ring : {stiffened(anharmonic_ring(96), 1.5), weakly_anharmonic_ring(24)}) {
    fegen_job_options options = expensive_options();
    options.error = 4e-3;
    options.iterations = 20;
    expect_exact(ring, run_job(ring, options).whole.result);
    EXPECT_THAT(ring.log,
                Not(testing::AnyOf(HasSubstr("is weakly anharmonic"), HasSubstr(refit_line))));
  }
}

TEST(WeakAnharmonicity, RefitServesBothDirectionsAndGivenSteps) {
  for (const auto &[sides, steps] : {std::pair{2, 0}, {1, 6}}) {
    Toy ring = weakly_anharmonic_ring();
    fegen_job_options options = expensive_options();
    options.estimate.sides = sides;
    options.estimate.steps = steps;
    expect_exact(ring, run_job(ring, options).whole.result);
    EXPECT_THAT(ring.log, HasSubstr(refit_line));
  }
}

TEST(WeakAnharmonicity, SavesTheRefitAndNotThePilotModel) {
  const ScratchFolder folder;
  const auto variance_of_saved = [&](fegen_job_options options, bool is_refitted) {
    Toy toy = stiffened(with_morse_bonds(fcc(2, 2, 2), 1.1), 2);
    const std::string path = folder.file("morse.fegen");
    options.save = path.c_str();
    run_job(toy, options);
    EXPECT_THAT(toy.log, HasSubstr("is weakly anharmonic"));
    EXPECT_EQ(toy.log.find(refit_line) != std::string::npos, is_refitted) << toy.log;
    return estimate(toy, load(toy, path), estimating(FEGEN_METHOD_TFEP), 512).work_variance;
  };
  // A rough job's model has the frames and the points of a pilot model.
  EXPECT_LT(variance_of_saved(expensive_options(), true),
            0.9 * variance_of_saved(job_options(1e-2), false));
}

TEST(WeakAnharmonicity, RefitGivesOneAnswerOnAnyThreads) {
  Toy one = weakly_anharmonic_ring(), two = weakly_anharmonic_ring();
  two.threads = 2;
  const fegen_result first = run_job(one, expensive_options()).whole.result;
  const fegen_result second = run_job(two, expensive_options()).whole.result;
  EXPECT_EQ(first.evaluations, second.evaluations);
  EXPECT_NEAR(first.free_energy, second.free_energy, 1e-3 * first.error);
}

// A pilot model from a single batch of points for each time is often wild beyond them.
TEST(WeakAnharmonicityStatistics, AWildPilotModelGivesWayToTheLongTraining) {
  Toy ring = weakly_anharmonic_ring();
  int replaced = 0;
  for (uint64_t seed = 0; seed < 16; seed++, ring.log.clear()) {
    fegen_job_options options = expensive_options(seed);
    options.iterations = 5;
    expect_exact(ring, run_job(ring, options).whole.result);
    replaced += ring.log.find("gets the long one") != std::string::npos;
  }
  EXPECT_THAT(replaced, testing::AllOf(testing::Gt(0), testing::Lt(16)));
}

}  // namespace
