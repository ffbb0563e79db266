#include "fegen_job_host.h"

#include "atom.h"
#include "fegen_compat.h"
#include "fegen_elements.h"
#include "fegen_scope.h"
#include "fegen_set_up.h"
#include "force.h"
#include "input.h"
#include "kspace.h"
#include "timer.h"
#include "update.h"
#include "variable.h"

#include <algorithm>
#include <cmath>

namespace LAMMPS_NS::FEGEN {

JobHost::JobHost(LAMMPS *lmp, const Arguments &arguments, const Request &request)
    : Pointers(lmp),
      script_(arguments.script()),
      request_(request),
      host_(lmp, arguments, 0, request.lammps_host),
      crystal_(host_.sites().crystal()),
      topology_(lmp, host_.sites()),
      options_(request.options_for(lmp, arguments)),
      context_(host_.context()),
      context_words_(null_terminated(context_)) {
  if (const std::string objection = objection_to_liquid(lmp); !objection.empty()) {
    if (options_.isotherms) host_.fail("'composition' has the limits of a liquid: " + objection);
    if (fg_request_has_liquid(&request))
      host_.fail(objection + (request.kind == FG_FOR_DIAGRAM ? ", or add 'liquid no'" : ""));
    if (options_.surrogate == FEGEN_SURROGATE_YES)
      host_.fail("'surrogate yes' has the limits of a liquid: " + objection);
    if (options_.arrangement == FEGEN_ARRANGEMENT_EQUILIBRIUM)
      host_.fail("'arrangement equilibrium' has the limits of a liquid: " + objection);
    options_.surrogate = FEGEN_SURROGATE_NO;
  }
  options_.boltzmann = force->boltz;
  options_.pressure_unit = force->nktv2p;
  options_.other_evaluations = 1;  // that restoring the host takes
  options_.context = context_words_.data();
  options_.topology = topology_.get();
  host_.keep_shapes(topology_.rigid_offsets());
  add_elements();
  add_atoms();
  add_files();
  add_callbacks();
}

void JobHost::add_elements() {
  std::map<int, double> masses = masses_by_type(host_.sites());
  if (options_.isotherms && atom->ntypes < 2)
    host_.fail("'composition' mixes atom types 1 and 2; create the box with two types");
  for (int i = 0; options_.isotherms && i < 2; i++) {
    const int type = options_.components[i] = i + 1;
    if (atom->mass && atom->mass_setflag[type]) masses.emplace(type, atom->mass[type]);
    options_.component_masses[i] = masses[type] * force->mvv2e;
  }
  elements_ = elements_by_mass(masses);
  // Two types of one mass are still two components.
  if (options_.isotherms && (elements_.size() != 2 || elements_[0] == elements_[1]))
    elements_.clear();
  element_words_ = null_terminated(elements_);
  options_.elements = *request_.elements ? request_.elements : element_words_.data();
}

void JobHost::add_atoms() {
  const Snapshot &sites = host_.sites();
  const double wavelength = fg_requested_wavelength(&request_, update->unit_style);
  per_atom_ = wavelength > 0 ? std::vector<double>(sites.atoms(), wavelength) : host_.masses();
  (wavelength > 0 ? options_.estimate.wavelengths : options_.masses) = per_atom_.data();
  if (options_.planck == 0) options_.planck = host_.planck();

  // Reduced units have no Planck's constant.
  if (std::string(update->unit_style) != "lj" &&
      std::all_of(sites.masses().begin(), sites.masses().end(),
                  [](double mass) { return mass > 0; })) {
    phonon_masses_ = host_.masses();
    options_.phonon_masses = phonon_masses_.data();
  }
  if (!atom->q_flag) return;
  const HostArrays arrays(lmp);
  charges_ = sites.gather(1, [this](int i, double *charge) { *charge = atom->q[i]; });
  options_.charges = charges_.data();
  options_.charges_are_cut_off = !force->kspace;
}

void JobHost::add_files() {
  options_.ids = host_.sites().ids().data();
  if (!request_.estimate.dump) return;
  host_.check_writable(request_.estimate.dump);
  dump_ = std::make_unique<SampleDump>(lmp, host_, request_.estimate.dump);
  dump_->receive_from(options_.estimate);
}

void JobHost::add_callbacks() {
  options_.user = this;
  options_.strain = [](void *user, const fegen_crystal *strained) {
    return Host::strain_callback(&static_cast<JobHost *>(user)->host_, strained);
  };
  // A long-range dispersion sum has constants of the composition, which only a new run renews.
  options_.strain_sets_species = !force->kspace || !force->kspace->dispersionflag;
  options_.should_stop = [](void *user) -> int {
    return static_cast<JobHost *>(user)->is_out_of_time();
  };
  options_.on_new_estimate = [](void *user) {
    if (const auto &dump = static_cast<JobHost *>(user)->dump_) dump->start_again();
  };
}

fegen_candidate JobHost::as_candidate(const char *name) {
  return {sizeof(fegen_candidate),
          name,
          &crystal_,
          &host_,
          options_.masses,
          options_.estimate.wavelengths,
          options_.charges,
          options_.cell,
          0,
          nullptr,
          topology_.get()};
}

bool JobHost::is_out_of_time() {
  Timer *clock = script_->timer;
  saw_timeout_ = clock->is_timeout() || (clock->has_timeout() && clock->get_timeout_remain() <= 0);
  return saw_timeout_;
}

void JobHost::run(const std::function<fegen_status(fegen_error *)> &function, Leave leave) {
  host_.check_run(Constraints::allowed);
  const TriclinicBox box(lmp, request_.shears_box());
  SetUp set_up(lmp);
  host_.call(
      [&](fegen_error *problem) {
        host_.borrow_and_set_up();
        set_up.adapt_coefficients();
        return function(problem);
      },
      leave);
  if (dump_) dump_->flush();
  // Later runs are skipped, as after a run that meets the limit.
  double votes = saw_timeout_;
  host_.get()->sum(host_.get()->user, &votes, 1);
  if (votes > 0) script_->timer->force_timeout();
}

// LAMMPS parses neither infinity nor NaN. The first becomes a huge number, and the second is
// written over one afterwards.
void JobHost::publish(const std::vector<double> &entries, const std::string &suffix) const {
  const std::string name = request_.id + suffix;
  std::string text;
  for (const double value : entries)
    text += formatted(text.empty() ? "[%.17g" : ",%.17g", std::isfinite(value) ? value : 1e300);
  Variable *variables = script_->input->variable;
  variables->set(name + " vector " + text + "]");
  double *stored = nullptr;
  variables->compute_vector(variables->find(name.c_str()), &stored);
  for (size_t i = 0; i < entries.size(); i++)
    if (std::isnan(entries[i])) stored[i] = NAN;
}

void JobHost::publish(const fegen_melting_point &result) const {
  publish(std::vector<double>{result.temperature.value, result.temperature.error,
                              result.latent_heat.value, result.latent_heat.error,
                              result.volume_change.value, static_cast<double>(result.evaluations),
                              static_cast<double>(result.trust)});
}

}  // namespace LAMMPS_NS::FEGEN
