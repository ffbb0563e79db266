// Molecular crystals, and large cells without a lattice, through lmp.
#include <cmath>

#include "script.h"

namespace {

const std::string nitrogen = "include " FEGEN_SOURCE_DIR "/examples/nitrogen/nitrogen.lmp\n";
const std::string held_bonds = "fix hold all shake 1e-10 100 0 b 1\n";
const std::string water =
    "shell python3 " FEGEN_SOURCE_DIR
    "/examples/ice/place_protons.py ic 2 2 2 1 > ice.data\n"
    "variable data index ice.data\ninclude " FEGEN_SOURCE_DIR "/examples/ice/tip4p2005.lmp\n";

void expect_free_energy(const Result &found, double value, double error) {
  EXPECT_EQ(found.trust, 0);
  EXPECT_NEAR(found.free_energy, value, 3.5 * std::hypot(found.error, error));
}

// The next three have the values of the Einstein molecule in bench/molecules.sh.
TEST_F(Script, RigidNitrogenIsTheSameOnRanksAndFromASnapshot) {
  const std::string job = "fegen fe 10 1 wavelength 1 error 3e-3" + print_vector("v_fe");
  const std::string dynamics =
      "velocity all create 16 1 loop geom\nfix md all nve\n" + held_bonds +
      "timestep 5\ndisplace_atoms all move 1.3 1.5 1.4 units box\nrun 200\n";
  expect_free_energy(result(nitrogen + held_bonds + job, 2), -35.4653, 0.0014);
  expect_free_energy(result(nitrogen + dynamics + job), -35.4653, 0.0014);
}

TEST_F(Script, FlexibleNitrogenIsStable) {
  expect_free_energy(
      result(nitrogen + "fegen fe 10 1 wavelength 1 error 3e-3" + print_vector("v_fe")), -32.7676,
      0.0098);
}

TEST_F(Script, IceIsTheSameWithShakeAndAsRigidBodies) {
  const std::string job = "fegen fe 200 1 wavelength 1 error 3e-3" + print_vector("v_fe");
  expect_free_energy(result(water + job), -10.1278, 0.0011);
  expect_free_energy(result(water + "unfix water\nfix bodies all rigid/small molecule\n" + job),
                     -10.1278, 0.0011);
}

// Between two cells, the mean pressure is the slope of F.
TEST_F(Script, RigidMoleculesHaveTheMolecularPressureAndKeepTheirBonds) {
  const std::string print = "\nprint 'RESULT $(v_fe[3]) $(v_fe[4]) $(v_fe[14]) $(v_fe[18])'\n";
  const auto v = numbers(nitrogen + held_bonds + "fegen fe 5 1 pressure 200 error 2e-3" + print +
                         "fegen fe 5 2 pressure 600 error 2e-3" + print +
                         "compute bonds all bond/local dist\n"
                         "compute longest all reduce max c_bonds inputs local\n"
                         "thermo_style custom c_longest\nrun 0\nprint 'RESULT $(c_longest)'");
  constexpr double atmosphere = 1 / 68568.415;  // in kcal/mol per cubic Angstrom
  EXPECT_NEAR(v.at(2), 200, 5);
  EXPECT_NEAR(v.at(6), 600, 5);
  // The tolerance allows for the noise of F, and for the curvature of P(V).
  EXPECT_NEAR((v.at(4) - v.at(0)) / (v.at(3) - v.at(7)) / atmosphere, 400, 25);
  EXPECT_NEAR(v.at(8), 1.098, 1e-9);
}

TEST_F(Script, WhatMoleculesDoNotCoverIsRefusedByName) {
  const std::string rigid = nitrogen + held_bonds;
  expect_error(nitrogen + "fegen fe 70 1 phase liquid", "liquid.*(bonds|molecules)");
  expect_error(rigid + "fegen fe 10 1 nuclei quantum", "'nuclei quantum' does not cover rigid", 2);
  expect_error(rigid + "fegen fe 10 1 model egnn", "with rigid molecules there is only");
  expect_error(water + "unfix water\nfix bonds all shake 1e-10 100 0 b 1\nfegen fe 200 1",
               "only partly constrained", 2);
}

TEST_F(Script, AGrainBoundaryIsTheSameWithBothPriors) {
  const std::string boundary =
      "variable a index 3.63\nvariable periods index 1\nvariable depth index 2\n"
      "variable layers index 4\ninclude " FEGEN_SOURCE_DIR
      "/examples/planar_defects/copper_sigma5.lmp\nfegen fe 200 1 error 2e-3 hessian ";
  const Result dense = result(boundary + "dense model none" + print_vector("v_fe"));
  expect_free_energy(result(boundary + "sparse" + print_vector("v_fe")), dense.free_energy,
                     dense.error);
}

// The lattice behind this cell leaves a site vacant that has an atom on it.
TEST_F(Script, AColdGrainBoundaryKeepsItsSites) {
  const Result found = result(
      "variable a index 3.6261\nvariable periods index 3\nvariable depth index 5\n"
      "variable layers index 4\ninclude " FEGEN_SOURCE_DIR
      "/examples/planar_defects/copper_sigma5.lmp\nfegen fe 200 678 hessian sparse error 1e-2" +
      print_vector("v_fe"));
  EXPECT_EQ(found.trust, 0);
}

}  // namespace
