#include "fegen_host.h"

#include "citeme.h"
#include "comm.h"
#include "error.h"
#include "exceptions.h"
#include "fegen_compat.h"
#include "fegen_scope.h"
#include "fegen_threads.h"
#include "force.h"
#include "universe.h"
#include "update.h"

#include <algorithm>
#include <cmath>
#include <string_view>
#include <utility>

namespace LAMMPS_NS::FEGEN {

namespace {

constexpr const char *citation =
    "FEGEN package: Schebek et al., generative models for free energies, arXiv:2512.23930\n\n"
    "@Misc{Schebek2025,\n"
    " author = {M. Schebek and J. He and E. Hoffmann and Y. Du and F. No{\\'e} and J. Rogal},\n"
    " title = {Assessing generative modeling approaches for free energy estimates in condensed "
    "matter},\n"
    " year = 2025,\n"
    " eprint = {2512.23930},\n"
    " archivePrefix = {arXiv}\n"
    "}\n\n";

// Passes the instance through, so that the check can precede the members that need it.
LAMMPS *with_crystal(LAMMPS *lmp, const Arguments &arguments, int group) {
  const std::string objection = objection_to_crystal(lmp, group);
  if (!objection.empty()) arguments.fail(objection);
  return lmp;
}

template <typename Value>
double fingerprint(const Value *values, size_t count) {
  const std::string_view bytes(reinterpret_cast<const char *>(values), count * sizeof(Value));
  return static_cast<uint32_t>(std::hash<std::string_view>()(bytes));
}

}  // namespace

std::vector<const char *> null_terminated(const std::vector<std::string> &texts) {
  std::vector<const char *> words(texts.size() + 1);
  for (size_t i = 0; i < texts.size(); i++) words[i] = texts[i].c_str();
  return words;
}

Host::Host(LAMMPS *lmp, const Arguments &arguments, int group, const HostKeywords &keywords)
    : Pointers(with_crystal(lmp, arguments, group)),
      script_(arguments.script()),
      command_(arguments.command()),
      input_line_(command_ + " " + arguments.text()),
      device_(keywords.device),
      partitioned_(keywords.share_partitions && script_->universe->nworlds > 1),
      sites_(lmp),
      potential_(lmp, sites_) {
  host_.user = this;
  host_.rank = partitioned_ ? script_->universe->me : comm->me;
  host_.ranks = partitioned_ ? script_->universe->nprocs : comm->nprocs;
  const NodeShare share = share_node(partitioned_ ? script_->universe->uworld : world,
                                     partitioned_ ? 1 : script_->universe->nworlds);
  host_.threads = keywords.threads ? keywords.threads : share.threads;
  host_.node_rank = share.node_rank + (partitioned_ ? 0 : script_->universe->iworld * comm->nprocs);
  host_.sum = [](void *user, double *values, size_t count) {
    static_cast<Host *>(user)->sum(values, count);
  };
  host_.log = [](void *user, const char *line) {
    const std::string text = line, warning = FEGEN_WARNING;
    if (text.rfind(warning, 0) == 0)
      static_cast<Host *>(user)->warn(text.substr(warning.size()));
    else
      static_cast<Host *>(user)->log(text);
  };
  host_.evaluate = [](void *user, int count, const double *positions, double *energies,
                      double *forces, double *virials) {
    auto *self = static_cast<Host *>(user);
    return self->guarded([&] { self->evaluate(count, positions, energies, forces, virials); });
  };
  if (script_->citeme) script_->citeme->add(citation);
  require_equal_partitions("commands", fingerprint(input_line_.data(), input_line_.size()), 0);
  const fegen_crystal crystal = sites_.crystal();
  require_equal_partitions("crystals",
                           fingerprint(crystal.positions, sites_.positions().size()) +
                               fingerprint(crystal.species, crystal.atoms) +
                               fingerprint(crystal.box, 3),
                           0);
}

void Host::require_equal_partitions(const std::string &what, double value, double tolerance) const {
  if (!partitioned_) return;
  double extremes[2] = {value, -value};
  MPI_Allreduce(MPI_IN_PLACE, extremes, 2, MPI_DOUBLE, MPI_MAX, script_->universe->uworld);
  if (extremes[0] + extremes[1] > tolerance * std::fabs(extremes[0]))
    fail("the partitions have different " + what +
         ", so they cannot share samples; make them equal, or add 'partitions separate'");
}

void Host::sum(double *values, size_t count) const {
  constexpr size_t largest_message = 1 << 28;
  for (size_t first = 0; first < count; first += largest_message)
    MPI_Allreduce(MPI_IN_PLACE, values + first,
                  static_cast<int>(std::min(largest_message, count - first)), MPI_DOUBLE, MPI_SUM,
                  partitioned_ ? script_->universe->uworld : world);
}

void Host::evaluate(int count, const double *positions, double *energies, double *forces,
                    double *virials) {
  if (!potential_.has_borrowed() && !sites_.matches_host())
    fail("the box or the set of atoms has changed since this command was given; give it again");
  evaluations_ += count;
  evaluate_and_share(count, positions, energies, forces, virials);
  // Every rank has the same energies by now, so all of them ask or none does.
  if (std::any_of(energies, energies + count, [](double energy) { return std::isnan(energy); }))
    require_external_energy();
}

void Host::require_external_energy() const {
  const Fix *fix = potential_.fix_without_energy();
  double failures = fix != nullptr;
  sum(&failures, 1);
  if (failures > 0)
    fail((fix ? name_of(fix) : "another partition's fix external") +
         " gave no energy for a configuration; use mode pf/callback, with a callback that calls "
         "lammps_fix_external_set_energy_global on every call, whatever the timestep, and that "
         "does not fail before it gets there");
}

void Host::evaluate_and_share(int count, const double *positions, double *energies, double *forces,
                              double *virials) {
  if (!partitioned_) return potential_.evaluate(count, positions, energies, forces, virials);
  if (std::exchange(potentials_compared_, true))
    return evaluate_in_partitions(count, positions, energies, forces, virials);

  // Every partition evaluates the first configuration. The tolerance is for the order of sums.
  potential_.evaluate(count, positions, energies, forces, virials);
  require_equal_partitions("force fields", energies[0], 1e-9);
  share_results(0, script_->universe->iworld == 0 ? count : 0, count, energies, forces, virials);
}

void Host::evaluate_in_partitions(size_t samples, const double *positions, double *energies,
                                  double *forces, double *virials) {
  const size_t rows = sites_.positions().size();
  const size_t first = samples * script_->universe->iworld / script_->universe->nworlds;
  const size_t last = samples * (script_->universe->iworld + 1) / script_->universe->nworlds;
  potential_.evaluate(static_cast<int>(last - first), positions + first * rows, energies + first,
                      forces + first * rows, virials ? virials + 6 * first : nullptr);
  share_results(first, last, samples, energies, forces, virials);
}

// Gives every partition what each has found, from its own first sample up to its last.
void Host::share_results(size_t first, size_t last, size_t samples, double *energies,
                         double *forces, double *virials) const {
  const size_t rows = sites_.positions().size();
  const std::pair<double *, size_t> outputs[] = {
      {energies, 1}, {forces, rows}, {virials, virials ? 6 : 0}};
  for (const auto &[values, width] : outputs) {
    // One rank of each partition speaks for it.
    std::fill(values, values + (comm->me == 0 ? first : last) * width, 0.0);
    std::fill(values + last * width, values + samples * width, 0.0);
    sum(values, samples * width);
  }
}

// An exception must not unwind through C, so it waits in failure_ until call() is back.
int Host::guarded(const std::function<void()> &action) {
  try {
    action();
    return 0;
  } catch (...) {
    failure_ = std::current_exception();
    return 1;
  }
}

// A program that catches the error gets its atoms back, unless other ranks may not know of it.
void Host::restore_and_rethrow() {
  const std::exception_ptr failure = std::exchange(failure_, nullptr);
  bool is_collective = false;
  try {
    std::rethrow_exception(failure);
  } catch (const LAMMPSException &exception) {
    is_collective = !dynamic_cast<const LAMMPSAbortException *>(&exception);
  } catch (...) {  // from a force field's own library, on any number of ranks
  }
  // The force field may fail again, but the first failure is the one to show.
  if (is_collective || comm->nprocs == 1) guarded([this] { potential_.restore(); });
  failure_ = nullptr;
  std::rethrow_exception(failure);
}

int Host::call(const std::function<fegen_status(fegen_error *)> &function, Leave leave) {
  const HostArrays arrays(lmp);
  fegen_error problem{};
  fegen_status status = FEGEN_OK;
  guarded([&] { status = function(&problem); });
  if (!failure_ && status == FEGEN_OUT_OF_MEMORY)
    guarded([&] { error->one(FLERR, command_ + ": " + problem.message); });
  if (failure_) restore_and_rethrow();

  const int evaluations = potential_.has_borrowed();
  potential_.restore(status == FEGEN_OK ? leave : Leave::as_found);
  if (status == FEGEN_OK) return evaluations;
  const std::string suspect =
      status == FEGEN_INCONSISTENT_POTENTIAL ? suspect_in_force_field(lmp) : "";
  fail(problem.message + (suspect.empty() ? "" : ". The likely cause is " + suspect));
}

int Host::strain_callback(void *host, const fegen_crystal *strained) {
  auto *self = static_cast<Host *>(host);
  return self->guarded([&] {
    self->sites_.strain(*strained);
    self->potential_.follow_box();
  });
}

int Host::check_potential(double kt) {
  const int64_t before = evaluations_;
  const fegen_crystal crystal = sites_.crystal();
  const int restoring = call(
      [&](fegen_error *problem) { return fegen_check_potential(&host_, &crystal, kt, problem); });
  return restoring + static_cast<int>(evaluations_ - before);
}

std::vector<std::string> Host::context() const {
  return {"command",        input_line_,
          "units",          update->unit_style,
          "pair_style",     force->pair_style,
          "atoms",          std::to_string(sites_.atoms()),
          "lammps_version", lmp->version,
          "fegen_version",  fegen_version(),
          "ranks",          std::to_string(host_.ranks),
          "threads",        std::to_string(host_.threads)};
}

// LAMMPS's own Planck constant is 0.07% low in real units, which would shift beta F/N by 0.002.
double Host::planck() const {
  constexpr double planck_over_boltzmann = 47992.43073;  // K fs
  return planck_over_boltzmann * force->boltz * force->femtosecond;
}

std::vector<double> Host::masses() const {
  std::vector<double> values = sites_.masses();
  for (double &mass : values) {
    if (!(mass > 0))
      fail("the thermal wavelength needs the masses; set them first, or give 'wavelength'");
    mass *= force->mvv2e;
  }
  return values;
}

std::vector<std::vector<double>> Host::from_each_partition(
    const std::vector<double> &values) const {
  std::vector<std::vector<double>> all(partitioned_ ? script_->universe->nworlds : 1, values);
  for (int partition = 0; partitioned_ && partition < script_->universe->nworlds; partition++)
    MPI_Bcast(all[partition].data(), static_cast<int>(values.size()), MPI_DOUBLE,
              script_->universe->root_proc[partition], script_->universe->uworld);
  // Equal seeds give every partition the same dynamics.
  all.erase(std::unique(all.begin(), all.end()), all.end());
  return all;
}

void Host::check_run(Constraints constraints) const {
  const std::string objection = objection_to_run(lmp, constraints);
  if (!objection.empty()) fail(objection);
}

void Host::check_writable(const char *path) {
  if (path) call([&](fegen_error *problem) { return fegen_check_writable(&host_, path, problem); });
}

void Host::log(const std::string &line) const {
  if (comm->me != 0) return;
  utils::logmesg(lmp, "FEGEN " + line + "\n");
  utils::flush_buffers(lmp);
}

void Host::warn(const std::string &problem) const {
  if (comm->me == 0) script_->error->warning(FLERR, command_ + ": " + problem);
}

void Host::fail(const std::string &problem) const {
  script_->error->all(FLERR, command_ + ": " + problem);
}

}  // namespace LAMMPS_NS::FEGEN
