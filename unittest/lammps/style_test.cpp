// Styles that only some hosts have. bench/materials.sh compares their free energies with MBAR.
#include <cmath>

#include "script.h"

namespace {

struct Style {
  const char *name, *package, *flags;
  double boltzmann;
};

void PrintTo(const Style &style, std::ostream *out) { *out << style.name; }

class StyleScript : public Script, public testing::WithParamInterface<Style> {
 protected:
  void SetUp() override {
    const Outcome help = run("", 1, "-help");
    if (help.output.find(std::string(" ") + GetParam().package + " ") == std::string::npos &&
        help.output.find(std::string("\n") + GetParam().package + " ") == std::string::npos)
      GTEST_SKIP() << "this LAMMPS has no " << GetParam().package;
  }
};

INSTANTIATE_TEST_SUITE_P(
    , StyleScript,
    testing::Values(Style{"reaxff", "REAXFF", "", 0.0019872067},
                    Style{"reaxff", "REAXFF", "-sf omp -pk omp 2", 0.0019872067},
                    Style{"mliap", "ML-IAP", "", 8.617343e-5},
                    Style{"pod", "ML-POD", "", 8.617343e-5},
                    Style{"uf3", "ML-UF3", "", 8.617343e-5},
                    Style{"rock_salt", "OPENMP", "-sf omp -pk omp 2", 8.617343e-5}),
    [](const auto &style) {
      return style.param.name + std::string(*style.param.flags ? "_omp" : "");
    });

// The time limit only cuts the job short.
TEST_P(StyleScript, ServesAJobBeforeAnyRunAndARunAfterIt) {
  const auto v =
      numbers("include " FEGEN_SOURCE_DIR "/bench/materials/" + std::string(GetParam().name) +
                  ".lmp\ntimer timeout 1\nfegen fe ${T} 1 error 1e-6" + print_entries(6, 6) +
                  "print \"RESULT $(pe)\"\ntimer timeout off\nrun 0\nprint \"RESULT $(pe)\"",
              1, GetParam().flags);
  EXPECT_GT(v.at(0), 1);
  EXPECT_NEAR(v.at(1), v.at(2), 1e-6 * std::fabs(v.at(2)));
}

// Without a map, a sample's work is its energy less the Einstein crystal's. A plain LAMMPS, with no
// suffix and no FEGEN command, must find the same energies in the dumped samples.
TEST_P(StyleScript, SamplesHaveTheEnergiesThatLammpsGivesThem) {
  const std::string crystal =
      "include " FEGEN_SOURCE_DIR "/bench/materials/" + std::string(GetParam().name) + ".lmp\n";
  const int ranks = *GetParam().flags ? 1 : 2;  // in both runs, since they number the atoms
  numbers(crystal +
              "fix tr all fegen/train ${T} 1 model none prior einstein 0.1\n"
              "compute fe all fegen/tfep f_tr 6 1 dump s.dump work w.txt\nrun 0",
          ranks, GetParam().flags);
  const auto expected =
      numbers(crystal + "compute msd all msd\nvariable w equal c_thermo_pe/(v_T*" +
                  std::to_string(1e6 * GetParam().boltzmann) +
                  "e-6)-atoms*c_msd[4]/(2*0.1^2)\nthermo_style custom v_w\n"
                  "thermo_modify format line \"RESULT%.12g\"\nthermo 1\nrerun s.dump dump x y z",
              ranks);
  const auto found = table_rows(folder.read("w.txt"));
  ASSERT_EQ(expected.size(), 6);
  // The dump has nine digits, and the charges their tolerance.
  for (size_t i = 0; i < 6; i++)
    EXPECT_NEAR(found.at(i).at(1), expected[i], 2e-3) << "sample " << i;
}

}  // namespace
