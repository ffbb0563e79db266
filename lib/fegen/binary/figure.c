#include "binary/figure.h"

#include "binary/extent.h"
#include "diagram/figure.h"
#include "report/plot.h"

/* In pixels: room for a phase's name. */
static const double name_width = 90;
/* As in fg_nearest_point: how far from its state points a mixing curve goes. */
static const double drawn_distance = 2;
enum { MOST_DRAWN_ROWS = 100, CURVE_POINTS = 65, CURVE_TEMPERATURES = 4 };

typedef struct {
  FILE *file;
  const fg_binary_outline *outline;
  const fg_binary_data *data;
  fg_frame frame;
} figure;

static double x_of(const figure *self, double share) {
  return fg_axis_place(&self->frame.x,
                       fmax(self->data->shares[0], fmin(self->data->shares[1], share)));
}

static double y_of(const figure *self, double temperature) {
  return fg_axis_place(&self->frame.y, temperature);
}

/* A range of x at one temperature. */
typedef struct {
  double temperature, low, high;
} stretch;

static void print_strip(const figure *self, stretch below, stretch above) {
  fprintf(self->file, "M%.1f %.1fH%.1fL%.1f %.1fH%.1fZ", x_of(self, below.low),
          y_of(self, below.temperature), x_of(self, below.high), x_of(self, above.high),
          y_of(self, above.temperature), x_of(self, above.low));
}

/* The single phases lie before, between and after the tie lines. */
static int field_phase(const fg_isotherm *isotherm, int field) {
  return field == 0 ? isotherm->first_phase : isotherm->ties[field - 1].ends[1].phase;
}

static stretch field_of(const fg_isotherm *isotherm, int field) {
  return (stretch){
      isotherm->temperature,
      fg_share_at(field == 0 ? isotherm->span[0] : isotherm->ties[field - 1].ends[1].logit),
      fg_share_at(field == isotherm->count ? isotherm->span[1]
                                           : isotherm->ties[field].ends[0].logit)};
}

/* Where it is wide, and clear of the frame and of the invariants' lines. */
static void print_name(const figure *self, int phase) {
  const fg_binary_outline *outline = self->outline;
  double best = -INFINITY, x = 0, y = 0;
  for (int i = 0; i < outline->isotherm_count; i++) {
    const fg_isotherm *isotherm = &outline->isotherms[i];
    for (int field = 0; field <= isotherm->count; field++) {
      const stretch own = field_of(isotherm, field);
      if (field_phase(isotherm, field) != phase ||
          !fg_is_in_range(self->data, fg_logit_of(own.low), fg_logit_of(own.high)))
        continue;
      const double left = x_of(self, own.low), right = x_of(self, own.high),
                   level = y_of(self, own.temperature);
      double margin = fmin(self->frame.y.start - level, level - self->frame.y.end);
      for (int j = 0; j < outline->invariant_count; j++)
        margin = fmin(margin, fabs(level - y_of(self, outline->invariants[j].temperature.value)));
      const double score = right - left + 4 * fmin(margin, name_width / 2);
      if (score <= best) continue;
      best = score;
      x = (left + right) / 2;
      y = level;
    }
  }
  x = fmax(self->frame.x.start + name_width / 2, fmin(self->frame.x.end - name_width / 2, x));
  if (isfinite(best)) fg_print_region_name(self->file, x, y, phase, self->data->phases[phase].name);
}

static void print_fields(const figure *self, int phase) {
  const fg_binary_outline *outline = self->outline;
  fprintf(self->file, "<path fill='%s' fill-opacity='.2' d='", fg_colour(phase));
  for (int i = 1; i < outline->isotherm_count; i++) {
    const fg_isotherm *below = &outline->isotherms[i - 1], *above = below + 1;
    for (int field = 0; fg_has_same_phases(below, above) && field <= below->count; field++)
      if (field_phase(below, field) == phase)
        print_strip(self, field_of(below, field), field_of(above, field));
  }
  fputs("'/>", self->file);
}

static stretch band_of(const figure *self, const fg_tie_line *tie, int side, double deviations) {
  const fegen_average end = fg_tie_end_share(self->outline->surface, tie, side);
  return (stretch){tie->temperature, end.value - deviations * end.error,
                   end.value + deviations * end.error};
}

static void print_boundaries(const figure *self, const char *style, double deviations) {
  const fg_binary_outline *outline = self->outline;
  fprintf(self->file, "<path %s d='", style);
  for (int i = 1; i < outline->isotherm_count; i++) {
    const fg_isotherm *below = &outline->isotherms[i - 1], *above = below + 1;
    for (int end = 0; fg_has_same_phases(below, above) && end < 2 * below->count; end++) {
      const fg_tie_line *from = &below->ties[end / 2], *to = &above->ties[end / 2];
      if (fg_is_in_range(self->data, from->ends[end % 2].logit, from->ends[end % 2].logit) ||
          fg_is_in_range(self->data, to->ends[end % 2].logit, to->ends[end % 2].logit))
        print_strip(self, band_of(self, from, end % 2, deviations),
                    band_of(self, to, end % 2, deviations));
    }
  }
  fputs("'/>", self->file);
}

static void print_tie_lines(const figure *self) {
  const fg_binary_outline *outline = self->outline;
  fputs("<path stroke='#888' stroke-dasharray='4 3' d='", self->file);
  for (int i = 0; i < outline->row_count; i += 1 + outline->row_count / MOST_DRAWN_ROWS) {
    const fg_tie_line *row = &outline->rows[i];
    fprintf(self->file, "M%.1f %.1fH%.1f", x_of(self, fg_share_at(row->ends[0].logit)),
            y_of(self, row->temperature), x_of(self, fg_share_at(row->ends[1].logit)));
  }
  fputs("'/>", self->file);
}

static void print_invariant(const figure *self, const fg_invariant *point) {
  const double y = y_of(self, point->temperature.value);
  fprintf(self->file, "<path stroke='#222' stroke-width='1.2' d='M%.1f %.1fH%.1f'/>",
          x_of(self, point->shares[0].value), y, x_of(self, point->shares[2].value));
  fg_print_special_point(self->file, x_of(self, point->shares[1].value), y, point->kind);
}

void fg_print_binary_diagram(FILE *file, const fg_binary_outline *outline, const fg_units *units) {
  if (!file) return;
  const fg_binary_data *data = outline->data;
  figure self = {file, outline, data, fg_frame_of(FG_DIAGRAM_WIDTH, FG_DIAGRAM_HEIGHT)};
  self.frame.x.low = data->shares[0];
  self.frame.x.high = data->shares[1];
  self.frame.y.low = data->temperatures[0];
  self.frame.y.high = data->temperatures[1];
  fg_open_figure(file, &self.frame, "opening", "Stable phases", data->share_label.text,
                 fg_labelled(units, FG_TEMPERATURE, "temperature").text);
  for (int phase = 0; phase < data->phase_count; phase++) print_fields(&self, phase);
  print_tie_lines(&self);
  print_boundaries(&self, FG_BAND_STYLE, FG_BAND_DEVIATIONS);
  print_boundaries(&self, FG_BOUNDARY_STYLE, 0);
  for (const fg_binary_point *point = data->points; point < data->points + data->count; point++)
    if (fg_is_in_range(data, fg_point_logit(data, point), fg_point_logit(data, point)))
      fg_print_state_point(file, x_of(&self, fg_point_share(data, point)),
                           y_of(&self, point->temperature), point->phase, &point->sample, false);
  for (int i = 0; i < outline->invariant_count; i++)
    print_invariant(&self, &outline->invariants[i]);
  for (int phase = 0; phase < data->phase_count; phase++) print_name(&self, phase);
  fputs(
      "</svg><p>Two phases coexist in a white region, where the dashes are the table's tie lines. "
      "The grey band around a boundary is its 95% interval, and a triangle is an invariant point. "
      "A dot is a computed state point, and a cross is a phase that did not last there:",
      file);
  for (int phase = 0; phase < data->phase_count; phase++)
    fprintf(file, "%s <b style='color:%s'>%s</b>", phase ? "," : "", fg_colour(phase),
            data->phases[phase].name);
  fputs(".</figure>\n", file);
}

static void print_curves_at(FILE *file, const fg_mixing_surface *surface, const fg_units *units,
                            double temperature) {
  const fg_binary_data *data = surface->data;
  const fg_isotherm isotherm = fg_find_isotherm(surface, temperature, false);
  if (!fg_spans_range(data, &isotherm)) return;
  double ends[2];
  for (int side = 0; side < 2; side++)
    ends[side] =
        fg_sum_value(surface, fg_stable_gibbs(data, &isotherm, fg_logit_of(data->shares[side])));
  char title[160];
  snprintf(title, sizeof title, "Mixing curves at %s, near where each phase was seen",
           fg_amount(units, FG_TEMPERATURE, temperature, 4).text);
  const fg_text y_label = fg_labelled(units, FG_ENERGY, "G/N less the line between the ends");
  fg_plot plot = {.title = title, .x_label = data->share_label.text, .y_label = y_label.text};
  fg_plot_point points[FG_MOST_PHASES][CURVE_POINTS];
  const double kt = data->boltzmann * temperature, span = data->shares[1] - data->shares[0];
  for (int phase = 0; phase < data->phase_count; phase++) {
    const bool is_compound = fg_is_compound(data, phase);
    fg_series *series = &plot.series[phase];
    *series = (fg_series){data->phases[phase].name, points[phase], 0};
    for (int i = 0; i < (is_compound ? 1 : CURVE_POINTS); i++) {
      const double share = is_compound ? fg_share_at(fg_compound_logit(data, phase))
                                       : data->shares[0] + span * i / (CURVE_POINTS - 1);
      const double logit = fg_logit_of(share);
      const fg_gibbs_sum own = fg_gibbs_at(phase, logit, 0, temperature);
      const double line = ends[0] + (ends[1] - ends[0]) * (share - data->shares[0]) / span;
      const bool is_drawn =
          fg_is_known(surface, phase, logit, temperature) &&
          fg_surroundings_of(data, phase, logit, temperature).success.distance < drawn_distance;
      points[phase][series->count++] =
          (fg_plot_point){share, is_drawn ? kt * (fg_sum_value(surface, own) - line) : NAN,
                          is_compound ? kt * fg_sum_error(surface, own) : 0};
    }
  }
  fg_print_plot(file, &plot);
}

void fg_print_mixing_curves(FILE *file, const fg_binary_outline *outline, const fg_units *units) {
  for (int i = 0; file && i < CURVE_TEMPERATURES; i++)
    print_curves_at(file, outline->surface, units,
                    fg_isotherm_at(outline->data, 2 * i + 1, 2 * CURVE_TEMPERATURES + 1));
}
