#include "fegen_scope.h"

#include "atom.h"
#include "domain.h"
#include "fegen_compat.h"
#include "fix.h"
#include "force.h"
#include "group.h"
#include "modify.h"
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

std::string objection_to_run(LAMMPS *lmp) {
  if (!lmp->force->pair && !lmp->force->bond) return "there is no force field; define a pair style";
  if (lmp->domain->nonperiodic)
    return "the box is not periodic in all three directions; use 'boundary p p p'";
  if (lmp->update->whichflag == 2) return "it cannot work within a minimization; minimize first";
  if (utils::strmatch(lmp->update->integrate_style, "^respa") ||
      utils::strmatch(lmp->update->integrate_style, "^verlet/split"))
    return "it needs 'run_style verlet'";
  for (const Fix *fix : lmp->modify->get_fix_list()) {
    const std::string style = fix->style, name = "fix " + std::string(fix->id) + " (" + style + ")";
    if (style == "box/relax") continue;  // idle outside minimizations
    bool constrains = fix->rigid_flag;
    for (const char *pattern : {"^shake", "^rattle", "^rigid", "^setforce", "^aveforce",
                                "^lineforce", "^planeforce", "^freeze", "^move"})
      constrains = constrains || utils::strmatch(style, pattern);
    if (constrains)
      return name + " constrains the atoms, and the method has no constraints; unfix it";
    if (fix->box_change & (Fix::BOX_CHANGE_SIZE | Fix::BOX_CHANGE_SHAPE))
      return name + " changes the box, and the free energy is for a fixed one; unfix it";
    if (fix->energy_global_flag || style == "ti/spring")
      return name + " adds an energy that the free energy would leave out; unfix it";
  }
  return "";
}

}  // namespace LAMMPS_NS::FEGEN
