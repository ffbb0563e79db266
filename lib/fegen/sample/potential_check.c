/* A few evaluations that catch a force field, or a coupling to one, which no method could use. */
#include "sample/potential_check.h"

#include <string.h>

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

/* In a gas, up to so many atoms close in on their neighbours: enough to try most pairs of types. */
enum { MOST_MOVERS = 16 };
/* Each approach leaves this share of their distances, so that none lands deep in a repulsive core.
 * So many of them cover a factor of a thousand, which is 1e-9 of a liquid's density. */
static const double approach_factor = 0.8;
enum { MOST_APPROACHES = 32 };
/* At the very edge of its range a force drowns in rounding. So they go on until it is this many kT
 * per spacing, or for so many more approaches, which halve the distance. */
static const double clear_force = 0.05;
enum { MOST_APPROACHES_IN_RANGE = 3 };

/* In mean distances, over the number of atoms: a move of each coordinate by this takes some tens of
 * pairs across a cutoff. So many bisections then single out one of them. */
static const double crossing_move = 1.2;
enum { BISECTIONS = 9 };
/* In kT, for one pair. The first changes PV by about 0.03 kT per atom. The second is for several
 * types, which may be ions: Ewald's sum at an accuracy of 1e-4 jumps by up to about half of it, but
 * with both signs, so that the pressure is unharmed. */
static const double least_jump = 1e-3, least_mixture_jump = 6e-3;
/* Noise is everywhere, and a jump is not: beside it, in one of the last so many bisections, the
 * energy follows the work to this share of it. */
static const double quiet_share = 0.02;
enum { QUIET_BISECTIONS = 3 };

typedef struct {
  double energy;
  double *forces;
} evaluation;

typedef struct {
  const fegen_host *host;
  bool is_fluid;
  size_t rows;
  double spacing, kt;
  double *displacements, *centre; /* the configuration that is examined */
  double *direction, *positions;
  evaluation at_centre, elsewhere;
  double site_energy;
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
                 "the potential gives non-finite energies or forces %s",
                 self->is_fluid ? "in a fluid of soft spheres; check the force field, its units "
                                  "and the density"
                                : "near the sites; check the force field, its units and the "
                                  "atoms' positions");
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

static fegen_status check_translation(probe *self, fegen_error *error) {
  for (size_t i = 0; i < self->rows; i++) self->direction[i] = self->spacing;
  FG_TRY(evaluate(self, self->centre, translation, self->direction, &self->elsewhere, error));
  const double change = fabs(self->elsewhere.energy - self->at_centre.energy);
  const double thermal =
      fmax(fabs(self->at_centre.energy - self->site_energy), (double)self->rows / 3 * self->kt);
  if (change <= translation_tolerance * thermal + repeat_rounding * fabs(self->site_energy))
    return FEGEN_OK;
  return FG_FAIL(error, FEGEN_INCONSISTENT_POTENTIAL,
                 "the energy changes by %.2g when the whole %s moves, so an outside field "
                 "acts on it or a mesh is far too coarse; remove the field, or refine the mesh",
                 change, self->is_fluid ? "fluid" : "crystal");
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

static void warn_of_jump(const probe *self) {
  fg_warn(self->host,
          "the energy jumps, probably at a cutoff. The result is that of this energy, but "
          "dynamics and the pressure feel only the forces; shift the potential to compare them");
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
    /* A liquid's large forces hide a jump here, and a gas's few make a kink look like one. */
    if (i >= FIRST_SHORT_STEP && !self->is_fluid) warn_of_jump(self);
    return FEGEN_OK;
  }
  return FG_FAIL(error, FEGEN_INCONSISTENT_POTENTIAL,
                 "the forces are not the energy's gradient: the energy changes by %.3g times their "
                 "work, so one of them lacks a term or has another unit; check the force field's "
                 "tables and parameters",
                 ratios[0] + 0.0);
}

static fegen_status find_centre(const fegen_crystal *crystal, probe *self, fg_arena *arena,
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
  self->site_energy = self->elsewhere.energy;
  return evaluate(self, self->centre, 0, self->displacements, &self->at_centre, error);
}

static fegen_status check_centre(probe *self, fegen_error *error) {
  FG_TRY(check_repetition(self, error));
  FG_TRY(check_translation(self, error));
  return check_gradient(self, error);
}

/* On a line through the centre. */
typedef struct {
  double place, energy, slope;
} line_point;

typedef struct {
  line_point from, to;
} segment;

static line_point point_of(const probe *self, const double *line, double place,
                           const evaluation *found) {
  return (line_point){place, found->energy, -fg_dot(self->rows, found->forces, line)};
}

static fegen_status evaluate_on_line(probe *self, const double *line, double place,
                                     line_point *point, fegen_error *error) {
  FG_TRY(evaluate(self, self->centre, place, line, &self->elsewhere, error));
  *point = point_of(self, line, place, &self->elsewhere);
  return FEGEN_OK;
}

/* Between the energy's change and the forces' work, by the trapezoidal rule. */
static double mismatch_of(segment part) {
  return fabs(part.to.energy - part.from.energy -
              (part.to.place - part.from.place) * (part.from.slope + part.to.slope) / 2);
}

/* What is left of that beyond any slope between those at the ends, as at a kink. */
static double jump_within(segment part) {
  return mismatch_of(part) -
         fabs((part.to.place - part.from.place) * (part.to.slope - part.from.slope)) / 2;
}

/* A jump keeps its size as the segment around it shrinks. The errors of the rule, of a table and of
 * a mesh shrink with it. */
static fegen_status check_continuity(probe *self, const double *line, segment kept, double least,
                                     fegen_error *error) {
  double quietest = INFINITY;
  for (int left = BISECTIONS; left > 0; left--) {
    line_point middle;
    FG_TRY(evaluate_on_line(self, line, (kept.from.place + kept.to.place) / 2, &middle, error));
    const segment halves[2] = {{kept.from, middle}, {middle, kept.to}};
    const bool jumps[2] = {jump_within(halves[0]) > least, jump_within(halves[1]) > least};
    const int larger = mismatch_of(halves[1]) > mismatch_of(halves[0]);
    /* Of two that jump, the smaller is likelier to hold a single pair's. */
    const int chosen = jumps[!larger] ? !larger : larger;
    kept = halves[chosen];
    /* An energy that stays the same in spite of forces has been rounded. */
    const segment other = halves[!chosen];
    const bool is_rounded = other.from.energy == other.to.energy && middle.slope != 0;
    if (left <= QUIET_BISECTIONS && !is_rounded) quietest = fmin(quietest, mismatch_of(other));
  }
  const double jump = jump_within(kept);
  if (jump > least && quietest < quiet_share * jump) warn_of_jump(self);
  return FEGEN_OK;
}

/* Leads some atoms that feel no force to their nearest neighbours, which stay. Returns the shortest
 * of those ways, or infinity if every atom feels one. */
static double aim_at_neighbours(const fegen_crystal *frame, const probe *self, bool *is_taken,
                                fg_vec *line) {
  const fg_mat box = fg_given_box(frame), inverse = fg_mat_inverse(&box);
  const fg_vec *atoms = (const fg_vec *)self->centre;
  double shortest = INFINITY;
  for (int atom = 0, movers = 0; atom < frame->atoms && movers < MOST_MOVERS; atom++) {
    if (is_taken[atom] || fg_vec_norm(fg_vec_at(self->at_centre.forces + 3 * atom)) > 0) continue;
    int nearest = atom;
    fg_vec way = {{INFINITY}};
    for (int other = 0; other < frame->atoms; other++) {
      const fg_vec between = fg_near_image(fg_vec_sub(atoms[other], atoms[atom]), &box, &inverse);
      if (other == atom || fg_vec_norm(between) >= fg_vec_norm(way)) continue;
      nearest = other;
      way = between;
    }
    if (is_taken[nearest]) continue;
    is_taken[atom] = is_taken[nearest] = true;
    line[atom] = way;
    shortest = fmin(shortest, fg_vec_norm(way));
    movers++;
  }
  return shortest;
}

static double largest_force_on_movers(const probe *self, const fg_vec *line) {
  double largest = 0;
  for (size_t atom = 0; atom < self->rows / 3; atom++)
    if (fg_vec_norm(line[atom]) > 0)
      largest = fmax(largest, fg_vec_norm(fg_vec_at(self->elsewhere.forces + 3 * atom)));
  return largest;
}

/* Moves the centre along that line until forces act on the movers, and gives the segment on which
 * they began to. If they never do, both stay as they are. */
static fegen_status approach(probe *self, const double *line, double shortest, segment *entry,
                             fegen_error *error) {
  line_point reached = point_of(self, line, 0, &self->at_centre);
  int in_range = 0;
  for (int i = 1; i <= MOST_APPROACHES && in_range <= MOST_APPROACHES_IN_RANGE; i++) {
    const line_point before = reached;
    FG_TRY(evaluate_on_line(self, line, 1 - pow(approach_factor, i), &reached, error));
    const double force = largest_force_on_movers(self, (const fg_vec *)line);
    if (force > 0 && in_range++ == 0) *entry = (segment){before, reached};
    if (force * shortest * (1 - reached.place) >= clear_force * self->kt) break;
  }
  if (in_range == 0) return FEGEN_OK;

  const double shrinkage = fmin(1, shortest * (1 - reached.place) / self->spacing);
  self->spacing *= shrinkage;
  for (size_t i = 0; i < self->rows; i++) self->displacements[i] *= shrinkage;
  memcpy(self->centre, self->positions, self->rows * sizeof(double));
  memcpy(self->at_centre.forces, self->elsewhere.forces, self->rows * sizeof(double));
  self->at_centre.energy = reached.energy;
  entry->from.place -= reached.place;
  entry->to.place -= reached.place;
  return FEGEN_OK;
}

/* Where every atom has others in range, any short move takes pairs across the cutoff. */
static fegen_status move_at_random(const fegen_crystal *frame, probe *self, double *line,
                                   segment *move, fegen_error *error) {
  const fg_mat box = fg_given_box(frame);
  const double mean_distance = cbrt(fabs(fg_mat_determinant(&box)) / frame->atoms);
  /* No further than back to the frame, so that no atoms overlap. */
  const double share =
      fmin(1, crossing_move * mean_distance / frame->atoms / (amplitude * self->spacing));
  memcpy(line, self->displacements, self->rows * sizeof *line);
  move->from = point_of(self, line, 0, &self->at_centre);
  return evaluate_on_line(self, line, -share, &move->to, error);
}

static bool is_mixture(const fegen_crystal *frame) {
  for (int atom = 1; atom < frame->atoms; atom++)
    if (frame->species[atom] != frame->species[0]) return true;
  return false;
}

static fegen_status check_fluid(const fegen_crystal *frame, probe *self, fg_arena *arena,
                                fegen_error *error) {
  double *line = FG_NEW(arena, double, self->rows);
  bool *is_taken = FG_NEW(arena, bool, frame->atoms);
  if (arena->failed) return FG_NO_MEMORY(error);
  segment crossing = {0};
  const double shortest = aim_at_neighbours(frame, self, is_taken, (fg_vec *)line);
  if (isfinite(shortest)) FG_TRY(approach(self, line, shortest, &crossing, error));
  FG_TRY(check_centre(self, error));
  if (crossing.from.place == crossing.to.place)
    FG_TRY(move_at_random(frame, self, line, &crossing, error));
  const double least = is_mixture(frame) ? least_mixture_jump : least_jump;
  return check_continuity(self, line, crossing, least * self->kt, error);
}

static fegen_status check(const fegen_host *host, const fegen_crystal *crystal, double kt,
                          bool is_fluid, fegen_error *error) {
  fegen_host adopted;
  FG_TRY(fg_host_adopt(host, &adopted, error));
  FG_TRY(fg_crystal_check_input(crystal, error));
  if (!adopted.evaluate)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the host has no evaluate callback");
  if (!(kt > 0 && isfinite(kt)))
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the temperature must be positive");
  probe self = {
      .host = &adopted, .is_fluid = is_fluid, .rows = 3 * (size_t)crystal->atoms, .kt = kt};
  FG_TRY(fg_find_spacing(crystal, &self.spacing, error));
  fg_arena scratch = {0};
  fegen_status status = find_centre(crystal, &self, &scratch, error);
  if (status == FEGEN_OK)
    status = is_fluid ? check_fluid(crystal, &self, &scratch, error) : check_centre(&self, error);
  fg_arena_free(&scratch);
  return status;
}

fegen_status fegen_check_potential(const fegen_host *host, const fegen_crystal *crystal, double kt,
                                   fegen_error *error) {
  return check(host, crystal, kt, false, error);
}

fegen_status fg_check_fluid_potential(const fegen_host *host, const fegen_crystal *frame, double kt,
                                      fegen_error *error) {
  return check(host, frame, kt, true, error);
}
