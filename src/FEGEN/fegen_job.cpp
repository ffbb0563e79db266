#include "fegen_job.h"

#include "domain.h"
#include "force.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace LAMMPS_NS::FEGEN {

namespace {

constexpr int pilot_samples = 128, first_samples = 192, most_cell_steps = 20;
// Beyond this variance of the work, a second side repays its HMC.
constexpr double two_sided_variance = 3;

}  // namespace

Job::Job(LAMMPS *lmp, const Arguments &arguments, JobKeywords keywords, double first_temperature)
    : Pointers(lmp), arguments_(arguments), keywords_(std::move(keywords)) {
  renew_host();
  for (const std::string &path : {keywords_.estimate.report, keywords_.estimate.work,
                                  keywords_.estimate.dump, keywords_.train.save})
    host_->check_writable(path);
  if (keywords_.train.load.empty()) return;
  model_ = load_model(*host_, keywords_.train.load);
  keywords_.train.load.clear();
  spent_before_ = fegen_model_evaluations(model_.get());
  model_is_current_ =
      std::fabs(fegen_model_kt(model_.get()) / (force->boltz * first_temperature) - 1) < 1e-9;
  trained_variance_ = two_sided_variance;
}

void Job::renew_host() {
  estimate_.reset();
  if (host_) spent_before_ = spent();
  host_ = std::make_unique<Host>(lmp, arguments_, 0, keywords_.host);
  model_is_current_ = false;
}

void Job::train(double kt) {
  TrainKeywords keywords = keywords_.train;
  keywords.options.kt = kt;
  // The frames' share of a small budget is kept to about a half.
  if (!keywords.options.frames && keywords_.budget < 2400)
    keywords.options.frames = static_cast<int>(std::max<int64_t>(20, keywords_.budget / 12));
  const int64_t start = spent();
  Training training(*host_, arguments_, keywords);
  training.prepare();
  losses_.clear();
  Stopwatch watch;
  // Only the coupling flow spends evaluations as it iterates.
  const bool spends = keywords.options.model == FEGEN_MODEL_COUPLING;
  while (training.state().iterations < keywords_.iterations &&
         (!spends || spent() - start < keywords_.budget / 2)) {
    training.step();
    if (training.state().converged) break;
    losses_.push_back(training.state().loss);
    if (watch.is_due())
      host_->log(formatted("training: iteration %zu, loss %.4g", losses_.size(), losses_.back()));
  }
  training.save();
  training_cost_ = static_cast<double>(spent() - start);
  model_ = training.model_for(*host_);
  model_is_current_ = true;
}

void Job::carry_model(double kt) {
  const fegen_crystal crystal = host_->sites().crystal();
  fegen_model *carried = nullptr;
  host_->call([&](fegen_error *problem) {
    return fegen_model_deform(model_.get(), &crystal, kt, &carried, problem);
  });
  model_.reset(carried, fegen_model_free);
  model_is_current_ = true;
}

std::unique_ptr<Estimate> Job::new_estimate(EstimateKeywords keywords) {
  keywords.options.observe = 1;
  keywords.options.other_evaluations = spent() - fegen_model_evaluations(model_.get());
  return std::make_unique<Estimate>(lmp, *host_, model_, keywords);
}

std::unique_ptr<Estimate> Job::pilot() {
  EstimateKeywords keywords;
  keywords.options = fegen_estimate_defaults(FEGEN_METHOD_TFEP,
                                             keywords_.estimate.options.seed + (++pilots_ << 32));
  keywords.wavelength = 1;
  auto estimate = new_estimate(keywords);
  estimate->sample(pilot_samples);
  if (estimate->result().trust == FEGEN_TRUSTED ||
      estimate->result().work_variance > 1.5 * trained_variance_ + 1)
    return estimate;
  keywords.options.sides = 2;
  estimate = new_estimate(keywords);
  estimate->sample(pilot_samples);
  return estimate;
}

// Whether the extra samples that a carried model needs cost less than training a new one.
bool Job::is_worth_keeping(double work_variance) const {
  const double whole_error = std::max(keywords_.error, 1e-5) * host_->sites().atoms();
  const double extra_samples =
      (std::exp(work_variance) - std::exp(trained_variance_)) / (whole_error * whole_error);
  return work_variance < 1.3 * trained_variance_ + 0.1 ||
         (work_variance < trained_variance_ + 1.5 && extra_samples < training_cost_);
}

// Carries the model over from the last box and temperature, and trains anew only if it has aged.
std::unique_ptr<Estimate> Job::pilot_with_good_model(double kt) {
  if (model_) {
    if (!model_is_current_) carry_model(kt);
    auto estimate = pilot();
    if (is_worth_keeping(estimate->result().work_variance)) return estimate;
    host_->log("the carried model has become poor, so a new one is trained");
  }
  train(kt);
  trained_variance_ = INFINITY;
  auto estimate = pilot();
  trained_variance_ = estimate->result().work_variance;
  return estimate;
}

void Job::find_cell(double kt) {
  if (!cell_) {
    cell_ = std::make_unique<Cell>(lmp, keywords_.coupling, *keywords_.pressure / force->nktv2p,
                                   [this] {
                                     renew_host();
                                     Voigt tensor = host_->virial_at_sites();
                                     for (double &value : tensor)
                                       value /= domain->xprd * domain->yprd * domain->zprd;
                                     return tensor;
                                   });
    renew_host();
  }
  fegen_observables previous{};
  Voigt last_strain{};
  for (int step = 0; step < most_cell_steps; step++) {
    const fegen_observables measured = pilot_with_good_model(kt)->observables();
    host_->log(formatted("cell: %.6g x %.6g x %.6g has a pressure of %.6g +- %.2g", domain->xprd,
                         domain->yprd, domain->zprd, measured.pressure.value * force->nktv2p,
                         measured.pressure.error * force->nktv2p));
    if (!std::isfinite(measured.pressure.value)) break;
    if (step > 0) cell_->calibrate(previous, last_strain, measured);
    const Cell::Correction correction = cell_->correct(measured);
    previous = measured;
    last_strain = correction.strain;
    cell_->strain(correction.strain);
    renew_host();
    if (correction.within_noise) return carry_model(kt);
  }
  host_->fail(
      "the cell did not settle at this pressure, so the crystal may be unstable there; start "
      "nearer to its cell, or lower the temperature");
}

void Job::sample(int64_t last_evaluation) {
  EstimateKeywords keywords = keywords_.estimate;
  keywords.options.wanted_error = keywords_.error;
  keywords.options.planned_samples = std::min<int64_t>(keywords_.budget, FEGEN_MOST_SAMPLES);
  estimate_ = new_estimate(keywords);
  Stopwatch watch;
  double cost = 1;  // evaluations per sample
  for (int64_t batch = std::clamp<int64_t>(last_evaluation - spent() - 128, 32, first_samples);
       batch > 0;) {
    const int64_t before = spent();
    estimate_->sample(batch);
    const fegen_result now = estimate_->result();
    const auto count = static_cast<double>(now.samples);
    if (now.samples > batch)
      cost = static_cast<double>(spent() - before) / static_cast<double>(batch);
    const bool thin = now.trust == FEGEN_POOR_OVERLAP || now.trust == FEGEN_HEAVY_TAIL;
    if (keywords.options.sides == 1 && !arguments_.was_given("sides") &&
        last_evaluation - spent() > 4000 &&
        ((thin && now.samples >= 1000) ||
         (now.work_variance > two_sided_variance && now.ess < 0.12))) {
      host_->log(
          formatted("the overlap is thin (ESS %.1f%%), so sampling goes two-sided", 100 * now.ess));
      keywords.options.sides = 2;
      estimate_ = new_estimate(keywords);
      watch = {};
      batch = first_samples;
      cost = 12;
      continue;
    }
    const bool curable =
        thin || now.trust == FEGEN_CORRELATED || now.trust == FEGEN_TOO_FEW_SAMPLES;
    if (!curable && (now.trust != FEGEN_TRUSTED || now.error <= keywords_.error)) return;

    const double needed =
        count * (curable ? 2 : 1.03 * std::pow(now.error / std::max(keywords_.error, 1e-30), 2));
    const double affordable =
        std::min(static_cast<double>(last_evaluation - spent()) / cost, FEGEN_MOST_SAMPLES - count);
    const double left = std::min(std::max(needed - count, 64.0), affordable);
    if (watch.is_due())
      host_->log(formatted("%.0f samples give an error of %.2e; about %.0f s left", count,
                           now.error, watch.seconds() * left / count));
    batch = static_cast<int64_t>(std::min(left, 2 * count)) / 32 * 32;
  }
  if (keywords_.error > 0)
    host_->warn(formatted("the budget ran out at an error of %.2e; raise 'budget' to reach %.2e",
                          estimate_->result().error, keywords_.error));
}

StatePoint Job::solve(double temperature) {
  const double kt = force->boltz * temperature;
  const int64_t start = spent();
  const bool first = !std::exchange(started_, true);
  estimate_.reset();
  model_is_current_ = model_is_current_ && first;
  if (keywords_.pressure)
    find_cell(kt);
  else if (!model_ && !keywords_.sweeps)
    train(kt);
  else if (!model_is_current_)
    pilot_with_good_model(kt);
  sample(start + keywords_.budget);
  // Each point gets its own samples.
  keywords_.estimate.options.seed += uint64_t{1} << 48;

  StatePoint point{};
  point.temperature = temperature;
  point.kt = kt;
  point.volume = domain->xprd * domain->yprd * domain->zprd / host_->sites().atoms();
  const double tilt = domain->triclinic;
  point.box = {domain->xprd,      domain->yprd,      domain->zprd,
               tilt * domain->xy, tilt * domain->xz, tilt * domain->yz};
  point.result = estimate_->result();
  point.observables = estimate_->observables();
  point.evaluations = spent() - start;
  fegen_average pressure = point.observables.pressure;
  if (cell_) {
    // G is least at the right cell, so what remains of the cell's error enters in second order.
    const Cell::Correction remaining = cell_->correct(point.observables);
    const double released = remaining.energy_density;
    point.volume_error = remaining.volume_error * point.volume;
    pressure = {*keywords_.pressure / force->nktv2p - released, released};
  }
  point.gibbs = {kt * point.result.free_energy + pressure.value * point.volume,
                 kt * point.result.error + pressure.error * point.volume};
  return point;
}

}  // namespace LAMMPS_NS::FEGEN
