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
  EXPECT_THAT(separated.output, HasSubstr("trust code 25: the solution separates"));
}

TEST_F(Script, ASolutionsKeywordsAreRefusedByName) {
  const std::string job = mixture(54, "1 1") + "fegen fe 0.6 1 arrangement equilibrium ";
  expect_error(job + "nuclei quantum planck 1", "swaps classical atoms");
  expect_error(job + "save m.fegen", "'arrangement equilibrium' leaves no map");
  expect_error(job + "swap 1 3", "names type 3, which no atom has", 2);
  expect_error(mixture(54, "1 1") + "fegen fe 0.6 1 swap 1 2", "'swap' needs 'arrangement");
  expect_error(
      "atom_style charge\n" + mixture(54, "1 1") +
          "set type 1 charge 1\nset type 2 charge -1\nfegen fe 0.6 1 arrangement equilibrium",
      "differ in charge");
}

// The chemical potential is half the difference of two other boxes' free energies.
TEST_F(Script, ALiquidsChemicalPotentialIsTheSlopeOfItsFreeEnergy) {
  const std::string liquid = "pair_coeff 2 2 0.9 1.04\nfegen fe 4 1 phase liquid error 4e-3";
  const auto fewer = result(mixture(24, "1.1 1.02") + liquid + "\n" + print_vector("v_fe"));
  const auto more = result(mixture(48, "1.1 1.02") + liquid + "\n" + print_vector("v_fe"));
  const auto v = numbers(mixture(36, "1.1 1.02") + liquid + " arrangement equilibrium\n" +
                         print_entries(35, 36));
  // The ideal part is known exactly, and the rest is nearly a parabola.
  const auto ideal = [](int n) { return std::lgamma(n + 1) + std::lgamma(108 - n + 1); };
  const double excess = (108 * (more.free_energy - fewer.free_energy) - ideal(48) + ideal(24)) / 24;
  EXPECT_GT(std::fabs(excess), 0.5);
  EXPECT_NEAR(v.at(0), excess + (ideal(37) - ideal(35)) / 2,
              3.5 * std::hypot(v.at(1), 4.5 * std::hypot(more.error, fewer.error)));
}

// Exchanging the types changes nothing, so the miscibility gap is symmetric. Semi-grand Monte Carlo
// by fix atom/swap puts it at 0.0259(4).
TEST_F(Script, ABinaryDiagramFindsAMiscibilityGap) {
  const Outcome outcome = run(
      mixture(0, "0.9 1") +
          R"lmp(fegen/diagram d 0.3 0.32 1 composition 0 1 2 liquid no error 0.02 table t.txt html p.html
group second type 2
print "RESULT $(v_d[7]) $(count(second)) $(lx)")lmp",
      2);
  EXPECT_THAT(outcome.numbers(),
              testing::ElementsAre(0, 0, testing::DoubleNear(std::cbrt(108.0), 1e-9)))
      << outcome.output;
  const std::string table = folder.read("t.txt");
  EXPECT_THAT(
      table,
      AllOf(HasSubstr("# temperature x_left x_left_error x_right x_right_error left right\n"),
            HasSubstr(" crystal crystal\n")));
  const std::vector<double> row = table_rows(table).at(0);
  EXPECT_NEAR(row.at(1), 0.0259, 3.5 * std::hypot(row.at(2), 4e-4));
  EXPECT_NEAR(1 - row.at(3), 0.0259, 3.5 * std::hypot(row.at(4), 4e-4));
  EXPECT_LT(row.at(2), 0.3 * row.at(1));
  EXPECT_THAT(folder.read("p.html"), HasSubstr("Mixing curves at"));
}

TEST_F(Script, ABinaryDiagramsInputIsRefusedByName) {
  const std::string diagram = "fegen/diagram d 0.5 1 1 composition ", box = mixture(0, "0.9 1");
  expect_error(box + diagram + "0.5 0.2 3", "the second must be the higher", 2);
  expect_error(box + diagram + "0 1 3 pressures 0 1 2", "at one pressure");
  expect_error(box + diagram + "0 1 3 nuclei quantum planck 1", "swaps classical atoms");
  expect_error(mixture(0, "1 1") + diagram + "0 1 3", "the same energy in any mixture", 2);
  expect_error(copper + diagram + "0 1 3", "create the box with two types");
  expect_error("atom_style charge\n" + box + "set atom 1 charge 1\n" + diagram + "0 1 3",
               "use neutral atoms");
  expect_error("variable n index 3\ninclude " FEGEN_SOURCE_DIR
               "/examples/alloy/copper_nickel.lmp\nfegen/melt tm 1400 1",
               "which fegen/diagram finds with 'composition'");
}

}  // namespace
