#include <cmath>

#include "script.h"

namespace {

using testing::HasSubstr;

const std::string trained_lj = small_lj + "fix tr all fegen/train 2.0 1 data hmc 64\nrun 20\n";
const std::string lj_estimate =
    "compute fe all fegen/tfep f_tr 100 2 sides 2\nrun 0" + print_vector("c_fe");

TEST_F(Script, IceMatchesThePublishedValueByEveryEstimator) {
  numbers("plugin load fegenplugin.so\n" + ice +
          "fix tr all fegen/train 200.0 12345 save ice.fegen\nrun 100");
  for (const std::string sides : {"1", "2"}) {
    const std::string options = " 678 wavelength 2.3925 sides " + sides;
    const Result flow = result(ice + "compute fe all fegen/tfep ice.fegen 1000" + options +
                               "\nrun 0" + print_vector("c_fe"));
    expect_ice(flow, 3e-4);
    EXPECT_GT(flow.ess, 0.75);
    EXPECT_NEAR(flow.energy / flow.free_energy, 200 * 0.0019872067, 1e-9);
    expect_ice(result(ice + "fix fe all feat/jarzynski ice.fegen 300" + options + "\nrun 2" +
                      print_vector("f_fe")),
               8e-4);
  }
}

TEST_F(Script, WavelengthComesFromTheMasses) {
  const auto values = numbers(
      ice +
      "fix tr all fegen/train 200 1 model none\nrun 0\n"
      "compute a all fegen/tfep f_tr 32 2\ncompute b all fegen/tfep f_tr 32 2 wavelength 1\n"
      "run 0\nprint \"RESULT $(c_a[1]-c_b[1])\"");
  const double kilograms = 18.015 * 1.66053907e-27;
  const double angstroms =
      1e10 * 6.62607015e-34 / std::sqrt(2 * M_PI * kilograms * 1.380649e-23 * 200);
  EXPECT_NEAR(values.at(0), 3 * std::log(angstroms), 1e-5);
}

TEST_F(Script, EstimateIsMadeOnceAndNotNormalised) {
  const Outcome outcome = run(
      trained_lj +
      "compute fe all fegen/tfep f_tr 64 2\nunfix tr\n"
      "thermo_style custom step c_fe[1]\nthermo_modify norm yes format line \"RESULT%d %.15g\"\n"
      "run 0\nrun 0\nprint \"RESULT 0 $(c_fe[1])\"");
  const auto values = outcome.numbers();
  ASSERT_EQ(values.size(), 6) << outcome.output;
  EXPECT_NEAR(values[1], values[5], 1e-12);
  EXPECT_EQ(values[1], values[3]);
  EXPECT_EQ(outcome.output.find("FEGEN free energy"), outcome.output.rfind("FEGEN free energy"));
}

TEST_F(Script, RanksAndPartitionsChangeNothing) {
  const Result alone = result(trained_lj + lj_estimate);
  for (const std::string flags : {"", "-partition 2x1"}) {
    const Result shared = result(trained_lj + lj_estimate, 2, flags);
    EXPECT_NEAR(shared.free_energy, alone.free_energy, 1e-6) << flags;
    EXPECT_EQ(shared.evaluations, alone.evaluations) << flags;
  }
}

TEST_F(Script, PartitionsMustAgreeUnlessSeparate) {
  const std::string differing = small_lj +
                                "variable depth world 1.0 1.1\npair_coeff 1 1 ${depth} 1.0\n"
                                "fix tr all fegen/train 2.0 1 model none";
  EXPECT_THAT(run(differing + "\nrun 0", 2, "-partition 2x1").output,
              HasSubstr("different force fields"));
  EXPECT_EQ(run(differing + " partitions separate\nrun 0", 2, "-partition 2x1").status, 0);
}

TEST_F(Script, DynamicsAreUndisturbed) {
  const std::string start =
      small_lj +
      "fix tr all fegen/train 2.0 1 model none\nrun 0\nvelocity all create 2 7\nfix md all nve\n";
  const std::string finish =
      "thermo_style custom step pe ke press\nthermo 5\nrun 40\nprint \"RESULT $(pe) $(ke) "
      "$(press)\"";
  EXPECT_THAT(numbers(start + "fix fe all feat/jarzynski f_tr 4 2\n" + finish, 2),
              testing::Pointwise(testing::DoubleNear(1e-9), numbers(start + finish)));
}

TEST_F(Script, IdleStepsKeepTheForcesAndThermo) {
  const std::string show = "print \"RESULT $(pe) $(press) $(fmax)\"\n";
  const auto values = numbers(small_lj +
                              "displace_atoms all random 0.01 0.01 0.01 5\nthermo_style custom "
                              "step pe press fmax\nrun 0\n" +
                              show + "fix tr all fegen/train 2.0 1 data hmc 8\nrun 3\n" + show +
                              "unfix tr\nrun 3\n" + show);
  for (size_t i = 3; i < 9; i++) EXPECT_NEAR(values.at(i), values[i % 3], 1e-10);
}

TEST_F(Script, PoorOverlapGetsACodeAndAWarning) {
  const Outcome outcome = run("include " FEGEN_SOURCE_DIR
                              "/examples/lj_fcc/lj_fcc.lmp\n"
                              "fix tr all fegen/train 2.0 1 model none prior einstein 0.05\n"
                              "compute fe all fegen/tfep f_tr 500 2\nrun 0" +
                              print_vector("c_fe"));
  EXPECT_EQ(outcome.numbers().at(6), 1);
  EXPECT_THAT(outcome.output, testing::ContainsRegex("WARNING[^\n]*trust code 1[^\n]*sides 2"));
}

TEST_F(Script, WorkFileReproducesTheReport) {
  numbers(trained_lj + "compute fe all fegen/tfep f_tr 100 2 report fe.yaml work w.txt\nrun 0");
  std::istringstream lines(folder.read("w.txt"));
  std::vector<double> work;
  for (std::string line; std::getline(lines, line);)
    if (line[0] != '#') work.push_back(std::stod(line.substr(line.find(' '))));
  ASSERT_EQ(work.size(), 100);
  double mean = 0;
  for (const double w : work) mean += std::exp(work[0] - w) / 100;
  const std::string report = folder.read("fe.yaml");
  EXPECT_NEAR(std::stod(report.substr(report.find("reweighting:") + 12)),
              (work[0] - std::log(mean)) / 32, 1e-8);
}

}  // namespace
