#include "fegen_idle_steps.h"

#include "atom.h"
#include "fegen_compat.h"
#include "force.h"
#include "kspace.h"
#include "pair.h"
#include "update.h"

#include <utility>

namespace LAMMPS_NS::FEGEN {

// Takes a style's place for one call of compute(), and gives it back within that call.
template <typename Style>
class Surrogate : public Style {
 public:
  using Style::Style;

  void replace(Style *&style) {
    if (!style || !style->compute_flag) return;
    place_ = &style;
    real_ = std::exchange(style, this);
  }
  void compute(int, int) override { *place_ = real_; }

 private:
  Style **place_ = nullptr, *real_ = nullptr;
};

struct IdlePair : Surrogate<Pair> {
  using Surrogate::Surrogate;
  void settings(int, char **) override {}
  void coeff(int, char **) override {}
};

struct IdleMesh : Surrogate<KSpace> {
  using Surrogate::Surrogate;
  void init() override {}
  void setup() override {}
};

namespace {

bool is_ours(const Fix *fix) { return dynamic_cast<const FixIdleSteps *>(fix) != nullptr; }

}  // namespace

// The integrator decides at the start of a run whether it calls the styles, so they are swapped.
struct FixIdleSteps::Surrogates {
  explicit Surrogates(LAMMPS *lmp) : pair(lmp), mesh(lmp) {}
  IdlePair pair;
  IdleMesh mesh;
};

FixIdleSteps::FixIdleSteps(LAMMPS *lmp, int count, char **words)
    : Fix(lmp, count, words), surrogates_(std::make_unique<Surrogates>(lmp)) {
  global_freq = 1;
  extscalar = extvector = 0;
  time_integrate = 1;
}

FixIdleSteps::~FixIdleSteps() = default;

int FixIdleSteps::setmask() {
  return FixConst::PRE_FORCE | FixConst::POST_FORCE | FixConst::END_OF_STEP | FixConst::POST_RUN;
}

bool FixIdleSteps::host_integrates() const {
  for (const Fix *fix : fixes_of(lmp))
    if (fix->time_integrate && !is_ours(fix)) return true;
  return false;
}

void FixIdleSteps::init() {
  // Posing as the one integrator spares the user LAMMPS's warnings about having none or two.
  time_integrate = !host_integrates();
  for (const Fix *fix : fixes_of(lmp)) {
    if (fix == this) break;
    if (is_ours(fix)) time_integrate = 0;
  }
}

void FixIdleSteps::setup(int) {
  idle_ = time_integrate && !lmp->kokkos && sites().matches_host();
  for (const Fix *fix : fixes_of(lmp)) {
    const std::string other = fix->style;
    const bool observes = other == "print" || other == "halt" || other == "vector" ||
                          utils::strmatch(other, "^ave/") || other == "box/relax";
    idle_ = idle_ && (is_ours(fix) || observes);
  }
  if (idle_) remember_forces();
}

void FixIdleSteps::remember_forces() {
  forces_ = sites().gather_vectors(atom->f);
  has_energy_ = update->eflag_global == update->ntimestep;
  has_virial_ = update->vflag_global == update->ntimestep;
}

void FixIdleSteps::pre_force(int) {
  const bigint step = update->ntimestep;
  const bool needs_more = update->eflag_atom == step || update->vflag_atom == step ||
                          (update->eflag_global == step && !has_energy_) ||
                          (update->vflag_global == step && !has_virial_);
  skipping_ = idle_ && !needs_more;
  if (!skipping_) return;
  surrogates_->pair.replace(force->pair);
  surrogates_->mesh.replace(force->kspace);
}

void FixIdleSteps::post_force(int) {
  if (skipping_)
    sites().scatter_vectors(forces_, atom->f);
  else if (idle_)
    remember_forces();
}

void FixIdleSteps::post_run() {
  idle_ = false;       // 'run pre no' skips setup, and anything may have changed by then
  time_integrate = 1;  // the next run looks for an integrator before it calls init()
}

}  // namespace LAMMPS_NS::FEGEN
