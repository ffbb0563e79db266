// 'arrangement equilibrium' through lmp. bench/solutions.sh compares with fix atom/swap.
#include <cmath>

#include "script.h"

namespace {

using testing::AllOf;
using testing::HasSubstr;

// `unlike` is the epsilon and the sigma of unlike pairs.
std::string mixture(int solutes, const std::string &unlike) {
  return R"lmp(lattice fcc 1.0
region box block 0 3 0 3 0 3
create_box 2 box
create_atoms 1 box
mass * 1
group solutes id <= )lmp" +
         std::to_string(solutes) + R"lmp(
set group solutes type 2
pair_style lj/cut 2.0
pair_modify shift yes
pair_coeff * * 1 1
pair_coeff 1 2 )lmp" +
         unlike + "\n";
}

// The values are those of multicanonical Monte Carlo. The given atoms are separated.
TEST_F(Script, ASolutionHasTheValuesOfMulticanonicalMonteCarlo) {
  const auto v = numbers(mixture(36, "1.1 1.02") + R"lmp(pair_coeff 2 2 0.9 1.04
fegen fe 0.6 1 arrangement equilibrium error 1.5e-3 report r.yaml table t.txt
group after type 2
set type 2 type 1
fegen pure 0.6 1 error 5e-4
print "RESULT $(v_fe[1]-v_pure[1]) $(sqrt(v_fe[2]^2+v_pure[2]^2)) $(v_fe[35]) $(v_fe[36]) $(v_fe[7]) &
$(v_pure[35]) $(count(after))")lmp",
                         2);
  EXPECT_NEAR(v.at(0), -0.5482, 3.5 * std::hypot(v.at(1), 5e-4));
  EXPECT_NEAR(v.at(2), 0.554, 3.5 * std::hypot(v.at(3), 0.004));
  EXPECT_LT(v.at(3), 0.035);
  EXPECT_EQ(v.at(4), 0);
  EXPECT_EQ(v.at(5), 0);
  EXPECT_EQ(v.at(6), 36);
  EXPECT_THAT(folder.read("r.yaml"), AllOf(HasSubstr("chemical_potential_type_2_error: "),
                                           HasSubstr("warren_cowley_2_types_1_2: ")));
}

TEST_F(Script, ASolutionsChemicalPotentialHasTheTailCorrection) {
  const auto v = numbers(mixture(54, "1.1 1.02") + R"lmp(pair_coeff 2 2 1.2 1.04
pair_style lj/cut 1.36
pair_modify shift no
fegen cut 0.6 1 arrangement equilibrium error 1e-2
pair_modify tail yes
thermo_modify norm no
run 0
variable before equal $(etail)
fegen fe 0.6 1 arrangement equilibrium error 1e-2
run 0 pre no
variable after equal $(etail)
set atom 55 type 2
run 0
print "RESULT $(v_fe[35]-v_cut[35]) $(v_fe[36]+v_cut[36]) $(etail-v_before) $(v_after-v_before)")lmp");
  EXPECT_GT(std::fabs(v.at(2) / 0.6), 6 * v.at(1));
  EXPECT_NEAR(v.at(0), v.at(2) / 0.6, 3 * v.at(1));
  EXPECT_NEAR(v.at(3), 0, 1e-9);
}

TEST_F(Script, ASolutionThatOrdersOrSeparatesSaysSo) {
  const std::string job = " 1 arrangement equilibrium error 5e-3";
  const Outcome ordered = run(mixture(54, "1.6 1") + "fegen fe 0.3" + job);
  EXPECT_THAT(ordered.output, HasSubstr("trust code 24: the solid solution orders"));
  const Outcome separated = run(mixture(54, "0.8 1") + "fegen fe 0.5" + job);
  EXPECT_THAT(separated.output, HasSubstr("trust code 25: the solid solution separates"));
}

TEST_F(Script, ASolutionsKeywordsAreRefusedByName) {
  const std::string job = mixture(54, "1 1") + "fegen fe 0.6 1 arrangement equilibrium ";
  expect_error(job + "phase liquid", "leave 'arrangement' out");
  expect_error(job + "nuclei quantum planck 1", "swaps classical atoms");
  expect_error(job + "save m.fegen", "'arrangement equilibrium' leaves no map");
  expect_error(job + "swap 1 3", "names type 3, which no atom has", 2);
  expect_error(mixture(54, "1 1") + "fegen fe 0.6 1 swap 1 2", "'swap' needs 'arrangement");
  expect_error(
      "atom_style charge\n" + mixture(54, "1 1") +
          "set type 1 charge 1\nset type 2 charge -1\nfegen fe 0.6 1 arrangement equilibrium",
      "differ in charge");
}

}  // namespace
