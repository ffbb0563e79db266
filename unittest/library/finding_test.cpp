// Crystals that fail, and estimates that must not be believed: each gets its trust code.
#include <gmock/gmock.h>

#include <random>

#include "coverage.h"
#include "internals.h"
#include "scratch_folder.h"

namespace {

using testing::HasSubstr;
using testing::Not;

void expect_no_value(const fegen_point &point, fegen_trust trust, const char *advice) {
  EXPECT_EQ(point.result.trust, trust) << point.advice;
  EXPECT_THAT(point.advice, HasSubstr(advice));
  for (const double value : {point.result.free_energy, point.result.error, point.gibbs_energy.value,
                             point.energy.value, point.observables.entropy.value})
    EXPECT_TRUE(std::isnan(value));
}

// A crystal whose first atom is held by a harmonic well of finite depth, beyond which it is free.
Toy with_escaping_atom(double depth) {
  Toy toy = with_springs(fcc(2, 2, 2), 1.1);
  toy.energy = [springs = toy.energy, rows = toy.sites.size(), depth](const double *u,
                                                                      double *gradient) {
    // Without its own displacement along x, the atom follows a neighbour's.
    std::vector<double> rest(u, u + rows), slope(rows);
    rest[0] = u[3];
    double energy = springs(rest.data(), slope.data());
    slope[3] += std::exchange(slope[0], 0);
    const double stiffness = 300, x = u[0] - u[3], well = 0.5 * stiffness * x * x;
    energy += depth * std::tanh(well / depth);
    const double pull = stiffness * x / std::pow(std::cosh(well / depth), 2);
    slope[0] += pull;
    slope[3] -= pull;
    for (size_t i = 0; i < rows; i++) gradient[i] += slope[i];
    return energy;
  };
  return toy;
}

TEST(Finding, ASweepGoesOnPastAtomsThatLeave) {
  Toy toy = with_escaping_atom(20);
  fegen_job_options options = job_options(1e-2, FEGEN_MODEL_CLUSTER);
  options.temperature = 20;
  options.last_temperature = 1;
  options.temperatures = 2;
  options.iterations = 5;
  const JobOutcome outcome = run_job(toy, options);
  expect_no_value(outcome.points.at(0), FEGEN_LEFT_LATTICE, "lower the temperature");
  EXPECT_EQ(outcome.points.at(1).result.trust, FEGEN_TRUSTED);
  EXPECT_EQ(outcome.whole.result.trust, FEGEN_LEFT_LATTICE);
  EXPECT_EQ(outcome.whole.result.free_energy, outcome.points[1].result.free_energy);
}

// The forward samples alone see nothing of it.
TEST(Finding, ACarriedOrLoadedModelChecksThatTheCrystalHolds) {
  Toy toy = with_escaping_atom(20);
  const ScratchFolder folder;
  const std::string path = folder.file("cold.fegen");
  save(train(toy, training(FEGEN_MODEL_NONE), 0), path);
  fegen_job_options options = job_options(1e-2, FEGEN_MODEL_NONE);
  options.estimate.sides = 1;
  options.last_temperature = 20;
  options.temperatures = 2;
  expect_no_value(run_job(toy, options).points.at(1), FEGEN_LEFT_LATTICE, "left their sites");

  options.temperature = 20;
  options.temperatures = 1;
  options.load = path.c_str();
  expect_no_value(run_job(toy, options).whole, FEGEN_LEFT_LATTICE, "left their sites");
}

TEST(Finding, TellsASlidingLayerFromAHop) {
  const Toy layers = repeat({{{1, 0, 0}, {0, 1, 0}, {0, 0, 2.5}}}, {{{0, 0, 0}, 1}}, {3, 3, 2});
  const Model model = model_of(layers, train(layers, training(FEGEN_MODEL_NONE, 0.05), 0));
  std::vector<double> u(layers.sites.size());
  EXPECT_EQ(fg_find_departure(&model->crystal, u.data()).trust, FEGEN_TRUSTED);
  u[0] = 1;
  EXPECT_THAT(fg_find_departure(&model->crystal, u.data()).advice, HasSubstr("melts"));
  for (int atom = 0; atom < layers.atoms(); atom++)
    u[3 * static_cast<size_t>(model->binding.sites[atom])] = atom < 9 ? 1 : -1;
  EXPECT_THAT(fg_find_departure(&model->crystal, u.data()).advice, HasSubstr("layers"));
}

// Some seeds' chains fall into the deeper basin, and some do not.
TEST(Finding, ASecondBasinGivesACodeOrTheValueOfOneBasin) {
  const Toy single = with_springs(fcc(2, 2, 2), 1.1);
  Toy toy = with_second_basin(single, 0.35, 12);
  int drifting = 0;
  for (uint64_t seed = 0; seed < 24; seed++) {
    fegen_job_options options = job_options(1e-3, FEGEN_MODEL_NONE, seed);
    options.budget = 8000;
    options.estimate.sides = seed % 2 ? 2 : 0;
    const fegen_result result = run_job(toy, options).whole.result;
    drifting += result.trust == FEGEN_DRIFTING;
    if (result.trust != FEGEN_TRUSTED) continue;
    EXPECT_LT(std::min(std::fabs(result.free_energy - single.exact),
                       std::fabs(result.free_energy - toy.exact)),
              4 * result.error)
        << "seed " << seed;
  }
  EXPECT_GT(drifting, 0) << "no chain found the second basin";
}

TEST(Finding, AnExcursionStopsCountingAsDriftAndANewBasinDoesNot) {
  const size_t all = size_t{4} * FG_SWEEPS_TO_CONFIRM, early = size_t{4} * 32;
  const auto with_chain_away_until = [&](size_t last_sweep) {
    std::vector<double> energies = random_normals(all, 1);
    for (size_t sweep = 20; sweep < last_sweep; sweep++) energies[4 * sweep + 1] -= 20;
    return energies;
  };
  EXPECT_TRUE(fg_has_drifted(early, with_chain_away_until(45).data(), 4));
  EXPECT_FALSE(fg_has_drifted(all, with_chain_away_until(45).data(), 4));
  EXPECT_TRUE(fg_has_drifted(all, with_chain_away_until(all / 4).data(), 4));
}

TEST(Finding, AModelKeepsTheDriftOfItsTraining) {
  const Toy toy = with_second_basin(with_springs(fcc(2, 2, 2), 1.1), 0.35, 12);
  fegen_train_options options = training(FEGEN_MODEL_CLUSTER);
  options.frames = 1000;
  const ScratchFolder folder;
  save(train(toy, options, 0), folder.file("model"));
  EXPECT_EQ(estimate(toy, load(toy, folder.file("model")), estimating(FEGEN_METHOD_TFEP), 32).trust,
            FEGEN_DRIFTING);
}

TEST(Finding, SettledChainsDoNotDrift) {
  std::mt19937 generator(1);
  std::exponential_distribution<double> skewed(0.2);
  std::bernoulli_distribution accepts(0.7);
  for (size_t trial = 0; trial < 2000; trial++) {
    std::vector<double> energies(8 * (8 + trial % 100));
    for (size_t i = 0; i < energies.size(); i++)
      energies[i] = i < 8                ? 2 * skewed(generator)
                    : accepts(generator) ? 0.5 * energies[i - 8] + skewed(generator)
                                         : energies[i - 8];
    ASSERT_FALSE(fg_has_drifted(energies.size(), energies.data(), 8)) << trial;
  }
}

// The energy's zero creeps by less than a test of drift would notice.
TEST(Finding, AnErrorThatDoesNotFallEndsTheJob) {
  Toy toy = with_springs(fcc(1, 1, 2), 1.1);
  toy.energy = [springs = toy.energy, &toy](const double *u, double *gradient) {
    return springs(u, gradient) + 2e-5 * static_cast<double>(toy.evaluations);
  };
  fegen_job_options options = job_options(1e-5, FEGEN_MODEL_NONE);
  options.estimate.sides = 2;
  const fegen_point point = run_job(toy, options).whole;
  EXPECT_EQ(point.result.trust, FEGEN_ERROR_STALLED);
  EXPECT_LT(point.result.evaluations, 30000);
}

TEST(Finding, AnUnstableLattice) {
  Toy toy = with_springs(fcc(2, 2, 2), 1.1);
  fegen_job_options options = job_options(1e-2);
  options.temperature = 300;
  expect_no_value(run_job(toy, options).whole, FEGEN_UNSTABLE_LATTICE, "lattice is unstable");
}

TEST(Finding, AtomsThatFallIntoEachOther) {
  Toy toy = with_springs(fcc(1, 1, 2), 1.1);
  toy.energy = [springs = toy.energy, sites = toy.sites](const double *u, double *gradient) {
    Vector bond{};
    for (size_t k = 0; k < 3; k++) bond[k] = sites[3 + k] + u[3 + k] - sites[k] - u[k];
    const double square = bond[0] * bond[0] + bond[1] * bond[1] + bond[2] * bond[2];
    const double attraction = -0.5 / std::pow(square, 6);
    for (size_t k = 0; k < 3; k++) {
      gradient[3 + k] -= 12 * attraction * bond[k] / square;
      gradient[k] += 12 * attraction * bond[k] / square;
    }
    return springs(u, gradient) + attraction;
  };
  fegen_job_options options = job_options(1e-2, FEGEN_MODEL_NONE);
  options.temperature = 8;
  expect_no_value(run_job(toy, options).whole, FEGEN_COLLAPSED, "repulsive core");
}

TEST(Finding, EnergiesThatFailAtThermalDisplacements) {
  Toy toy = with_springs(fcc(2, 2, 2), 1.1);
  toy.energy = [springs = toy.energy](const double *u, double *gradient) {
    return std::fabs(u[0] - u[3]) > 0.15 ? NAN : springs(u, gradient);
  };
  fegen_job_options options = job_options(1e-2, FEGEN_MODEL_NONE);
  options.temperature = 6;
  expect_no_value(run_job(toy, options).whole, FEGEN_NON_FINITE, "non-finite");
}

TEST(Finding, AdviceNamesOnlyWhatIsLeftToTry) {
  Toy toy = with_morse_bonds(fcc(3, 3, 3), 1.1);
  const Model model = model_of(toy, train(toy, training(FEGEN_MODEL_NONE, 0.1), 0));
  const auto advice = [&](int sides) {
    return std::string(fegen_estimator_advice(
        sample(toy, model, estimating(FEGEN_METHOD_TFEP, sides), 320).get()));
  };
  EXPECT_THAT(advice(1), HasSubstr("sides 2"));
  EXPECT_THAT(advice(2), testing::AllOf(HasSubstr("overlap"), Not(HasSubstr("sides 2"))));

  fegen_job_options options = job_options(1e-2, FEGEN_MODEL_NONE);
  options.budget = 600;
  options.train.einstein_sd = 0.1;
  const fegen_point point = run_job(toy, options).whole;
  EXPECT_EQ(point.result.trust, FEGEN_POOR_OVERLAP);
  EXPECT_THAT(point.advice, HasSubstr("raise 'budget'"));
}

TEST(Trust, NamesHeavyTailsAndTooFewSamples) {
  SyntheticWork source(0.8, 0.8, 1);
  std::vector<double> work(20000), scratch(work.size());
  for (double &w : work) w = source.draw(false);
  const fg_unidirectional all = fg_average_exponential(work.size(), work.data(), scratch.data());
  EXPECT_NEAR(all.skew_index, 0.8, 0.15);
  fg_sampling_state state{};
  state.sides = 1;
  state.samples = 20000;
  state.forward = all;
  EXPECT_TRUE(fg_ends_too_skewed(&state));
  EXPECT_EQ(fg_judge_unidirectional(work.size(), &all), FEGEN_HEAVY_TAIL);
  const fg_unidirectional few = fg_average_exponential(31, work.data(), scratch.data());
  EXPECT_EQ(fg_judge_unidirectional(31, &few), FEGEN_TOO_FEW_SAMPLES);
}

TEST(Trust, NamesForwardWeightThatTheChainsNeverSaw) {
  SyntheticWork source(0.5, 0, 1);
  std::vector<double> forward(400), backward(400), scratch(1200);
  for (double &w : forward) w = source.draw(false);
  for (double &w : backward) w = source.draw(true);
  forward[7] = -40;
  const fg_bidirectional both = fg_bennett(400, forward.data(), backward.data(), 8, scratch.data());
  EXPECT_EQ(fg_judge_bidirectional(400, &both), FEGEN_SIDES_DISAGREE);
}

TEST(Trust, NamesTooFewProbes) {
  const Toy ring = anharmonic_ring(8);
  fegen_train_options network = training(FEGEN_MODEL_EGNN, 0.08);
  network.layers = 1;
  network.width = 8;
  network.neighbours = 2;
  fegen_estimate_options options = estimating(FEGEN_METHOD_TFEP, 2);
  options.probes = options.steps = 2;
  EXPECT_EQ(estimate(ring, model_of(ring, train(ring, network, 400)), options, 4000).trust,
            FEGEN_NOISY_DIVERGENCE);
}

}  // namespace
