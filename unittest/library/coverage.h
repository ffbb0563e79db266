// How often error bars hold, for the tests and for bench/job_coverage.cpp.
#ifndef FEGEN_TEST_COVERAGE_H
#define FEGEN_TEST_COVERAGE_H

#include <cmath>
#include <random>
#include <vector>

#include "fegen.h"

extern "C" {
#include "sampler/sampling.h"
#include "stats/trust.h"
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

// Work whose free energy is 0, and whose two directions obey Crooks's relation. With a skew index
// theta it is a constant less theta times a gamma variate, and its weights have that Pareto shape.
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

  // One run of the library's sampling loop, with no budget.
  void run(double wanted_error, Coverage &coverage) {
    state_ = {};
    state_.sides = state_.chains = 1;
    state_.first_samples = FG_FIRST_SAMPLES;
    state_.evaluations_per_sample = 1;
    state_.may_add_side = true;
    state_.second_side_cost = FG_SECOND_SIDE_COST;
    state_.wanted_error = wanted_error;
    state_.evaluations_left = 1e6;
    forward_ = backward_ = {};
    const fg_sampler sampler = {this, draw_batch, measure, add_direction};
    for (fg_sampling loop{}; !fg_sampling_is_done(&loop);)
      fg_sampling_step(&loop, sampler, nullptr);
    coverage.add(state_.trust, difference_.value, difference_.error);
  }

 private:
  static fegen_status draw_batch(void *user, int64_t most, int64_t *drawn,
                                 fegen_error * /*error*/) {
    auto &self = *static_cast<SyntheticWork *>(user);
    for (*drawn = 0; *drawn < most; ++*drawn) {
      self.forward_.push_back(self.draw(false));
      if (self.state_.sides == 2) self.backward_.push_back(self.draw(true));
    }
    return FEGEN_OK;
  }

  static fegen_status measure(void *user, fg_sampling_state *state, fegen_error * /*error*/) {
    auto &self = *static_cast<SyntheticWork *>(user);
    self.state_.samples = static_cast<double>(self.forward_.size());
    if (!self.forward_.empty()) self.estimate();
    *state = self.state_;
    return FEGEN_OK;
  }

  static fegen_status add_direction(void *user, fg_sampling_action /*action*/,
                                    fegen_error * /*error*/) {
    auto &self = *static_cast<SyntheticWork *>(user);
    self.state_.sides = 2;
    self.forward_.clear();
    return FEGEN_OK;
  }

  void estimate() {
    const size_t count = forward_.size();
    std::vector<double> scratch(3 * count);
    state_.forward = fg_average_exponential(count, forward_.data(), scratch.data());
    state_.trust = fg_judge_unidirectional(count, &state_.forward);
    difference_ = state_.forward.difference;
    if (state_.sides == 2) {
      const fg_bidirectional both =
          fg_bennett(count, forward_.data(), backward_.data(), 8, scratch.data());
      state_.trust = fg_judge_bidirectional(count, &both);
      difference_ = both.difference;
    }
    state_.error = difference_.error;
  }

  fg_sampling_state state_{};
  std::vector<double> forward_, backward_;
  fg_measurement difference_{};
  double variance_, skew_index_;
  std::mt19937 generator_;
};

#endif
