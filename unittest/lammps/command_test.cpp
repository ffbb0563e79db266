// The fegen command.
#include <cmath>
#include <iterator>

#include "script.h"

namespace {

using testing::HasSubstr;
using testing::Not;

std::string print_entries(int first, int last) {
  std::string line = "\nprint \"RESULT";
  for (int i = first; i <= last; i++) line += " $(v_fe[" + std::to_string(i) + "])";
  return line + "\"\n";
}

const std::string copper =
    "variable n index 2\ninclude " FEGEN_SOURCE_DIR "/examples/copper/copper.lmp\n";

TEST_F(Script, ReachesTheErrorAndLeavesTheHostAlone) {
  const std::string show = "run 0\nprint \"RESULT $(pe) $(step) $(vol)\"\n";
  const auto v = numbers(
      ice + show + "fegen fe 200 1 error 2e-4 wavelength 2.3925" + print_vector("v_fe") + show, 2);
  expect_ice({v.at(3), v.at(4), v.at(5), v.at(6), v.at(7), v.at(8), v.at(9)}, 2e-4);
  for (size_t i = 0; i < 3; i++) EXPECT_NEAR(v.at(10 + i), v[i], 1e-9);
}

TEST_F(Script, KeepsToTheBudget) {
  const Outcome outcome = run(ice + "fegen fe 200 1 error 1e-6 budget 1500" + print_vector("v_fe"));
  EXPECT_LE(outcome.numbers().at(5), 1500);
  EXPECT_GT(outcome.numbers().at(5), 1400);
  EXPECT_THAT(outcome.output, HasSubstr("the budget ran out"));
}

TEST_F(Script, GoesTwoSidedWhenTheOverlapIsThin) {
  const Outcome outcome =
      run(small_lj + "fegen fe 2 1 model none error 3e-3" + print_entries(1, 2) +
          "fegen fe 2 1 error 1e-3" + print_entries(1, 2));
  EXPECT_THAT(outcome.output, HasSubstr("goes two-sided"));
  const auto v = outcome.numbers();
  EXPECT_NEAR(v.at(0), v.at(2), 4 * std::hypot(v.at(1), v.at(3)));
}

// Molecular dynamics in the cell that was found must feel the pressure and hold the energy.
TEST_F(Script, CellAndAveragesMatchMolecularDynamics) {
  const auto v =
      numbers(copper + "fegen fe 800 1 pressure 20000 error 3e-4" + print_entries(3, 18) + R"lmp(
compute msd all msd com yes
velocity all create 1600 3 mom yes
timestep 0.004
fix bath all langevin 800 800 0.1 5 zero yes gjf vhalf
fix md all nve
run 1000
compute virial all pressure NULL virial
fix mean all ave/time 5 6000 31000 c_thermo_pe c_virial c_msd[4]
run 30000
variable kT equal 800*8.617343e-5
print "RESULT $(f_mean[1]/atoms+1.5*v_kT) $(f_mean[2]+atoms*v_kT/vol*1.6021765e6) $(f_mean[3])"
)lmp");
  const auto entry = [&](size_t index) { return v.at(index - 3); };
  EXPECT_NEAR(entry(8), entry(3) + 20000 * entry(18) / 1.6021765e6, entry(9));
  // The second errors are those of this much dynamics, with about 600 independent samples.
  EXPECT_NEAR(entry(10), v.at(16), 4 * std::hypot(entry(11), 6e-4));
  EXPECT_NEAR(entry(14), v.at(17), 4 * std::hypot(entry(15), 250));
  EXPECT_NEAR(entry(16), v.at(18), 4 * std::hypot(entry(17), 4e-4));
  EXPECT_NEAR(entry(14), 20000, 2500);
}

TEST_F(Script, FindsATiltedCellsShape) {
  const auto box = numbers(
      copper +
      "change_box all triclinic\nchange_box all x scale 1.02 xy final 0.15 remap units box\n"
      "fegen fe 100 1 pressure 0 tri error 1e-3\nprint \"RESULT $(lx/lz) $(ly/lz) $(xy/lz) "
      "$(yz/lz)\"");
  EXPECT_THAT(box, testing::Pointwise(testing::DoubleNear(1e-3), std::vector<double>{1, 1, 0, 0}));
}

// d(beta F) / d beta is the energy, with the kinetic part that the wavelength stands for.
TEST_F(Script, SweepIntegratesItsOwnEnergy) {
  numbers(copper + "fegen fe 500 1 sweep 700 3 error 3e-4 table sweep.txt");
  std::istringstream table(folder.read("sweep.txt"));
  std::vector<std::vector<double>> rows;
  for (std::string line; std::getline(table, line);) {
    std::istringstream words(line);
    if (line[0] != '#')
      rows.emplace_back(std::istream_iterator<double>(words), std::istream_iterator<double>());
  }
  ASSERT_EQ(rows.size(), 3);
  double integral = 0, variance = rows[0][2] * rows[0][2] + rows[2][2] * rows[2][2];
  for (size_t i = 0; i < 3; i++) {
    // The static energy is taken out and integrated exactly.
    const double weight = (i == 1 ? 4 : 1) * 100 / (3 * 8.617343e-5 * rows[i][0] * rows[i][0]);
    integral -= weight * (rows[i][7] - rows[1][7]);
    variance += std::pow(weight * rows[i][8], 2);
  }
  integral += rows[1][7] * (1 / 700.0 - 1 / 500.0) / 8.617343e-5;
  EXPECT_NEAR(rows[2][1] - rows[0][1], integral, 4 * std::sqrt(variance));
}

TEST_F(Script, ReportsKeepUsersTextAsText) {
  numbers(small_lj +
          R"(fegen fe 2 1 error 1e-3 report r.yaml html r.html work '<script>a: "b"\.txt')");
  EXPECT_THAT(folder.read("r.html"), Not(HasSubstr("<script>")));
  EXPECT_THAT(folder.read("r.html"), HasSubstr("&#60;script&#62;"));
  EXPECT_THAT(folder.read("r.html"), HasSubstr("Running estimate"));
  EXPECT_THAT(folder.read("r.yaml"), HasSubstr(R"(work <script>a: \x22b\x22\x5c.txt")"));
}

// Without a map, the log weight is the Einstein energy less the real one.
TEST_F(Script, DumpedSamplesRerunInLammps) {
  const auto energies =
      numbers(small_lj +
              "fix tr all fegen/train 2 1 model none prior einstein 0.03\n"
              "compute fe all fegen/tfep f_tr 2 1 dump s.dump work w.txt\nrun 0\nunfix tr\n"
              "compute msd all msd\nvariable w equal c_thermo_pe/2-atoms*c_msd[4]/(2*0.03^2)\n"
              "thermo_style custom v_w\nthermo_modify format line \"RESULT%.12g\"\nthermo 1\n"
              "rerun s.dump dump x y z");
  const std::string dump = folder.read("s.dump");
  ASSERT_EQ(energies.size(), 2);
  EXPECT_NEAR(std::stod(dump.substr(dump.rfind(' '))), -energies[1], 1e-3);
}

TEST_F(Script, DescriptionsOfOneCrystalAgree) {
  const std::string solve = "\nfegen fe ${T} 1 error 4e-4 wavelength ${L}" + print_entries(1, 2);
  const auto argon = [](const std::string &units, double sigma, double epsilon, double kelvin,
                        const std::string &box) {
    std::ostringstream text;
    text.precision(12);
    text << "units " << units << "\nvariable T equal " << kelvin << "\nvariable L equal " << sigma
         << "\nlattice fcc " << (units == "lj" ? 1.28 : sigma * std::cbrt(4 / 1.28)) << "\n"
         << box << "\ncreate_box 2 r\ncreate_atoms 1 box\n"
         << "mass * 1\npair_style lj/cut " << 2.2 * sigma << "\npair_coeff * * " << epsilon << " "
         << sigma << "\npair_modify shift yes\n";
    return text.str();
  };
  const std::string cube = "region r block 0 2 0 2 0 2";
  const auto plain = numbers(argon("lj", 1, 1, 2, cube) + solve);
  for (const std::string &other :
       {argon("metal", 3.4, 0.01, 0.02 / 8.617343e-5, "region r prism -1 1 3 5 0 2 2 -2 0"),
        argon("si", 3.4e-10, 1.6e-21, 3.2e-21 / 1.3806504e-23, cube) +
            "neighbor 1e-11 nsq\nset group all type/ratio 2 0.25 3",
        "newton off\natom_modify sort 1 1.0 map hash\n" +
            argon("nano", 0.34, 1.6, 3.2 / 0.013806504, cube) +
            "displace_atoms all random 0.004 0.004 0.004 5 units box\nneigh_modify every 50 delay "
            "0 check no"}) {
    const auto found = numbers(other + solve);
    EXPECT_NEAR(found.at(0), plain.at(0), 4 * std::hypot(found.at(1), plain.at(1))) << other;
  }
}

TEST_F(Script, NamesAWrongCommandArgument) {
  expect_error(small_lj + "variable fe equal 1\nfegen fe 2 1", "cannot name a vector variable");
  expect_error(small_lj + "fegen fe 2 1 pressure 0 tri", "needs a triclinic box");
  expect_error(small_lj + "fegen fe 2 1 sweep 3",
               "the number of temperatures of 'sweep' is missing");
  expect_error(small_lj + "fegen fe 2 1 html nowhere/a.html", "cannot write 'nowhere/a.html'");
  expect_error("fegen fe 2 1", "no crystal yet");
}

}  // namespace
