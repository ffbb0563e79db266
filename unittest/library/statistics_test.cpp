// Gaussian work of variance s^2 has the free energy mean - s^2 / 2; here that is 0.
#include <gtest/gtest.h>

#include <random>

#include "internals.h"

namespace {

std::vector<double> gaussian_work(size_t count, double variance, bool backward, unsigned seed) {
  std::vector<double> work = random_normals(count, seed);
  for (double &w : work) w = (backward ? -0.5 : 0.5) * variance + std::sqrt(variance) * w;
  return work;
}

fg_unidirectional unidirectional(const std::vector<double> &work) {
  std::vector<double> scratch(work.size());
  return fg_average_exponential(work.size(), work.data(), scratch.data());
}

fg_bidirectional bidirectional(const std::vector<double> &forward,
                               const std::vector<double> &backward) {
  std::vector<double> scratch(3 * forward.size());
  return fg_bennett(forward.size(), forward.data(), backward.data(), 1, scratch.data());
}

TEST(Statistics, UnidirectionalMatchesTheLognormalFormulas) {
  const size_t count = 200000;
  const fg_unidirectional result = unidirectional(gaussian_work(count, 0.5, false, 1));
  const double error = std::sqrt(std::expm1(0.5) / count);
  EXPECT_NEAR(result.difference.value, 0, 4 * error);
  EXPECT_NEAR(result.difference.error / error, 1, 0.03);
  EXPECT_NEAR(result.effective / count, std::exp(-0.5), 0.01);
  EXPECT_NEAR(result.variance, 0.5, 0.01);
  EXPECT_NEAR(result.low_spread, std::sqrt(0.5), 0.01);
}

TEST(Statistics, HugeOffsetsAndZeroWeightsAreExact) {
  EXPECT_NEAR(unidirectional({1e6, 1e6, INFINITY, INFINITY}).difference.value, 1e6 + std::log(2),
              1e-9);
  EXPECT_NEAR(bidirectional({-1e6, -1e6}, {-1e6, -1e6}).difference.value, -1e6, 1e-6);
}

TEST(Statistics, TailIndexOfParetoWeights) {
  std::mt19937 generator(2);
  std::exponential_distribution<double> exponential;
  for (const double shape : {0.3, 0.9}) {
    std::vector<double> work(100000);
    for (double &w : work) w = -shape * exponential(generator);
    EXPECT_NEAR(unidirectional(work).tail_index, shape,
                4 * (1 + shape) / std::sqrt(3 * std::sqrt(1e5)));
  }
}

// In units of their error bars, the errors of repeated runs must be standard normal.
TEST(Statistics, ErrorBarsMatchTheScatter) {
  constexpr int runs = 400;
  double squares[3] = {};
  for (unsigned run = 0; run < runs; run++) {
    const auto forward = gaussian_work(1000, 4, false, 3 * run);
    auto backward = gaussian_work(1000, 4, true, 3 * run + 1);
    const fg_measurement independent = bidirectional(forward, backward).difference;
    for (size_t i = 0; i < backward.size(); i++)
      backward[i] = backward[i / 5 * 5];  // a sticky chain
    const fg_measurement results[3] = {
        unidirectional(gaussian_work(1000, 0.7, false, 3 * run + 2)).difference, independent,
        bidirectional(forward, backward).difference};
    for (int i = 0; i < 3; i++)
      squares[i] += std::pow(results[i].value / results[i].error, 2) / runs;
  }
  for (const double mean_square : squares) EXPECT_NEAR(mean_square, 1, 4 * std::sqrt(2.0 / runs));
}

// Exponential quantiles, for which the exact difference is ln 4. The values are pymbar 4.0.3's.
TEST(Mbar, MatchesPymbar) {
  constexpr int samples = 200;
  const double couplings[] = {0, 0.2, 0.5, 1};
  std::vector<double> excess;
  for (int state = 0; state < 4; state++)
    for (int i = 0; i < samples; i++)
      excess.push_back(-3 / (1 + 3 * couplings[state]) *
                       std::log(((i * 73 + 29 * state) % samples + 0.5) / samples));
  const fg_ladder ladder = {4, samples, samples, couplings, excess.data(), nullptr};
  fg_mbar result;
  check([&](fegen_error *error) { return fg_solve_mbar(&ladder, &result, error); });
  EXPECT_NEAR(result.free_energies[1], 0.46955919103529453, 1e-10);
  EXPECT_NEAR(result.free_energies[2], 0.9159275667684827, 1e-10);
  EXPECT_NEAR(result.free_energies[3], 1.3859807797045232, 1e-10);
  EXPECT_NEAR(result.effective, 612.9650368149044, 1e-6);
  // Two estimators of one asymptotic variance.
  EXPECT_NEAR(result.ends.difference.error / 0.04545029255086963, 1, 0.02);

  // Samples that count for less keep the estimate right, and here only cost precision.
  const double worths[] = {1, 0.1, 0.5, 0.05};
  const fg_ladder uneven = {4, samples, samples, couplings, excess.data(), worths};
  check([&](fegen_error *error) { return fg_solve_mbar(&uneven, &result, error); });
  EXPECT_NEAR(result.free_energies[3], std::log(4), 2e-3);
  EXPECT_GT(result.ends.difference.error, 0.047);
}

TEST(Trust, NoTrustedEstimateIsFarOff) {
  int trusted = 0, refused = 0;
  unsigned seed = 0;
  for (const size_t count : {64, 500, 4000}) {
    for (const double variance : {0.1, 1., 2., 3., 5., 8., 15., 40., 200., 2000.}) {
      for (int run = 0; run < 20; run++) {
        const auto forward = gaussian_work(count, variance, false, seed++);
        const fg_unidirectional one = unidirectional(forward);
        const fg_bidirectional two =
            bidirectional(forward, gaussian_work(count, variance, true, seed++));
        for (const auto &[trust, result] :
             {std::pair{fg_judge_unidirectional(count, &one), one.difference},
              {fg_judge_bidirectional(count, &two), two.difference}}) {
          (trust == FEGEN_TRUSTED ? trusted : refused)++;
          EXPECT_TRUE(trust != FEGEN_TRUSTED || std::fabs(result.value) < 5 * result.error)
              << count << " at " << variance;
          EXPECT_TRUE(variance > 0.1 || trust == FEGEN_TRUSTED) << count;
        }
      }
    }
  }
  EXPECT_GT(trusted, 400);
  EXPECT_GT(refused, 400);
}

TEST(Trust, NamesSidesThatBreakTheCrooksRelation) {
  auto backward = gaussian_work(4000, 1, true, 2);
  for (double &w : backward) w -= 1;
  const fg_bidirectional result = bidirectional(gaussian_work(4000, 1, false, 1), backward);
  EXPECT_EQ(fg_judge_bidirectional(4000, &result), FEGEN_SIDES_DISAGREE);
}

// The verdict at which sampling ends, from a first batch of wide work that meets the wanted error.
fegen_trust last_verdict(double backward_shift, unsigned seed) {
  fg_sampling_state state{};
  state.sides = 2;
  state.error = state.wanted_error = state.evaluations_per_sample = 1;
  state.evaluations_left = 1e6;
  for (size_t count = 96;;) {
    auto backward = gaussian_work(count, 9, true, 2 * seed + 1);
    for (double &w : backward) w += backward_shift;
    const fg_bidirectional both = bidirectional(gaussian_work(count, 9, false, 2 * seed), backward);
    state.samples = static_cast<double>(count);
    state.trust = fg_judge_bidirectional(count, &both);
    const fg_sampling_plan plan = fg_plan_sampling(&state);
    if (plan.action != FG_GO_ON) return state.trust;
    count += plan.batch;
  }
}

// The first batch alone would raise about 20 false alarms.
TEST(Trust, ConfirmsThatFewSamplesBreakTheCrooksRelation) {
  int false_alarms = 0;
  for (unsigned seed = 0; seed < 5000; seed++)
    false_alarms += last_verdict(0, seed) == FEGEN_SIDES_DISAGREE;
  EXPECT_LE(false_alarms, 3);
  for (unsigned seed = 0; seed < 20; seed++) EXPECT_EQ(last_verdict(9, seed), FEGEN_SIDES_DISAGREE);
}

TEST(Trust, NamesAStuckChain) {
  auto backward = gaussian_work(1000, 1, true, 2);
  for (size_t i = 0; i < backward.size(); i++) backward[i] = backward[i / 200 * 200];
  const fg_bidirectional result = bidirectional(gaussian_work(1000, 1, false, 1), backward);
  EXPECT_EQ(fg_judge_bidirectional(1000, &result), FEGEN_CORRELATED);
}

}  // namespace
