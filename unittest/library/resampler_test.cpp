// Resampling: few evaluated samples, chosen from many candidates by the model's surrogate energy.
#include <gmock/gmock.h>

#include <sstream>

#include "coverage.h"
#include "internals.h"
#include "scratch_folder.h"

extern "C" {
#include "estimate/paths.h"
}

namespace {

// The surrogate energy is the best one times `quality`.
Model model_with_surrogate_energy(const Toy &ring, int iterations, double quality = 1) {
  const Trainer trainer = train(ring, training(FEGEN_MODEL_CLUSTER), iterations);
  Model model = model_of(ring, trainer);
  check([&](fegen_error *error) {
    return fg_cluster_fit_surrogate_energy(trainer.get(), model.get(), error);
  });
  const auto *cluster = static_cast<const fg_cluster *>(model->map);
  for (int i = 0; i < fg_coefficient_count(&cluster->terms); i++)
    cluster->surrogate_energy[i] *= quality;
  return model;
}

Estimator sample_through_sieve(const Toy &toy, const Model &model, fegen_estimate_options options,
                               const std::vector<int> &batches) {
  options.planned_samples = 10000;
  Estimator estimator = sample(toy, model, options, FG_LANES);
  fg_restart_paths(estimator.get(), 1);
  check([&](fegen_error *error) { return fg_resampler_prepare(estimator.get(), 0.01, error); });
  estimator->resampler.rate = 1.0 / 8;
  for (const int batch : batches)
    check(
        [&](fegen_error *error) { return fegen_estimator_sample(estimator.get(), batch, error); });
  return estimator;
}

TEST(Resampling, SurrogateEnergyOfTheBondsEnergyLeavesNearlyEqualWeights) {
  const Toy ring = anharmonic_ring(24);
  const Model model = model_with_surrogate_energy(ring, 10);
  const Estimator estimator =
      sample_through_sieve(ring, model, estimating(FEGEN_METHOD_TFEP), {256});
  const fegen_result result = fegen_estimator_result(estimator.get());
  EXPECT_LT(result.work_variance, 0.2 * estimator->resampler.predicted.variance);
  EXPECT_NEAR(result.free_energy, ring.exact, 4 * result.error);
}

// A surrogate energy of zero misses the whole excess energy, which is the work of the identity map.
TEST(Resampling, MismatchIsTheVarianceOfWhatTheSurrogateEnergyMisses) {
  const Toy ring = anharmonic_ring(8);
  const auto mismatch_share = [&](double quality) {
    const Model model = model_with_surrogate_energy(ring, 0, quality);
    const Estimator estimator = sample(ring, model, estimating(FEGEN_METHOD_TFEP), FG_LANES);
    fg_restart_paths(estimator.get(), 1);
    fg_frames frames{};
    check(
        [&](fegen_error *error) { return fg_sample_frames(estimator.get(), 96, &frames, error); });
    const double mismatch = fg_resampler_mismatch(estimator.get(), &frames);
    fg_frames_free(&frames);
    return mismatch / std::log1p(estimator->unidirectional.predicted_scatter);
  };
  EXPECT_NEAR(mismatch_share(0), 1, 1e-4);
  EXPECT_LT(mismatch_share(1), 0.1);
}

TEST(Resampling, BatchesAndThreadsDoNotChangeTheAnswer) {
  Toy ring = anharmonic_ring(24);
  const Model model = model_with_surrogate_energy(ring, 10);
  const fegen_estimate_options options = estimating(FEGEN_METHOD_TFEP);
  const Estimator part = sample_through_sieve(ring, model, options, {70});
  const Estimator whole = sample_through_sieve(ring, model, options, {200});
  ring.threads = 2;
  const Estimator pieces = sample_through_sieve(ring, model, options, {70, 1, 129});

  EXPECT_EQ(pieces->resampler.candidates, whole->resampler.candidates);
  EXPECT_NEAR(fegen_estimator_result(pieces.get()).free_energy,
              fegen_estimator_result(whole.get()).free_energy, 1e-9);
  const fegen_average early = fegen_estimator_after(whole.get(), 70);
  EXPECT_NEAR(early.value, fegen_estimator_result(part.get()).free_energy, 1e-9);
}

#ifdef FEGEN_HAS_GUARDED_DEVICE
TEST(Resampling, GivesTheSameAnswerOnADevice) {
  const Toy ring = anharmonic_ring(12);
  const Model model = model_with_surrogate_energy(ring, 10);
  fegen_estimate_options options = estimating(FEGEN_METHOD_TFEP);
  const fegen_result expected =
      fegen_estimator_result(sample_through_sieve(ring, model, options, {16}).get());
  options.device = FEGEN_DEVICE_KOKKOS;
  fg_substitute_kokkos_kernels(guarded_kernels());
  const fegen_result found =
      fegen_estimator_result(sample_through_sieve(ring, model, options, {16}).get());
  fg_substitute_kokkos_kernels(nullptr);
  EXPECT_NEAR(found.free_energy, expected.free_energy, 1e-5);
}
#endif

// The map is the identity, so that only resampling is on trial.
TEST(ResamplingStatistics, ErrorBarsHoldForAGoodSurrogateEnergyAndForAPoorOne) {
  constexpr int seeds = 200;
  const Toy ring = anharmonic_ring(8);
  for (const double quality : {1.0, 0.6}) {
    const Model model = model_with_surrogate_energy(ring, 0, quality);
    Coverage coverage;
    for (int seed = 0; seed < seeds; seed++) {
      fegen_estimate_options options = estimating(FEGEN_METHOD_TFEP, 1, seed);
      options.steps = 1;
      const fegen_result result =
          fegen_estimator_result(sample_through_sieve(ring, model, options, {192}).get());
      coverage.add(result.trust, result.free_energy - ring.exact, result.error);
    }
    // Three standard errors of so many seeds, about 95% and about one direction's usual bias of
    // 0.15.
    EXPECT_GT(coverage.trusted, 0.9 * seeds) << quality;
    EXPECT_GT(coverage.held_share(), 0.9) << quality;
    EXPECT_NEAR(coverage.bias(), 0, 0.15 + 3 / std::sqrt(seeds)) << quality;
  }
}

TEST(Resampling, WideOrSkewedCandidatesEndIt) {
  fg_sampling_state state{};
  state.sides = 1;
  state.may_add_side = true;
  state.samples = 200;
  state.candidates = 3000;
  state.equal_cells = 256;
  state.error = state.wanted_error = state.evaluations_per_sample = 1;
  state.evaluations_left = 1e6;
  state.second_side_cost = FG_SECOND_SIDE_COST;
  const auto action_for = [&](double scatter, double skew_index) {
    state.predicted.predicted_scatter = scatter;
    state.predicted.skew_index = skew_index;
    return fg_plan_sampling(&state).action;
  };
  EXPECT_EQ(action_for(1, 0), FG_FINISH);
  EXPECT_EQ(action_for(3.5, 0), FG_GO_ON);  // their mean is not yet normal
  EXPECT_EQ(action_for(5, 0), FG_DROP_RESAMPLING);
  EXPECT_EQ(action_for(1, 0.3), FG_DROP_RESAMPLING);
}

double exponential_average(const std::string &work_table) {
  std::istringstream lines(work_table);
  double sum = 0, count = 0;
  for (std::string line; std::getline(lines, line);) {
    if (line[0] == '#') continue;
    sum += std::exp(-std::stod(line.substr(line.find(' '))));
    count++;
  }
  return -std::log(sum / count);
}

// The second temperature has no pilot model, whose samples the surrogate energy could be fitted to.
TEST(ResamplingStatistics, SweepSparesEvaluationsAndKeepsTheAveragesAndTheWorkFile) {
  const ScratchFolder folder;
  const std::string path = folder.file("work.txt");
  Toy resampled = stiffened(anharmonic_ring(96), 3), plain = resampled;
  fegen_job_options options = job_options(1.4e-4);
  options.evaluation_cost = 100;
  options.temperature = 0.95;
  options.last_temperature = 1;
  options.temperatures = 2;
  options.work = path.c_str();
  const fegen_point found = run_job(resampled, options).whole;
  EXPECT_THAT(resampled.log, testing::HasSubstr("resampled   = from"));
  EXPECT_EQ(found.result.trust, FEGEN_TRUSTED);
  EXPECT_NEAR(found.result.free_energy, resampled.exact, 4 * found.result.error);
  EXPECT_NEAR(exponential_average(folder.read("work.txt")) / resampled.atoms(),
              found.result.reweighting_term, 1e-10);

  options.sieve = FEGEN_SIEVE_NO;
  const fegen_point expected = run_job(plain, options).whole;
  EXPECT_THAT(plain.log, testing::Not(testing::HasSubstr("resampled   = from")));
  EXPECT_LT(resampled.evaluations, plain.evaluations);
  EXPECT_NEAR(found.energy.value, expected.energy.value,
              4 * std::hypot(found.energy.error, expected.energy.error));
}

}  // namespace
