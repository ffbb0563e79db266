// The cell at a pressure. bench/cells.sh compares more crystals with constant-pressure dynamics.
#include <cmath>

#include "script.h"

namespace {

TEST_F(Script, FindsATiltedCellsShape) {
  const auto box = numbers(
      copper +
      "change_box all triclinic\nchange_box all x scale 1.02 xy final 0.15 remap units box\n"
      "fegen fe 100 1 pressure 0 tri error 1e-3\nprint \"RESULT $(lx/lz) $(ly/lz) $(xy/lz) "
      "$(yz/lz)\"");
  EXPECT_THAT(box, testing::Pointwise(testing::DoubleNear(1e-3), std::vector<double>{1, 1, 0, 0}));
}

// Dynamics at constant pressure, from the cell that was found, must keep it.
TEST_F(Script, HexagonalCellMatchesDynamicsFromAStartThatIsOff) {
  const auto v = numbers(R"lmp(units metal
lattice hcp 3.2
region r block 0 3 0 2 0 2
create_box 1 r
create_atoms 1 box
pair_style eam/fs
pair_coeff * * Zr_mm.eam.fs Zr
neighbor 1.0 bin
change_box all x scale 1.03 y scale 0.97 z scale 1.03 remap
fegen fe 400 1 pressure 100000 aniso error 2e-3
print "RESULT $(v_fe[7]) $(lx) $(ly) $(lz)"
velocity all create 800 3 mom yes
timestep 0.004
fix bath all langevin 400 400 0.2 5 zero yes
fix md all nph aniso 100000 100000 1 mtk yes
run 1000
variable x equal lx
variable y equal ly
variable z equal lz
fix mean all ave/time 5 2000 11000 v_x v_y v_z
run 10000
print "RESULT $(f_mean[1]) $(f_mean[2]) $(f_mean[3])"
)lmp");
  EXPECT_EQ(v.at(0), 0);
  // A length fluctuates by 1%, and this run holds about a hundred independent ones.
  for (size_t k = 1; k <= 3; k++) EXPECT_NEAR(v.at(k) / v.at(3 + k), 1, 4e-3) << k;
}

// At constant pressure, d(beta G) / d beta is the enthalpy.
TEST_F(Script, SweepAtAPressureIntegratesItsOwnEnthalpy) {
  numbers(copper + "fegen fe 500 1 pressure 50000 sweep 700 3 error 3e-4 table sweep.txt");
  const auto rows = table_rows(folder.read("sweep.txt"));
  ASSERT_EQ(rows.size(), 3);
  enum { T = 0, G = 5, E = 7, P = 11, V = 15 };
  constexpr double boltzmann = 8.617343e-5, pressure = 50000 / 1.6021765e6;
  const auto enthalpy = [&](size_t i) { return rows[i][E] + pressure * rows[i][V]; };

  // Simpson's rule takes what varies of it.
  double integral = enthalpy(1) * (1 / 700.0 - 1 / 500.0) / boltzmann, variance = 0;
  for (size_t i = 0; i < 3; i++) {
    const double weight = (i == 1 ? 4 : 1) * 100 / (3 * boltzmann * rows[i][T] * rows[i][T]);
    integral -= weight * (enthalpy(i) - enthalpy(1));
    variance += std::pow(weight * (rows[i][E + 1] + pressure * rows[i][V + 1]), 2);
    if (i != 1) variance += std::pow(rows[i][G + 1] / (boltzmann * rows[i][T]), 2);
    EXPECT_NEAR(rows[i][P], 50000, 2500);
  }
  EXPECT_NEAR((rows[2][G] / 700 - rows[0][G] / 500) / boltzmann, integral, 4 * std::sqrt(variance));
  EXPECT_LT(std::sqrt(variance), 0.01);
  EXPECT_GT(rows[2][V], rows[0][V] * 1.003);
}

}  // namespace
