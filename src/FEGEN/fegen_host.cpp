#include "fegen_host.h"

#include "citeme.h"
#include "comm.h"
#include "error.h"
#include "fegen_compat.h"
#include "fegen_scope.h"
#include "fegen_threads.h"
#include "universe.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace LAMMPS_NS::FEGEN {

namespace {

constexpr const char *citation =
    "FEGEN package: Schebek et al., generative models for free energies\n\n"
    "@Article{Schebek,\n"
    " author = {M. Schebek and J. He and E. Hoffmann and Y. Du and F. No{\\'e} and J. Rogal},\n"
    " title = {Assessing generative modeling approaches for free energy estimates in condensed "
    "matter}\n"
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

Host::Host(LAMMPS *lmp, const Arguments &arguments, int group, const HostKeywords &keywords)
    : Pointers(with_crystal(lmp, arguments, group)),
      command_(arguments.command()),
      input_line_(command_ + " " + arguments.text()),
      device_(keywords.device),
      partitioned_(keywords.share_partitions && universe->nworlds > 1),
      sites_(lmp),
      potential_(lmp, sites_) {
  host_.user = this;
  host_.rank = partitioned_ ? universe->me : comm->me;
  host_.ranks = partitioned_ ? universe->nprocs : comm->nprocs;
  const NodeShare share =
      share_node(partitioned_ ? universe->uworld : world, partitioned_ ? 1 : universe->nworlds);
  host_.threads = keywords.threads ? keywords.threads : share.threads;
  host_.node_rank = share.node_rank + (partitioned_ ? 0 : universe->iworld * comm->nprocs);
  host_.sum = [](void *user, double *values, size_t count) {
    static_cast<Host *>(user)->sum(values, count);
  };
  host_.log = [](void *user, const char *line) { static_cast<Host *>(user)->log(line); };
  // An exception must not unwind through C, so it waits in failure_ until call() is back.
  host_.evaluate = [](void *user, int count, const double *positions, double *energies,
                      double *forces, double *virials) {
    auto *self = static_cast<Host *>(user);
    try {
      self->evaluate(count, positions, energies, forces, virials);
      return 0;
    } catch (...) {
      self->failure_ = std::current_exception();
      return 1;
    }
  };
  if (lmp->citeme) lmp->citeme->add(citation);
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
  MPI_Allreduce(MPI_IN_PLACE, extremes, 2, MPI_DOUBLE, MPI_MAX, universe->uworld);
  if (extremes[0] + extremes[1] > tolerance * std::fabs(extremes[0]))
    fail("the partitions have different " + what +
         ", so they cannot share samples; make them equal, or add 'partitions separate'");
}

void Host::sum(double *values, size_t count) const {
  constexpr size_t largest_message = 1 << 28;
  for (size_t first = 0; first < count; first += largest_message)
    MPI_Allreduce(MPI_IN_PLACE, values + first,
                  static_cast<int>(std::min(largest_message, count - first)), MPI_DOUBLE, MPI_SUM,
                  partitioned_ ? universe->uworld : world);
}

void Host::evaluate(int count, const double *positions, double *energies, double *forces,
                    double *virials) {
  if (!potential_.has_borrowed() && !sites_.matches_host())
    fail("the box or the set of atoms has changed since this command was given; give it again");
  evaluations_ += count;
  if (!partitioned_) return potential_.evaluate(count, positions, energies, forces, virials);

  if (!std::exchange(potentials_compared_, true)) {
    potential_.evaluate(1, positions, energies, forces, nullptr);
    require_equal_partitions("force fields", energies[0], 1e-9);
  }
  const size_t rows = sites_.positions().size(), samples = count;
  const size_t first = samples * universe->iworld / universe->nworlds;
  const size_t last = samples * (universe->iworld + 1) / universe->nworlds;
  potential_.evaluate(static_cast<int>(last - first), positions + first * rows, energies + first,
                      forces + first * rows, virials ? virials + 6 * first : nullptr);
  const std::pair<double *, size_t> outputs[] = {
      {energies, 1}, {forces, rows}, {virials, virials ? 6 : 0}};
  for (const auto &[values, width] : outputs) {
    // One rank of each partition speaks for it.
    std::fill(values, values + (comm->me == 0 ? first : last) * width, 0.0);
    std::fill(values + last * width, values + samples * width, 0.0);
    sum(values, samples * width);
  }
}

void Host::call(const std::function<fegen_status(fegen_error *)> &function) {
  const HostArrays arrays(lmp);
  fegen_error problem{};
  const fegen_status status = function(&problem);
  if (failure_) {
    // With one rank there is nobody to wait for, and a caller that catches gets its atoms back.
    if (comm->nprocs == 1) potential_.restore();
    std::rethrow_exception(std::exchange(failure_, nullptr));
  }
  if (status == FEGEN_OUT_OF_MEMORY) error->one(FLERR, command_ + ": " + problem.message);
  potential_.restore();
  if (status != FEGEN_OK) fail(problem.message);
}

std::vector<std::vector<double>> Host::from_each_partition(
    const std::vector<double> &values) const {
  std::vector<std::vector<double>> all(partitioned_ ? universe->nworlds : 1, values);
  for (int partition = 0; partitioned_ && partition < universe->nworlds; partition++)
    MPI_Bcast(all[partition].data(), static_cast<int>(values.size()), MPI_DOUBLE,
              universe->root_proc[partition], universe->uworld);
  // Equal seeds give every partition the same dynamics.
  all.erase(std::unique(all.begin(), all.end()), all.end());
  return all;
}

void Host::check_run() const {
  const std::string objection = objection_to_run(lmp);
  if (!objection.empty()) fail(objection);
}

void Host::check_writable(const std::string &path) {
  if (!path.empty())
    call([&](fegen_error *problem) { return fegen_check_writable(&host_, path.c_str(), problem); });
}

void Host::write_file(const std::string &path, const std::string &text) {
  if (!path.empty())
    call([&](fegen_error *problem) {
      return fegen_write_text(&host_, path.c_str(), text.c_str(), problem);
    });
}

std::array<double, 6> Host::virial_at_sites() {
  std::array<double, 6> virial{};
  std::vector<double> forces(sites_.positions().size());
  double energy = 0;
  call([&](fegen_error *) {
    return host_.evaluate(this, 1, sites_.positions().data(), &energy, forces.data(), virial.data())
               ? FEGEN_POTENTIAL_FAILED
               : FEGEN_OK;
  });
  return virial;
}

void Host::log(const std::string &line) const {
  if (comm->me != 0) return;
  utils::logmesg(lmp, "FEGEN " + line + "\n");
  utils::flush_buffers(lmp);
}

void Host::warn(const std::string &problem) const {
  if (comm->me == 0) error->warning(FLERR, command_ + ": " + problem);
}

void Host::fail(const std::string &problem) const { error->all(FLERR, command_ + ": " + problem); }

}  // namespace LAMMPS_NS::FEGEN
