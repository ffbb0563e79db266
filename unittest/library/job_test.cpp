// The whole job on toy crystals: its stopping, its models, its files and its interface.
#include <gmock/gmock.h>

#include <cmath>

#include "coverage.h"
#include "scratch_folder.h"
#include "toys.h"

namespace {

using testing::HasSubstr;
using testing::Not;

void expect_point(const fegen_point &point, double exact, double largest_error) {
  EXPECT_EQ(point.result.trust, FEGEN_TRUSTED) << point.advice;
  EXPECT_LE(point.result.error, largest_error);
  EXPECT_NEAR(point.result.free_energy, exact, 4 * point.result.error);
}

// A harmonic crystal holds kT / 2 in each mode.
double harmonic_at(const Toy &toy, double kt) {
  return toy.exact - 1.5 * (toy.atoms() - 1) * std::log(kt) / toy.atoms();
}

Toy stretched(Toy toy, const Vector &factors) {
  for (size_t i = 0; i < toy.sites.size(); i++) toy.sites[i] *= factors[i % 3];
  for (Vector &edge : toy.box)
    for (size_t k = 0; k < 3; k++) edge[k] *= factors[k];
  return toy;
}

TEST(Job, ReachesTheErrorAndCountsEveryEvaluation) {
  Toy ring = anharmonic_ring(8);
  const JobOutcome outcome = run_job(ring, job_options(1e-3));
  expect_point(outcome.whole, ring.exact, 1e-3);
  EXPECT_EQ(outcome.whole.result.evaluations, ring.evaluations);
  EXPECT_EQ(outcome.points.at(0).result.evaluations, ring.evaluations);
}

TEST(Job, SpendsABudgetThatComesWithoutAnError) {
  Toy ring = anharmonic_ring(8);
  fegen_job_options options = job_options(0, FEGEN_MODEL_NONE);
  options.budget = 3000;
  expect_point(run_job(ring, options).whole, ring.exact, 1e-2);
  EXPECT_THAT(ring.evaluations, testing::AllOf(testing::Le(3000), testing::Gt(2700)));
  EXPECT_THAT(ring.log, Not(HasSubstr("warning")));
}

TEST(Job, GoesBidirectionalUnlessTheSidesAreGiven) {
  Toy ring = anharmonic_ring(24);
  fegen_job_options options = job_options(4e-3, FEGEN_MODEL_NONE);
  expect_point(run_job(ring, options).whole, ring.exact, 4e-3);
  EXPECT_THAT(ring.log, HasSubstr("targeted FEP, bidirectional"));
  options.estimate.sides = 1;
  ring.log.clear();
  expect_point(run_job(ring, options).whole, ring.exact, 4e-3);
  EXPECT_THAT(ring.log, Not(HasSubstr("bidirectional")));
}

TEST(Job, SweepGivesTheHarmonicEnergyAndEntropy) {
  Toy toy = with_springs(fcc(2, 2, 2), 1.1);
  const std::vector<double> masses(toy.atoms(), 3);
  fegen_job_options options = job_options(1e-3, FEGEN_MODEL_NONE);
  options.temperature = 100;
  options.last_temperature = 300;
  options.temperatures = 3;
  options.boltzmann = 0.005;
  options.masses = masses.data();
  options.planck = 2;
  const JobOutcome outcome = run_job(toy, options);
  ASSERT_EQ(outcome.points.size(), 3);
  int64_t evaluations = 0;
  for (size_t i = 0; i < 3; i++) {
    const fegen_point &point = outcome.points[i];
    const double kt = 0.5 * (1.0 + static_cast<double>(i));
    const double exact = harmonic_at(toy, kt) + 3 * std::log(2 / std::sqrt(2 * M_PI * 3 * kt));
    const double energy = 1.5 * 31 / 32 + 1.5;
    expect_point(point, exact, 1e-3);
    EXPECT_NEAR(point.energy.value, energy * kt, 4 * point.energy.error);
    EXPECT_NEAR(point.observables.entropy.value, energy - exact,
                4 * point.observables.entropy.error);
    EXPECT_LT(point.observables.entropy.error, 0.03);
    evaluations += point.result.evaluations;
  }
  EXPECT_EQ(outcome.whole.result.evaluations, evaluations);
}

// 1,000 seeds, shared among rings whose work variances run from 0.3 to 5.
TEST(JobStatistics, IntervalsHoldTheExactValue) {
  Coverage coverage;
  uint64_t seed = 0;
  for (const int atoms : {5, 10, 18, 28, 42}) {
    Toy ring = anharmonic_ring(atoms);
    for (int run = 0; run < 200; run++, ring.log.clear()) {
      const fegen_result result =
          run_job(ring, job_options(0.08 / atoms, FEGEN_MODEL_NONE, seed++)).whole.result;
      coverage.add(result.trust, result.free_energy - ring.exact, result.error);
    }
  }
  EXPECT_GT(coverage.trusted, 980);
  EXPECT_NEAR(coverage.held_share(), 0.95, 0.02);
}

// A rule that stops on the error alone is 0.6 errors high on the first, and 3% beyond 3 on others.
TEST(JobStatistics, StoppingLeavesNoBiasForWideOrLeftSkewedWork) {
  for (const auto &[variance, skew_index] :
       {std::pair{2.8, 0.15}, {2.8, 0.0}, {1.0, 0.3}, {0.3, 0.45}}) {
    SCOPED_TRACE(testing::Message() << "variance " << variance << ", skew " << skew_index);
    SyntheticWork work(variance, skew_index, 1);
    Coverage coverage;
    for (int run = 0; run < 1500; run++) work.run(0.1, coverage);
    EXPECT_GT(coverage.trusted, 1480);
    EXPECT_NEAR(coverage.bias(), 0, 0.1);
    EXPECT_NEAR(coverage.held_share(), 0.95, 0.02);
    EXPECT_LT(coverage.far_off_share(), 0.01);
  }
}

class JobFiles : public testing::Test {
 protected:
  const ScratchFolder folder;
  const std::string first = folder.file("first.fegen"), second = folder.file("second.fegen");
};

TEST_F(JobFiles, LoadsAModelWhoseCellIsAFewPercentOff) {
  Toy small = with_springs(fcc(2, 2, 2), 1.1);
  fegen_job_options options = job_options(1e-3);
  options.iterations = 10;
  options.save = first.c_str();
  run_job(small, options);

  // Along x, the strain is more than half a cell.
  Toy other = with_springs(stretched(fcc(18, 1, 1), {1.04, 0.97, 1.01}), 1.1);
  options.load = first.c_str();
  options.save = second.c_str();
  expect_point(run_job(other, options).whole, other.exact, 1e-3);
  EXPECT_THAT(other.log, Not(HasSubstr("frames by HMC")));
  EXPECT_EQ(failure_of([&] { load(other, second); }), "");
  EXPECT_THAT(failure_of([&] { load(other, first); }), HasSubstr("without a strain"));

  Toy far = with_springs(stretched(fcc(2, 2, 2), {1.15, 1, 1}), 1.2);
  EXPECT_THAT(failure_of([&] { run_job(far, options); }), HasSubstr("does not tile"));
}

TEST_F(JobFiles, SavesALoadedModelWholeAndACarriedOneResumable) {
  Toy ring = anharmonic_ring(8);
  save(train(ring, training(FEGEN_MODEL_CLUSTER), 20), first);
  fegen_job_options options = job_options(3e-3);
  options.load = first.c_str();
  options.save = second.c_str();
  run_job(ring, options);
  EXPECT_TRUE(read_file(second) == read_file(first));

  options.temperature = 0.9;
  const fegen_result carried = run_job(ring, options).whole.result;
  const Trainer resumed = resume(ring, second, fegen_train_defaults(0.9, 1));
  iterate(resumed, 20);
  const fegen_result found =
      estimate(ring, model_of(ring, resumed), estimating(FEGEN_METHOD_TFEP), 500);
  EXPECT_NEAR(found.free_energy, carried.free_energy, 4 * std::hypot(found.error, carried.error));
}

TEST_F(JobFiles, ReplacesALoadedModelByItsOwnKind) {
  Toy ring = anharmonic_ring(60);
  fegen_train_options network = training(FEGEN_MODEL_EGNN);
  network.layers = 1;
  network.width = 4;
  network.neighbours = network.frames = 2;
  save(train(ring, network, 0), first);

  fegen_job_options options = job_options(1e-2);
  options.temperature = 1.1;
  options.iterations = 1;
  options.train.frames = 8;
  options.budget = 500;
  options.load = first.c_str();
  options.save = second.c_str();
  for (options.retrains_as_given = 0; options.retrains_as_given < 2; options.retrains_as_given++) {
    ring.log.clear();
    run_job(ring, options);
    ASSERT_THAT(ring.log, HasSubstr("a new one is trained"));
    const fegen_train_options saved =
        fegen_trainer_options(resume(ring, second, fegen_train_defaults(1.1, 1)).get());
    EXPECT_EQ(saved.model, options.retrains_as_given ? FEGEN_MODEL_CLUSTER : FEGEN_MODEL_EGNN);
    EXPECT_EQ(saved.width == 4, !options.retrains_as_given);
  }
}

TEST_F(JobFiles, AStopKeepsTheEstimateAndWritesTheReports) {
  Toy ring = anharmonic_ring(8);
  const std::string table = folder.file("table"), report = folder.file("report"),
                    page = folder.file("page");
  fegen_job_options options = job_options(1e-5, FEGEN_MODEL_NONE);
  options.last_temperature = 2;
  options.temperatures = 5;
  options.table = table.c_str();
  options.report = report.c_str();
  options.page = page.c_str();
  options.should_stop = [](void *toy) -> int {
    return static_cast<Toy *>(toy)->evaluations > 4000;
  };
  const JobOutcome outcome = run_job(ring, options);

  EXPECT_LT(ring.evaluations, 4100);
  ASSERT_EQ(outcome.points.size(), 2);
  expect_point(outcome.points[0], ring.exact, 1e-2);
  EXPECT_EQ(outcome.whole.result.trust, FEGEN_STOPPED);
  EXPECT_TRUE(std::isnan(outcome.whole.result.free_energy));
  EXPECT_THAT(read_file(table), HasSubstr("\n1.25 nan nan"));
  EXPECT_THAT(read_file(report), HasSubstr("reduced_free_energy: .nan"));
  EXPECT_THAT(read_file(page), HasSubstr("Trust code 15"));
}

TEST(Job, TakesTheStructsOfALaterRelease) {
  Toy toy = with_springs(fcc(1, 1, 2), 1.1);
  const fegen_host host = toy.host();
  const fegen_crystal crystal = toy.crystal();
  struct {
    fegen_job_options options;
    double later;
  } input = {job_options(1e-2, FEGEN_MODEL_NONE), 1};
  input.options.size = sizeof input;
  fegen_job *job = nullptr;
  fegen_error error{};
  EXPECT_EQ(fegen_job_create(&host, &crystal, &input.options, &job, &error), FEGEN_BAD_ARGUMENT);
  EXPECT_THAT(error.message, HasSubstr("upgrade"));
  input.later = 0;
  ASSERT_EQ(fegen_job_create(&host, &crystal, &input.options, &job, &error), FEGEN_OK);
  EXPECT_EQ(fegen_job_run(job, &error), FEGEN_OK);
  EXPECT_EQ(fegen_job_run(job, &error), FEGEN_BAD_ARGUMENT);

  struct {
    fegen_point point;
    double later;
  } output = {{}, 1};
  EXPECT_EQ(fegen_job_result(job, &output.point, &error), FEGEN_BAD_ARGUMENT);
  output.point.size = sizeof output;
  EXPECT_EQ(fegen_job_result(job, &output.point, &error), FEGEN_OK);
  expect_point(output.point, toy.exact, 1e-2);
  EXPECT_EQ(output.later, 0);
  EXPECT_EQ(fegen_job_point(job, 1, &output.point, &error), FEGEN_BAD_ARGUMENT);
  fegen_job_free(job);
}

// Their last four bytes were padding, which such a program need not have cleared.
TEST(Job, TakesTheShorterStructsOfTheSecondRelease) {
  Toy toy = with_springs(fcc(1, 1, 2), 1.1);
  const fegen_host host = toy.host();
  const fegen_crystal crystal = toy.crystal();
  fegen_job_options options = job_options(1e-2, FEGEN_MODEL_NONE);
  options.size = offsetof(fegen_job_options, charges_are_cut_off);
  options.reserved = options.axes = -1;
  fegen_job *job = nullptr;
  ASSERT_EQ(fegen_job_create(&host, &crystal, &options, &job, nullptr), FEGEN_OK);
  EXPECT_EQ(fegen_job_run(job, nullptr), FEGEN_OK);

  fegen_point point{};
  point.size = offsetof(fegen_point, gibbs_limit);
  point.gibbs_limit.value = 7;
  EXPECT_EQ(fegen_job_result(job, &point, nullptr), FEGEN_OK);
  expect_point(point, toy.exact, 1e-2);
  EXPECT_EQ(point.gibbs_limit.value, 7);
  fegen_job_free(job);
}

// Programs built against the first release copy these by value.
TEST(Job, ReleasedStructsKeepTheirSizes) {
  const std::vector<size_t> sizes = {sizeof(fegen_crystal),          sizeof(fegen_host),
                                     sizeof(fegen_train_options),    sizeof(fegen_train_state),
                                     sizeof(fegen_estimate_options), sizeof(fegen_result),
                                     sizeof(fegen_observables),      sizeof(fegen_error)};
  EXPECT_THAT(sizes, testing::ElementsAre(104, 48, 112, 56, 104, 136, 328, 768));
}

TEST(Job, NamesAWrongOption) {
  Toy toy = with_springs(fcc(1, 1, 2), 1.1);
  const std::pair<std::function<void(fegen_job_options &)>, const char *> mistakes[] = {
      {[](auto &o) { o.size = 0; }, "sizeof(fegen_job_options)"},
      {[](auto &o) { o.temperature = NAN; }, "temperature must be positive"},
      {[](auto &o) { o.temperatures = 3; }, "temperature must be positive"},
      {[](auto &o) { o.error = 1e-9; }, "single precision"},
      {[](auto &o) { o.budget = 10; }, "budget"},
      {[](auto &o) { o.estimate.sides = 3; }, "sides"},
      {[](auto &o) { o.cell = FEGEN_CELL_ISO, o.strain = nullptr; }, "strain callback"},
      {[](auto &o) { o.train.data = FEGEN_DATA_GIVEN; }, "frames_dump"},
      {[](auto &o) { o.estimate.marginal = 2; }, "model coupling"},
      {[](auto &o) { o.train.width = 9000; }, "width"},
      {[](auto &o) { o.table = "/nowhere/table"; }, "cannot write"},
      {[](auto &o) { o.load = "/nowhere/model"; }, "cannot read"}};
  for (const auto &[spoil, message] : mistakes) {
    fegen_job_options options = job_options(1e-2);
    spoil(options);
    EXPECT_THAT(failure_of([&] { run_job(toy, options); }), HasSubstr(message));
  }
  EXPECT_EQ(toy.evaluations, 0);
}

}  // namespace
