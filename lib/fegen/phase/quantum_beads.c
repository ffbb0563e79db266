/* How many beads a state point needs, and what they leave. */
#include "phase/quantum_solver.h"

/* Of the wanted error: what the beads should leave, and what makes a job start again with more. */
static const double bead_share = 0.25, largest_bead_share = 0.45;
/* Fewer would not show how the excess changes along a path. */
enum { FEWEST_BEADS = 4 };
/* The gradient term is uncertain by this times (x / beads)^2 of itself, with x the highest
 * frequency. That holds for an excess that couples three phonons. */
static const double overshoot = 0.115;
/* The gradient term is reweighted, so its standard deviation must stay below the first. That is
 * about the second times its mean over the square root of the atoms. */
static const double largest_spread = 0.5, relative_spread = 3;
/* A liquid's highest frequency over the rms one of its lightest atoms. */
static const double liquid_frequency_ratio = 2;
/* Zero-point expansion may lower the beads by up to this factor. */
enum { UNSETTLED_ALLOWANCE = 2 };
/* Atoms of one species exchange once the density times the wavelength cubed is about the first. A
 * crystal's also need an rms displacement of the second, in shortest distances, as helium has. */
static const double degenerate_density = 1, exchanging_displacement = 0.22;

static fg_trotter_scale scale_at(fg_trotter_scale scale, double kt) {
  const double cooling = scale.kt / kt;
  return (fg_trotter_scale){kt, scale.strength * pow(cooling, 3), scale.frequency * cooling};
}

/* Per atom. */
static double predicted_remainder(fg_trotter_scale scale, int beads) {
  return scale.strength / pow(beads, 2) * fmin(1, overshoot * pow(scale.frequency / beads, 2));
}

static bool suffices(const fg_quantum *self, double kt, int beads) {
  const fg_trotter_scale scale = scale_at(self->trotter, kt);
  const double spread =
      relative_spread * scale.strength / pow(beads, 2) * sqrt(self->system->now.atoms);
  return predicted_remainder(scale, beads) <= bead_share * fg_quantum_error(self) &&
         spread <= largest_spread;
}

int fg_planned_beads(const fg_quantum *self) {
  if (self->system->options.beads > 0) return self->system->options.beads;
  int beads = FEWEST_BEADS;
  while (beads <= UNSETTLED_ALLOWANCE * FEGEN_MOST_BEADS &&
         !suffices(self, self->system->kt, beads))
    beads += 2;
  return beads;
}

fegen_status fg_check_beads(fg_quantum *self, bool is_final, fegen_error *error) {
  fg_system *system = self->system;
  const int allowance = is_final || system->cell.modes == 0 ? 1 : UNSETTLED_ALLOWANCE;
  if (fg_planned_beads(self) <= allowance * FEGEN_MOST_BEADS) return FEGEN_OK;
  /* With a margin for the noise of the next run's measurement. */
  const double step = 1.02, margin = 1.1;
  double kt = system->kt;
  while (isfinite(kt) && !suffices(self, kt, FEGEN_MOST_BEADS)) kt *= step;
  char advice[384];
  snprintf(
      advice, sizeof advice,
      "this error needs more than %d beads, which is the limit; the lowest temperature that "
      "they can do is about %s, so raise the temperature, or ask for a larger 'error'",
      FEGEN_MOST_BEADS,
      fg_amount(&system->units, FG_TEMPERATURE, margin * kt / system->options.boltzmann, 2).text);
  return fg_give_up(system, (fg_finding){FEGEN_TOO_FEW_BEADS, advice}, error);
}

void fg_measure_trotter_scale(fg_quantum *self, const fg_ring_prior *ring, double gradient_term) {
  const int atoms = ring->nuclei.atoms;
  const double squares = gradient_term / fg_gradient_factor(ring);
  self->trotter = (fg_trotter_scale){ring->nuclei.kt, gradient_term * pow(ring->beads, 2) / atoms,
                                     fg_highest_frequency(ring)};
  if (fg_ring_has_sites(ring)) return;
  double longest = 0, length_squares = 0;
  for (int atom = 0; atom < atoms; atom++) {
    longest = fmax(longest, ring->lengths[atom]);
    length_squares += 3 * pow(ring->lengths[atom], 2);
  }
  self->trotter.frequency = liquid_frequency_ratio * longest * sqrt(squares / length_squares);
}

fg_measurement fg_bead_remainder(const fg_quantum *self) {
  /* The surrogate has far more samples, and its forces are nearly the caller's. */
  const fg_ring_ladder *ladder =
      self->has_surrogate ? &self->coupling.ladder : &self->correction.ladder;
  if (ladder->remainder.error > 0) return ladder->remainder;
  const fg_trotter_scale scale = scale_at(self->trotter, self->system->kt);
  return (fg_measurement){0,
                          predicted_remainder(scale, self->ring.beads) * self->ring.nuclei.atoms};
}

bool fg_replan_beads(fg_quantum *self) {
  const fg_system *system = self->system;
  const double measured = fg_bead_remainder(self).error / system->now.atoms;
  if (system->options.beads > 0 || system->goal.is_rough ||
      !(measured > largest_bead_share * fg_quantum_error(self)) ||
      !fg_affords_another_correction(self))
    return false;
  const fg_trotter_scale earlier = self->trotter;
  self->trotter = scale_at(earlier, system->kt);
  self->trotter.strength *= measured / predicted_remainder(self->trotter, self->ring.beads);
  const int beads = fg_planned_beads(self);
  if (beads > self->ring.beads && beads <= FEGEN_MOST_BEADS) return true;
  self->trotter = earlier;
  return false;
}

void fg_warn_of_exchange(fg_quantum *self) {
  const fg_system *system = self->system;
  const fegen_observables *seen = &self->averages.observables;
  const double volume = fabs(fg_mat_determinant(&self->ring.nuclei.box)) / system->now.atoms;
  for (int atom = 0; !self->has_warned_of_exchange && atom < system->now.atoms; atom++) {
    const int species = self->species[atom];
    const double density =
        self->composition.shares[species] * pow(system->wavelengths[atom], 3) / volume;
    const fegen_average square = species < seen->species_count
                                     ? seen->species_square_displacements[species]
                                     : seen->square_displacement;
    const bool is_mobile = !fg_is_quantum_crystal(self) ||
                           sqrt(square.value) > exchanging_displacement * cbrt(M_SQRT2 * volume);
    self->has_warned_of_exchange = density > degenerate_density && is_mobile;
    if (self->has_warned_of_exchange)
      fg_warn(system->host,
              "atoms of type %d may exchange, since their density times their thermal wavelength "
              "cubed is %.2g; the result is that of distinguishable atoms, without Bose or Fermi "
              "statistics, so check it against a code that has them",
              self->composition.labels[species], density);
  }
}
