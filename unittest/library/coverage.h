// How often error bars hold, for the tests and for bench/job_coverage.cpp.
#ifndef FEGEN_TEST_COVERAGE_H
#define FEGEN_TEST_COVERAGE_H

#include <cmath>
#include <random>
#include <vector>

#include "fegen.h"

extern "C" {
#include "estimate/trust.h"
#include "sampler/stopping.h"
}

struct Coverage {
  double runs = 0, trusted = 0, held = 0, far_off = 0, deviations = 0;

  void add(fegen_trust trust, double deviation, double error) {
    runs++;
    if (trust != FEGEN_TRUSTED) return;
    trusted++;
    held += std::fabs(deviation) < 1.96 * error;
    far_off += std::fabs(deviation) > 3 * error;
    deviations += deviation / error;
  }
  // Of the trusted runs.
  double held_share() const { return held / trusted; }
  double far_off_share() const { return far_off / trusted; }
  double bias() const { return deviations / trusted; }  // in standard errors
};

// Work whose free energy is 0, and whose two sides obey Crooks's relation. With a skew index theta
// it is a constant less theta times a gamma variate, and its weights have that Pareto shape.
class SyntheticWork {
 public:
  SyntheticWork(double variance, double skew_index, unsigned seed)
      : variance_(variance), skew_index_(skew_index), generator_(seed) {}

  double draw(bool backward) {
    if (skew_index_ == 0)
      return std::normal_distribution<double>((backward ? -0.5 : 0.5) * variance_,
                                              std::sqrt(variance_))(generator_);
    const double shape = variance_ / (skew_index_ * skew_index_);
    const double scale = backward ? skew_index_ / (1 - skew_index_) : skew_index_;
    return -scale * std::gamma_distribution<double>(shape)(generator_) -
           shape * std::log(1 - skew_index_);
  }

  // One run under the job's stopping rule, with no budget.
  void run(double wanted_error, Coverage &coverage) {
    fg_sampling_state state{};
    state.sides = 1;
    state.evaluations_per_sample = 1;
    state.may_add_side = true;
    state.second_side_cost = FG_SECOND_SIDE_COST;
    state.wanted_error = wanted_error;
    state.evaluations_left = 1e6;
    std::vector<double> forward, backward;
    fg_measurement difference{};
    for (fg_sampling_plan plan = {FG_GO_ON, FG_FIRST_SAMPLES, 0}; plan.batch > 0;
         plan = fg_plan_sampling(&state)) {
      if (plan.action == FG_ADD_SIDE) {
        state.sides = 2;
        forward.clear();
      }
      for (int64_t i = 0; i < plan.batch; i++) {
        forward.push_back(draw(false));
        if (state.sides == 2) backward.push_back(draw(true));
      }
      difference = measure(forward, backward, state);
    }
    coverage.add(state.trust, difference.value, difference.error);
  }

 private:
  static fg_measurement measure(const std::vector<double> &forward,
                                const std::vector<double> &backward, fg_sampling_state &state) {
    const size_t count = forward.size();
    std::vector<double> scratch(3 * count);
    state.samples = static_cast<double>(count);
    state.forward = fg_average_exponential(count, forward.data(), scratch.data());
    state.trust = fg_judge_unidirectional(count, &state.forward);
    fg_measurement difference = state.forward.difference;
    if (state.sides == 2) {
      const fg_bidirectional both =
          fg_bennett(count, forward.data(), backward.data(), 8, scratch.data());
      state.trust = fg_judge_bidirectional(count, &both);
      difference = both.difference;
    }
    state.error = difference.error;
    return difference;
  }

  double variance_, skew_index_;
  std::mt19937 generator_;
};

#endif
