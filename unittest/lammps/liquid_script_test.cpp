// Liquids and melting points through lmp. bench/liquids.sh and bench/melting.sh go to full
// precision.
#include <cmath>

#include "script.h"

namespace {

using testing::AllOf;
using testing::HasSubstr;

// The atoms are at random, and overlap.
std::string lennard_jones(int atoms, double edge, double cutoff) {
  const std::string side = " 0 " + std::to_string(edge);
  return "atom_modify map yes\nregion box block" + side + side + side +
         "\ncreate_box 1 box\ncreate_atoms 1 random " + std::to_string(atoms) +
         " 1 NULL\nmass 1 1\npair_style lj/cut " + std::to_string(cutoff) +
         "\npair_coeff 1 1 1 1\n";
}

const std::string small_liquid = lennard_jones(40, 3.7, 1.8) + "pair_modify shift yes\n";

// NIST's flat-histogram tables give the excess -0.89341(15).
TEST_F(Script, LiquidMatchesNistAndLeavesTheAtomsAlone) {
  const auto v = numbers(
      lennard_jones(256, 8, 3) +
      "pair_modify tail yes\nprint \"RESULT $(x[7])\"\n"
      "fegen fe 1.5 1 phase liquid error 2e-3 report r.yaml html r.html work w.txt dump d.txt\n" +
      print_entries(1, 22) + "\nprint \"RESULT $(x[7])\"");
  ASSERT_EQ(v.size(), 24);
  EXPECT_EQ(v[7], 0);
  EXPECT_LE(v[2], 2e-3);
  EXPECT_NEAR(v[1] - std::lgamma(257) / 256 + std::log(512), -0.89341, 4 * v[2]);
  for (const size_t entry : {16, 17, 20, 21, 22}) EXPECT_EQ(v[entry], 0) << entry;
  EXPECT_EQ(v[23], v[0]);
  EXPECT_THAT(folder.read("r.yaml"),
              AllOf(HasSubstr("phase: \"liquid\""), HasSubstr("types_1_1: [0.0000, ")));
  EXPECT_THAT(folder.read("r.html"),
              AllOf(HasSubstr("Radial distribution"), HasSubstr("Work distribution")));
  EXPECT_THAT(folder.read("w.txt"), HasSubstr("\n192 "));
  EXPECT_THAT(folder.read("d.txt"), HasSubstr("ITEM: TIMESTEP\n192\n"));
}

// At a pressure and with a fixed wavelength, d(beta G) / d beta is U + P V.
TEST_F(Script, LiquidSweepAtAPressureIntegratesItsOwnEnthalpy) {
  numbers(small_liquid +
          "fegen fe 1.2 1 phase liquid pressure 3 sweep 1.8 3 error 3e-3 table sweep.txt");
  const auto rows = table_rows(folder.read("sweep.txt"));
  ASSERT_EQ(rows.size(), 3);
  enum { T = 0, G = 5, E = 7, P = 11, V = 15 };
  double integral = 0, variance = 0;
  for (size_t i = 0; i < 3; i++) {
    const std::vector<double> &row = rows[i];
    EXPECT_NEAR(row[P], 3, 0.3);
    const double weight = (i == 1 ? 4 : 1) * 0.1 / (row[T] * row[T]);
    integral -= weight * (row[E] - 1.5 * row[T] + 3 * row[V]);
    variance += std::pow(weight * row[E + 1], 2) + std::pow(weight * 3 * row[V + 1], 2);
    if (i != 1) variance += std::pow(row[G + 1] / row[T], 2);
  }
  EXPECT_NEAR(rows[2][G] / 1.8 - rows[0][G] / 1.2, integral, 4 * std::sqrt(variance));
  EXPECT_LT(variance, 0.015 * 0.015);
}

TEST_F(Script, LiquidIsTheSameOnRanksAndPartitions) {
  const std::string job =
      small_liquid + "fegen fe 1.5 1 phase liquid error 2e-2 sides 2\n" + print_vector("v_fe");
  const Result alone = result(job), ranks = result(job, 2);
  EXPECT_EQ(alone.trust, 0);
  // Ranks add the forces in another order, and dynamics amplify that.
  EXPECT_NEAR(ranks.free_energy, alone.free_energy, 4 * std::hypot(alone.error, ranks.error));
  const Result partitions = result(job, 2, "-partition 2x1");
  EXPECT_NEAR(partitions.free_energy, alone.free_energy,
              4 * std::hypot(alone.error, partitions.error));
}

TEST_F(Script, LiquidThatOpensACavityGetsItsCode) {
  const Outcome outcome =
      run(lennard_jones(120, 7, 2.5) + "fegen fe 0.75 1 phase liquid\nprint \"RESULT $(v_fe[7])\"");
  EXPECT_THAT(outcome.numbers(), testing::ElementsAre(18));
  EXPECT_THAT(outcome.output, AllOf(HasSubstr("cavity"), HasSubstr("beta F/N    = nan")));
}

TEST_F(Script, LiquidsAndMeltingPointsRefuseWhatTheyDoNotCover) {
  expect_error(
      "atom_style bond\nregion box block 0 4 0 4 0 4\n"
      "create_box 1 box bond/types 1 extra/bond/per/atom 1 extra/special/per/atom 1\n"
      "create_atoms 1 random 40 1 NULL\nmass 1 1\npair_style zero 2\npair_coeff * *\n"
      "bond_style zero\nbond_coeff *\ncreate_bonds single/bond 1 1 2\nfegen fe 1 1 phase liquid",
      "bonded molecules is not covered, and this system has 1 bonds", 2);
  expect_error(small_liquid + "fegen fe 1 1 phase liquid model egnn",
               "'model' belongs to a crystal");
  expect_error(copper + "fegen/melt tm 1300 1 sweep 1400 2", "sweep");
  expect_error(copper + "fegen/melt tm 1300 1 error 1e-3", "'error' is a temperature");
  expect_error(copper + "group gone id 5\ndelete_atoms group gone\nfegen/melt tm 1300 1",
               "needs a perfect crystal");
}

// examples/copper/in.coexistence gives 1325 K to 0.3%. The crystal does not last at the guess.
TEST_F(Script, CopperMeltsFromASnapshotAndAGuessThatIsTooHot) {
  const auto v =
      numbers("variable n index 3\n" + copper +
              "displace_atoms all random 0.1 0.1 0.1 1 units box\n"
              "fegen/melt fe 1700 1 error 15 report m.yaml html m.html table m.txt\n" +
              print_entries(1, 7) +
              "\nrun 0\nvariable force atom fx^2+fy^2+fz^2\ncompute force all reduce max v_force\n"
              "thermo_style custom c_force\nrun 0\nprint \"RESULT $(c_force) $(lx/3)\"");
  ASSERT_EQ(v.size(), 9);
  EXPECT_EQ(v[6], 0);
  EXPECT_LE(v[1], 15);
  EXPECT_NEAR(v[0], 1325, 4 * std::hypot(v[1], 4));
  EXPECT_THAT(v[2], AllOf(testing::Gt(0.1), testing::Lt(0.15)));
  EXPECT_GT(v[4], 0);
  // On the sites of the hot crystal.
  EXPECT_LT(v[7], 1e-12);
  EXPECT_NEAR(v[8], 3.707, 0.01);
  EXPECT_THAT(folder.read("m.yaml"),
              AllOf(HasSubstr("melting_point_error: "), HasSubstr("trust: 0")));
  EXPECT_THAT(folder.read("m.html"),
              AllOf(HasSubstr("Gibbs energies"), HasSubstr("Radial distribution")));
  EXPECT_GE(table_rows(folder.read("m.txt")).size(), 2);
}

}  // namespace
