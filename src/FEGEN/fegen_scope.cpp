#include "fegen_scope.h"

#include "atom.h"
#include "domain.h"
#include "fegen_compat.h"
#include "fegen_constraints.h"
#include "fegen_fixes.h"
#include "fegen_pair_styles.h"
#include "force.h"
#include "group.h"
#include "update.h"

namespace LAMMPS_NS::FEGEN {

std::string objection_to_crystal(LAMMPS *lmp, int group) {
  const Atom *atom = lmp->atom;
  if (!lmp->domain->box_exist || atom->natoms < 2)
    return "there is no crystal yet; create the box and its atoms first";
  if (lmp->domain->dimension != 3) return "the box is 2d; only 3d crystals are covered";
  if (lmp->domain->nonperiodic)
    return "the box is not periodic in all three directions; use 'boundary p p p'";
  if (lmp->group->dynamic[group] || lmp->group->count(group) != atom->natoms)
    return std::string("group '") + lmp->group->names[group] +
           "' is not the whole crystal; use the group 'all'";
  if (!atom->tag_enable) return "the atoms have no IDs; use 'atom_modify id yes'";
  if (atom->natoms > (1 << 20)) return "the limit is 1048576 atoms; use a smaller box";
  if (atom->mu_flag || atom->sp_flag || atom->ellipsoid_flag || atom->line_flag || atom->tri_flag ||
      atom->body_flag)
    return "the atoms have orientations, which are not sampled; use point particles";
  if (lmp->kokkos && !can_sync_kokkos)
    return "the plugin cannot reach the atoms of a LAMMPS that runs with '-k on'; build FEGEN into "
           "LAMMPS with -D PKG_FEGEN=ON";
  return "";
}

namespace {

std::string objection_to_fix(LAMMPS *lmp, Fix *fix, Constraints constraints) {
  const std::string style = fix->style, name = name_of(fix);
  if (style == "box/relax") return "";  // idle outside minimizations
  if (is_shake(fix) || is_rigid(fix))
    return constraints == Constraints::allowed
               ? ""
               : name +
                     " constrains the atoms, and a model's map has no constraints; use the fegen "
                     "command, or unfix it";
  bool constrains = fix->rigid_flag;
  for (const char *pattern :
       {"^rigid", "^setforce", "^aveforce", "^lineforce", "^planeforce", "^freeze", "^move"})
    constrains = constrains || utils::strmatch(style, pattern);
  if (constrains)
    return name + " constrains the atoms, and only rigid molecules are covered; unfix it";
  if (fix->box_change & (Fix::BOX_CHANGE_SIZE | Fix::BOX_CHANGE_SHAPE))
    return name + " changes the box, and the free energy is for a fixed one; unfix it";
  if (role_of(lmp, fix) != FixRole::unknown) return "";
  if (fix->energy_global_flag)
    return name + " adds an energy that the free energy would leave out; unfix it";
  return name + " can change forces or charges, which the free energy would leave out; unfix it";
}

}  // namespace

std::string objection_to_liquid(LAMMPS *lmp) {
  const Atom *atom = lmp->atom;
  const std::pair<bigint, const char *> counts[] = {{atom->nbonds, "bonds"},
                                                    {atom->nangles, "angles"},
                                                    {atom->ndihedrals, "dihedrals"},
                                                    {atom->nimpropers, "impropers"}};
  for (const auto &[count, name] : counts)
    if (count > 0)
      return "a liquid of bonded molecules is not covered, and this system has " +
             std::to_string(count) + " " + name +
             "; use a force field without a topology, such as a one-site or a reactive one";
  for (const Fix *fix : constraint_fixes(lmp))
    return "a liquid of molecules is not covered, and " + name_of(fix) +
           " makes rigid ones; unfix it";
  return "";
}

std::string objection_to_run(LAMMPS *lmp, Constraints constraints) {
  if (!lmp->force->pair && !lmp->force->bond && fixes_in_role(lmp, FixRole::energy_term).empty())
    return "there is no force field; define a pair style";
  if (lmp->domain->nonperiodic)
    return "the box is not periodic in all three directions; use 'boundary p p p'";
  if (lmp->update->whichflag == 2) return "it cannot work within a minimization; minimize first";
  if (utils::strmatch(lmp->update->integrate_style, "^respa") ||
      utils::strmatch(lmp->update->integrate_style, "^verlet/split"))
    return "it needs 'run_style verlet'";
  // The check of the potential would find these too, but only after using up their random numbers.
  for (const char *pattern : {"dpd", "^gran", "^lubricate", "^brownian"})
    if (has_pair_style(lmp, pattern))
      return "the pair style has friction or random forces, which belong to no energy; use its "
             "conservative part alone";
  for (Fix *fix : fixes_of(lmp))
    if (std::string objection = objection_to_fix(lmp, fix, constraints); !objection.empty())
      return objection;
  return "";
}

std::string suspect_in_force_field(LAMMPS *lmp) {
  for (const Fix *fix : fixes_in_role(lmp, FixRole::energy_term))
    if (is_external(fix))
      return name_of(fix) +
             ", which needs mode pf/callback, and a callback that sets the forces, the global "
             "energy and for 'pressure' the virial on every call, whatever the timestep";
  for (const FixRole role : {FixRole::charges, FixRole::late_charges})
    for (const Fix *fix : fixes_in_role(lmp, role))
      return name_of(fix) +
             ", whose charges must converge, and must minimize the energy that the pair style "
             "reports, self-energy included";
  if (has_pair_style(lmp, "^smtbq"))
    return "pair smtbq, whose charges must converge within the loopmax and the precision of its "
           "potential file";
  if (has_pair_style(lmp, "^table"))
    return "the pair table, whose force column must be minus the slope of its energy column, and "
           "which needs enough points";
  if (lmp->force->kspace) return "the accuracy of the kspace style";
  return "";
}

}  // namespace LAMMPS_NS::FEGEN
