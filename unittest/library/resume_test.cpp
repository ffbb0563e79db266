// A job that is killed goes on from its resume file, and one that has ended goes on to a smaller
// error.
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "coverage.h"
#include "resuming.h"

namespace {

using testing::HasSubstr;

// In seconds: the file is written after every step and every evaluation.
constexpr double at_every_chance = 1e-9;

const Scenario bidirectional_einstein = {"BidirectionalEinstein", small_ring,
                                         [](fegen_job_options &options) {
                                           options.train.model = FEGEN_MODEL_NONE;
                                           options.train.einstein_sd = 0.05;
                                           options.estimate.sides = 2;
                                           options.budget = 4000;
                                         }};
const Scenario network = {"Network", small_ring, [](fegen_job_options &options) {
                            options.train.model = FEGEN_MODEL_EGNN;
                            options.train.layers = 1;
                            options.train.width = 4;
                            options.train.neighbours = 2;
                            options.train.frames = 32;
                            options.iterations = 60;
                          }};
const Scenario resampled_sweep = {"ResampledSweepAtAPressure", pair_crystal_108,
                                  [](fegen_job_options &options) {
                                    sweep_to(options, 0.3, 0.45, 2);
                                    at_pressure(options, FEGEN_CELL_ANISO);
                                    options.error = 2e-4;
                                    options.evaluation_cost = 100;
                                    options.limit = 1;
                                  }};
const Scenario sweep_past_melting = {"SweepPastMelting", pair_crystal_32,
                                     [](fegen_job_options &options) {
                                       sweep_to(options, 6, 0.4, 3);
                                       at_pressure(options, FEGEN_CELL_ISO);
                                       options.evaluation_cost = 100;
                                       options.iterations = 8;
                                     }};
const Scenario quantum_properties = {"QuantumProperties", pair_crystal_32,
                                     [](fegen_job_options &options) {
                                       with_quantum_nuclei(options);
                                       options.temperature = 0.1;
                                       at_pressure(options, FEGEN_CELL_ISO);
                                       options.planck = 0.05;
                                       options.surrogate = FEGEN_SURROGATE_NO;
                                       options.limit = options.properties = 1;
                                       options.budget = 3000;
                                       options.estimate.sides = 1;
                                       options.error = 0.03;
                                     }};
const Scenario sparse_properties = {"SparseProperties", pair_crystal_32,
                                    [](fegen_job_options &options) {
                                      options.hessian = FEGEN_HESSIAN_SPARSE;
                                      options.temperature = 0.3;
                                      at_pressure(options, FEGEN_CELL_ISO);
                                      options.limit = options.properties = 1;
                                      options.property_error = 0.3;
                                      options.budget = 9000;
                                    }};
const Scenario liquid_sweep = {"LiquidSweepAtAPressure", pair_crystal_108,
                               [](fegen_job_options &options) {
                                 options.phase = FEGEN_PHASE_LIQUID;
                                 sweep_to(options, 1.6, 2, 2);
                                 at_pressure(options, FEGEN_CELL_ISO);
                                 options.limit = 1;
                                 options.properties = 1;
                                 options.property_error = 0.2;
                               }};

void expect_same_values(const ResumedRun &run, const ResumedRun &whole) {
  EXPECT_EQ(run.trust, whole.trust);
  EXPECT_EQ(run.evaluations, whole.evaluations);
  ASSERT_EQ(run.values.size(), whole.values.size());
  for (size_t i = 0; i < run.values.size(); i++) {
    EXPECT_THAT(run.values[i].value, testing::NanSensitiveDoubleEq(whole.values[i].value)) << i;
    EXPECT_THAT(run.values[i].error, testing::NanSensitiveDoubleEq(whole.values[i].error)) << i;
  }
}

class KilledJob : public testing::TestWithParam<Scenario> {
 protected:
  const ScratchFolder folder;
};

INSTANTIATE_TEST_SUITE_P(, KilledJob,
                         testing::Values(map_sweep, bidirectional_einstein, network,
                                         resampled_sweep, sweep_past_melting, liquid_with_ladder,
                                         liquid_sweep, crystal_by_surrogate, melting_point,
                                         melting_line, crystal_properties, quantum_crystal,
                                         quantum_properties, quantum_liquid, solid_solution,
                                         liquid_mixture, binary_diagram, rotor_sweep,
                                         sparse_properties),
                         [](const auto &scenario) { return scenario.param.name; });

// What a kill loses is then bounded by the interval alone.
TEST_P(KilledJob, LosesNoEvaluationAndGivesTheUninterruptedResult) {
  ResumedRun whole(GetParam(), folder.file("whole"));
  ASSERT_TRUE(whole.run());
  EXPECT_TRUE(std::isfinite(whole.values.back().value));
  EXPECT_EQ(whole.evaluations, whole.toy.evaluations);

  std::mt19937 generator(1);
  long evaluations = 0, kills = 0;
  for (;; kills++) {
    ResumedRun run(GetParam(), folder.file("killed"));
    run.options.resume_interval = at_every_chance;
    // Later lives are longer, so that the longest step ends too.
    run.fatal_question = std::uniform_int_distribution<long>(
        0, 2 + whole.questions * (1 + kills / 10) / 12)(generator);
    const bool has_ended = run.run();
    evaluations += run.toy.evaluations;
    if (!has_ended) continue;
    expect_same_values(run, whole);
    break;
  }
  EXPECT_GT(kills, 8);
  EXPECT_EQ(evaluations, whole.toy.evaluations + kills * GetParam().probes);

  ResumedRun again(GetParam(), folder.file("killed"));
  ASSERT_TRUE(again.run());
  expect_same_values(again, whole);
  EXPECT_EQ(again.toy.evaluations, GetParam().probes);
  EXPECT_EQ(again.toy.box, whole.toy.box);
}

class Resume : public testing::Test {
 protected:
  const ScratchFolder folder;
  const std::string path = folder.file("work.resume");
};

// With the usual interval the file has only the finished points, and a stop adds the journal.
TEST_F(Resume, AStopKeepsEveryEvaluation) {
  ResumedRun whole(map_sweep, folder.file("whole"));
  whole.run();
  ResumedRun stopped(map_sweep, path);
  stopped.options.should_stop = [](void *toy) -> int {
    return static_cast<Toy *>(toy)->evaluations > 1500;
  };
  stopped.run();
  EXPECT_EQ(stopped.trust, FEGEN_STOPPED);
  ResumedRun rest(map_sweep, path);
  rest.toy.threads = 2;
  rest.run();
  expect_same_values(rest, whole);
  EXPECT_EQ(stopped.toy.evaluations + rest.toy.evaluations, whole.toy.evaluations + 1);
}

TEST_F(Resume, TakesTheSameAtomsInAnotherOrder) {
  const Scenario scenario = {
      "", [] { return with_pair_forces(with_random_species(fcc(2, 2, 2), 2, 1)); },
      [](fegen_job_options &options) {
        options.temperature = 0.4;
        options.iterations = 8;
        at_pressure(options, FEGEN_CELL_ISO);
      }};
  ResumedRun whole(scenario, folder.file("whole")), killed(scenario, path),
      reversed(scenario, path);
  whole.run();
  killed.options.resume_interval = at_every_chance;
  killed.fatal_question = whole.questions / 2;
  ASSERT_FALSE(killed.run());
  std::reverse(reversed.toy.species.begin(), reversed.toy.species.end());
  const size_t rows = killed.toy.sites.size();
  const Toy given = scenario.toy();
  for (size_t row = 0; row < rows; row++)
    reversed.toy.sites[row] = given.sites[rows - 3 - row / 3 * 3 + row % 3];
  reversed.run();
  EXPECT_NEAR(reversed.values[0].value, whole.values[0].value, 1e-6);
  EXPECT_EQ(killed.toy.evaluations + reversed.toy.evaluations, whole.toy.evaluations + 1);
  EXPECT_NEAR(reversed.toy.sites[0], whole.toy.sites[rows - 3], 1e-6);
}

class SmallerError : public KilledJob {};

INSTANTIATE_TEST_SUITE_P(, SmallerError,
                         testing::Values(map_sweep, resampled_sweep, liquid_with_ladder,
                                         crystal_by_surrogate, melting_point, quantum_crystal,
                                         solid_solution),
                         [](const auto &scenario) { return scenario.param.name; });

TEST_P(SmallerError, GoesOnFromTheSamplesThatExist) {
  ResumedRun first(GetParam(), folder.file("work")), second(GetParam(), folder.file("work"));
  first.run();
  second.options.error = 0.6 * first.values[0].error;
  second.run();
  EXPECT_EQ(second.trust, FEGEN_TRUSTED);
  EXPECT_LE(second.values[0].error, 1.1 * second.options.error);
  EXPECT_NEAR(second.values[0].value, first.values[0].value, 4 * first.values[0].error);
  EXPECT_EQ(second.evaluations, first.evaluations + second.toy.evaluations - 1);
  // It neither trains a model nor fits a surrogate.
  EXPECT_THAT(second.toy.log,
              testing::Not(testing::AnyOf(HasSubstr("prior:"), HasSubstr("leaves Var(w)"))));
}

TEST_F(Resume, ALargerBudgetGoesOnWhereTheLastRanOut) {
  ResumedRun first(map_sweep, path), second(map_sweep, path);
  first.options.error = second.options.error = 5e-4;
  first.options.budget = 600;
  first.run();
  EXPECT_THAT(first.toy.log, HasSubstr("raise 'budget'"));
  second.run();
  EXPECT_EQ(second.trust, FEGEN_TRUSTED);
  for (size_t point = 0; point < 3; point++) EXPECT_LE(second.values[3 * point].error, 5e-4);
}

// The first samples took few steps, whose bias would be several times the second error.
TEST(ResumeStatistics, IntervalsHoldAfterAnErrorManyTimesSmaller) {
  const Scenario scenario = {"", [] { return anharmonic_ring(8); }, [](fegen_job_options &) {}};
  Coverage coverage;
  for (uint64_t seed = 0; seed < 100; seed++) {
    const ScratchFolder folder;
    ResumedRun first(scenario, folder.file("work")), second(scenario, folder.file("work"));
    first.options.seed = second.options.seed = seed;
    second.options.error = 7e-4;
    first.run();
    second.run();
    coverage.add(second.trust, second.values[0].value - second.toy.exact, second.values[0].error);
  }
  EXPECT_GT(coverage.trusted, 96);
  // Three standard errors of so many seeds.
  EXPECT_GT(coverage.held_share(), 0.885);
  EXPECT_NEAR(coverage.bias(), 0, 0.4);
}

TEST_F(Resume, AnUnfinishedSweepSaysSoInEveryFile) {
  ResumedRun whole(map_sweep, folder.file("whole"));
  whole.run();
  // The files as a kill would leave them, since a failure of the caller's writes no more.
  static long last_evaluation = 0;
  last_evaluation = whole.toy.evaluations - 1;
  ResumedRun run(map_sweep, path);
  const std::string table = folder.file("table"), report = folder.file("report"),
                    page = folder.file("page");
  run.options.table = table.c_str();
  run.options.report = report.c_str();
  run.options.page = page.c_str();
  fegen_host host = run.toy.host();
  host.evaluate = [](void *user, int count, const double *positions, double *energies,
                     double *forces, double *virials) {
    const Toy &toy = *static_cast<Toy *>(user);
    return toy.evaluations + count > last_evaluation
               ? 1
               : toy.host().evaluate(user, count, positions, energies, forces, virials);
  };
  run.options.should_stop = nullptr;
  const fegen_crystal crystal = run.toy.crystal();
  fegen_job *job = nullptr;
  ASSERT_EQ(fegen_job_create(&host, &crystal, &run.options, &job, nullptr), FEGEN_OK);
  EXPECT_EQ(fegen_job_run(job, nullptr), FEGEN_POTENTIAL_FAILED);
  fegen_job_free(job);
  const auto says_so = HasSubstr("only 2 of the 3 temperatures are done");
  EXPECT_THAT(read_file(table), says_so);
  EXPECT_THAT(read_file(report),
              testing::AllOf(says_so, HasSubstr("\n  trust: 15\n"), HasSubstr("done: 2\n")));
  EXPECT_THAT(read_file(page),
              testing::AllOf(says_so, testing::Not(HasSubstr("no problem found"))));

  run.options.should_stop = whole.options.should_stop;
  run.run();
  expect_same_values(run, whole);
  EXPECT_THAT(read_file(table), testing::Not(HasSubstr("unfinished")));
  EXPECT_THAT(read_file(page), HasSubstr("no problem found"));
}

}  // namespace
