// The fegen command.
#include <cmath>

#include "script.h"

namespace {

using testing::HasSubstr;
using testing::Not;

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

TEST_F(Script, GoesBidirectionalWhenTheOverlapIsThin) {
  const Outcome outcome =
      run(small_lj + "fegen fe 2 1 model none error 3e-3" + print_entries(1, 2) +
          "fegen fe 2 1 error 1e-3" + print_entries(1, 2));
  EXPECT_THAT(outcome.output, HasSubstr("goes bidirectional"));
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
  // A pressure that is off by 2500 bar releases 1.5e-5 eV, a ten-thousandth of PV.
  EXPECT_NEAR(entry(8), entry(3) + 20000 * entry(18) / 1.6021765e6, 1.5e-5);
  EXPECT_NEAR(entry(12), (entry(10) - entry(3)) / (800 * 8.617343e-5), 1e-9);
  // The second errors are those of this much dynamics, with about 600 independent samples.
  EXPECT_NEAR(entry(10), v.at(16), 4 * std::hypot(entry(11), 6e-4));
  EXPECT_NEAR(entry(14), v.at(17), 4 * std::hypot(entry(15), 250));
  EXPECT_NEAR(entry(16), v.at(18), 4 * std::hypot(entry(17), 4e-4));
  EXPECT_NEAR(entry(14), 20000, 2500);
}

// d(beta F) / d beta is the energy, with the kinetic part that the wavelength stands for.
TEST_F(Script, SweepIntegratesItsOwnEnergy) {
  numbers(copper + "fegen fe 500 1 sweep 700 3 error 3e-4 table sweep.txt");
  const auto rows = table_rows(folder.read("sweep.txt"));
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

TEST_F(Script, JobIsTheSameOnRanksAndPartitions) {
  const std::string script = small_lj +
                             "fegen fe 2 1 pressure 60 error 3e-3 iterations 10 table t.txt" +
                             print_entries(1, 19);
  const auto alone = numbers(script);
  for (const std::string flags : {"", "-partition 2x1"}) {
    EXPECT_THAT(numbers(script, 2, flags), testing::Pointwise(testing::DoubleNear(1e-4), alone))
        << flags;
    EXPECT_EQ(table_rows(folder.read("t.txt")).size(), 1);
  }
}

TEST_F(Script, ResampledJobIsTheSameOnPartitionsAndAgreesWithAPlainOne) {
  const std::string job = small_lj + "fegen fe 2 1 error 7e-4 cost 100 report r.yaml";
  const auto plain = numbers(job + " sieve no" + print_entries(1, 2));
  EXPECT_THAT(folder.read("r.yaml"), testing::Not(testing::HasSubstr("candidates")));
  const auto alone = numbers(job + print_entries(1, 19));
  EXPECT_THAT(folder.read("r.yaml"), testing::HasSubstr("candidate_ess"));
  EXPECT_NEAR(alone.at(0), plain.at(0), 4 * std::hypot(alone.at(1), plain.at(1)));
  EXPECT_THAT(numbers(job + print_entries(1, 19), 2, "-partition 2x1"),
              testing::Pointwise(testing::DoubleNear(1e-4), alone));
}

TEST_F(Script, LoadsWhatItSavedInTheCellThatItLeftOrALikeOne) {
  const auto v =
      numbers(copper + "fegen fe 800 1 error 1e-3 pressure 0 save p.fegen" + print_entries(1, 2) +
              "compute again all fegen/tfep p.fegen 300 2\nrun 0" + print_vector("c_again") +
              "change_box all x scale 1.02 y scale 0.98 remap\n"
              "fegen fe 800 3 error 1e-3 load p.fegen save q.fegen" +
              print_entries(1, 2) +
              "fix tr all fegen/train 800 4 load q.fegen\nrun 20\n"
              "compute fresh all fegen/tfep f_tr 300 5\nrun 0" +
              print_vector("c_fresh"));
  EXPECT_NEAR(v.at(0), v.at(2), 4 * std::hypot(v.at(1), v.at(3)));
  EXPECT_NEAR(v.at(9), v.at(11), 4 * std::hypot(v.at(10), v.at(12)));
}

TEST_F(Script, ASweepGoesOnPastACrystalThatMelts) {
  const Outcome outcome =
      run(small_lj + "fegen fe 40 1 sweep 2 2 error 3e-3 table t.txt report r.yaml" +
          print_entries(7, 7) + "fegen fe 40 1\nprint \"hot $(v_fe[1]) ${fe}\"");
  EXPECT_EQ(outcome.status, 0) << outcome.output;
  EXPECT_NE(outcome.numbers().at(0), 0);
  EXPECT_THAT(outcome.output, HasSubstr("\nhot nan [nan,nan,"));
  const auto rows = table_rows(folder.read("t.txt"));
  EXPECT_TRUE(std::isnan(rows.at(0).at(1)));
  EXPECT_TRUE(std::isfinite(rows.at(1).at(1)));
  enum { TRUST = 25 };
  EXPECT_NE(rows.at(0).at(TRUST), 0);
  EXPECT_EQ(rows.at(1).at(TRUST), 0);
}

TEST_F(Script, NamesLayersThatSlide) {
  const Outcome outcome =
      run("units metal\nlattice custom 1 a1 2.42 0 0 a2 0 4.19156 0 a3 0 0 6.72 basis 0 0 0.25 "
          "basis 0 0.33333333 0.25 basis 0.5 0.5 0.25 basis 0.5 0.83333333 0.25 basis 0 0 0.75 "
          "basis 0 0.66666667 0.75 basis 0.5 0.5 0.75 basis 0.5 0.16666667 0.75\n"
          "region r block 0 4 0 2 0 1\ncreate_box 1 r\ncreate_atoms 1 box\nmass 1 12\n"
          "pair_style airebo 2.5 1 0\npair_coeff * * CH.airebo C\nfegen fe 300 1 budget 4000");
  EXPECT_THAT(outcome.output, testing::ContainsRegex("trust code 5: [^\n]*layers"));
}

// The four neighbours of the vacancy fall inward within picoseconds, and release 1.5 eV.
TEST_F(Script, AnUnrelaxedVacancyGivesACodeOrTheValueOfItsBasin) {
  const auto v = numbers(
      "units metal\nlattice diamond 5.431\nregion r block 0 2 0 2 0 2\ncreate_box 1 r\n"
      "create_atoms 1 box\nmass 1 28.0855\npair_style sw\npair_coeff * * Si.sw Si\ngroup gone id "
      "1\n"
      "delete_atoms group gone\nminimize 0 1e-8 1000 10000\nvariable seed loop 4\nlabel again\n"
      "fegen fe 300 ${seed} error 1e-3 budget 8000\n"
      "if \"$(v_fe[7]) == 0\" then \"print 'RESULT $(v_fe[1]) $(v_fe[2])'\"\n"
      "next seed\njump SELF again");
  EXPECT_LT(v.size(), 8) << "no seed met the second basin";
  for (size_t i = 0; i < v.size(); i += 2)
    EXPECT_NEAR(v[i], -163.8757, 4 * std::hypot(v[i + 1], 3e-4));
}

TEST_F(Script, TimeoutEndsTheJobWithItsReports) {
  const Outcome outcome =
      run(small_lj +
              "timer timeout 2\nfegen fe 0.2 1 model none error 1e-6 budget 1e9 "
              "report r.yaml\nprint \"RESULT $(is_timeout())\"",
          2);
  EXPECT_THAT(outcome.numbers(), testing::ElementsAre(1));
  EXPECT_THAT(outcome.output, HasSubstr("the job was stopped"));
  EXPECT_THAT(folder.read("r.yaml"), HasSubstr("points:"));
}

TEST_F(Script, ChecksTheForceFieldAndAllowsForTablesAndCutoffs) {
  const std::string job = "\nfegen fe 0.5 1 model none budget 500";
  const std::string tabulate =
      small_lj + "pair_write 1 1 500 r 0.7 2.2 lj.table LJ\npair_style table ";
  for (const std::string style : {"linear 300", "lookup 1000", "spline 100"}) {
    const Outcome outcome =
        run("shell rm -f lj.table\n" + tabulate + style + "\npair_coeff 1 1 lj.table LJ" + job);
    EXPECT_EQ(outcome.status, 0) << outcome.output;
  }
  // The second shell of neighbours lies on this cutoff.
  EXPECT_THAT(
      run(small_lj + "pair_style lj/cut 1.462\npair_coeff 1 1 1 1\npair_modify shift no" + job)
          .output,
      HasSubstr("free energy by"));

  folder.write("wrong.table", "WRONG\nN 3\n\n1 0.5 50 60\n2 1.0 12.5 30\n3 1.5 0 0\n");
  const std::string wrong =
      small_lj + "pair_style table spline 100\npair_coeff 1 1 wrong.table WRONG\n";
  expect_error(wrong + job, "not the energy's gradient.*pair table", 2);
  expect_error(wrong + "fix tr all fegen/train 1 1\nrun 0", "not the energy's gradient");
}

TEST_F(Script, RefusesRandomForces) {
  if (run("", 1, "-help").output.find("dpd/tstat") == std::string::npos)
    GTEST_SKIP() << "this LAMMPS has no DPD";
  expect_error(small_lj +
                   "comm_modify vel yes\npair_style dpd 1 1.5 7\npair_coeff 1 1 25 4.5\n"
                   "fegen fe 0.5 1 model none budget 500",
               "random forces");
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
