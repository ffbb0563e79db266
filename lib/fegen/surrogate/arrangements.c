#include "surrogate/arrangements.h"

#include "surrogate/swaps.h"

/* So many atoms are put beside another: in a cube that reaches so many mean distances from it, and
 * so holds its first three shells. */
enum { PAIRINGS = 3 };
static const double pairing_reach = 1.2;

/* Fisher and Yates's. */
void fg_shuffle_swapped(const fg_fluid *fluid, fg_key key, uint64_t sample, double *scratch,
                        double *values) {
  fg_vec *vectors = (fg_vec *)values;
  double *atoms = scratch + fluid->atoms;
  fg_uniforms(key, sample, fluid->atoms, scratch);
  for (int atom = 0, count = 0; atom < fluid->atoms; atom++) {
    if (!fg_is_swapped(fluid, fluid->types[atom])) continue;
    atoms[count++] = atom;
    const int other = (int)atoms[(int)(scratch[atom] * count)];
    const fg_vec own = vectors[atom];
    vectors[atom] = vectors[other];
    vectors[other] = own;
  }
}

/* A type that swaps, the more likely the rarer it is. */
static int draw_rare_type(const fg_fluid *fluid, double chance) {
  double total = 0;
  for (int type = 0; type < fluid->slots.types; type++)
    total += fg_is_swapped(fluid, type) ? 1.0 / fluid->slots.counts[type] : 0;
  int drawn = 0;
  double rest = chance * total;
  for (int type = 0; type < fluid->slots.types && rest > 0; type++)
    if (fg_is_swapped(fluid, type)) rest -= 1.0 / fluid->slots.counts[drawn = type];
  return drawn;
}

static int draw_atom_of(const fg_fluid *fluid, int type, double chance) {
  int atom = 0;
  for (int left = (int)(chance * fluid->slots.counts[type]); fluid->types[atom] != type || left > 0;
       atom++)
    left -= fluid->types[atom] == type;
  return atom;
}

/* The atom that swaps and is nearest to that place, but for one. */
static int nearest_swapped(const fg_fluid *fluid, const fg_vec *fractions, fg_vec place,
                           int left_out) {
  int nearest = left_out;
  double least = INFINITY;
  for (int atom = 0; atom < fluid->atoms; atom++) {
    if (atom == left_out || !fg_is_swapped(fluid, fluid->types[atom])) continue;
    fg_vec offset = fg_vec_sub(fractions[atom], place);
    for (int k = 0; k < 3; k++) offset.x[k] = remainder(offset.x[k], 1);
    const double distance = fg_vec_norm(fg_vec_times(offset, &fluid->box));
    if (distance < least) nearest = atom;
    least = fmin(least, distance);
  }
  return nearest;
}

void fg_pair_rare_types(const fg_fluid *fluid, fg_key key, uint64_t sample, double *fractions) {
  fg_vec *places = (fg_vec *)fractions;
  const fg_mat inverse = fg_mat_inverse(&fluid->box);
  const double reach = pairing_reach * cbrt(fluid->volume / fg_swapped_atoms(fluid));
  struct {
    double types[2], atoms[2];
    fg_vec offset;
  } chances[PAIRINGS];
  fg_uniforms(key, sample, PAIRINGS * (sizeof *chances / sizeof(double)), (double *)chances);
  for (int i = 0; i < PAIRINGS; i++) {
    const int still =
        draw_atom_of(fluid, draw_rare_type(fluid, chances[i].types[0]), chances[i].atoms[0]);
    const int moved =
        draw_atom_of(fluid, draw_rare_type(fluid, chances[i].types[1]), chances[i].atoms[1]);
    if (moved == still) continue;
    const fg_vec offset = fg_vec_sub(chances[i].offset, (fg_vec){{0.5, 0.5, 0.5}});
    const fg_vec beside = fg_vec_add(places[still], 2 * reach, fg_vec_times(offset, &inverse));
    const int neighbour = nearest_swapped(fluid, places, beside, still);
    const fg_vec own = places[moved];
    places[moved] = places[neighbour];
    places[neighbour] = own;
  }
}
