// A crystal's thermodynamic limit through lmp. bench/limit.sh has 70 boxes.
#include <cmath>

#include "script.h"

namespace {

using testing::HasSubstr;

const std::string limit_entries = print_entries(7, 7) + print_entries(20, 21);

// Each limit is that of boxes of up to 2,352 atoms. The boxes' own values lie over 0.1 lower.
TEST_F(Script, SmallHexagonalBoxGivesTheLimitWithinItsError) {
  const Outcome outcome = run(R"lmp(units metal
lattice hcp 3.2
region box block 0 3 0 2 0 2
create_box 1 box
create_atoms 1 box
pair_style eam/fs
pair_coeff * * Mg_mm.eam.fs Mg
fegen fe 300 2 limit yes error 5e-4)lmp" +
                              limit_entries);
  const auto v = outcome.numbers();
  EXPECT_EQ(v.at(0), 0);
  EXPECT_LT(v.at(2), 0.01);
  EXPECT_NEAR(v.at(1), -59.5126, 3.5 * v.at(2));
  EXPECT_THAT(outcome.output, testing::ContainsRegex("the limit only to.*make it at least"));
}

// The reference is that of a map in a box of 1,440 atoms. This box leaves room for only a short
// surrogate, whose correction depends on the size by 0.6 kT.
TEST_F(Script, APoorSurrogateWidensTheErrorOfACrystalsLimit) {
  const auto v = numbers(R"lmp(units metal
lattice hcp 3.213
region box block 0 4 0 3 0 3
create_box 1 box
create_atoms 1 box
pair_style eam/fs
pair_coeff * * Mg_mm.eam.fs Mg
fegen fe 500 1 limit yes error 1e-3 surrogate yes)lmp" +
                         limit_entries);
  EXPECT_EQ(v.at(0), 0);
  EXPECT_LT(v.at(2), 4e-3);
  EXPECT_NEAR(v.at(1), -37.45523, 2.5 * v.at(2));
}

TEST_F(Script, SmallIonicBoxGivesTheLimit) {
  const auto v = numbers("variable n index 2\ninclude " FEGEN_SOURCE_DIR
                         "/bench/materials/sodium_chloride.lmp\nkspace_style ewald 1e-6\n"
                         "fegen fe 100 2 limit yes error 1e-3" +
                         limit_entries);
  EXPECT_EQ(v.at(0), 0);
  EXPECT_LE(v.at(2), 1e-3);
  EXPECT_NEAR(v.at(1), -464.5921, 3.5 * v.at(2));
}

TEST_F(Script, LimitFollowsTheErrorForFewMoreEvaluations) {
  const std::string job = "variable n index 4\n" + copper + "fegen fe 600 1 error 3e-4";
  const auto v = numbers(job + " limit yes" + print_entries(6, 6) + limit_entries);
  EXPECT_EQ(v.at(1), 0);
  EXPECT_LE(v.at(3), 3e-4);
  EXPECT_LE(v.at(0), 1.5 * numbers(job + print_entries(6, 6)).at(0));
}

TEST_F(Script, GivesTheEnthalpyAndTheGibbsEnergyOfTheLimit) {
  const std::string job = copper + "fegen fe 500 1 pressure 50000 error 1e-3 table t.txt";
  const auto entries = [&](const std::string &keywords) {
    auto v = numbers(job + keywords + print_entries(1, 26));
    v.insert(v.begin(), 0);
    return v;
  };
  const auto v = entries(" limit yes");
  const double kt = 500 * 8.617343e-5, work = 50000 / 1.6021765e6 * v.at(18);
  EXPECT_NEAR(v.at(23), kt * v.at(20) + work, 1e-6);
  EXPECT_GE(v.at(24), kt * v.at(21));
  EXPECT_NEAR(v.at(25), v.at(10) + work, v.at(26));
  EXPECT_GT(v.at(26), 0);
  const std::vector<double> row = table_rows(folder.read("t.txt")).at(0);
  for (size_t i = 0; i < 4; i++) EXPECT_NEAR(row.at(29 + i), v.at(23 + i), 1e-5);

  const auto plain = entries("");
  EXPECT_EQ(plain.at(23), 0);
  EXPECT_EQ(plain.at(24), 0);
  EXPECT_NEAR(plain.at(25), v.at(25), 4 * std::hypot(plain.at(26), v.at(26)));
}

const std::string copper_slab =
    copper + "replicate 1 1 2\nchange_box all z delta 0 12 units box\nminimize 0 1e-8 100 1000\n";

TEST_F(Script, SlabHasNoLimitAndPaysNothingForAsking) {
  const std::string job = copper_slab + "fegen fe 300 1 error 3e-3";
  const Outcome outcome = run(job + " limit yes" + print_entries(6, 7));
  EXPECT_THAT(outcome.output, HasSubstr("a slab, wire or cluster has no limit"));
  EXPECT_THAT(outcome.output, testing::Not(HasSubstr("unstable")));
  EXPECT_EQ(outcome.numbers(), numbers(job + print_entries(6, 7)));
}

TEST_F(Script, SlabAtAPressureKeepsItsVacuumOrIsWarned) {
  const std::string box = "\nprint \"RESULT $(lx) $(ly) $(lz)\"\n";
  const std::string job = copper_slab + box + "fegen fe 300 1 error 3e-3 pressure 0";
  const Outcome held = run(job + " axes xy" + box);
  const auto v = held.numbers();
  EXPECT_LT(v.at(3), 0.998 * v.at(0));  // by the surfaces' stress
  EXPECT_DOUBLE_EQ(v.at(3), v.at(4));
  EXPECT_DOUBLE_EQ(v.at(5), v.at(2));
  EXPECT_THAT(held.output, testing::Not(HasSubstr("vacuum")));
  EXPECT_THAT(run(job + " aniso").output, HasSubstr("hold its width with 'axes xy'"));
  expect_error(copper + "fegen fe 300 1 axes z", "add 'pressure'");
  expect_error(copper + "fegen fe 300 1 pressure 0 axes zz", "such as 'xy'", 2);
}

}  // namespace
