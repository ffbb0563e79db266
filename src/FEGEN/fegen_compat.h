// What differs between LAMMPS builds and releases.
#ifndef LMP_FEGEN_COMPAT_H
#define LMP_FEGEN_COMPAT_H

#include "lammps.h"
#ifdef LMP_KOKKOS
#include "atom_kokkos.h"
#include "atom_masks.h"
#include "kokkos.h"
#endif

namespace LAMMPS_NS::FEGEN {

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
#else
// A plugin does not have the KOKKOS package's classes.
constexpr bool can_sync_kokkos = false;

struct HostArrays {
  explicit HostArrays(LAMMPS *) {}
};
#endif

}  // namespace LAMMPS_NS::FEGEN

#endif
