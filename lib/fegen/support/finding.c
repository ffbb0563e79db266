#include "support/finding.h"

fg_finding fg_finding_of(fegen_trust trust) {
  return (fg_finding){trust, fegen_trust_advice(trust)};
}

bool fg_is_crystal_failure(fegen_trust trust) {
  return trust == FEGEN_LEFT_LATTICE || trust == FEGEN_DRIFTING ||
         trust == FEGEN_UNSTABLE_LATTICE || trust == FEGEN_CELL_UNSETTLED ||
         trust == FEGEN_COLLAPSED || trust == FEGEN_ROTATES || trust == FEGEN_REORIENTS;
}

bool fg_is_phase_failure(fegen_trust trust) {
  return fg_is_crystal_failure(trust) || (trust >= FEGEN_FROZE && trust <= FEGEN_PATH_TRANSITION) ||
         trust == FEGEN_ORDERS || trust == FEGEN_SEPARATES;
}

const char *fegen_trust_advice(fegen_trust trust) {
  switch (trust) {
    case FEGEN_TRUSTED: return "no problem found";
    case FEGEN_POOR_OVERLAP:
      return "the model's samples barely overlap the crystal's, so the error may be far larger "
             "than stated; use 'sides 2', more samples, a better trained model or fewer atoms";
    case FEGEN_HEAVY_TAIL:
      return "a few samples carry most of the weight, so the error may be larger than stated; use "
             "'sides 2', more samples or a better trained model";
    case FEGEN_SIDES_DISAGREE:
      return "forward and backward work contradict each other, so the crystal's samples are not in "
             "equilibrium or the flow is integrated too coarsely; raise 'steps', and check that "
             "the crystal keeps its structure";
    case FEGEN_STEPS_UNCONVERGED:
      return "the flow has too few steps, which biases the result; raise 'steps' or leave it out";
    case FEGEN_LEFT_LATTICE:
      return "atoms left their sites, so the crystal melts, slides or changes its structure; "
             "lower the temperature, or start from the structure that is stable";
    case FEGEN_NON_FINITE:
      return "some samples gave no finite energy or work, and were given zero weight; check the "
             "force field at short distances, or train the model further";
    case FEGEN_CORRELATED:
      return "the crystal's samples are too correlated to give an error; use more samples, and "
             "check that the crystal keeps its structure";
    case FEGEN_TOO_FEW_SAMPLES: return "too few samples to judge the error; use at least 32";
    case FEGEN_NOISY_DIVERGENCE:
      return "the divergence has too few probes, which biases the result; raise their number, or "
             "leave 'divergence' out";
    case FEGEN_DRIFTING:
      return "the crystal drifts or falls into another basin while it is sampled, so the given "
             "structure does not last at this temperature; relax it first, by a short run at this "
             "temperature and then a minimization, or lower the temperature";
    case FEGEN_ERROR_STALLED:
      return "the error does not fall with the samples, so they are spread over several basins "
             "that rarely mix; relax the structure first, by a short run at this temperature and "
             "then a minimization, or lower the temperature";
    case FEGEN_UNSTABLE_LATTICE:
      return "no Gaussian crystal holds on these sites, so the lattice is unstable; check the "
             "structure, the density and the force field, or lower the temperature";
    case FEGEN_CELL_UNSETTLED:
      return "the cell did not settle, so the crystal may not exist at this pressure and "
             "temperature; start nearer to its cell, or lower the temperature or the tension";
    case FEGEN_COLLAPSED:
      return "atoms fell into each other, where the force field's energy drops without bound, as a "
             "Buckingham potential's does; start from the structure that is stable at this "
             "temperature, or give the force field a repulsive core";
    case FEGEN_STOPPED:
      return "the job was stopped before it had an estimate here; give it more time";
    case FEGEN_TRUNCATED:
      return "the work changes too much along the path for its two ends to give the integral to "
             "this error; ask for a larger 'error', or use fewer atoms and 'limit yes'";
    case FEGEN_FROZE:
      return "the liquid froze while it was sampled; raise the temperature, or lower the density "
             "or the pressure";
    case FEGEN_BOILED:
      return "the liquid boiled, opened a cavity or separated into two phases; lower the "
             "temperature, or use a smaller box, a higher pressure or 'pressure 0'";
    case FEGEN_GLASS:
      return "the atoms of some type do not diffuse, so this is a glass, whose free energy depends "
             "on its history; raise the temperature, or lower the density or the pressure";
    case FEGEN_PATH_TRANSITION:
      return "switches from the reference fluid and back to it contradict each other, so a phase "
             "transition lies between them or the liquid is not in equilibrium; raise the "
             "temperature, or use more atoms";
    case FEGEN_NO_CROSSING:
      return "the Gibbs energies do not cross at any temperature at which both the crystal and the "
             "liquid last; check the structure and the pressure, or start from a better guess";
    case FEGEN_SHEARED:
      return "the crystal is left under a shear stress, which lowers its melting point by more "
             "than the error; free its whole cell, with 'pressure P tri' in a triclinic box";
    case FEGEN_TOO_FEW_BEADS:
      return "the ring polymers have too few beads for this temperature, so the error may be "
             "larger than stated; raise 'beads', or leave it out";
    case FEGEN_ORDERS:
      return "the solid solution orders, so its swaps do not reach equilibrium; raise the "
             "temperature, or build the ordered crystal and leave 'arrangement' out";
    case FEGEN_SEPARATES:
      return "the solution separates into two, or is about to, so its swaps do not reach "
             "equilibrium; raise the temperature, or use a composition outside the miscibility gap";
    case FEGEN_ROTATES:
      return "molecules, or groups such as methyl, rotate almost freely, so this is a plastic "
             "crystal without one orientation on each site; lower the temperature";
    case FEGEN_REORIENTS:
      return "molecules change their conformer, or turn to an orientation that is not equivalent "
             "to the given one; lower the temperature, or start from the structure that is stable";
  }
  return "unknown trust code";
}
