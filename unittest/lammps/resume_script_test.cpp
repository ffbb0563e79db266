// `resume` and `surrogate` in the real lmp.
#include <cmath>

#include "script.h"

namespace {

using testing::HasSubstr;

const std::string copper_sweep =
    copper +
    "fegen fe 300 1 pressure 0 sweep 700 3 error 1e-3 iterations 20 table t.txt resume work.resume";

// LAMMPS gives the atoms other IDs on two ranks, and sums in another order.
TEST_F(Script, AKilledSweepGoesOnWithOtherRanksAndPartitions) {
  const std::string with_result = copper_sweep + print_entries(1, 2) + print_entries(6, 7);
  const std::vector<double> whole = numbers(with_result);
  const auto whole_rows = table_rows(folder.read("t.txt"));
  for (const char *flags : {"", "-partition 2x1"}) {
    std::filesystem::remove(folder.file("work.resume"));
    // The second row is written after the file has the first.
    std::filesystem::remove(folder.file("t.txt"));
    folder.write("in.test", copper_sweep + "\n");
    folder.write("kill.sh",
                 "\"$@\" &\n"
                 "until grep -qs 'only 2 of' t.txt; do sleep 0.01; done\n"
                 "kill -9 $!\n");
    start("sh kill.sh", "-in in.test");
    const Outcome resumed = run(with_result, 2, flags);
    EXPECT_THAT(resumed.output, testing::AllOf(HasSubstr("resume: going on"),
                                               testing::Not(HasSubstr("T = 300 K"))));
    EXPECT_THAT(resumed.numbers(), testing::Pointwise(testing::DoubleNear(1e-6), whole));
    const auto rows = table_rows(folder.read("t.txt"));
    ASSERT_EQ(rows.size(), 3);
    for (size_t i = 0; i < 3; i++) EXPECT_NEAR(rows[i][1], whole_rows[i][1], 1e-6);
  }
}

TEST_F(Script, ResumeRefusesOtherWorkOnEveryRank) {
  numbers(copper + "fegen fe 300 1 model none error 1e-2 resume work.resume");
  const std::string bytes = folder.read("work.resume");
  expect_error(copper + "fegen fe 400 1 model none resume work.resume",
               "another command: its 'temperature' is 300", 2);
  expect_error(copper +
                   "pair_coeff * * Cu_zhou.eam.alloy Cu\nmass 1 63.55\nfegen fe 300 1 model none "
                   "resume work.resume",
               "another force field", 2);
  expect_error(copper + "fegen/melt fe 300 1 resume work.resume", "written by fegen", 2);
  expect_error(copper + "fegen fe 300 1 dump samples.dump resume other.resume", "'dump' would miss",
               2);
  EXPECT_TRUE(folder.read("work.resume") == bytes);
  folder.write("work.resume", bytes.substr(0, bytes.size() / 2));
  expect_error(copper + "fegen fe 300 1 model none resume work.resume", "truncated or corrupt", 2);
}

// Without a surrogate this crystal gives -61.5091 +- 0.0001: see docs/validation.md.
TEST_F(Script, HotZirconiumTakesFewExpensiveEvaluations) {
  const Outcome outcome = run("include " FEGEN_SOURCE_DIR
                              "/examples/zirconium_phases/bcc.lmp\n"
                              "fegen fe 1400 1 error 1e-3 cost 100" +
                                  print_vector("v_fe"),
                              2);
  EXPECT_THAT(outcome.output, HasSubstr("free energy by a surrogate potential"));
  const std::vector<double> found = outcome.numbers();
  EXPECT_NEAR(found.at(0), -61.5091, 4 * std::hypot(found.at(1), 1e-4));
  EXPECT_LT(found.at(5), 1000);
  EXPECT_EQ(found.at(6), 0);
}

}  // namespace
