#include "fegen_estimate.h"

#include "fix_fegen_train.h"
#include "force.h"
#include "math_const.h"
#include "modify.h"
#include "update.h"

#include <cmath>
#include <utility>

namespace LAMMPS_NS::FEGEN {

Estimate::Estimate(LAMMPS *lmp, Host &host, Owned<fegen_model> model, EstimateKeywords keywords)
    : Pointers(lmp), host_(host), keywords_(std::move(keywords)), model_(std::move(model)) {
  host.check_writable(keywords_.report);
  host.check_writable(keywords_.work);
  const std::vector<double> lengths = wavelengths();
  fegen_estimate_options options = keywords_.options;
  options.device = host.device();
  options.wavelengths = lengths.data();
  fegen_estimator *estimator = nullptr;
  host.call([&](fegen_error *problem) {
    return fegen_estimator_create(host.get(), model_.get(), &options, &estimator, problem);
  });
  estimator_.reset(estimator);
}

std::vector<double> Estimate::wavelengths() const {
  const bool reduced = std::string(update->unit_style) == "lj";
  // LAMMPS's own Planck constant is 0.07% low in real units, which would shift beta F/N by 0.002.
  constexpr double planck_over_boltzmann = 47992.43073;  // K fs
  const double planck = planck_over_boltzmann * force->boltz * force->femtosecond;
  std::vector<double> lengths = host_.sites().masses();
  for (double &value : lengths) {
    if (keywords_.wavelength > 0)
      value = keywords_.wavelength;
    else if (reduced)
      value = 1;
    else if (value > 0)
      value = planck / std::sqrt(MathConst::MY_2PI * value * force->mvv2e * fegen_model_kt(model_.get()));
    else
      host_.fail("the thermal wavelength needs the masses; set them first, or give 'wavelength'");
  }
  return lengths;
}

void Estimate::sample(int64_t samples) {
  host_.call([&](fegen_error *problem) { return fegen_estimator_sample(estimator_.get(), samples, problem); });
}

std::array<double, Estimate::vector_size> Estimate::vector() const {
  const fegen_result now = result();
  const double kt = fegen_model_kt(model_.get());
  return {now.free_energy, now.error, now.free_energy * kt, now.error * kt, now.ess,
          static_cast<double>(now.evaluations), static_cast<double>(now.trust)};
}

std::string Estimate::summary() const {
  const fegen_result now = result();
  const double kt = fegen_model_kt(model_.get());
  const int atoms = host_.sites().atoms();
  const fegen_method method = keywords_.options.method;
  const bool two_sided = keywords_.options.sides == 2;
  const std::string name = method == FEGEN_METHOD_MBAR ? "MBAR" : std::string(method == FEGEN_METHOD_FEAT ? "FEAT" : "targeted FEP") + (two_sided ? ", two-sided" : ", one-sided");
  std::string text = formatted("free energy by %s, T = %g, %d atoms\n", name.c_str(), kt / force->boltz, atoms);
  text += formatted("  beta F/N    = %.6f +- %.2e\n", now.free_energy, now.error);
  text += formatted("  F/N         = %.8g +- %.2e (energy units)\n", now.free_energy * kt, now.error * kt);
  text += "  samples     = " + std::to_string(now.samples) + (two_sided ? " a side" : "");
  if (now.steps) text += formatted(method == FEGEN_METHOD_MBAR ? " in each of %d states" : ", %d steps each", now.steps);
  text += formatted(", ESS %.1f%%, Var(w)/N %.2e\n", 100 * now.ess, now.work_variance / atoms);
  if (now.probes)
    text += formatted("  divergence  = %d probes, corrected for a variance of %.3f, leaving a bias near %.0e\n", now.probes, now.probe_variance, now.probe_bias);
  text += "  evaluations = " + std::to_string(now.evaluations) + ", training included\n";
  return text + formatted("  trust code  = %d (%s)", now.trust, now.trust == FEGEN_TRUSTED ? "no problem found" : "DO NOT TRUST THIS RESULT");
}

void Estimate::report() {
  const fegen_result now = result();
  host_.log(summary());
  if (now.trust != FEGEN_TRUSTED)
    host_.warn("trust code " + std::to_string(now.trust) + ": " + fegen_trust_advice(now.trust));

  for (const auto &file : {std::pair{keywords_.report, fegen_estimator_write_report},
                           std::pair{keywords_.work, fegen_estimator_write_work}})
    if (!file.first.empty())
      host_.call([&](fegen_error *problem) { return file.second(estimator_.get(), file.first.c_str(), problem); });
}

namespace {

Owned<fegen_model> model_from(LAMMPS *lmp, const std::string &source, Host &host) {
  // A file may be called f_something too; an ID cannot hold a dot or a slash.
  if (utils::strmatch(source, "^f_") && utils::is_id(source)) {
    const auto *fix = dynamic_cast<FixFegenTrain *>(lmp->modify->get_fix_by_id(source.substr(2)));
    if (!fix)
      host.fail("'" + source + "' is not a fix fegen/train; give a model file, or keep the fix until here");
    return fix->training().model_for(host);
  }
  const fegen_crystal crystal = host.sites().crystal();
  fegen_model *model = nullptr;
  host.call([&](fegen_error *problem) {
    return fegen_model_load(host.get(), source.c_str(), &crystal, &model, problem);
  });
  return {model, fegen_model_free};
}

}  // namespace

EstimateCommand::EstimateCommand(LAMMPS *lmp, Arguments arguments, int group, fegen_method method) {
  const std::string source = arguments.word("the model (a file or f_ID)");
  samples = arguments.integer(1, 100000000, "the number of samples");
  EstimateKeywords keywords;
  keywords.options = fegen_estimate_defaults(method, arguments.seed());
  HostKeywords host_keywords;
  while (!arguments.done())
    if (!keywords.parse(arguments) && !host_keywords.parse(arguments)) arguments.reject_keyword();
  host = std::make_unique<Host>(lmp, arguments, group, host_keywords);
  estimate = std::make_unique<Estimate>(lmp, *host, model_from(lmp, source, *host), keywords);
}

}  // namespace LAMMPS_NS::FEGEN
