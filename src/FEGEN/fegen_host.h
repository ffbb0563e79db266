// LAMMPS as the library's host: its crystal, potential, ranks, threads, log and errors.
#ifndef LMP_FEGEN_HOST_H
#define LMP_FEGEN_HOST_H

#include "fegen.h"
#include "fegen_keywords.h"
#include "fegen_potential.h"
#include "fegen_snapshot.h"
#include "fegen_text.h"

#include <exception>
#include <functional>
#include <memory>
#include <string>

namespace LAMMPS_NS::FEGEN {

template <typename Handle>
using Owned = std::unique_ptr<Handle, void (*)(Handle *)>;

class Host : protected Pointers {
 public:
  // Takes the atoms' present positions as the crystal.
  Host(LAMMPS *lmp, const Arguments &arguments, int group, const HostKeywords &keywords);

  const fegen_host *get() const { return &host_; }
  const Snapshot &sites() const { return sites_; }
  fegen_device device() const { return device_; }
  const std::string &input_line() const { return input_line_; }
  int64_t evaluations() const { return evaluations_; }

  // Runs a library function, restores the host, and turns a failure into a LAMMPS error.
  void call(const std::function<fegen_status(fegen_error *)> &function);
  // What each partition that shares the work has, or just these values.
  std::vector<std::vector<double>> from_each_partition(const std::vector<double> &values) const;
  // For init(): refuses a run that the method does not cover.
  void check_run() const;
  std::array<double, 6> virial_at_sites();
  // Both do nothing without a path.
  void check_writable(const std::string &path);
  void write_file(const std::string &path, const std::string &text);
  void log(const std::string &line) const;
  void warn(const std::string &problem) const;
  [[noreturn]] void fail(const std::string &problem) const;

 private:
  void evaluate(int count, const double *positions, double *energies, double *forces,
                double *virials);
  void require_equal_partitions(const std::string &what, double value, double tolerance) const;
  void sum(double *values, size_t count) const;

  std::string command_, input_line_;
  int64_t evaluations_ = 0;
  fegen_device device_;
  bool partitioned_;
  bool potentials_compared_ = false;
  Snapshot sites_;
  Potential potential_;
  fegen_host host_{};
  std::exception_ptr failure_;
};

}  // namespace LAMMPS_NS::FEGEN

#endif
