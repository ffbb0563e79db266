// Thermodynamic integration from the two ends of a map's path.
#include <gmock/gmock.h>

#include <functional>
#include <random>

#include "coverage.h"
#include "internals.h"

namespace {

fg_integral integral_of(size_t count, const std::function<double(bool backward)> &draw) {
  std::vector<double> forward(count), backward(count), scratch(3 * count);
  for (double &w : forward) w = draw(false);
  for (double &w : backward) w = draw(true);
  return fg_integrate_ends(count, forward.data(), backward.data(), 8, scratch.data());
}

TEST(Integral, ItsIntervalsHoldFarBeyondAnyOverlap) {
  for (const double variance : {0.2, 10.0, 300.0}) {
    for (const double skew_index : {0.0, 0.05}) {
      SyntheticWork work(variance, skew_index, 1);
      Coverage coverage;
      for (int run = 0; run < 1000; run++) {
        const fg_integral found =
            integral_of(96, [&](bool backward) { return work.draw(backward); });
        coverage.add(fg_judge_integral(96, &found, found.difference.error), found.difference.value,
                     std::hypot(found.difference.error, found.truncation));
      }
      SCOPED_TRACE("variance " + std::to_string(variance) + ", skew " + std::to_string(skew_index));
      EXPECT_GT(coverage.trusted, 980);
      EXPECT_NEAR(coverage.held_share(), 0.955, 0.025);
      EXPECT_NEAR(coverage.bias(), 0, 0.12);
    }
  }
}

// Gaussian work, and on top of it a Poisson number of steps of this size; the free energy is 0.
std::function<double(bool)> with_steps(double variance, double step, double rate) {
  return [=, smooth = SyntheticWork(variance, 0, 1),
          generator = std::mt19937(2)](bool backward) mutable {
    const int steps =
        std::poisson_distribution<int>(backward ? rate * std::exp(-step) : rate)(generator);
    return smooth.draw(backward) + step * steps + rate * std::expm1(-step);
  };
}

TEST(Integral, NamesEndsThatDoNotSufficeAndBoundsWhatTheyMiss) {
  const fg_integral found = integral_of(20000, with_steps(100, 6, 3));
  EXPECT_EQ(fg_judge_integral(20000, &found, found.difference.error), FEGEN_TRUNCATED);
  EXPECT_GT(std::fabs(found.difference.value), 4 * found.difference.error);
  EXPECT_LT(std::fabs(found.difference.value), 2 * found.truncation);
}

// Each end looks Gaussian, but the mean work jumps somewhere between them.
TEST(Integral, NamesATransitionOnThePath) {
  SyntheticWork work(30, 0, 1);
  const fg_integral found =
      integral_of(400, [&](bool backward) { return work.draw(backward) - 15 * backward; });
  EXPECT_EQ(fg_judge_integral(400, &found, INFINITY), FEGEN_TRUNCATED);
}

TEST(Integral, IsNotSpoiltByRareHugeOrInfiniteWork) {
  SyntheticWork work(20, 0, 1);
  int drawn = 0;
  const fg_integral found = integral_of(2000, [&](bool backward) {
    const double w = work.draw(backward);
    return backward || ++drawn % 20 > 1 ? w : drawn % 20 ? 1e6 : INFINITY;
  });
  EXPECT_NEAR(found.difference.value, -std::log(0.9), 4 * found.difference.error);
  EXPECT_LT(found.difference.error, 0.15);
}

TEST(IntegratingJob, TakesOverWhereReweightingFails) {
  Toy ring = stiffened(anharmonic_ring(400), 3);
  fegen_job_options options = job_options(2e-3, FEGEN_MODEL_NONE);
  options.budget = 8000;
  const fegen_point point = run_job(ring, options).whole;
  EXPECT_EQ(point.method, FEGEN_METHOD_TI);
  EXPECT_EQ(point.result.trust, FEGEN_TRUSTED);
  EXPECT_NEAR(point.result.free_energy, ring.exact, 4 * point.result.error);

  options.estimator = FEGEN_ESTIMATOR_REWEIGHT;
  EXPECT_EQ(run_job(ring, options).whole.method, FEGEN_METHOD_TFEP);
  options.estimator = FEGEN_ESTIMATOR_TI;
  options.estimate.sides = 1;
  EXPECT_THAT(failure_of([&] { run_job(ring, options); }),
              testing::HasSubstr("needs both directions"));
}

TEST(IntegratingJob, ServesEveryModel) {
  Toy ring = anharmonic_ring(12);
  for (const fegen_model_kind model :
       {FEGEN_MODEL_CLUSTER, FEGEN_MODEL_EGNN, FEGEN_MODEL_COUPLING}) {
    fegen_job_options options = job_options(5e-3, model);
    options.estimator = FEGEN_ESTIMATOR_TI;
    options.iterations = 20;
    options.train.layers = options.train.messages = 1;
    options.train.width = 4;
    options.train.neighbours = 2;
    const fegen_point point = run_job(ring, options).whole;
    EXPECT_EQ(point.method, FEGEN_METHOD_TI);
    EXPECT_EQ(point.result.trust, FEGEN_TRUSTED);
    EXPECT_NEAR(point.result.free_energy, ring.exact, 4 * point.result.error) << model;
  }
}

}  // namespace
