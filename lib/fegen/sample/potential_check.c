/* A few evaluations that catch a force field, or a coupling to one, which no method could use. */
#include "crystal/crystal.h"
#include "support/host.h"
#include "support/linalg.h"
#include "support/random.h"
#include "support/status.h"

/* Lengths are in shortest distances between sites. */

/* Of each coordinate's displacement: that of a cool crystal, which any force field covers. */
static const double amplitude = 0.02;
/* The whole crystal is moved by this along each axis. */
static const double translation = 0.05;

/* Two evaluations of one configuration may differ by this many kT per atom, for a charge solver's
 * or an electronic loop's tolerance, plus this share of the energy, for single precision. From a
 * tenth of the first it could show beside the default error, and is worth a warning. */
static const double repeat_tolerance = 1e-3, repeat_rounding = 3e-6, repeat_warning_share = 0.1;
/* Forces, and the work that they do, may be off by this share. Meshes and tables of ordinary
 * accuracy stay below 1%; a missing term or a wrong unit is far above it. */
static const double force_tolerance = 0.02;
/* A mesh makes the energy ripple as the crystal moves, by a small share of its thermal energy. A
 * tether gives several times that energy. */
static const double translation_tolerance = 0.25;

/* The largest move of any coordinate, in the order tried; one agreement is enough. The first suits
 * smooth energies. The second spans several rows of a coarse table, and the noise of a solver. The
 * others are so short that no pair crosses a cutoff at which the energy jumps. */
static const double steps[] = {0.01, 0.06, 1e-4, 1e-7};
enum { STEP_COUNT = sizeof steps / sizeof *steps, FIRST_SHORT_STEP = 2 };

typedef struct {
  double energy;
  double *forces;
} evaluation;

typedef struct {
  const fegen_host *host;
  size_t rows;
  double spacing, kt;
  double *displacements, *centre; /* the configuration that is examined */
  double *direction, *positions;
  evaluation at_centre, elsewhere;
} probe;

/* Evaluates origin + distance * direction. */
static fegen_status evaluate(probe *self, const double *origin, double distance,
                             const double *direction, evaluation *result, fegen_error *error) {
  for (size_t i = 0; i < self->rows; i++) self->positions[i] = origin[i] + distance * direction[i];
  if (self->host->evaluate(self->host->user, 1, self->positions, &result->energy, result->forces,
                           NULL))
    return FG_FAIL(error, FEGEN_POTENTIAL_FAILED, "the potential could not be evaluated");
  if (isfinite(result->energy) && fg_all_finite(self->rows, result->forces)) return FEGEN_OK;
  return FG_FAIL(error, FEGEN_INCONSISTENT_POTENTIAL,
                 "the potential gives non-finite energies or forces near the sites; check the "
                 "force field, its units and the atoms' positions");
}

/* Evaluates the centre for the second time, after a configuration that is far from it. */
static fegen_status check_repetition(probe *self, fegen_error *error) {
  FG_TRY(evaluate(self, self->centre, -2, self->displacements, &self->elsewhere, error));
  FG_TRY(evaluate(self, self->centre, 0, self->displacements, &self->elsewhere, error));
  const double *first = self->at_centre.forces, *second = self->elsewhere.forces;
  double force_change = 0;
  for (size_t i = 0; i < self->rows; i++) force_change += pow(first[i] - second[i], 2);
  force_change = sqrt(force_change / fg_dot(self->rows, first, first));

  const double thermal = (double)self->rows / 3 * self->kt;
  const double change = fabs(self->elsewhere.energy - self->at_centre.energy);
  const double beyond_rounding = change - repeat_rounding * fabs(self->at_centre.energy);
  if (beyond_rounding > repeat_tolerance * thermal || force_change > force_tolerance)
    return FG_FAIL(error, FEGEN_INCONSISTENT_POTENTIAL,
                   "two evaluations of one configuration differ, by %.2g kT per atom and %.2g%% of "
                   "the forces, so the force field is random or remembers earlier positions; "
                   "tighten the tolerance of its solver, and remove any thermostat from it",
                   change / thermal, 100 * force_change);
  if (beyond_rounding > repeat_warning_share * repeat_tolerance * thermal)
    fg_warn(self->host,
            "two evaluations of one configuration differ by %.1e kT per atom, which the error does "
            "not include; tighten the tolerance of the force field's solver",
            change / thermal);
  return FEGEN_OK;
}

static fegen_status check_translation(probe *self, double site_energy, fegen_error *error) {
  for (size_t i = 0; i < self->rows; i++) self->direction[i] = self->spacing;
  FG_TRY(evaluate(self, self->centre, translation, self->direction, &self->elsewhere, error));
  const double change = fabs(self->elsewhere.energy - self->at_centre.energy);
  const double thermal =
      fmax(fabs(self->at_centre.energy - site_energy), (double)self->rows / 3 * self->kt);
  if (change <= translation_tolerance * thermal + repeat_rounding * fabs(site_energy))
    return FEGEN_OK;
  return FG_FAIL(error, FEGEN_INCONSISTENT_POTENTIAL,
                 "the energy changes by %.2g when the whole crystal moves, so an outside field "
                 "acts on it or a mesh is far too coarse; remove the field, or refine the mesh",
                 change);
}

/* The energy's fall across the centre, over the forces' work by Simpson's rule. */
static fegen_status compare_with_work(probe *self, double step, double *ratio, fegen_error *error) {
  double fall = 0, work = 4 * fg_dot(self->rows, self->at_centre.forces, self->direction);
  for (int sign = -1; sign <= 1; sign += 2) {
    FG_TRY(evaluate(self, self->centre, sign * step, self->direction, &self->elsewhere, error));
    fall -= sign * self->elsewhere.energy;
    work += fg_dot(self->rows, self->elsewhere.forces, self->direction);
  }
  *ratio = fall / (work * step / 3);
  return FEGEN_OK;
}

/* Along the forces, where their work is largest beside any noise. */
static fegen_status check_gradient(probe *self, fegen_error *error) {
  double largest = 0;
  for (size_t i = 0; i < self->rows; i++) largest = fmax(largest, fabs(self->at_centre.forces[i]));
  if (largest == 0)
    return FG_FAIL(error, FEGEN_INCONSISTENT_POTENTIAL,
                   "the forces on displaced atoms are all zero; check that the force field is "
                   "defined, reaches the neighbours and returns its forces");
  for (size_t i = 0; i < self->rows; i++)
    self->direction[i] = self->spacing * self->at_centre.forces[i] / largest;

  double ratios[STEP_COUNT];
  for (int i = 0; i < STEP_COUNT; i++) {
    FG_TRY(compare_with_work(self, steps[i], &ratios[i], error));
    if (!(fabs(ratios[i] - 1) <= force_tolerance)) continue;
    if (i >= FIRST_SHORT_STEP)
      fg_warn(
          self->host,
          "the energy jumps, probably at a cutoff. The result is that of this energy, but "
          "dynamics and the pressure feel only the forces; shift the potential to compare them");
    return FEGEN_OK;
  }
  return FG_FAIL(error, FEGEN_INCONSISTENT_POTENTIAL,
                 "the forces are not the energy's gradient: the energy changes by %.3g times their "
                 "work, so one of them lacks a term or has another unit; check the force field's "
                 "tables and parameters",
                 ratios[0] + 0.0);
}

static fegen_status check(const fegen_crystal *crystal, probe *self, fg_arena *arena,
                          fegen_error *error) {
  double **arrays[] = {&self->displacements, &self->centre,           &self->direction,
                       &self->positions,     &self->at_centre.forces, &self->elsewhere.forces};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
    *arrays[i] = FG_NEW(arena, double, self->rows);
  if (arena->failed) return FG_NO_MEMORY(error);

  /* The same for every seed, so that a force field passes always or never. */
  fg_normals(fg_key_make(0, FG_STREAM_POTENTIAL_CHECK), 0, (int)self->rows, self->displacements);
  for (size_t i = 0; i < self->rows; i++) {
    self->displacements[i] *= amplitude * self->spacing;
    self->centre[i] = crystal->positions[i] + self->displacements[i];
  }
  FG_TRY(evaluate(self, crystal->positions, 0, self->displacements, &self->elsewhere, error));
  const double site_energy = self->elsewhere.energy;
  FG_TRY(evaluate(self, self->centre, 0, self->displacements, &self->at_centre, error));
  FG_TRY(check_repetition(self, error));
  FG_TRY(check_translation(self, site_energy, error));
  return check_gradient(self, error);
}

fegen_status fegen_check_potential(const fegen_host *host, const fegen_crystal *crystal, double kt,
                                   fegen_error *error) {
  fegen_host adopted;
  FG_TRY(fg_host_adopt(host, &adopted, error));
  FG_TRY(fg_crystal_check_input(crystal, error));
  if (!adopted.evaluate)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the host has no evaluate callback");
  if (!(kt > 0 && isfinite(kt)))
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the temperature must be positive");
  probe self = {.host = &adopted, .rows = 3 * (size_t)crystal->atoms, .kt = kt};
  FG_TRY(fg_find_spacing(crystal, &self.spacing, error));
  fg_arena scratch = {0};
  const fegen_status status = check(crystal, &self, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}
