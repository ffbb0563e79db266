// What differs between LAMMPS builds and releases.
#ifndef LMP_FEGEN_COMPAT_H
#define LMP_FEGEN_COMPAT_H

#include "comm.h"
#include "lammps.h"
#include "modify.h"
#ifdef LMP_KOKKOS
#include "atom_kokkos.h"
#include "atom_masks.h"
#include "kokkos.h"
#endif

#include <vector>

namespace LAMMPS_NS::FEGEN {

// Newer releases have no public arrays of these. In older ones, get_fix_list and get_compute_list
// overwrite the list that an outer loop may be reading.
inline std::vector<Fix *> fixes_of(const LAMMPS *lmp) {
  std::vector<Fix *> fixes;
  for (int i = 0; Fix *fix = lmp->modify->get_fix_by_index(i); i++) fixes.push_back(fix);
  return fixes;
}

inline std::vector<Compute *> computes_of(const LAMMPS *lmp) {
  std::vector<Compute *> computes;
  for (int i = 0; Compute *compute = lmp->modify->get_compute_by_index(i); i++)
    computes.push_back(compute);
  return computes;
}

// Gives a variable of the host another value for as long as this lives.
template <typename Value>
class Override {
 public:
  Override(Value &variable, Value value) : variable_(variable), before_(variable) {
    variable = value;
  }
  Override(const Override &) = delete;
  Override &operator=(const Override &) = delete;
  ~Override() { variable_ = before_; }

 private:
  Value &variable_;
  Value before_;
};

#ifdef LMP_KOKKOS
constexpr bool can_sync_kokkos = true;

// While this lives, the atoms' host arrays are current, and KOKKOS styles see every change to them.
class HostArrays {
 public:
  explicit HostArrays(LAMMPS *lmp) : lmp_(lmp) {
    if (!lmp->kokkos) return;
    lmp->atomKK->sync(LAMMPS_NS::Host, ALL_MASK);
    previous_ = lmp->kokkos->auto_sync;
    lmp->kokkos->auto_sync = 1;
  }
  HostArrays(const HostArrays &) = delete;
  HostArrays &operator=(const HostArrays &) = delete;
  ~HostArrays() {
    if (!lmp_->kokkos) return;
    lmp_->atomKK->modified(LAMMPS_NS::Host, ALL_MASK);
    lmp_->kokkos->auto_sync = previous_;
  }

 private:
  LAMMPS *lmp_;
  int previous_ = 0;
};

// Runs a hook of a force style or a fix, as VerletKokkos::setup does. Many KOKKOS styles mark the
// forces as modified before their kernel runs. With auto_sync that copies zeros to the host and
// clears the mark, so it must be set again afterwards.
template <typename Style, typename Hook>
void run_synced(LAMMPS *lmp, const Style *style, const Hook &hook) {
  if (lmp->kokkos) lmp->atomKK->sync(style->execution_space, style->datamask_read);
  hook();
  if (lmp->kokkos) lmp->atomKK->modified(style->execution_space, style->datamask_modify);
}

// Makes the ghosts follow their atoms. With GPU-aware MPI they arrive straight in the device's
// array, unmarked, and auto_sync would overwrite them with the host's old ones. So it is off
// meanwhile, as in VerletKokkos::run, and the arrays are synced and marked here.
inline void update_ghosts(LAMMPS *lmp) {
  if (!lmp->kokkos) return lmp->comm->forward_comm();
  const ExecutionSpace space = lmp->kokkos->forward_comm_on_host
                                   ? ExecutionSpaceFromDevice<LMPHostType>::space
                                   : ExecutionSpaceFromDevice<LMPDeviceType>::space;
  lmp->atomKK->sync(space, ALL_MASK);
  const Override<int> by_hand(lmp->kokkos->auto_sync, 0);
  lmp->comm->forward_comm();
  lmp->atomKK->sync(space, X_MASK);  // if KOKKOS fell back on the host's arrays
  lmp->atomKK->modified(space, X_MASK);
  lmp->atomKK->sync(LAMMPS_NS::Host, ALL_MASK);
}
#else
// A plugin does not have the KOKKOS package's classes.
constexpr bool can_sync_kokkos = false;

struct HostArrays {
  explicit HostArrays(LAMMPS *) {}
};

template <typename Style, typename Hook>
void run_synced(LAMMPS *, const Style *, const Hook &hook) {
  hook();
}

inline void update_ghosts(LAMMPS *lmp) { lmp->comm->forward_comm(); }
#endif

}  // namespace LAMMPS_NS::FEGEN

#endif
