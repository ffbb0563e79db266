// Snapshots, alloys and hopping defects, through LAMMPS.
#include <cmath>

#include "script.h"

namespace {

using testing::HasSubstr;

const std::string job = "fegen fe 800 1 error 1e-3 budget 1500";

void expect_same(const std::vector<double> &v) {
  EXPECT_NEAR(v.at(0), v.at(7), 4 * std::hypot(v.at(1), v.at(8)));
  EXPECT_EQ(v.at(6) + v.at(13), 0) << "the trust codes";
}

TEST_F(Script, ASnapshotGivesItsCrystalsValue) {
  const Outcome outcome =
      run(copper + job + print_vector("v_fe") +
              "velocity all create 1600 1 mom yes\nfix md all nvt temp 800 800 0.1\nrun 500\n" +
              job + print_vector("v_fe"),
          2);
  expect_same(outcome.numbers());
  EXPECT_THAT(outcome.output, HasSubstr("from a lattice of 32 cells of 1"));
}

TEST_F(Script, APureMetalWithTwoLabelsGivesThePureValue) {
  const std::string metal =
      "units metal\nlattice fcc 3.66\nregion r block 0 3 0 2 0 2\ncreate_box 2 r\ncreate_atoms 1 "
      "box\n"
      "pair_style eam/alloy\npair_coeff * * Cu_mishin1.eam.alloy Cu Cu\n";
  const Outcome outcome = run(metal + job + print_vector("v_fe") +
                              "set type 1 type/ratio 2 0.5 1\n" + job + print_vector("v_fe"));
  expect_same(outcome.numbers());
  EXPECT_THAT(outcome.output, HasSubstr("48 cells of 1, with each site's own species"));
}

// A long job without a surrogate gives -70.8489 +- 0.0001: see docs/validation.md.
TEST_F(Script, AnAlloyOfUnlikeAtomsTakesFewEvaluations) {
  const Result found = result(R"lmp(units metal
lattice bcc 2.95
region box block 0 4 0 4 0 4
create_box 2 box
create_atoms 1 box
set type 1 type/ratio 2 0.5 7
pair_style eam/fs
pair_coeff * * VFe_mm.eam.fs V Fe
fegen fe 800 1 error 3e-4)lmp" +
                              print_vector("v_fe"));
  EXPECT_NEAR(found.free_energy, -70.8489, 3.5 * std::hypot(found.error, 1e-4));
  EXPECT_LT(found.evaluations, 4000);
  EXPECT_EQ(found.trust, 0);
}

TEST_F(Script, AHoppingVacancyGivesItsOneSiteValue) {
  const Outcome outcome = run(
      copper + "group gone id 1\ndelete_atoms group gone\nfegen fe 1300 1 error 3e-3 estimator ti" +
      print_vector("v_fe") +
      "fix tr all fegen/train 1300 2 model none\nrun 0\ncompute mbar all fegen/mbar f_tr 400 "
      "3\nrun 0" +
      print_vector("c_mbar"));
  expect_same(outcome.numbers());
  EXPECT_THAT(outcome.output, HasSubstr("integration along the map"));
}

// Its prior is just within the limit of a weakly anharmonic crystal, and the crystal itself is not.
TEST_F(Script, ASmallBudgetIsNotSpentOnBriefChainsThatFail) {
  const auto v = numbers("variable n index 4\n" + copper +
                         "change_box all x scale 1.0068 y scale 1.0068 z scale 1.0068 remap\n"
                         "variable seed loop 2\nlabel again\nfegen fe 1300 ${seed} budget 700" +
                         print_entries(6, 6) + "next seed\njump SELF again");
  EXPECT_THAT(v, testing::AllOf(testing::SizeIs(2), testing::Each(testing::Lt(740))));
}

TEST_F(Script, ASmallBudgetServesHotCopper) {
  const auto v = numbers("variable n index 4\n" + copper +
                         "variable seed loop 4\nlabel again\nfegen fe 1400 ${seed} budget 700" +
                         print_entries(6, 7) + "next seed\njump SELF again");
  int trusted = 0;
  for (size_t seed = 0; seed < 4; seed++) {
    EXPECT_LT(v.at(2 * seed), 800);
    trusted += v.at(2 * seed + 1) == 0;
  }
  EXPECT_GE(trusted, 3);
}

// For small x, the correction is the mean of x^2 / 8, which follows from one atom's own stiffness.
TEST_F(Script, GivesTheLimitAndTheQuantumCorrection) {
  const auto v = numbers("atom_modify map yes\n" + copper + job + print_entries(20, 22) + R"lmp(
group one id 1
displace_atoms one move 1e-4 0 0 units box
run 0
print "RESULT $(-fx[1]/1e-4)"
displace_atoms one move -1e-4 0 0 units box
fegen fe 5 1 model none error 1e-3 limit yes wavelength 1 report r.yaml)lmp" +
                         print_entries(1, 1) + print_entries(20, 22));
  EXPECT_EQ(v.at(0), 0);
  EXPECT_EQ(v.at(1), 0);
  const double hbar = 6.582120e-4, mass = 63.546 * 1.0364269e-4, kt = 800 * 8.617343e-5;
  // Heat stiffens the springs at a fixed volume, by some percent.
  EXPECT_NEAR(v.at(2) / (hbar * hbar * v.at(3) / (8 * mass * kt * kt)), 1.05, 0.1);
  EXPECT_GT(v.at(5) - v.at(4), 0.1);
  EXPECT_GT(v.at(7), 50);
  EXPECT_THAT(folder.read("r.yaml"), HasSubstr("density_of_states"));
  EXPECT_EQ(numbers(small_lj + "fegen fe 2 1 budget 500" + print_entries(22, 22)).at(0), 0);
}

}  // namespace
