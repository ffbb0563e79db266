#include "fegen_command.h"

#include "fegen_estimate.h"
#include "fegen_request.h"
#include "fegen_set_up.h"
#include "force.h"
#include "input.h"
#include "timer.h"
#include "update.h"
#include "variable.h"

#include <algorithm>
#include <cmath>

namespace LAMMPS_NS {

using namespace FEGEN;

namespace {

const char *path_or_null(const std::string &path) { return path.empty() ? nullptr : path.c_str(); }

// The library's job, with LAMMPS as its host.
class Job : protected Pointers {
 public:
  // Evaluates nothing, so that mistakes show before the host is set up.
  Job(LAMMPS *lmp, const Arguments &arguments, const Request &request)
      : Pointers(lmp), host_(lmp, arguments, 0, request.host) {
    fegen_job_options options = request.job;
    add_files(request, options);
    add_callbacks(options);
    options.boltzmann = force->boltz;
    options.pressure_unit = force->nktv2p;
    options.other_evaluations = 1;  // that restoring the host takes

    const double wavelength = request.estimate.fixed_wavelength(update->unit_style);
    const std::vector<double> per_atom =
        wavelength > 0 ? std::vector<double>(host_.sites().atoms(), wavelength) : host_.masses();
    (wavelength > 0 ? options.estimate.wavelengths : options.masses) = per_atom.data();
    options.planck = host_.planck();
    const std::vector<double> masses =
        has_quantum_masses() ? host_.masses() : std::vector<double>();
    if (!masses.empty()) options.phonon_masses = masses.data();

    const std::vector<std::string> context = host_.context();
    const std::vector<const char *> words = null_terminated(context);
    options.context = words.data();
    const fegen_crystal crystal = host_.sites().crystal();
    fegen_job *job = nullptr;
    host_.call([&](fegen_error *problem) {
      return fegen_job_create(host_.get(), &crystal, &options, &job, problem);
    });
    job_.reset(job);
  }

  fegen_point run() {
    host_.check_run();
    SetUp set_up(lmp);
    fegen_point result{};
    result.size = sizeof result;
    host_.call([&](fegen_error *problem) {
      host_.borrow_and_set_up();
      set_up.adapt_coefficients();
      const fegen_status status = fegen_job_run(job_.get(), problem);
      return status == FEGEN_OK ? fegen_job_result(job_.get(), &result, problem) : status;
    });
    if (dump_) dump_->flush();
    // Later runs are skipped, as after a run that meets the limit.
    double votes = saw_timeout_;
    host_.get()->sum(host_.get()->user, &votes, 1);
    if (votes > 0) timer->force_timeout();
    return result;
  }

 private:
  // Reduced units have no Planck's constant.
  bool has_quantum_masses() const {
    const std::vector<double> &masses = host_.sites().masses();
    return std::string(update->unit_style) != "lj" &&
           std::all_of(masses.begin(), masses.end(), [](double mass) { return mass > 0; });
  }

  void add_files(const Request &request, fegen_job_options &options) {
    options.load = path_or_null(request.train.load);
    options.frames_dump = path_or_null(request.train.dump);
    options.ids = host_.sites().ids().data();
    options.save = path_or_null(request.train.save);
    options.report = path_or_null(request.estimate.report);
    options.work = path_or_null(request.estimate.work);
    options.table = path_or_null(request.table);
    options.page = path_or_null(request.html);
    if (request.estimate.dump.empty()) return;
    host_.check_writable(request.estimate.dump);
    dump_ = std::make_unique<SampleDump>(lmp, host_, request.estimate.dump);
    dump_->receive_from(options.estimate);
  }

  void add_callbacks(fegen_job_options &options) {
    options.user = this;
    options.strain = [](void *user, const fegen_crystal *strained) {
      auto &host = static_cast<Job *>(user)->host_;
      return host.guarded([&] { host.strain(*strained); });
    };
    options.should_stop = [](void *user) -> int {
      return static_cast<Job *>(user)->is_out_of_time();
    };
    options.on_new_estimate = [](void *user) {
      if (const auto &dump = static_cast<Job *>(user)->dump_) dump->start_again();
    };
  }

  bool is_out_of_time() {
    saw_timeout_ =
        timer->is_timeout() || (timer->has_timeout() && timer->get_timeout_remain() <= 0);
    return saw_timeout_;
  }

  FEGEN::Host host_;
  std::unique_ptr<SampleDump> dump_;
  Owned<fegen_job> job_{nullptr, fegen_job_free};
  bool saw_timeout_ = false;
};

std::vector<double> entries_of(const fegen_point &point) {
  const auto first = result_vector(point.result, point.kt);
  std::vector<double> entries(first.begin(), first.end());
  for (const fegen_average &average :
       {point.gibbs_energy, point.energy, point.observables.entropy, point.pressure,
        point.observables.square_displacement, point.volume, point.limit})
    entries.insert(entries.end(), {average.value, average.error});
  entries.push_back(point.quantum_correction);
  return entries;
}

// LAMMPS parses neither infinity nor NaN. The first becomes a huge number, and the second is
// written over one afterwards.
void set_vector(Variable *variables, const std::string &id, const std::vector<double> &entries) {
  std::string text;
  for (const double value : entries)
    text += formatted(text.empty() ? "[%.17g" : ",%.17g", std::isfinite(value) ? value : 1e300);
  variables->set(id + " vector " + text + "]");
  double *stored = nullptr;
  variables->compute_vector(variables->find(id.c_str()), &stored);
  for (size_t i = 0; i < entries.size(); i++)
    if (std::isnan(entries[i])) stored[i] = NAN;
}

}  // namespace

void FegenCommand::command(int count, char **words) {
  Arguments arguments(lmp, "fegen", count, words);
  const Request request(lmp, arguments);
  Job job(lmp, arguments, request);
  set_vector(input->variable, request.id, entries_of(job.run()));
}

}  // namespace LAMMPS_NS
