#include "fegen_estimate.h"

#include "fix_fegen_train.h"
#include "force.h"
#include "math_const.h"
#include "modify.h"
#include "update.h"

#include <cmath>
#include <utility>

namespace LAMMPS_NS::FEGEN {

Owned<fegen_model> load_model(Host &host, const std::string &path) {
  const fegen_crystal crystal = host.sites().crystal();
  fegen_model *model = nullptr;
  host.call([&](fegen_error *problem) {
    return fegen_model_load(host.get(), path.c_str(), &crystal, &model, problem);
  });
  return {model, fegen_model_free};
}

Estimate::Estimate(LAMMPS *lmp, Host &host, std::shared_ptr<fegen_model> model,
                   EstimateKeywords keywords)
    : Pointers(lmp), host_(host), keywords_(std::move(keywords)), model_(std::move(model)) {
  for (const std::string &path : {keywords_.report, keywords_.work, keywords_.dump})
    host.check_writable(path);
  if (!keywords_.dump.empty()) {
    dump_ = std::make_unique<SampleDump>(lmp, host, keywords_.dump);
    keywords_.options.user = dump_.get();
    keywords_.options.on_sample = [](void *dump, const double *positions, double log_weight) {
      static_cast<SampleDump *>(dump)->add(positions, log_weight);
    };
  }
  create_estimator();
}

void Estimate::create_estimator() {
  estimator_.reset();
  const std::vector<double> lengths = wavelengths();
  fegen_estimate_options options = keywords_.options;
  options.device = host_.device();
  options.wavelengths = lengths.data();
  fegen_estimator *estimator = nullptr;
  host_.call([&](fegen_error *problem) {
    return fegen_estimator_create(host_.get(), model_.get(), &options, &estimator, problem);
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
      value = planck /
              std::sqrt(MathConst::MY_2PI * value * force->mvv2e * fegen_model_kt(model_.get()));
    else
      host_.fail("the thermal wavelength needs the masses; set them first, or give 'wavelength'");
  }
  return lengths;
}

void Estimate::sample(int64_t samples) {
  if (!fegen_model_is_prepared(model_.get())) {
    host_.call([&](fegen_error *problem) {
      return fegen_model_prepare(host_.get(), model_.get(), keywords_.options.seed, problem);
    });
    create_estimator();
  }
  host_.call([&](fegen_error *problem) {
    return fegen_estimator_sample(estimator_.get(), samples, problem);
  });
  if (dump_) dump_->flush();
}

std::vector<double> Estimate::work(int side) const {
  const double *values = fegen_estimator_work(estimator_.get(), side);
  return values ? std::vector<double>(values, values + result().samples) : std::vector<double>();
}

std::vector<std::pair<std::string, std::string>> Estimate::context() const {
  return {{"command", host_.input_line()},
          {"units", update->unit_style},
          {"pair_style", force->pair_style},
          {"atoms", std::to_string(atoms())},
          {"lammps_version", lmp->version},
          {"fegen_version", fegen_version()},
          {"ranks", std::to_string(host_.get()->ranks)},
          {"threads", std::to_string(host_.get()->threads)}};
}

std::array<double, Estimate::vector_size> Estimate::vector() const {
  const fegen_result now = result();
  const double kt = fegen_model_kt(model_.get());
  return {now.free_energy,
          now.error,
          now.free_energy * kt,
          now.error * kt,
          now.ess,
          static_cast<double>(now.evaluations),
          static_cast<double>(now.trust)};
}

std::string Estimate::summary() const {
  const fegen_result now = result();
  const double kt = fegen_model_kt(model_.get());
  const fegen_method method = keywords_.options.method;
  const bool two_sided = keywords_.options.sides == 2;
  const std::string name =
      method == FEGEN_METHOD_MBAR
          ? "MBAR"
          : std::string(method == FEGEN_METHOD_FEAT ? "FEAT" : "targeted FEP") +
                (two_sided ? ", two-sided" : ", one-sided");
  std::string text =
      formatted("free energy by %s, T = %g, %d atoms\n", name.c_str(), kt / force->boltz, atoms());
  text += formatted("  beta F/N    = %.6f +- %.2e\n", now.free_energy, now.error);
  text += formatted("  F/N         = %.8g +- %.2e (energy units)\n", now.free_energy * kt,
                    now.error * kt);
  if (keywords_.options.observe) {
    const fegen_observables seen = observables();
    text += formatted("  E/N         = %.8g +- %.2e (kinetic included)\n",
                      seen.potential_energy.value + 1.5 * kt, seen.potential_energy.error);
    text += formatted("  S/Nk        = %.6f +- %.2e\n", seen.entropy.value, seen.entropy.error);
    text += formatted("  pressure    = %.7g +- %.2e\n", seen.pressure.value * force->nktv2p,
                      seen.pressure.error * force->nktv2p);
    text += formatted("  <u^2>       = %.6g +- %.2e\n", seen.square_displacement.value,
                      seen.square_displacement.error);
  }
  text += "  samples     = " + std::to_string(now.samples) + (two_sided ? " a side" : "");
  if (now.steps)
    text += formatted(method == FEGEN_METHOD_MBAR ? " in each of %d states" : ", %d steps each",
                      now.steps);
  text += formatted(", ESS %.1f%%, Var(w)/N %.2e\n", 100 * now.ess, now.work_variance / atoms());
  if (now.probes)
    text += formatted(
        "  divergence  = %d probes, corrected for a variance of %.3f, leaving a bias near %.0e\n",
        now.probes, now.probe_variance, now.probe_bias);
  text += "  evaluations = " + std::to_string(now.evaluations) + ", training included\n";
  return text +
         formatted("  trust code  = %d (%s)", now.trust,
                   now.trust == FEGEN_TRUSTED ? "no problem found" : "DO NOT TRUST THIS RESULT");
}

void Estimate::report(const std::string &more_yaml) {
  const fegen_result now = result();
  host_.log(summary());
  if (now.trust != FEGEN_TRUSTED)
    host_.warn("trust code " + std::to_string(now.trust) + ": " + fegen_trust_advice(now.trust));

  const auto texts = context();
  std::vector<const char *> words;
  for (const auto &[key, text] : texts) words.insert(words.end(), {key.c_str(), text.c_str()});
  words.push_back(nullptr);
  if (!keywords_.report.empty())
    host_.call([&](fegen_error *problem) {
      return fegen_estimator_write_report(estimator_.get(), keywords_.report.c_str(), words.data(),
                                          more_yaml.c_str(), problem);
    });
  if (!keywords_.work.empty())
    host_.call([&](fegen_error *problem) {
      return fegen_estimator_write_work(estimator_.get(), keywords_.work.c_str(), problem);
    });
}

namespace {

Owned<fegen_model> model_from(LAMMPS *lmp, const std::string &source, Host &host) {
  // A file may be called f_something too; an ID cannot hold a dot or a slash.
  if (utils::strmatch(source, "^f_") && utils::is_id(source)) {
    const auto *fix = dynamic_cast<FixFegenTrain *>(lmp->modify->get_fix_by_id(source.substr(2)));
    if (!fix)
      host.fail("'" + source +
                "' is not a fix fegen/train; give a model file, or keep the fix until here");
    return fix->training().model_for(host);
  }
  return load_model(host, source);
}

}  // namespace

EstimateCommand::EstimateCommand(LAMMPS *lmp, Arguments arguments, int group, fegen_method method) {
  const std::string source = arguments.word("the model (a file or f_ID)");
  samples = arguments.integer(1, FEGEN_MOST_SAMPLES, "the number of samples");
  EstimateKeywords keywords;
  keywords.options = fegen_estimate_defaults(method, arguments.seed());
  HostKeywords host_keywords;
  while (!arguments.done())
    if (!keywords.parse(arguments) && !host_keywords.parse(arguments)) arguments.reject_keyword();
  host = std::make_unique<Host>(lmp, arguments, group, host_keywords);
  estimate = std::make_unique<Estimate>(lmp, *host, model_from(lmp, source, *host), keywords);
}

}  // namespace LAMMPS_NS::FEGEN
