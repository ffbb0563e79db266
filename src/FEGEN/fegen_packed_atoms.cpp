#include "fegen_packed_atoms.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "fegen_constraints.h"
#if __has_include("atom_vec.h")
#include "atom_vec.h"
#endif

#include <numeric>

namespace LAMMPS_NS::FEGEN {

// Both return the length of the packed atom.
#if __has_include("atom_vec.h")
static int pack_atom(AtomVec *style, int index, double *values) {
  return style->pack_exchange(index, values);
}
static int unpack_atom(AtomVec *style, double *values) { return style->unpack_exchange(values); }
#else
// LAMMPS does not install that header, so the two members are called by their symbols. Only KOKKOS
// overrides them, and a build with KOKKOS has the source.
int pack_atom(AtomVec *, int, double *) __asm__("_ZN9LAMMPS_NS7AtomVec13pack_exchangeEiPd");
int unpack_atom(AtomVec *, double *) __asm__("_ZN9LAMMPS_NS7AtomVec15unpack_exchangeEPd");
#endif

namespace {

// The room that one packed atom needs is protected.
struct CommLimits : Comm {
  using Comm::bufextra;
};

std::vector<double> room_for_one_atom(const Comm *comm) {
  return std::vector<double>(comm->*(&CommLimits::bufextra));
}

// Comm::exchange loses an atom that has gone beyond the neighbouring ranks. This takes any number,
// any distance, for about what summing their forces costs.
void migrate(LAMMPS *lmp) {
  Atom *atom = lmp->atom;
  Comm *comm = lmp->comm;
  comm->coord2proc_setup();
  std::vector<double> one = room_for_one_atom(comm), staying;
  std::vector<double> leaving;  // for each atom: its owner, its length, and then the atom
  for (int i = 0; i < atom->nlocal; i++) {
    int grid[3];
    const int owner = comm->coord2proc(atom->x[i], grid[0], grid[1], grid[2]);
    const int length = pack_atom(atom->avec, i, one.data());
    std::vector<double> &list = owner == comm->me ? staying : leaving;
    if (owner != comm->me) list.insert(list.end(), {1.0 * owner, 1.0 * length});
    list.insert(list.end(), one.begin(), one.begin() + length);
  }

  int size = static_cast<int>(leaving.size());  // the MPI of a serial LAMMPS takes no const
  std::vector<int> sizes(comm->nprocs), starts(comm->nprocs + 1);
  MPI_Allgather(&size, 1, MPI_INT, sizes.data(), 1, MPI_INT, lmp->world);
  std::partial_sum(sizes.begin(), sizes.end(), starts.begin() + 1);
  if (starts.back() == 0) return;
  std::vector<double> moving(starts.back());
  MPI_Allgatherv(leaving.data(), size, MPI_DOUBLE, moving.data(), sizes.data(), starts.data(),
                 MPI_DOUBLE, lmp->world);

  for (auto next = moving.begin(); next != moving.end();) {
    const auto first = next + 2, last = first + static_cast<int>(next[1]);
    if (next[0] == comm->me) staying.insert(staying.end(), first, last);
    next = last;
  }
  drop_ghosts(lmp);
  unpack_local_atoms(lmp, staying);
}

}  // namespace

std::vector<double> pack_local_atoms(LAMMPS *lmp) {
  std::vector<double> one = room_for_one_atom(lmp->comm), packed;
  for (int i = 0; i < lmp->atom->nlocal; i++) {
    const int length = pack_atom(lmp->atom->avec, i, one.data());
    packed.insert(packed.end(), one.begin(), one.begin() + length);
  }
  return packed;
}

void unpack_local_atoms(LAMMPS *lmp, std::vector<double> &packed) {
  forget_local_bodies(lmp);
  lmp->atom->nlocal = 0;
  for (size_t at = 0; at < packed.size();) at += unpack_atom(lmp->atom->avec, &packed[at]);
}

void drop_ghosts(LAMMPS *lmp) {
  if (lmp->atom->map_style != Atom::MAP_NONE) lmp->atom->map_clear();
  lmp->atom->nghost = 0;
}

void send_atoms_home(LAMMPS *lmp) {
  Atom *atom = lmp->atom;
  for (int i = 0; i < atom->nlocal; i++) lmp->domain->remap(atom->x[i], atom->image[i]);
  if (lmp->domain->triclinic) lmp->domain->x2lamda(atom->nlocal);
  lmp->domain->pbc();
  if (lmp->comm->nprocs > 1) migrate(lmp);
  lmp->comm->exchange();
}

}  // namespace LAMMPS_NS::FEGEN
