#include <cmath>

#include "script.h"

namespace {

using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

const std::string small_egnn = " model egnn layers 2 width 8";
const std::string dynamics =
    "velocity all create 400 7\ntimestep 3\nfix md all nve\nfix bath all langevin 200 200 300 3\n";
const std::string ice_estimate =
    "compute fe all fegen/tfep f_tr 500 2 wavelength 2.3925\nrun 0" + print_vector("c_fe");

TEST_F(Script, TrainsOnTheUsersDynamics) {
  const Outcome outcome = run(ice + "fix tr all fegen/train 200 1 data md 30\n" + dynamics +
                              "run 6000\nunfix md\nunfix bath\n" + ice_estimate +
                              "print \"RESULT $(f_tr[3]) $(f_tr[4])\"");
  const auto v = outcome.numbers();
  ASSERT_EQ(v.size(), 9) << outcome.output;
  expect_ice({v[0], v[1], v[2], v[3], v[4], v[5], v[6]}, 5e-4);
  EXPECT_GT(v[5], 6000) << "the timesteps count as evaluations";
  EXPECT_NEAR(v[8] / v[7], 1, 0.3) << "held-out and training loss";
  EXPECT_THAT(outcome.output, Not(HasSubstr("WARNING")));
}

TEST_F(Script, TrainsOnAGzippedDumpOnTwoRanks) {
  numbers(
      ice + dynamics +
          "dump d all custom 30 md.dump zs id vx xs ys\ndump_modify d units yes time yes\nrun 6000",
      2);
  ASSERT_EQ(std::system(("gzip '" + folder.file("md.dump") + "'").c_str()), 0);
  expect_ice(
      result(ice + "fix tr all fegen/train 200 1 data dump md.dump.gz\nrun 100\n" + ice_estimate,
             2),
      5e-4);
  EXPECT_THAT(run(ice + "fix tr all fegen/train 150 1 data dump md.dump.gz\nrun 0").output,
              ContainsRegex("WARNING[^\n]*frames are at 1.[23]. times"));
  expect_error(ice + "fix tr all fegen/train 200 1 data dump absent.dump\nrun 0",
               "'absent.dump': No such file", 2);
}

TEST_F(Script, HeldOutLossShowsOverfitting) {
  const std::string show = "print \"RESULT $(f_tr[3]) $(f_tr[4])\"\n";
  const auto losses = numbers(
      small_lj +
      "fix tr all fegen/train 2 1 model egnn layers 2 width 16 data hmc 10 loss plain\nrun 0\n" +
      show + "run 1000\n" + show);
  const double training_gain = losses.at(0) - losses.at(2),
               held_out_gain = losses.at(1) - losses.at(3);
  EXPECT_GT(training_gain, 0);
  EXPECT_LT(held_out_gain, 0.5 * training_gain);
}

TEST_F(Script, AKilledRunResumesWhereAnUnbrokenOneEnds) {
  const std::string fix =
      small_lj + "fix tr all fegen/train 2 1 iterations 30 checkpoint 10 data hmc 20" + small_egnn;
  numbers(fix + " save whole.fegen\nrun 30");
  const Outcome killed = run(fix +
                             " save broken.fegen\nvariable late equal step\nfix stop all halt 1 "
                             "v_late > 16 error hard\nrun 30");
  ASSERT_NE(killed.status, 0);
  EXPECT_EQ(
      numbers(fix +
              " load broken.fegen save broken.fegen\nrun 0\nprint \"RESULT $(f_tr[1])\"\nrun 30")
          .at(0),
      10);
  EXPECT_TRUE(folder.read("broken.fegen") == folder.read("whole.fegen"));
}

TEST_F(Script, NetworksTrainAlikeOnAnySplit) {
  for (const std::string &model :
       {small_egnn + " data hmc 20 pairing ot", std::string(" model coupling width 8 layers 1")}) {
    const std::string script = small_lj + "fix tr all fegen/train 2 1 batch 48" + model +
                               "\nrun 10\ncompute fe all fegen/tfep f_tr 40 2\nrun 0" +
                               print_vector("c_fe");
    const double alone = result(script).free_energy;
    EXPECT_NEAR(result(script, 2).free_energy, alone, 1e-5) << model;
    EXPECT_NEAR(result(script, 2, "-partition 2x1").free_energy, alone, 1e-5) << model;
  }
}

TEST_F(Script, MbarMatchesThePublishedValue) {
  const Result found = result(ice +
                              "fix tr all fegen/train 200 1 model none\nrun 0\n"
                              "compute fe all fegen/mbar f_tr 1000 2 wavelength 2.3925\nrun 0" +
                              print_vector("c_fe"));
  expect_ice(found, 1e-3);
  EXPECT_GT(found.evaluations, 3000);
}

TEST_F(Script, RefusesCombinationsThatMeanNothing) {
  const std::string fix = small_lj + "fix tr all fegen/train 2 1";
  expect_error(
      fix + small_egnn + " data hmc 4 pairing ot\nrun 0\nfix fe all feat/jarzynski f_tr 8 1",
      "score.*independent pairs.*pairing ot");
  expect_error(fix + " model coupling\nrun 0\nfix fe all feat/jarzynski f_tr 8 1", "no velocity");
  expect_error(fix + " model none\nrun 0\ncompute fe all fegen/tfep f_tr 8 1 marginal 4",
               "needs 'model coupling'");
  expect_error(fix + " model egnn pairing ot loss force", "use 'loss plain'");
  expect_error(fix + " model coupling data md 10", "does not train on frames");
  expect_error(fix + " model egnn width 9000", "width must be between 1 and 512");
  expect_error(fix + " data md 10\nrun 1", "add an integrator");
}

}  // namespace
