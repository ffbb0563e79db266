#include "fix_fegen_train.h"

#include "force.h"

namespace LAMMPS_NS {

FixFegenTrain::FixFegenTrain(LAMMPS *lmp, int count, char **words) : FixIdleSteps(lmp, count, words) {
  scalar_flag = vector_flag = 1;
  size_vector = 2;

  FEGEN::Arguments arguments(lmp, "fix fegen/train", count - 3, words + 3);
  const double kt = force->boltz * arguments.positive("the temperature");
  FEGEN::TrainKeywords keywords;
  keywords.options = fegen_train_defaults(kt, arguments.seed());
  FEGEN::HostKeywords host_keywords;
  while (!arguments.done()) {
    if (arguments.accept("checkpoint"))
      checkpoint_ = arguments.count();
    else if (arguments.accept("iterations"))
      most_iterations_ = arguments.count();
    else if (!keywords.parse(arguments) && !host_keywords.parse(arguments))
      arguments.reject_keyword();
  }
  host_ = std::make_unique<FEGEN::Host>(lmp, arguments, igroup, host_keywords);
  training_ = std::make_unique<FEGEN::Training>(*host_, arguments, keywords);
}

void FixFegenTrain::init() {
  FixIdleSteps::init();
  host_->check_run();
}

void FixFegenTrain::setup(int vflag) {
  FixIdleSteps::setup(vflag);
  training_->prepare();
}

void FixFegenTrain::end_of_step() {
  if (training_->state().iterations >= most_iterations_) return;
  training_->step();
  if (training_->state().iterations % checkpoint_ == 0) training_->save();
}

void FixFegenTrain::post_run() {
  FixIdleSteps::post_run();
  training_->save();
}

double FixFegenTrain::compute_scalar() { return training_->state().loss; }

double FixFegenTrain::compute_vector(int index) {
  const fegen_train_state state = training_->state();
  return static_cast<double>(index == 0 ? state.iterations : state.evaluations);
}

}  // namespace LAMMPS_NS
