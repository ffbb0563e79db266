// Runs input scripts through the real lmp, in a folder of their own.
#ifndef FEGEN_TEST_SCRIPT_H
#define FEGEN_TEST_SCRIPT_H

#include <gmock/gmock.h>

#include <string>
#include <vector>

#include "scratch_folder.h"

struct Outcome {
  int status;
  std::string output;

  // The numbers on the lines that start with "RESULT".
  std::vector<double> numbers() const;
};

// The estimators' global vector.
struct Result {
  double free_energy, error, energy, energy_error, ess, evaluations, trust;
};

class Script : public testing::Test {
 protected:
  // The launcher is what comes before lmp on its command line: variables, or mpiexec.
  Outcome start(const std::string &launcher, const std::string &flags) const;
  Outcome run(const std::string &commands, int ranks = 1, const std::string &flags = "") const;
  // Fails the test if LAMMPS does.
  std::vector<double> numbers(const std::string &commands, int ranks = 1,
                              const std::string &flags = "") const;
  Result result(const std::string &commands, int ranks = 1, const std::string &flags = "") const;
  void expect_error(const std::string &commands, const std::string &message, int ranks = 1) const;

  const ScratchFolder folder;
};

// Prints the vector of a compute, fix or variable, such as "c_fe".
std::string print_vector(const std::string &name);
// Prints these entries of v_fe.
std::string print_entries(int first, int last);
// The numbers in a file of the keyword 'table'.
std::vector<std::vector<double>> table_rows(const std::string &text);

// Copper and a Lennard-Jones crystal of 32 atoms, and cubic ice of 64.
inline const std::string copper =
    "variable n index 2\ninclude " FEGEN_SOURCE_DIR "/examples/copper/copper.lmp\n";
inline const std::string ice =
    "variable n index 2\ninclude " FEGEN_SOURCE_DIR "/examples/mw_ice/ice_ic.lmp\n";
inline const std::string small_lj =
    "variable n index 2\nvariable rc index 2.2\ninclude " FEGEN_SOURCE_DIR
    "/examples/lj_fcc/lj_fcc.lmp\n";
constexpr double ice_reference = -25.16306, ice_reference_error = 2e-4;
void expect_ice(const Result &result, double largest_error);

#endif
