#include "script.h"

#include <sys/wait.h>

#include <cmath>
#include <cstdlib>

std::vector<double> Outcome::numbers() const {
  std::vector<double> values;
  std::istringstream lines(output);
  for (std::string line; std::getline(lines, line);) {
    if (line.rfind("RESULT", 0) != 0) continue;
    std::istringstream words(line.substr(6));
    for (double value = 0; words >> value;) values.push_back(value);
  }
  return values;
}

namespace {

// tools/test-package.sh names another host.
std::string quoted_program(const char *variable, const char *built_in) {
  const char *given = std::getenv(variable);
  return "'" + std::string(given ? given : built_in) + "'";
}

}  // namespace

Outcome Script::start(const std::string &launcher, const std::string &flags) const {
  // Under -partition, each partition has its own screen file.
  const std::string line = "cd '" + folder.file(".") +
                           "' && rm -f screen.0 && timeout 240 env " FEGEN_ENVIRONMENT " " +
                           launcher + " " + quoted_program("FEGEN_TEST_LMP", FEGEN_LMP) +
                           " -log none " + flags + " >output 2>&1";
  const int status = std::system(line.c_str());
  return {WEXITSTATUS(status), folder.read("output") + folder.read("screen.0")};
}

Outcome Script::run(const std::string &commands, int ranks, const std::string &flags) const {
  folder.write("in.test", commands + "\n");
  const std::string mpiexec = quoted_program("FEGEN_TEST_MPIEXEC", FEGEN_MPIEXEC);
  return start(ranks > 1 ? mpiexec + " -n " + std::to_string(ranks) : "", "-in in.test " + flags);
}

std::vector<double> Script::numbers(const std::string &commands, int ranks,
                                    const std::string &flags) const {
  const Outcome outcome = run(commands, ranks, flags);
  if (outcome.status != 0) throw std::runtime_error("LAMMPS failed:\n" + outcome.output);
  return outcome.numbers();
}

Result Script::result(const std::string &commands, int ranks, const std::string &flags) const {
  const std::vector<double> v = numbers(commands, ranks, flags);
  return {v.at(0), v.at(1), v.at(2), v.at(3), v.at(4), v.at(5), v.at(6)};
}

void Script::expect_error(const std::string &commands, const std::string &message,
                          int ranks) const {
  const Outcome outcome = run(commands, ranks);
  EXPECT_EQ(outcome.status, 1) << commands;
  EXPECT_THAT(outcome.output, testing::ContainsRegex("ERROR[^\n]*" + message)) << commands;
}

std::string print_vector(const std::string &name) {
  std::string line = "\nprint \"RESULT";
  for (int i = 1; i <= 7; i++) line += " $(" + name + "[" + std::to_string(i) + "])";
  return line + "\"\n";
}

std::string print_entries(int first, int last) {
  std::string line = "\nprint \"RESULT";
  for (int i = first; i <= last; i++) line += " $(v_fe[" + std::to_string(i) + "])";
  return line + "\"\n";
}

std::vector<std::vector<double>> table_rows(const std::string &text) {
  std::vector<std::vector<double>> rows;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    if (line[0] == '#') continue;
    std::istringstream words(line);
    rows.emplace_back();
    for (std::string word; words >> word;) {
      char *end = nullptr;
      const double number = std::strtod(word.c_str(), &end);
      if (*end == 0) rows.back().push_back(number);  // and not a phase's name
    }
  }
  return rows;
}

void expect_ice(const Result &result, double largest_error) {
  EXPECT_EQ(result.trust, 0);
  EXPECT_LT(result.error, largest_error);
  EXPECT_NEAR(result.free_energy, ice_reference, 3 * std::hypot(result.error, ice_reference_error));
}
