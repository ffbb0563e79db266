#include "fegen_potential.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "fegen_compat.h"
#include "fegen_packed_atoms.h"
#include "force.h"
#include "neighbor.h"
#include "pair.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace LAMMPS_NS::FEGEN {

namespace {

constexpr imageint first_image = (static_cast<imageint>(IMGMAX) << IMG2BITS) |
                                 (static_cast<imageint>(IMGMAX) << IMGBITS) | IMGMAX;
// In box lengths. LAMMPS wraps an atom back one box at a time, and cannot bin one that has flown
// off.
constexpr double farthest_move = 100;
// A sample that the lists miss costs two builds. They are lengthened by this step once so many
// recent ones are missed, which is about one in thirty.
constexpr double scale_step = 0.02, most_recent_misses = 3, miss_memory = 0.99;

}  // namespace

void Potential::save_host() {
  force_field_ = std::make_unique<ForceField>(lmp);
  saved_ = std::make_unique<HostState>(lmp, *force_field_);
  lists_are_at_sites_ = false;
}

void Potential::borrow() {
  if (saved_) return;
  save_host();
  force_field_->start_from_host();
}

void Potential::borrow_and_set_up() {
  if (!saved_) save_host();
  saved_->set_up_styles(*force_field_);
  force_field_->start_from_host();
}

void Potential::follow_types() {
  const int *types = sites_.crystal().species;
  int has_changed = 0;
  for (int i = 0; i < atom->nlocal; i++) {
    const int type = types[sites_.index_of(i)];
    has_changed |= std::exchange(atom->type[i], type) != type;
  }
  MPI_Allreduce(MPI_IN_PLACE, &has_changed, 1, MPI_INT, MPI_LOR, world);
  // A tail correction counts the atoms of each type.
  if (has_changed && force->pair && force->pair->tail_flag) force->pair->reinit();
}

void Potential::follow_box() {
  borrow();
  follow_types();
  set_box(lmp, sites_.crystal().box);
  force_field_->set_up_box();
  set_up_scale_ = 1;
  lists_are_at_sites_ = false;
}

void Potential::set_up_cells(double scale) {
  if (std::exchange(set_up_scale_, scale) != scale) force_field_->set_up_cells();
}

// Ghosts follow the box, so lists from a scaled box serve the true one too.
void Potential::rebuild_at(const double *positions, double scale) {
  const auto rescale = [&](double factor) {
    for (int i = 0; factor != 1 && i < atom->nlocal; i++)
      for (int k = 0; k < 3; k++)
        atom->x[i][k] = domain->boxlo[k] + factor * (atom->x[i][k] - domain->boxlo[k]);
  };
  for (int i = 0; i < atom->nlocal; i++) {
    std::copy_n(positions + 3 * static_cast<size_t>(sites_.index_of(i)), 3, atom->x[i]);
    atom->image[i] = first_image;
  }
  {
    const ScaledBox box(lmp, scale);
    rescale(scale);
    set_up_cells(scale);
    send_atoms_home(lmp);
    force_field_->build_lists();
  }
  rescale(1 / scale);

  indices_.resize(atom->nlocal);
  wrapping_.resize(3 * indices_.size());
  for (size_t i = 0; i < indices_.size(); i++) {
    indices_[i] = sites_.index_of(static_cast<int>(i));
    for (size_t k = 0; k < 3; k++)
      wrapping_[3 * i + k] = atom->x[i][k] - positions[3 * indices_[i] + k];
  }
}

bool Potential::fits_site_lists(const double *positions) {
  const double wanted = skin_.largest_scale(positions), least = skin_.least_scale();
  if (site_scale_ < std::min(1.0, least)) site_scale_ = 1;  // the box or the cutoff has changed
  recent_misses_ *= miss_memory;
  if (wanted >= site_scale_) return true;
  if (wanted < least || site_scale_ - scale_step < least || ++recent_misses_ < most_recent_misses)
    return false;
  site_scale_ -= scale_step;
  recent_misses_ = 0;
  return false;
}

void Potential::move_to(const double *positions) {
  if (force_field_->needs_fresh_lists() || !fits_site_lists(positions)) {
    lists_are_at_sites_ = false;
    rebuild_at(positions, 1);
    return;
  }
  if (!lists_are_at_sites_) rebuild_at(sites_.positions().data(), site_scale_);
  for (size_t i = 0; i < indices_.size(); i++)
    for (size_t k = 0; k < 3; k++)
      atom->x[i][k] = positions[3 * indices_[i] + k] + wrapping_[3 * i + k];
  update_ghosts(lmp);
  // Some styles cache what they derive from the lists, and renew it when this is 0.
  neighbor->ago = lists_are_at_sites_ ? 1 : 0;
  lists_are_at_sites_ = true;
}

bool Potential::is_within_reach(const double *positions) const {
  const double reach = farthest_move * (domain->xprd + domain->yprd + domain->zprd);
  return std::equal(sites_.positions().begin(), sites_.positions().end(), positions,
                    [reach](double site, double x) { return std::fabs(x - site) < reach; });
}

void Potential::evaluate(int count, const double *positions, double *energies, double *forces,
                         double *virials) {
  borrow();
  const size_t rows = sites_.positions().size(), samples = count;
  const std::pair<double *, size_t> outputs[] = {
      {energies, samples}, {forces, samples * rows}, {virials, virials ? 6 * samples : 0}};
  for (const auto &[values, length] : outputs) std::fill_n(values, length, 0.0);

  for (size_t sample = 0; sample < samples; sample++) {
    if (fix_without_energy() || !is_within_reach(positions + sample * rows)) {
      energies[sample] = NAN;
      continue;
    }
    move_to(positions + sample * rows);
    force_field_->compute(ENERGY_GLOBAL, virials ? force_field_->virial_flag() : VIRIAL_NONE);
    force_field_->collect(energies + sample, virials ? virials + 6 * sample : nullptr);
    if (fix_without_energy()) energies[sample] = NAN;
    for (size_t i = 0; i < indices_.size(); i++)
      std::copy_n(atom->f[i], 3, forces + sample * rows + 3 * indices_[i]);
  }
  for (const auto &[values, length] : outputs)
    if (comm->nprocs > 1 && length)
      MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(length), MPI_DOUBLE, MPI_SUM, world);
}

void Potential::restore(Leave leave) {
  const std::unique_ptr<HostState> state = std::move(saved_);
  if (state) set_up_cells(1);
  if (state && leave == Leave::on_sites)
    state->restore_with(*force_field_,
                        [this] { sites_.scatter_vectors(sites_.positions(), atom->x); });
  else if (state)
    state->restore(*force_field_, leave == Leave::in_last_box, [this](double factor) {
      for (int i = 0; !rigid_offsets_.empty() && i < atom->nlocal; i++)
        for (size_t k = 0; k < 3; k++)
          atom->x[i][k] += factor * rigid_offsets_[3 * static_cast<size_t>(sites_.index_of(i)) + k];
    });
}

}  // namespace LAMMPS_NS::FEGEN
