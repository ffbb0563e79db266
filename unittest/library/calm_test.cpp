// The short training of a calm crystal, and the refit to its estimate's own samples.
#include <gmock/gmock.h>

#include "scratch_folder.h"
#include "toys.h"

namespace {

using testing::HasSubstr;
using testing::Not;

constexpr const char *refit_line = "of the model's own samples";

Toy calm_ring(int atoms = 96) { return stiffened(anharmonic_ring(atoms), 3); }

fegen_job_options dear_options(uint64_t seed = 1) {
  fegen_job_options options = job_options(1e-3, FEGEN_MODEL_CLUSTER, seed);
  options.evaluation_cost = 10;
  return options;
}

void expect_exact(const Toy &toy, const fegen_result &result) {
  EXPECT_EQ(result.trust, FEGEN_TRUSTED) << toy.log;
  EXPECT_NEAR(result.free_energy, toy.exact, 4 * result.error);
}

TEST(CalmCrystal, IsRefittedOnlyWhereThatPays) {
  Toy rough = calm_ring(), dear = calm_ring();
  expect_exact(rough, run_job(rough, job_options(1e-2)).whole.result);
  EXPECT_THAT(rough.log, testing::AllOf(HasSubstr("is calm"), Not(HasSubstr(refit_line))));

  const fegen_result result = run_job(dear, dear_options()).whole.result;
  expect_exact(dear, result);
  EXPECT_THAT(dear.log, testing::AllOf(HasSubstr("is calm"), HasSubstr(refit_line)));
  EXPECT_EQ(result.evaluations, dear.evaluations);
}

// Skipping it under a budget made the error of cubic ice a quarter larger.
TEST(CalmCrystal, GoodDraftOfACheapJobIsRefittedOnlyUnderABudgetAlone) {
  for (const double error : {0.0, 1e-3}) {
    Toy toy = stiffened(with_morse_bonds(fcc(2, 2, 2), 1.1), 2);
    fegen_job_options options = job_options(error);
    options.budget = 1000;
    EXPECT_EQ(run_job(toy, options).whole.result.trust, FEGEN_TRUSTED);
    EXPECT_EQ(toy.log.find(refit_line) != std::string::npos, error == 0) << toy.log;
  }
}

// Brief chains on the small ring left its estimates half an error high.
TEST(CalmCrystal, SoftOrSmallCrystalGetsTheLongTraining) {
  for (Toy ring : {stiffened(anharmonic_ring(96), 1.5), calm_ring(24)}) {
    fegen_job_options options = dear_options();
    options.error = 4e-3;
    options.iterations = 20;
    expect_exact(ring, run_job(ring, options).whole.result);
    EXPECT_THAT(ring.log, Not(testing::AnyOf(HasSubstr("is calm"), HasSubstr(refit_line))));
  }
}

TEST(CalmCrystal, RefitServesTwoSidesAndGivenSteps) {
  for (const auto &[sides, steps] : {std::pair{2, 0}, {1, 6}}) {
    Toy ring = calm_ring();
    fegen_job_options options = dear_options();
    options.estimate.sides = sides;
    options.estimate.steps = steps;
    expect_exact(ring, run_job(ring, options).whole.result);
    EXPECT_THAT(ring.log, HasSubstr(refit_line));
  }
}

TEST(CalmCrystal, SavesTheRefitAndNotTheDraft) {
  const ScratchFolder folder;
  const auto variance_of_saved = [&](fegen_job_options options, bool is_refitted) {
    Toy toy = stiffened(with_morse_bonds(fcc(2, 2, 2), 1.1), 2);
    const std::string path = folder.file("morse.fegen");
    options.save = path.c_str();
    run_job(toy, options);
    EXPECT_THAT(toy.log, HasSubstr("is calm"));
    EXPECT_EQ(toy.log.find(refit_line) != std::string::npos, is_refitted) << toy.log;
    return estimate(toy, load(toy, path), estimating(FEGEN_METHOD_TFEP), 512).work_variance;
  };
  // A rough job's model has the frames and the points of a draft.
  EXPECT_LT(variance_of_saved(dear_options(), true),
            0.9 * variance_of_saved(job_options(1e-2), false));
}

TEST(CalmCrystal, RefitGivesOneAnswerOnAnyThreads) {
  Toy one = calm_ring(), two = calm_ring();
  two.threads = 2;
  const fegen_result first = run_job(one, dear_options()).whole.result;
  const fegen_result second = run_job(two, dear_options()).whole.result;
  EXPECT_EQ(first.evaluations, second.evaluations);
  EXPECT_NEAR(first.free_energy, second.free_energy, 1e-3 * first.error);
}

// A draft from a single batch of points for each time is often wild beyond them.
TEST(CalmStatistics, AWildDraftGivesWayToTheLongTraining) {
  Toy ring = calm_ring();
  int replaced = 0;
  for (uint64_t seed = 0; seed < 16; seed++, ring.log.clear()) {
    fegen_job_options options = dear_options(seed);
    options.iterations = 5;
    expect_exact(ring, run_job(ring, options).whole.result);
    replaced += ring.log.find("gets the long one") != std::string::npos;
  }
  EXPECT_THAT(replaced, testing::AllOf(testing::Gt(0), testing::Lt(16)));
}

}  // namespace
