// A running estimate of the library, for the commands that estimate.
#ifndef LMP_FEGEN_ESTIMATE_H
#define LMP_FEGEN_ESTIMATE_H

#include "fegen_host.h"
#include "fegen_sample_dump.h"

#include <array>

namespace LAMMPS_NS::FEGEN {

// Entries 1 to 7 of every result.
constexpr int result_vector_size = 7;
std::array<double, result_vector_size> result_vector(const fegen_result &result, double kt);

class Estimate : protected Pointers {
 public:
  Estimate(LAMMPS *lmp, Host &host, Owned<fegen_model> model, EstimateKeywords keywords);

  void sample(int64_t samples);
  // Logs the summary, warns if the result cannot be trusted, and writes the files.
  void report();

  fegen_result result() const { return fegen_estimator_result(estimator_.get()); }
  std::array<double, result_vector_size> vector() const {
    return result_vector(result(), fegen_model_kt(model_.get()));
  }

 private:
  void create_estimator();
  void start();
  std::vector<double> wavelengths() const;

  Host &host_;
  EstimateKeywords keywords_;
  Owned<fegen_model> model_;
  bool has_started_ = false;
  std::unique_ptr<SampleDump> dump_;
  Owned<fegen_estimator> estimator_{nullptr, fegen_estimator_free};
};

// The arguments 'source nsamples seed keywords...' of the estimator styles, and what they define.
struct EstimateCommand {
  EstimateCommand(LAMMPS *lmp, Arguments arguments, int group, fegen_method method);

  int64_t samples = 0;
  std::unique_ptr<Host> host;
  std::unique_ptr<Estimate> estimate;
};

}  // namespace LAMMPS_NS::FEGEN

#endif
