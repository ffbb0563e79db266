// A training run of the library, for the commands that train.
#ifndef LMP_FEGEN_TRAINING_H
#define LMP_FEGEN_TRAINING_H

#include "fegen_host.h"

#include <array>

namespace LAMMPS_NS::FEGEN {

class Training {
 public:
  Training(Host &host, const Arguments &arguments, TrainKeywords keywords);

  void prepare();
  void step();
  // The host's present positions, which took so many timesteps.
  void add_frame(const std::vector<double> &positions, int64_t timesteps);
  // Warns if the user's frames are not at the training temperature.
  void check_frames() const { fegen_trainer_check_frames(trainer_.get()); }
  // The losses on training and on held-out frames.
  std::array<double, 2> validate();
  // Does nothing without a file name.
  void save();
  fegen_train_state state() const { return fegen_trainer_state(trainer_.get()); }
  // A copy of the model, matched to another host's atoms.
  Owned<fegen_model> model_for(Host &other) const;

 private:
  // Host::call, with the host's own evaluations counted.
  void call(const std::function<fegen_status(fegen_error *)> &function);
  void check_loaded_options(const Arguments &arguments) const;

  Host &host_;
  TrainKeywords keywords_;
  Owned<fegen_trainer> trainer_{nullptr, fegen_trainer_free};
  bool is_checked_ = false;
  int64_t validated_at_ = -1;
  std::array<double, 2> losses_{};
};

}  // namespace LAMMPS_NS::FEGEN

#endif
