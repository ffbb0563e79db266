// 'nuclei quantum' through lmp. bench/quantum.sh compares with fix pimd/langevin.
#include <cmath>

#include "script.h"

namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

const std::string small_diamond =
    "variable n index 2\ninclude " FEGEN_SOURCE_DIR "/examples/diamond/diamond.lmp\n";
const std::string small_neon =
    "variable n index 2\ninclude " FEGEN_SOURCE_DIR "/bench/materials/short_neon.lmp\n";
constexpr double boltzmann = 8.617343e-5;

// Entry n of the result, and the error that follows it.
struct Entry {
  double value, error;
};
Entry entry(const std::vector<double> &values, size_t n) {
  return {values.at(n - 1), values.at(n)};
}

void expect_same(Entry one, Entry other) {
  EXPECT_NEAR(one.value, other.value, 3.5 * std::hypot(one.error, other.error));
}

// The values are those of plain ring polymers, from 8, 16 and 32 beads and an integral over the
// mass.
TEST_F(Script, QuantumNeonHasTheValuesOfPlainPathIntegrals) {
  const auto v =
      numbers(small_neon + "fegen fe 15 1 nuclei quantum error 2e-3" + print_entries(1, 22));
  expect_same(entry(v, 1), {-9.0564, 0.0005});
  expect_same(entry(v, 10), {-0.010596, 0.000005});
  expect_same(entry(v, 14), {680.0, 1.4});
  EXPECT_EQ(v.at(6), 0);
  EXPECT_EQ(v.at(21), 0);
}

TEST_F(Script, QuantumDiamondIsTheSameOnRanksAndPartitions) {
  const std::string job =
      small_diamond + "fegen fe 300 1 nuclei quantum error 2e-3" + print_entries(1, 13);
  for (const auto &v : {numbers(job), numbers(job, 2), numbers(job, 2, "-partition 2x1")}) {
    expect_same(entry(v, 1), {-277.1982, 0.0003});
    EXPECT_GT(v.at(11), 0);
  }
}

TEST_F(Script, QuantumDiamondsEnergyIsTheSlopeOfItsFreeEnergy) {
  numbers(small_diamond +
          "fegen fe 250 1 nuclei quantum sweep 350 3 error 2e-3 properties yes property_error 0.2 "
          "table d.txt");
  const auto rows = table_rows(folder.read("d.txt"));
  ASSERT_EQ(rows.size(), 3);
  enum { reduced = 1, energy = 7, heat_capacity = 33 };
  // Simpson's rule, less the middle energy, since that dwarfs the rest.
  double integral = 0, squares = 0, heat = 0;
  for (size_t i = 0; i < 3; i++) {
    const double weight = (i == 1 ? 4 : 1) * 100.0 / 6, square = boltzmann * pow(rows[i][0], 2);
    integral -= weight * (rows[i][energy] - rows[1][energy]) / square;
    squares += pow(weight * rows[i][energy + 1] / square, 2);
    heat += weight * boltzmann * rows[i][heat_capacity];
  }
  integral += rows[1][energy] * (1 / 350.0 - 1 / 250.0) / boltzmann;
  expect_same({integral, std::sqrt(squares)},
              {rows[2][reduced] - rows[0][reduced],
               std::hypot(rows[2][reduced + 1], rows[0][reduced + 1])});
  expect_same(
      {heat, 100 * boltzmann * rows[1][heat_capacity + 1]},
      {rows[2][energy] - rows[0][energy], std::hypot(rows[2][energy + 1], rows[0][energy + 1])});
  EXPECT_LT(rows[0][heat_capacity], 0.5);
}

// The hbar^2 term is the classical mean square force, over 24 m kT^3. The next is 1% of it here.
TEST_F(Script, AHotQuantumLiquidHasTheWignerKirkwoodTerm) {
  const auto v = numbers(R"lmp(lattice fcc 0.7
region box block 0 3 0 3 0 3
create_box 1 box
create_atoms 1 box
mass 1 1
pair_style lj/smooth/linear 2.4
pair_coeff 1 1 1 1
fegen classical 2 1 phase liquid error 2e-3 wavelength $(0.5/sqrt(4*PI))
fegen fe 2 2 phase liquid error 2e-3 nuclei quantum planck 0.5
velocity all create 2 1
fix thermostat all nvt temp 2 2 0.3
timestep 0.003
run 2000
variable square atom fx^2+fy^2+fz^2
compute square all reduce ave v_square
fix mean all ave/time 10 2000 22000 c_square
run 20000
print "RESULT $(v_fe[1]-v_classical[1]) $(sqrt(v_fe[2]^2+v_classical[2]^2)) $(f_mean)")lmp");
  const double term = pow(0.5 / (2 * M_PI), 2) * v.at(2) / (24 * 8);
  EXPECT_GT(term, 12 * v.at(1));
  expect_same(entry(v, 1), {term, 0.015 * term});
}

TEST_F(Script, TheLighterIsotopeHasTheLargerLattice) {
  const std::string job =
      "fegen fe 10 1 nuclei quantum pressure 0 error 3e-3" + print_entries(18, 19);
  const auto light = numbers(small_neon + job), heavy = numbers(small_neon + "mass 1 40\n" + job);
  EXPECT_GT(light.at(0) - heavy.at(0), 4 * std::hypot(light.at(1), heavy.at(1)));
}

TEST_F(Script, AHydrideReportsEachTypesKineticEnergy) {
  const auto v = numbers(R"lmp(units metal
lattice custom 3.77 basis 0 0 0 basis .5 .5 0 basis .5 0 .5 basis 0 .5 .5 &
        basis .5 0 0 basis 0 .5 0 basis 0 0 .5 basis .5 .5 .5
region box block 0 2 0 2 0 2
create_box 2 box
create_atoms 1 box basis 5 2 basis 6 2 basis 7 2 basis 8 2
pair_style eam/alloy
pair_coeff * * NiAlH_jea.eam.alloy Ni H
fegen fe 300 1 nuclei quantum error 3e-3 report h.yaml)lmp" +
                         print_entries(7, 7));
  EXPECT_EQ(v.at(0), 0);
  const std::string report = folder.read("h.yaml");
  const auto kinetic = [&](const std::string &key) {
    return std::stod(report.substr(report.find(key) + key.size())) / (1.5 * boltzmann * 300);
  };
  const double nickel = kinetic("kinetic_energy_type_1: "),
               hydrogen = kinetic("kinetic_energy_type_2: ");
  EXPECT_THAT(nickel, AllOf(testing::Gt(1), testing::Lt(1.1)));
  EXPECT_GT(hydrogen, 1.5);
  EXPECT_NEAR((nickel + hydrogen) / 2, kinetic("kinetic_energy: "), 1e-6);
}

// The density times the wavelength cubed is 1.5 and 0.5. Soft atoms need few beads.
TEST_F(Script, ADegenerateQuantumLiquidGetsAWarningOfExchange) {
  const std::string job = R"lmp(lattice fcc 0.7
region box block 0 2 0 2 0 2
create_box 1 box
create_atoms 1 box
mass 1 1
pair_style soft 1.5
pair_coeff 1 1 8
fegen fe 1 1 phase liquid nuclei quantum error 0.05 planck )lmp";
  EXPECT_THAT(run(job + "3.2").output, HasSubstr("may exchange"));
  EXPECT_THAT(run(job + "2.2").output, AllOf(HasSubstr("= 0 (no"), Not(HasSubstr("exchange"))));
}

TEST_F(Script, AClassicalResultThatCannotBeRightPointsToQuantumNuclei) {
  EXPECT_THAT(run(small_diamond + "fegen fe 300 1 error 1e-3").output,
              AllOf(HasSubstr("WARNING"), HasSubstr("add 'nuclei quantum'")));
  EXPECT_THAT(run(copper + "fegen fe 800 1 error 1e-2").output, Not(HasSubstr("nuclei quantum")));
}

TEST_F(Script, QuantumKeywordsAreRefusedByName) {
  expect_error(small_lj + "fegen fe 2 1 nuclei quantum", "add 'planck H'", 2);
  expect_error(small_lj + "fegen/melt tm 2 1 nuclei quantum", "add 'planck H'");
  expect_error(small_neon + "fegen fe 15 1 nuclei quantum planck 1", "leave 'planck' out");
  expect_error(small_neon + "fegen fe 15 1 beads 8", "add 'nuclei quantum'");
  expect_error(small_neon + "fegen fe 15 1 nuclei quantum wavelength 1", "leave 'wavelength' out");
  expect_error(small_neon + "fegen fe 15 1 nuclei quantum save m.fegen", "has no map");
}

}  // namespace
