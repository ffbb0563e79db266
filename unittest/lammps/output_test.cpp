// The units of the log and of the files, and the page of the manual that lists their keys.
#include <fstream>
#include <regex>
#include <sstream>

#include "script.h"

namespace {

using testing::AllOf;
using testing::ContainsRegex;
using testing::HasSubstr;

double number_after(const std::string &text, const std::string &key) {
  const size_t place = text.find(key);
  return place == std::string::npos ? NAN : std::stod(text.substr(place + key.size()));
}

TEST_F(Script, OutputsNameTheirUnits) {
  const Outcome outcome =
      run(copper + "fegen fe 500 1 error 1e-3 report r.yaml table t.txt html p.html" +
          print_entries(14, 14));
  EXPECT_THAT(outcome.output,
              AllOf(HasSubstr("T = 500 K"),
                    ContainsRegex("F/N += -3\\.[0-9]{5,6} \\+- 0\\.0+[1-9][0-9]+ eV"),
                    ContainsRegex("pressure += -?[0-9]+ \\+- [0-9]+ bar"), HasSubstr(" Å²")));
  EXPECT_THAT(folder.read("t.txt"),
              AllOf(testing::StartsWith("# temperature reduced_free_energy "),
                    HasSubstr("\n# K - - eV eV eV eV eV eV - - bar bar Å² Å² Å³ Å³ Å ")));
  EXPECT_THAT(folder.read("p.html"), AllOf(HasSubstr(" bar\n"), HasSubstr("frequency (THz)")));

  const std::string report = folder.read("r.yaml");
  const double bar = outcome.numbers().at(0), bar_per_density = 1.6021765e6;
  EXPECT_NEAR(number_after(report, "  pressure_in_pressure_units:\n    value:"), bar, 1e-4);
  EXPECT_NEAR(number_after(report, "    pressure_in_pressure_units: "), bar, 1e-4);
  EXPECT_NEAR(
      number_after(report, "  pressure_in_energy_per_volume:\n    value:") * bar_per_density, bar,
      1e-4);
  EXPECT_NEAR(number_after(report, "  pressure:\n    value:") * bar_per_density, bar, 1e-4);
}

TEST_F(Script, TheManualListsEveryKeyOfTheReports) {
  numbers(copper + "fegen fe 500 1 error 1e-3 estimator ti report crystal.yaml\n" +
          "fegen fe 500 1 error 1e-2 surrogate yes report surrogate.yaml\n" +
          "change_box all x scale 1.04 y scale 1.04 z scale 1.04 remap\n" +
          "fegen fe 2500 1 phase liquid error 3e-2 report liquid.yaml");
  std::ostringstream manual;
  manual << std::ifstream(FEGEN_SOURCE_DIR "/docs/output.md").rdbuf();
  const std::string page = manual.str();
  const auto is_listed = [&](const std::string &key) {
    return page.find("`" + key + "`") != std::string::npos;
  };

  int keys = 0;
  std::istringstream lines(folder.read("crystal.yaml") + folder.read("surrogate.yaml") +
                           folder.read("liquid.yaml"));
  const std::regex keyed("^[ -]*([a-z_0-9]+):"), component("pressure_[xyz]{2}"), error("_error$");
  for (std::string line; std::getline(lines, line);) {
    std::smatch match;
    if (!std::regex_search(line, match, keyed)) continue;
    const std::string key = std::regex_replace(match.str(1), component, "pressure_xx");
    EXPECT_TRUE(is_listed(key) || is_listed(std::regex_replace(key, error, ""))) << key;
    keys++;
  }
  EXPECT_GT(keys, 200);
}

}  // namespace
