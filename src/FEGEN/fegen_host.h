// LAMMPS as the library's host: its crystal, potential, ranks, threads, log and errors.
#ifndef LMP_FEGEN_HOST_H
#define LMP_FEGEN_HOST_H

#include "fegen.h"
#include "fegen_keywords.h"
#include "fegen_potential.h"
#include "fegen_scope.h"
#include "fegen_snapshot.h"
#include "fegen_text.h"

#include <exception>
#include <functional>
#include <memory>
#include <string>

namespace LAMMPS_NS::FEGEN {

// For the library's lists of texts. Valid while the texts live.
std::vector<const char *> null_terminated(const std::vector<std::string> &texts);

template <typename Handle>
using Owned = std::unique_ptr<Handle, void (*)(Handle *)>;

class Host : protected Pointers {
 public:
  // Takes the atoms' present positions as the crystal.
  Host(LAMMPS *lmp, const Arguments &arguments, int group, const HostKeywords &keywords);

  const fegen_host *get() const { return &host_; }
  const Snapshot &sites() const { return sites_; }
  fegen_device device() const { return device_; }
  // What the library cannot know of the input, as names and texts in turn.
  std::vector<std::string> context() const;
  // In the units of energy, for fegen_thermal_wavelength.
  double planck() const;
  std::vector<double> masses() const;

  // Runs a library function, restores the host, and turns a failure into a LAMMPS error. Returns
  // the evaluations that restoring took, which the library has not counted.
  int call(const std::function<fegen_status(fegen_error *)> &function,
           Leave leave = Leave::in_last_box);
  // For a callback of the library: returns 1 if the action throws, and call() throws it again.
  int guarded(const std::function<void()> &action);
  // Within call(), between runs. Saves the host's state now, rather than at the first evaluation.
  void borrow_and_set_up() { potential_.borrow_and_set_up(); }
  void keep_shapes(const std::vector<double> &offsets) { potential_.keep_shapes(offsets); }
  // Within call(). The box stays, unless the call fails.
  static int strain_callback(void *host, const fegen_crystal *strained);
  // Returns the evaluations that it took.
  int check_potential(double kt);
  // What each partition that shares the work has, or just these values.
  std::vector<std::vector<double>> from_each_partition(const std::vector<double> &values) const;
  // For init(): refuses a run that the method does not cover.
  void check_run(Constraints constraints = Constraints::refused) const;
  // Does nothing without a path.
  void check_writable(const char *path);
  void log(const std::string &line) const;
  void warn(const std::string &problem) const;
  [[noreturn]] void fail(const std::string &problem) const;

 private:
  void evaluate(int count, const double *positions, double *energies, double *forces,
                double *virials);
  void evaluate_and_share(int count, const double *positions, double *energies, double *forces,
                          double *virials);
  void require_external_energy() const;
  void evaluate_in_partitions(size_t samples, const double *positions, double *energies,
                              double *forces, double *virials);
  void share_results(size_t first, size_t last, size_t samples, double *energies, double *forces,
                     double *virials) const;
  [[noreturn]] void restore_and_rethrow();
  void require_equal_partitions(const std::string &what, double value, double tolerance) const;
  void sum(double *values, size_t count) const;

  LAMMPS *script_;  // which has the partitions; see Arguments::script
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
