// The lines of progress, on a clock of the test's own, and a report's results by name.
#include <gmock/gmock.h>

#include "internals.h"

namespace {

class ProgressLog : public testing::Test {
 protected:
  ProgressLog() {
    type.progress = [](const fg_phase *) { return stage; };
    phase.type = &type;
    phase.name = "crystal";
  }

  void update(int place, fg_phase_progress now_at, double now) {
    stage = now_at;
    fg_progress_log_update(
        &log, {false, false, place - 1, "point", place, 13, true, 100.0 * place, &phase}, now);
  }

  std::string line_at(double now) {
    char line[512];
    return fg_progress_line(&log, now, line, sizeof line) ? line : "";
  }

  static inline fg_phase_progress stage{};
  const char *const sampling = "sampling";
  const fg_units units = fg_units_of("metal", 0, 0);
  fg_progress_log log = fg_progress_log_open(&units, 0);
  fg_phase_type type{};
  fg_phase phase{};
};

TEST_F(ProgressLog, SpeaksWithinTenSecondsAndOnlyAfterSilence) {
  update(1, {"fitting the prior", 0, {0, NAN}}, 0);
  EXPECT_EQ(line_at(2), "");
  EXPECT_EQ(line_at(9), "progress: point 1 of 13, the crystal at T = 100 K: fitting the prior");
  EXPECT_EQ(line_at(11), "");
  EXPECT_NE(line_at(18), "");
}

TEST_F(ProgressLog, GivesTheErrorAndTheTimeLeftFromTheRateSoFar) {
  update(3, {sampling, 0, {100, 100}}, 0);
  update(3, {sampling, 5e-4, {300, 600}}, 10);
  EXPECT_THAT(line_at(12),
              testing::EndsWith("sampling; error 5.00e-04 so far; about 28 s left of this stage"));
  // This run's one finished point took a minute, and ten are left.
  update(4, {sampling, 0, {0, 100}}, 60);
  EXPECT_THAT(line_at(60), testing::EndsWith("at T = 400 K: sampling; about 10 min left in all"));
}

TEST(ResultsByName, AreThoseOfThePoints) {
  Toy toy = with_springs(fcc(2, 2, 2), 1.1);
  const std::vector<double> masses(toy.atoms(), 3);
  fegen_job_options options = job_options(1e-2, FEGEN_MODEL_NONE);
  options.last_temperature = options.planck = 2;
  options.temperatures = 2;
  options.masses = masses.data();
  const fegen_host host = toy.host();
  const fegen_crystal crystal = toy.crystal();
  fegen_job *job = nullptr;
  ASSERT_EQ(fegen_job_create(&host, &crystal, &options, &job, nullptr), FEGEN_OK);
  EXPECT_EQ(fegen_job_report(job), nullptr);
  EXPECT_EQ(fegen_job_run(job, nullptr), FEGEN_OK);
  fegen_point point{};
  point.size = sizeof point;
  fegen_job_point(job, 1, &point, nullptr);

  const fegen_record *report = fegen_job_report(job);
  const fegen_average found =
      fegen_record_number(fegen_record_find(report, "points/1/free_energy"));
  EXPECT_EQ(found.value, point.free_energy.value);
  EXPECT_EQ(found.error, point.free_energy.error);
  EXPECT_EQ(fegen_record_number(fegen_record_find(report, "cost/evaluations")).value,
            toy.evaluations);
  EXPECT_STREQ(fegen_record_text(fegen_record_find(report, "inputs/phase")), "crystal");
  size_t length = 0;
  EXPECT_NE(fegen_record_array(fegen_record_find(report, "phonons/density_of_states"), &length),
            nullptr);
  EXPECT_EQ(length, 60);
  const fegen_record *column = fegen_record_first(fegen_record_find(report, "points/0"));
  EXPECT_STREQ(fegen_record_key(fegen_record_next(column)), "reduced_free_energy");
  for (const char *path : {"points/2", "point", "inputs/phase/more"})
    EXPECT_TRUE(std::isnan(fegen_record_number(fegen_record_find(report, path)).value)) << path;
  fegen_job_free(job);
}

}  // namespace
