// A running estimate of the library, for the commands that estimate.
#ifndef LMP_FEGEN_ESTIMATE_H
#define LMP_FEGEN_ESTIMATE_H

#include "fegen_host.h"
#include "fegen_sample_dump.h"

#include <array>
#include <utility>

namespace LAMMPS_NS::FEGEN {

Owned<fegen_model> load_model(Host &host, const std::string &path);

class Estimate : protected Pointers {
 public:
  static constexpr int vector_size = 7;

  Estimate(LAMMPS *lmp, Host &host, std::shared_ptr<fegen_model> model, EstimateKeywords keywords);

  void sample(int64_t samples);
  // Logs the summary, warns if the result cannot be trusted, and writes the files.
  void report(const std::string &more_yaml = "");

  int atoms() const { return host_.sites().atoms(); }
  fegen_result result() const { return fegen_estimator_result(estimator_.get()); }
  fegen_observables observables() const { return fegen_estimator_observables(estimator_.get()); }
  // beta F / N from the first samples alone.
  fegen_average after(int64_t samples) const {
    return fegen_estimator_after(estimator_.get(), samples);
  }
  std::vector<double> work(int side) const;
  std::array<double, vector_size> vector() const;
  // What the library cannot know of the input, as names and texts.
  std::vector<std::pair<std::string, std::string>> context() const;

 private:
  void create_estimator();
  std::vector<double> wavelengths() const;
  std::string summary() const;

  Host &host_;
  EstimateKeywords keywords_;
  std::shared_ptr<fegen_model> model_;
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
