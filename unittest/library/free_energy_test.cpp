// The whole library against exactly known free energies.
#include <gtest/gtest.h>

#include <cmath>
#include <tuple>

#include "toys.h"

namespace {

void expect_exact(const Toy &toy, const fegen_result &result, double largest_error) {
  EXPECT_EQ(result.trust, FEGEN_TRUSTED);
  EXPECT_LT(result.error, largest_error);
  EXPECT_NEAR(result.free_energy, toy.exact, 4 * result.error);
}

void expect_exact_by_every_estimator(const Toy &toy, const Model &model, int samples,
                                     double largest_error) {
  for (const fegen_method method : {FEGEN_METHOD_TFEP, FEGEN_METHOD_FEAT}) {
    for (const int sides : {1, 2}) {
      SCOPED_TRACE(testing::Message() << "method " << method << ", sides " << sides);
      expect_exact(toy, estimate(toy, model, estimating(method, sides), samples), largest_error);
    }
  }
}

TEST(FreeEnergy, HarmonicCrystalWithItsCentreOfMassTerms) {
  for (const Toy &toy :
       {with_springs(fcc(2, 2, 3), 1.5), with_springs(triclinic_compound(3, 2, 1), 1.4)})
    expect_exact_by_every_estimator(toy, model_of(toy, train(toy, training(FEGEN_MODEL_NONE), 0)),
                                    200, 2e-4);
}

TEST(FreeEnergy, HarmonicCrystalFromAnEinsteinPrior) {
  const Toy toy = with_springs(fcc(2, 2, 2), 1.1);
  expect_exact_by_every_estimator(
      toy, model_of(toy, train(toy, training(FEGEN_MODEL_CLUSTER, 0.04), 60)), 1000, 2e-3);
}

TEST(FreeEnergy, AnharmonicRingByThePriorAlone) {
  const Toy toy = anharmonic_ring(8);
  expect_exact_by_every_estimator(toy, model_of(toy, train(toy, training(FEGEN_MODEL_NONE), 0)),
                                  8000, 3e-3);
}

TEST(FreeEnergy, AnharmonicRingByTheClusterModel) {
  const Toy toy = anharmonic_ring(8);
  expect_exact_by_every_estimator(
      toy, model_of(toy, train(toy, training(FEGEN_MODEL_CLUSTER), 100)), 3000, 1e-3);
}

// The plain loss has far more noise, so it gets more data.
TEST(FreeEnergy, AnharmonicRingByThePlainLoss) {
  const Toy toy = anharmonic_ring(8);
  fegen_train_options options = training(FEGEN_MODEL_CLUSTER);
  options.loss = FEGEN_LOSS_PLAIN;
  options.frames = 6000;
  options.batch = 1024;
  expect_exact_by_every_estimator(toy, model_of(toy, train(toy, options, 100)), 3000, 1.5e-3);
}

fegen_train_options small_network(fegen_model_kind kind, double einstein_sd = 0) {
  fegen_train_options options = training(kind, einstein_sd);
  options.layers = 2;
  options.messages = 1;
  options.width = 16;
  options.neighbours = 2;
  return options;
}

// Each error is below what the prior alone gives, so the networks must have learned.
TEST(FreeEnergy, AnharmonicRingByTheEgnn) {
  const Toy toy = anharmonic_ring(8);
  const Model model = model_of(toy, train(toy, small_network(FEGEN_MODEL_EGNN), 1500));
  expect_exact_by_every_estimator(toy, model, 2000, 1.5e-3);
  fegen_estimate_options options = estimating(FEGEN_METHOD_TFEP);
  options.probes = FEGEN_EXACT_DIVERGENCE;
  expect_exact(toy, estimate(toy, model, options, 500), 2e-3);
}

TEST(FreeEnergy, ProbeNoiseIsCorrected) {
  const Toy toy = anharmonic_ring(8);
  const Model model = model_of(toy, train(toy, small_network(FEGEN_MODEL_EGNN, 0.08), 1500));
  fegen_estimate_options options = estimating(FEGEN_METHOD_TFEP);
  options.probes = 8;
  options.steps = 4;
  for (options.sides = 1; options.sides <= 2; options.sides++) {
    const fegen_result result = estimate(toy, model, options, 4000);
    EXPECT_NEAR(result.free_energy, toy.exact, 3 * result.error);
    EXPECT_GT(0.5 * result.probe_variance / toy.atoms(), 4 * result.error)
        << "the correction is too small to test";
  }
}

TEST(FreeEnergy, AnharmonicRingInThePublishedForm) {
  const Toy toy = anharmonic_ring(8);
  fegen_train_options options = small_network(FEGEN_MODEL_EGNN, 0.05);
  options.loss = FEGEN_LOSS_PLAIN;
  expect_exact_by_every_estimator(toy, model_of(toy, train(toy, options, 2000)), 1500, 8e-3);
  options.pairing = FEGEN_PAIRING_OT;
  options.optimizer = FEGEN_OPTIMIZER_SCHEDULE_FREE;
  expect_exact(toy,
               estimate(toy, model_of(toy, train(toy, options, 2000)),
                        estimating(FEGEN_METHOD_TFEP, 2), 1500),
               8e-3);
}

TEST(FreeEnergy, AnharmonicRingByTheCouplingFlow) {
  const Toy toy = anharmonic_ring(8);
  for (const auto &[einstein_sd, sides, largest_error] :
       {std::tuple{0.0, 1, 1.5e-3}, {0.0, 2, 1.5e-3}, {0.05, 2, 5e-3}}) {
    SCOPED_TRACE(testing::Message() << "sd " << einstein_sd << ", sides " << sides);
    const Model model =
        model_of(toy, train(toy, small_network(FEGEN_MODEL_COUPLING, einstein_sd), 600));
    fegen_estimate_options options = estimating(FEGEN_METHOD_TFEP, sides);
    const fegen_result joint = estimate(toy, model, options, 3000);
    options.marginal = 6;
    const fegen_result marginal = estimate(toy, model, options, 3000);
    expect_exact(toy, joint, largest_error);
    expect_exact(toy, marginal, largest_error);
    EXPECT_LT(marginal.work_variance, joint.work_variance);
  }
}

TEST(FreeEnergy, CouplingFlowSurvivesOverlappingAtoms) {
  Toy toy = anharmonic_ring(8);
  toy.energy = [ring = toy.energy](const double *u, double *gradient) {
    const double energy = ring(u, gradient), squeeze = u[0] - u[3];
    if (squeeze > 0.25) gradient[0] = 1e30;
    return squeeze > 0.35 ? INFINITY : energy;
  };
  const Model model = model_of(toy, train(toy, small_network(FEGEN_MODEL_COUPLING, 0.15), 1500));
  expect_exact(toy, estimate(toy, model, estimating(FEGEN_METHOD_TFEP, 2), 3000), 8e-3);
}

TEST(FreeEnergy, AnharmonicRingByMbar) {
  const Toy toy = anharmonic_ring(8);
  const Model model = model_of(toy, train(toy, training(FEGEN_MODEL_NONE, 0.1), 0));
  for (const int states : {0, 6}) {
    fegen_estimate_options options = estimating(FEGEN_METHOD_MBAR);
    options.states = states;
    toy.evaluations = 0;
    const fegen_result result = estimate(toy, model, options, 15000);
    expect_exact(toy, result, 1e-2);
    EXPECT_EQ(result.evaluations, toy.evaluations);
  }
}

TEST(FreeEnergy, TrainingCutsTheWorkVariance) {
  const Toy toy = with_morse_bonds(fcc(2, 2, 2), 1.1);
  const auto variance = [&](fegen_model_kind kind) {
    return estimate(toy, model_of(toy, train(toy, training(kind), 100)),
                    estimating(FEGEN_METHOD_TFEP), 500)
        .work_variance;
  };
  EXPECT_LT(variance(FEGEN_MODEL_CLUSTER), variance(FEGEN_MODEL_NONE) / 20);
}

TEST(FreeEnergy, WavelengthsAddTheirTerm) {
  const Toy toy = with_springs(fcc(2, 2, 2), 1.1);
  const Model model = model_of(toy, train(toy, training(FEGEN_MODEL_NONE), 0));
  fegen_estimate_options options = estimating(FEGEN_METHOD_TFEP);
  const double without = estimate(toy, model, options, 32).free_energy;
  std::vector<double> wavelengths(toy.atoms(), 0.5);
  wavelengths[0] = 2;
  options.wavelengths = wavelengths.data();
  EXPECT_NEAR(estimate(toy, model, options, 32).free_energy - without, 3 * 30 * std::log(0.5) / 32,
              1e-12);
}

TEST(FreeEnergy, ThreadsChangeNothing) {
  Toy toy = with_morse_bonds(fcc(2, 2, 2), 1.1);
  std::vector<double> results;
  for (toy.threads = 1; toy.threads <= 3; toy.threads += 2) {
    const Model model = model_of(toy, train(toy, training(FEGEN_MODEL_CLUSTER), 10));
    for (const fegen_method method : {FEGEN_METHOD_TFEP, FEGEN_METHOD_FEAT})
      results.push_back(estimate(toy, model, estimating(method, 2), 100).free_energy);
  }
  EXPECT_NEAR(results[0], results[2], 1e-12);
  EXPECT_NEAR(results[1], results[3], 1e-12);
}

TEST(Trust, NamesAPriorWithoutOverlap) {
  const Toy toy = with_morse_bonds(fcc(3, 3, 3), 1.1);
  const Model model = model_of(toy, train(toy, training(FEGEN_MODEL_NONE, 0.1), 0));
  for (const int sides : {1, 2})
    EXPECT_EQ(estimate(toy, model, estimating(FEGEN_METHOD_TFEP, sides), 500).trust,
              FEGEN_POOR_OVERLAP);
}

TEST(Trust, NamesTooFewSteps) {
  const Toy toy = anharmonic_ring(24);
  fegen_estimate_options options = estimating(FEGEN_METHOD_TFEP);
  options.steps = 1;
  const Model model = model_of(toy, train(toy, training(FEGEN_MODEL_CLUSTER), 100));
  EXPECT_EQ(estimate(toy, model, options, 8000).trust, FEGEN_STEPS_UNCONVERGED);
}

TEST(Trust, AcceptsStepsThatSuitTheWantedError) {
  const Toy toy = anharmonic_ring(24);
  fegen_estimate_options options = estimating(FEGEN_METHOD_TFEP);
  options.steps = 1;
  options.wanted_error = 0.05;
  const Model model = model_of(toy, train(toy, training(FEGEN_MODEL_CLUSTER), 100));
  expect_exact(toy, estimate(toy, model, options, 8000), options.wanted_error);
}

TEST(Trust, NamesNonFiniteEnergies) {
  Toy toy = with_springs(fcc(2, 2, 2), 1.1);
  const Model model = model_of(toy, train(toy, training(FEGEN_MODEL_NONE), 0));
  toy.energy = [springs = toy.energy](const double *u, double *gradient) {
    return u[0] > 0.06 ? NAN : springs(u, gradient);
  };
  const fegen_result result = estimate(toy, model, estimating(FEGEN_METHOD_TFEP), 500);
  EXPECT_EQ(result.trust, FEGEN_NON_FINITE);
  EXPECT_TRUE(std::isfinite(result.free_energy));
}

}  // namespace
