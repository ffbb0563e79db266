// The work of the fegen command: from a crystal to its free energy at one temperature after
// another.
#ifndef LMP_FEGEN_JOB_H
#define LMP_FEGEN_JOB_H

#include "fegen_cell.h"
#include "fegen_estimate.h"
#include "fegen_training.h"

#include <optional>

namespace LAMMPS_NS::FEGEN {

struct JobKeywords {
  HostKeywords host;
  TrainKeywords train;
  EstimateKeywords estimate;
  double error = 1e-4;
  int64_t budget = 1000000;  // per temperature
  int iterations = 3000;
  bool sweeps = false;
  std::optional<double> pressure;  // in pressure units
  Coupling coupling = Coupling::iso;
};

// Per atom, in LAMMPS's units.
struct StatePoint {
  double temperature, kt, volume, volume_error;
  std::array<double, 6> box;  // lx ly lz xy xz yz
  fegen_result result;
  fegen_observables observables;  // pressures are energies per volume
  fegen_average gibbs;
  int64_t evaluations;  // for this point alone
};

class Job : protected Pointers {
 public:
  // Evaluates nothing, so that mistakes show before the host is set up.
  Job(LAMMPS *lmp, const Arguments &arguments, JobKeywords keywords, double first_temperature);

  StatePoint solve(double temperature);

  Host &host() { return *host_; }
  // Of the last point.
  Estimate &estimate() { return *estimate_; }
  const std::vector<double> &losses() const { return losses_; }

 private:
  void renew_host();
  int64_t spent() const { return spent_before_ + host_->evaluations(); }
  void train(double kt);
  void carry_model(double kt);
  std::unique_ptr<Estimate> new_estimate(EstimateKeywords keywords);
  std::unique_ptr<Estimate> pilot();
  std::unique_ptr<Estimate> pilot_with_good_model(double kt);
  bool is_worth_keeping(double work_variance) const;
  void find_cell(double kt);
  void sample(int64_t last_evaluation);

  const Arguments &arguments_;
  JobKeywords keywords_;
  std::unique_ptr<Host> host_;
  int64_t spent_before_ = 0;  // in earlier boxes
  std::shared_ptr<fegen_model> model_;
  bool started_ = false, model_is_current_ = false;
  double trained_variance_ = 0;  // of the work, when the model was new
  double training_cost_ = 0;
  uint64_t pilots_ = 0;
  std::unique_ptr<Cell> cell_;
  std::unique_ptr<Estimate> estimate_;
  std::vector<double> losses_;
};

}  // namespace LAMMPS_NS::FEGEN

#endif
