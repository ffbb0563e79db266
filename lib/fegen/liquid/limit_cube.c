#include "liquid/limit_cube.h"

#include "support/status.h"
#include "surrogate/reference.h"

/* Correlations decay at this over (S(k)'s peak - that) per spacing, as those of hard spheres do. */
static const double decay_per_peak = 1.1, peak_offset = 0.9;
/* In spacings: the cubes have 340 to 4,100 atoms. */
static const double narrowest_cube = 7, widest_cube = 16, cube_step = 0.25;
/* Of ln S(0) for each type, until it is measured. */
static const double usual_logarithm_error = 0.15;
/* A cube is kept unless its error exceeds the allowed one by this factor. */
static const double tolerated_excess = 1.4;
/* A box of so many cubes' atoms takes longer than a cube at the smaller error that is left for it.
 */
static const double large_box = 2.5;
/* A neighbour's cube is kept unless it has so many times the atoms that are needed. */
static const double largest_kept_cube = 2;
/* Of the chains' random numbers. */
enum { CUBE_LABEL = 18 };

static double size_error(double peak, double logarithm_error, double width) {
  return hypot(fg_wrap_error(decay_per_peak / (peak - peak_offset), width),
               0.5 * logarithm_error / pow(width, 3));
}

static double width_for(fg_cube_goal goal, double logarithm_error) {
  double width = narrowest_cube;
  while (width < widest_cube && !(size_error(goal.peak, logarithm_error, width) <= goal.size_error))
    width += cube_step;
  return width;
}

static double first_width(const fg_fluid *fluid, fg_cube_goal goal) {
  return width_for(goal, usual_logarithm_error * sqrt(fluid->slots.types));
}

static bool is_cube(const fg_fluid *fluid) {
  const double tolerance = 1e-3;
  return fluid->width > (1 - tolerance) * cbrt(fluid->volume);
}

bool fg_exceeds_limit_cube(const fg_fluid *fluid, const fg_surrogate *surrogate,
                           fg_cube_goal goal) {
  /* What a box lacks of the charges' waves depends on its shape. */
  if (surrogate->largest_wave > 0 && !is_cube(fluid)) return false;
  const double width = first_width(fluid, goal);
  return fluid->width >= width * fluid->spacing && width < widest_cube &&
         fluid->atoms > large_box * fg_fluid_whole_atoms(fluid, pow(width, 3));
}

fegen_status fg_limit_cube_allocate(const fg_chains *given, const fg_surrogate *surrogate,
                                    double atoms, fg_limit_cube *cube, fegen_error *error) {
  fg_arena *arena = &cube->arena;
  fg_arena_free(arena);
  FG_TRY(fg_fluid_resize(given->workers->fluid, atoms, arena, &cube->fluid, error));
  fg_tables_open(surrogate, &cube->fluid, arena, &cube->tables);
  FG_TRY(fg_workers_open(given->workers->host, &cube->fluid, given->workers->stop, arena,
                         &cube->workers, error));
  cube->chains = &cube->own_chains;
  return fg_chains_open(&cube->workers, cube->seed, CUBE_LABEL, arena, cube->chains, error);
}

/* A neighbour's cube lets the free energy be carried from there. */
static double atoms_for(double width, fg_cube_goal goal) {
  const double atoms = pow(width, 3);
  return goal.neighbours_atoms >= atoms && goal.neighbours_atoms < largest_kept_cube * atoms
             ? goal.neighbours_atoms
             : atoms;
}

/* New chains of the given density and composition, from random positions. */
static fegen_status open_chains(const fg_chains *given, const fg_surrogate *surrogate, double atoms,
                                fg_limit_cube *cube, fegen_error *error) {
  /* The high bits keep this cube's random numbers apart from those of other boxes. */
  cube->seed += 1ULL << 40;
  FG_TRY(fg_limit_cube_allocate(given, surrogate, atoms, cube, error));
  fg_chains *chains = cube->chains;
  FG_TRY(fg_chains_ease(chains, fg_reference_state(FG_LAST_REFERENCE_ROW), error));
  FG_TRY(fg_chains_ease(chains, (fg_lambda_state){.surrogate = 1, .tables = &cube->tables}, error));
  chains->mixing_moves = given->mixing_moves;
  return fg_chains_mix(chains, FG_MOST_MIXING_MOVES, error);
}

fegen_status fg_limit_cube_open(fg_chains *given, const fg_surrogate *surrogate, fg_cube_goal goal,
                                fg_limit_cube *cube, fegen_error *error) {
  fg_limit_cube_free(cube);
  *cube = (fg_limit_cube){.chains = given, .seed = goal.seed};
  const fg_fluid *fluid = given->workers->fluid;
  double width = first_width(fluid, goal);
  if (!is_cube(fluid) || cbrt(fluid->atoms) < width ||
      fg_exceeds_limit_cube(fluid, surrogate, goal))
    FG_TRY(open_chains(given, surrogate, atoms_for(width, goal), cube, error));

  for (;;) {
    const double atoms = cube->chains->workers->fluid->atoms;
    fg_zero_wave zero;
    FG_TRY(fg_find_zero_wave(cube->chains, &zero, error));
    cube->surplus = (fg_measurement){0.5 * zero.logarithm.value / atoms,
                                     size_error(goal.peak, zero.logarithm.error, cbrt(atoms))};
    width = width_for(goal, zero.logarithm.error);
    const bool is_settled =
        cube->surplus.error <= tolerated_excess * goal.size_error || width <= cbrt(atoms);
    if (zero.is_separating ||
        (is_settled && !isfinite(cube->surplus.value + cube->surplus.error))) {
      cube->finding = (fg_finding){
          fg_separation_code(fluid),
          "in a wider box the fluid separates into two phases, or is too near a critical point for "
          "any box, so it has no limit here; raise the temperature, or change the density"};
      return FEGEN_OK;
    }
    cube->finding = fg_finding_of(FEGEN_TRUSTED);
    if (is_settled) return FEGEN_OK;
    FG_TRY(open_chains(given, surrogate, atoms_for(width, goal), cube, error));
  }
}

bool fg_limit_cube_serves(const fg_limit_cube *cube, fg_cube_goal goal) {
  return cube->surplus.error <= tolerated_excess * goal.size_error ||
         cbrt(cube->chains->workers->fluid->atoms) >= widest_cube;
}

void fg_limit_cube_free(fg_limit_cube *cube) { fg_arena_free(&cube->arena); }
