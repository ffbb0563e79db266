#include "fegen_set_up.h"

#include "angle.h"
#include "atom.h"
#include "bond.h"
#include "comm.h"
#include "compute.h"
#include "fegen_constraints.h"
#include "fegen_pair_styles.h"
#include "force.h"
#include "kspace.h"
#include "modify.h"
#include "neighbor.h"
#include "pair.h"
#include "update.h"

#include <cmath>

namespace LAMMPS_NS::FEGEN {

namespace {

using Values = std::vector<std::pair<double *, double>>;

// Newer releases protect these counts.
struct RestartData : Modify {
  using Modify::nfix_restart_global;
  using Modify::nfix_restart_peratom;
};

// What fix adapt can change. It says neither what it has changed nor whether it will undo that, and
// styles can be asked for their coefficients only by name.
const char *const pair_coefficients[] = {"a",  "alpha", "b",     "biga0",   "biga1", "c",      "c0",
                                         "c1", "c2",    "c3",    "c4",      "c5",    "cut",    "d",
                                         "d0", "delta", "e0",    "epsilon", "gamma", "lambda", "mm",
                                         "nn", "r0",    "scale", "sigma"};
const char *const bonded_coefficients[] = {"alpha", "d0", "epsilon", "k",     "k2",    "k3",
                                           "k4",    "r0", "r1",      "sigma", "theta0"};

void remember_pair(Pair *style, int types, Values &values) {
  for (const char *name : pair_coefficients) {
    int dimensions = -1;
    void *data = style->extract(name, dimensions);
    if (data && dimensions == 0)
      values.emplace_back(static_cast<double *>(data), *static_cast<double *>(data));
    for (int i = 1; data && dimensions == 2 && i <= types; i++) {
      double *row = static_cast<double **>(data)[i];
      for (int j = i; j <= types; j++) values.emplace_back(row + j, row[j]);
    }
  }
}

template <typename Style>
void remember_bonded(Style *style, int types, Values &values) {
  for (const char *name : bonded_coefficients) {
    int dimensions = -1;
    auto *data = style ? static_cast<double *>(style->extract(name, dimensions)) : nullptr;
    for (int i = 1; data && dimensions == 1 && i <= types; i++)
      values.emplace_back(data + i, data[i]);
  }
}

// Returns whether any had changed.
bool put_back(const Values &values) {
  bool changed = false;
  for (const auto &[place, value] : values) {
    changed = changed || std::islessgreater(*place, value);  // an unset one may be NaN
    *place = value;
  }
  return changed;
}

}  // namespace

// As write_restart does it, outside a run.
LAMMPS *SetUp::initialised(LAMMPS *lmp) {
  // It would drop what a restart file holds for fixes that the script has yet to define.
  const Override<int> global_data(lmp->modify->*(&RestartData::nfix_restart_global), 0);
  const Override<int> atom_data(lmp->modify->*(&RestartData::nfix_restart_peratom), 0);
  const Override<int> atom_values(lmp->atom->nextra_store, 0);
  lmp->init();
  return lmp;
}

SetUp::SetUp(LAMMPS *lmp)
    : Pointers(initialised(lmp)),
      in_run_(update->whichflag, 1),
      first_step_(update->firststep, update->ntimestep),
      correction_(update->laststep, update->ntimestep),
      begin_step_(update->beginstep, update->ntimestep),
      end_step_(update->endstep, update->ntimestep) {
  comm->setup();
  if (neighbor->style) neighbor->setup_bins();
  if (force->kspace) force->kspace->setup();
  // Their degrees of freedom, so that $(temp) and $(press) work after the command.
  for (Compute *compute : computes_of(lmp))
    if (compute->tempflag && can_count_constraints(lmp)) compute->setup();
}

void SetUp::remember_coefficients() {
  for (Pair *style : pair_styles(lmp)) remember_pair(style, atom->ntypes, pair_values_);
  remember_bonded(force->bond, atom->nbondtypes, bond_values_);
  remember_bonded(force->angle, atom->nangletypes, angle_values_);
  if (force->kspace)
    if (auto *scale = static_cast<double *>(force->kspace->extract("scale")))
      mesh_values_.emplace_back(scale, *scale);
}

void SetUp::adapt_coefficients() {
  adapters_ = fixes_in_role(lmp, FixRole::coefficients);
  if (adapters_.empty()) return;
  remember_coefficients();
  for (Fix *fix : adapters_) fix->setup_pre_force(0);
}

SetUp::~SetUp() {
  for (Fix *fix : adapters_) fix->post_run();
  if (put_back(pair_values_)) force->pair->reinit();
  if (put_back(bond_values_)) force->bond->reinit();
  if (put_back(angle_values_)) force->angle->reinit();
  put_back(mesh_values_);
}

}  // namespace LAMMPS_NS::FEGEN
