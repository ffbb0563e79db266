// A running estimate of the library, for the commands that estimate.
#ifndef LMP_FEGEN_ESTIMATE_H
#define LMP_FEGEN_ESTIMATE_H

#include "fegen_host.h"

#include <array>

namespace LAMMPS_NS::FEGEN {

class Estimate : protected Pointers {
 public:
  static constexpr int vector_size = 7;

  Estimate(LAMMPS *lmp, Host &host, Owned<fegen_model> model, EstimateKeywords keywords);

  void sample(int64_t samples);
  // Logs the summary, warns if the result cannot be trusted, and writes the files.
  void report();
  fegen_result result() const { return fegen_estimator_result(estimator_.get()); }
  std::array<double, vector_size> vector() const;

 private:
  std::vector<double> wavelengths() const;
  std::string summary() const;

  Host &host_;
  EstimateKeywords keywords_;
  Owned<fegen_model> model_;
  Owned<fegen_estimator> estimator_{nullptr, fegen_estimator_free};
};

// The arguments 'source nsamples seed keywords...' of both estimator styles, and what they define.
struct EstimateCommand {
  EstimateCommand(LAMMPS *lmp, Arguments arguments, int group, fegen_method method);

  int64_t samples = 0;
  std::unique_ptr<Host> host;
  std::unique_ptr<Estimate> estimate;
};

}  // namespace LAMMPS_NS::FEGEN

#endif
