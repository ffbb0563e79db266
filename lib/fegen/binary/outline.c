#include "binary/outline.h"

enum { EVEN_ISOTHERMS = 65, MOST_ISOTHERMS = EVEN_ISOTHERMS + 4 * FG_MOST_INVARIANTS };
/* Relative: far below any error of a temperature. */
static const double resolution = 1e-5;
/* Of the logit, which is the relative error of a tiny solubility. */
static const double loosest_logit_error = 0.2;

double fg_wanted_relative_error(const fg_binary_data *data, double temperature) {
  return data->wanted_error > 0 ? data->wanted_error / temperature : FG_USUAL_BOUNDARY_ERROR;
}

double fg_wanted_logit_error(const fg_mixing_surface *surface, const fg_tie_line *tie, int side) {
  const double relative = fg_wanted_relative_error(surface->data, tie->temperature);
  const double slope = fg_sum_value(surface, fg_slope_of(fg_tie_end_change(surface, tie, side)));
  return fmax(relative * fabs(slope),
              fmin(loosest_logit_error, relative / fg_share_product(tie->ends[side].logit)));
}

static void add_invariant(fg_binary_outline *self, const fg_isotherm *below,
                          const fg_isotherm *above) {
  fg_invariant *own = &self->invariants[self->invariant_count];
  if (self->invariant_count < FG_MOST_INVARIANTS &&
      fg_find_invariant(self->surface, below, above, own) &&
      fg_is_in_range(self->data, fg_logit_of(own->shares[0].value),
                     fg_logit_of(own->shares[2].value)))
    self->invariant_count++;
}

/* Bisects for each change of phases between the last isotherm and this one, and then adds it. */
static void extend_to(fg_binary_outline *self, const fg_isotherm *next, int later_ones) {
  while (!fg_has_same_phases(&self->isotherms[self->isotherm_count - 1], next) &&
         self->isotherm_count + 3 + later_ones <= MOST_ISOTHERMS) {
    fg_isotherm below = self->isotherms[self->isotherm_count - 1], above = *next;
    while (above.temperature - below.temperature > resolution * above.temperature) {
      const fg_isotherm middle =
          fg_find_isotherm(self->surface, (below.temperature + above.temperature) / 2, false);
      *(fg_has_same_phases(&below, &middle) ? &below : &above) = middle;
    }
    self->isotherms[self->isotherm_count++] = below;
    self->isotherms[self->isotherm_count++] = above;
    add_invariant(self, &below, &above);
  }
  self->isotherms[self->isotherm_count++] = *next;
}

fg_binary_outline *fg_find_binary_outline(const fg_binary_data *data, fg_arena *arena) {
  fg_binary_outline *self = FG_NEW(arena, fg_binary_outline, 1);
  if (!self) return NULL;
  *self = (fg_binary_outline){
      data, fg_fit_mixing_surface(data, arena),
      .isotherms = FG_NEW(arena, fg_isotherm, MOST_ISOTHERMS),
      .rows = FG_NEW(arena, fg_tie_line, (size_t)data->isotherms * FG_MOST_TIE_LINES)};
  if (arena->failed) return NULL;
  self->isotherms[self->isotherm_count++] =
      fg_find_isotherm(self->surface, data->temperatures[0], false);
  for (int i = 1; i < EVEN_ISOTHERMS; i++) {
    const fg_isotherm next =
        fg_find_isotherm(self->surface, fg_isotherm_at(data, i, EVEN_ISOTHERMS), false);
    extend_to(self, &next, EVEN_ISOTHERMS - 1 - i);
  }
  for (int i = 0; i < data->isotherms; i++) {
    const fg_isotherm own =
        fg_find_isotherm(self->surface, fg_isotherm_at(data, i, data->isotherms), false);
    for (const fg_tie_line *tie = own.ties; tie < own.ties + own.count; tie++)
      if (fg_is_in_range(data, tie->ends[0].logit, tie->ends[1].logit))
        self->rows[self->row_count++] = *tie;
  }
  return self;
}
