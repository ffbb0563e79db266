#include "fegen_idle_steps.h"

#include "atom.h"
#include "force.h"
#include "integrate.h"
#include "kspace.h"
#include "modify.h"
#include "pair.h"
#include "update.h"

namespace LAMMPS_NS::FEGEN {

namespace {

// The integrator's own switches are protected, and it copies the public ones only at init.
struct IntegrateSwitches : Integrate {
  using Integrate::kspace_compute_flag;
  using Integrate::pair_compute_flag;
};

bool is_ours(const Fix *fix) { return dynamic_cast<const FixIdleSteps *>(fix) != nullptr; }

}  // namespace

FixIdleSteps::FixIdleSteps(LAMMPS *lmp, int count, char **words) : Fix(lmp, count, words) {
  global_freq = 1;
  extscalar = extvector = 0;
  time_integrate = 1;
}

int FixIdleSteps::setmask() {
  return FixConst::INITIAL_INTEGRATE | FixConst::POST_FORCE | FixConst::END_OF_STEP |
         FixConst::POST_RUN;
}

bool FixIdleSteps::host_integrates() const {
  for (const Fix *fix : modify->get_fix_list())
    if (fix->time_integrate && !is_ours(fix)) return true;
  return false;
}

void FixIdleSteps::init() {
  // Posing as the one integrator spares the user LAMMPS's warnings about having none or two.
  time_integrate = !host_integrates();
  for (const Fix *fix : modify->get_fix_list()) {
    if (fix == this) break;
    if (is_ours(fix)) time_integrate = 0;
  }
}

void FixIdleSteps::setup(int) {
  idle_ = time_integrate && !lmp->kokkos && sites().matches_host();
  for (int i = 0; i < modify->nfix; i++) {
    const std::string other = modify->fix[i]->style;
    const bool observes = other == "print" || other == "halt" || other == "vector" ||
                          utils::strmatch(other, "^ave/") || other == "box/relax";
    idle_ = idle_ && (is_ours(modify->fix[i]) || observes);
  }
  if (idle_) remember_forces();
}

void FixIdleSteps::remember_forces() {
  forces_ = sites().gather_vectors(atom->f);
  has_energy_ = update->eflag_global == update->ntimestep;
  has_virial_ = update->vflag_global == update->ntimestep;
}

void FixIdleSteps::let_host_compute(bool compute) {
  skipping_ = !compute;
  update->integrate->*(&IntegrateSwitches::pair_compute_flag) =
      compute && force->pair && force->pair->compute_flag;
  update->integrate->*(&IntegrateSwitches::kspace_compute_flag) =
      compute && force->kspace && force->kspace->compute_flag;
}

void FixIdleSteps::initial_integrate(int) {
  const bigint step = update->ntimestep;
  if (idle_)
    let_host_compute(update->eflag_atom == step || update->vflag_atom == step ||
                     (update->eflag_global == step && !has_energy_) ||
                     (update->vflag_global == step && !has_virial_));
}

void FixIdleSteps::post_force(int) {
  if (skipping_)
    sites().scatter_vectors(forces_, atom->f);
  else if (idle_)
    remember_forces();
}

void FixIdleSteps::post_run() {
  if (skipping_) let_host_compute(true);
  idle_ = false;       // 'run pre no' skips setup, and anything may have changed by then
  time_integrate = 1;  // the next run looks for an integrator before it calls init()
}

}  // namespace LAMMPS_NS::FEGEN
