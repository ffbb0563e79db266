// Melting points through lmp. bench/melting.sh goes to full precision.
#include <cmath>

#include "script.h"

namespace {

using testing::AllOf;
using testing::HasSubstr;

TEST_F(Script, MeltingPointsRefuseWhatTheyDoNotCover) {
  expect_error(copper + "fegen/melt tm 1300 1 sweep 1400 2", "sweep");
  expect_error(copper + "fegen/melt tm 1300 1 error 1e-3", "'error' is a temperature");
  expect_error(copper + "group gone id 5\ndelete_atoms group gone\nfegen/melt tm 1300 1",
               "needs a perfect crystal");
  expect_error(copper + "fegen/melt tm 1300 1 pressure 0 axes z", "leave out 'axes'");
  expect_error(copper + "change_box all z delta 0 10 units box\nfegen/melt tm 1300 1", "vacuum");
}

// examples/copper/in.coexistence gives 1325 K to 0.3%. The crystal does not last at the guess.
TEST_F(Script, CopperMeltsFromASnapshotAndAGuessThatIsTooHot) {
  const auto v =
      numbers("variable n index 3\n" + copper +
              "displace_atoms all random 0.1 0.1 0.1 1 units box\n"
              "fegen/melt fe 1700 1 error 15 report m.yaml html m.html table m.txt\n" +
              print_entries(1, 7) +
              "\nrun 0\nvariable force atom fx^2+fy^2+fz^2\ncompute force all reduce max v_force\n"
              "thermo_style custom c_force\nrun 0\nprint \"RESULT $(c_force) $(vol^(1/3)/3)\"");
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

// Under this shear, the crystal would melt 4% below the 0.800 of a free cell.
TEST_F(Script, MeltingFreesAShearedCellOrSaysThatItMayNot) {
  const std::string sheared = R"lmp(lattice fcc 0.97
region box block 0 3 0 3 0 3
create_box 1 box
create_atoms 1 box
mass 1 1
change_box all x scale 1.02 y scale 1.02 z scale 0.96 remap
pair_style lj/cut 2.5
pair_coeff 1 1 1 1
pair_modify shift yes
fegen/melt fe 0.78 1 error 0.012 pressure 2.185)lmp";
  const auto v = numbers(sheared + print_entries(1, 7) + "\nprint \"RESULT $(lz/lx)\"");
  EXPECT_EQ(v.at(6), 0);
  EXPECT_NEAR(v.at(0), 0.800, 4 * v.at(1));
  EXPECT_NEAR(v.at(7), 1, 0.015);

  const Outcome held = run(sheared + " iso" + print_entries(7, 7));
  EXPECT_THAT(held.numbers(), testing::ElementsAre(22));
  EXPECT_THAT(held.output, HasSubstr("free its whole cell"));
}

}  // namespace
