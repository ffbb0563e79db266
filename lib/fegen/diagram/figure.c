#include "diagram/figure.h"

#include <math.h>
#include <string.h>

#include "diagram/planner.h"

static const double height_of_one_pressure = 170;

void fg_print_region_name(FILE *file, double x, double y, int phase, const char *name) {
  fprintf(file,
          "<text x='%.1f' y='%.1f' text-anchor='middle' font-size='20' font-weight='600' "
          "fill='%s'>%s</text>",
          x, y + 6, fg_colour(phase), name);
}

void fg_print_state_point(FILE *file, double x, double y, int phase, const fg_phase_sample *sample,
                          bool is_rough) {
  if (fg_has_failed(sample))
    fprintf(file, "<path stroke='%s' stroke-width='2' d='M%.1f %.1fl8 8m0-8l-8 8'/>",
            fg_colour(phase), x - 4, y - 4);
  else
    fprintf(file, "<circle cx='%.1f' cy='%.1f' r='3.5' stroke='%s' fill='%s'/>", x, y,
            fg_colour(phase), is_rough ? "#fff" : fg_colour(phase));
}

void fg_print_special_point(FILE *file, double x, double y, const char *title) {
  fprintf(file,
          "<path fill='#fff' stroke='#222' stroke-width='2' "
          "d='M%.1f %.1fl7 12h-14z'><title>%s</title></path>",
          x, y - 8, title);
}

/* The temperature runs upwards, or with one pressure to the right. */
typedef struct {
  FILE *file;
  const fg_outline *outline;
  const fg_diagram_data *data;
  const char *const *names;
  fg_frame frame;
  double pressure_factor;
  bool has_one_pressure;
} figure;

typedef struct {
  double x, y;
} spot;

/* With one pressure, `side` from -1 to 1 stands in for it. */
static spot spot_of(const figure *self, double temperature, double pressure, double side) {
  const fg_diagram_data *data = self->data;
  temperature = fmax(data->temperatures[0], fmin(data->temperatures[1], temperature));
  pressure = fmax(data->pressures[0], fmin(data->pressures[1], pressure));
  const fg_frame *frame = &self->frame;
  if (self->has_one_pressure)
    return (spot){fg_axis_place(&frame->x, temperature),
                  (frame->y.start + frame->y.end + side * (frame->y.end - frame->y.start)) / 2};
  return (spot){fg_axis_place(&frame->x, self->pressure_factor * pressure),
                fg_axis_place(&frame->y, temperature)};
}

/* Adds a part to a path: the ranges at two pressures, and all between them. */
static void print_strip(const figure *self, double from, fg_temperature_range first, double to,
                        fg_temperature_range second) {
  const spot corners[] = {spot_of(self, first.low, from, -1), spot_of(self, first.high, from, -1),
                          spot_of(self, second.high, to, 1), spot_of(self, second.low, to, 1)};
  for (int i = 0; i < 4; i++)
    fprintf(self->file, "%c%.1f %.1f", i ? 'L' : 'M', corners[i].x, corners[i].y);
  fputc('Z', self->file);
}

static const fg_slice *next_slice(const figure *self, int index) {
  return &self->outline->slices[index + (index + 1 < self->outline->slice_count)];
}

static bool has_same_phases(const fg_slice *one, const fg_slice *other) {
  for (int i = 0; i < one->count && i < other->count; i++)
    if (one->intervals[i].phase != other->intervals[i].phase) return false;
  return one->count == other->count;
}

static void print_region(const figure *self, int phase) {
  fprintf(self->file, "<path fill='%s' fill-opacity='.2' d='", fg_colour(phase));
  for (int s = 0; s < self->outline->slice_count; s++) {
    const fg_slice *slice = &self->outline->slices[s], *next = next_slice(self, s);
    const fg_slice *like = has_same_phases(slice, next) ? next : slice;
    for (int i = 0; i < slice->count; i++)
      if (slice->intervals[i].phase == phase)
        print_strip(self, slice->pressure, slice->intervals[i].range, next->pressure,
                    like->intervals[i].range);
  }
  fputs("'/>", self->file);
}

/* In the middle of the interval that lies furthest within the region. */
static void print_name(const figure *self, int phase) {
  const fg_outline *outline = self->outline;
  double area = 0, centre = 0, best = INFINITY;
  spot place = {0, 0};
  for (int pass = 0; pass < 2; pass++) {
    for (const fg_slice *slice = outline->slices; slice < outline->slices + outline->slice_count;
         slice++) {
      for (const fg_interval *part = slice->intervals; part < slice->intervals + slice->count;
           part++) {
        if (part->phase != phase) continue;
        const double length = part->range.high - part->range.low;
        const double miss = pass == 0 ? INFINITY : fabs(slice->pressure - centre / area);
        area += pass == 0 ? length : 0;
        centre += pass == 0 ? length * slice->pressure : 0;
        if (!(miss < best)) continue;
        best = miss;
        place = spot_of(self, part->range.low + length / 2, slice->pressure, 0.5);
      }
    }
  }
  if (isfinite(best)) fg_print_region_name(self->file, place.x, place.y, phase, self->names[phase]);
}

static fg_temperature_range band_of(const fg_boundary_point *point, double deviations) {
  const double reach = deviations * fg_boundary_temperature_error(point);
  return (fg_temperature_range){point->at.temperature - reach, point->at.temperature + reach};
}

/* The nearest between the same phases, or NULL. */
static const fg_boundary_point *continuation(const fg_slice *slice,
                                             const fg_boundary_point *point) {
  const fg_boundary_point *nearest = NULL;
  for (int i = 0; i < slice->count; i++) {
    const fg_boundary_point *other = &slice->boundaries[i];
    if (slice->intervals[i].ends_at_boundary &&
        memcmp(other->phases, point->phases, sizeof point->phases) == 0 &&
        (!nearest || fabs(other->at.temperature - point->at.temperature) <
                         fabs(nearest->at.temperature - point->at.temperature)))
      nearest = other;
  }
  return nearest;
}

static void print_boundaries(const figure *self, const char *style, double deviations) {
  fprintf(self->file, "<path %s d='", style);
  for (int s = 0; s < self->outline->slice_count; s++) {
    const fg_slice *slice = &self->outline->slices[s];
    for (int i = 0; i < slice->count; i++) {
      const fg_boundary_point *from = &slice->boundaries[i];
      const fg_boundary_point *to =
          slice->intervals[i].ends_at_boundary ? continuation(next_slice(self, s), from) : NULL;
      if (to && (deviations == 0 || !fg_is_steep(self->data, from)))
        print_strip(self, from->at.pressure, band_of(from, deviations), to->at.pressure,
                    band_of(to, deviations));
    }
  }
  /* A steep boundary is a column of short dashes, whose band runs along the pressure. */
  const double half_step =
      sqrt(fg_section_temperature(self->data, 1) / self->data->temperatures[0]);
  for (int i = 0; i < self->outline->steep_count; i++) {
    const fg_boundary_point *point = &self->outline->steep[i];
    const double reach = deviations * fg_boundary_pressure_error(point);
    const fg_temperature_range range = {point->at.temperature / half_step,
                                        point->at.temperature * half_step};
    print_strip(self, point->at.pressure - reach, range, point->at.pressure + reach, range);
  }
  fputs("'/>", self->file);
}

static void print_gaps(const figure *self) {
  const double reach =
      fg_pressure_span(self->data) / fmax(1, fg_planned_pressures(self->data) - 1) / 2;
  fputs(
      "<pattern id='gap' width='7' height='7' patternUnits='userSpaceOnUse' "
      "patternTransform='rotate(45)'><path d='M1 0V7' stroke='#888'/></pattern><path "
      "fill='url(#gap)' d='",
      self->file);
  for (const fg_gap *gap = self->outline->gaps;
       gap < self->outline->gaps + self->outline->gap_count; gap++)
    print_strip(self, gap->pressure - reach, gap->range, gap->pressure + reach, gap->range);
  fputs("'/>", self->file);
}

/* Side by side, so that each phase of a pass shows. */
static void print_pass(const figure *self, const fg_diagram_pass *pass) {
  const double pitch = 9;
  spot at = spot_of(self, pass->temperature, pass->pressure, -0.5);
  double *shifted = self->has_one_pressure ? &at.y : &at.x;
  for (int phase = 0; phase < self->data->phases; phase++)
    *shifted -= pitch / 2 * pass->of[phase].was_tried;
  *shifted += pitch / 2;
  for (int phase = 0; phase < self->data->phases; phase++) {
    if (!pass->of[phase].was_tried) continue;
    fg_print_state_point(self->file, at.x, at.y, phase, &pass->of[phase], pass->is_rough);
    *shifted += pitch;
  }
}

static void print_triple_point(const figure *self, const fg_triple_point *point) {
  const spot at = spot_of(self, point->temperature.value, point->pressure.value, 0);
  fg_print_special_point(self->file, at.x, at.y, "triple point");
}

void fg_print_diagram(FILE *file, const fg_outline *outline, const fg_units *units,
                      const char *const *names) {
  if (!file) return;
  const fg_diagram_data *data = outline->data;
  const bool is_one = fg_pressure_span(data) == 0;
  figure self = {file,
                 outline,
                 data,
                 names,
                 fg_frame_of(FG_DIAGRAM_WIDTH, is_one ? height_of_one_pressure : FG_DIAGRAM_HEIGHT),
                 units->pressure,
                 is_one};
  fg_axis *temperatures = is_one ? &self.frame.x : &self.frame.y;
  temperatures->low = data->temperatures[0];
  temperatures->high = data->temperatures[1];
  const fg_text temperature = fg_labelled(units, FG_TEMPERATURE, "temperature");
  fg_text pressure = fg_labelled(units, FG_PRESSURE, "pressure");
  if (!is_one) {
    /* Those who go beyond a few kilobars think in GPa. */
    const double bar_per_gpa = 1e4;
    if (strcmp(units->names[FG_PRESSURE], "bar") == 0 &&
        units->pressure * fg_pressure_span(data) >= bar_per_gpa) {
      self.pressure_factor /= bar_per_gpa;
      pressure = (fg_text){"pressure (GPa)"};
    }
    self.frame.x.low = self.pressure_factor * data->pressures[0];
    self.frame.x.high = self.pressure_factor * data->pressures[1];
  }
  fg_open_figure(file, &self.frame, "opening", "Stable phases",
                 is_one ? temperature.text : pressure.text, is_one ? "" : temperature.text);
  for (int phase = 0; phase < data->phases; phase++) print_region(&self, phase);
  print_gaps(&self);
  print_boundaries(&self, FG_BAND_STYLE, FG_BAND_DEVIATIONS);
  print_boundaries(&self, FG_BOUNDARY_STYLE, 0);
  for (int pass = 0; pass < data->count; pass++) print_pass(&self, &data->passes[pass]);
  for (int i = 0; i < outline->triple_points.count; i++)
    print_triple_point(&self, &outline->triple_points.of[i]);
  for (int phase = 0; phase < data->phases; phase++) print_name(&self, phase);
  fputs(
      "</svg><p>The grey band around a boundary is its 95% interval, and a triangle is a triple "
      "point. A dot is a computed state point, a ring is a rough one, and a cross is a phase that "
      "did not last there:",
      file);
  for (int phase = 0; phase < data->phases; phase++)
    fprintf(file, "%s <b style='color:%s'>%s</b>", phase ? "," : "", fg_colour(phase),
            names[phase]);
  fputs(outline->gap_count ? ". The stable phase of a hatched part is not known.</figure>\n"
                           : ".</figure>\n",
        file);
}

void fg_print_first_isobar(FILE *file, const fg_outline *outline, const fg_units *units,
                           const char *const *names) {
  if (!file) return;
  const fg_diagram_data *data = outline->data;
  fg_section section;
  fg_find_section(&outline->surface, &outline->persistence, data->pressures[0], &section);
  const fg_text x_label = fg_labelled(units, FG_TEMPERATURE, "temperature"),
                y_label = fg_labelled(units, FG_ENERGY, "G/N less the stable phase's");
  fg_plot plot = {.title = "Gibbs energies at the first pressure, where each phase was seen",
                  .x_label = x_label.text,
                  .y_label = y_label.text};
  fg_plot_point points[FG_MOST_PHASES][FG_SECTION_TEMPERATURES];
  for (int phase = 0; phase < data->phases; phase++) {
    const fg_temperature_range seen = fg_seen_range(data, phase, data->pressures[0]);
    fg_series *series = &plot.series[phase];
    *series = (fg_series){names[phase], points[phase], 0};
    for (int i = 0; i < FG_SECTION_TEMPERATURES; i++) {
      const double temperature = fg_section_temperature(data, i);
      if (temperature < seen.low || temperature > seen.high || section.stable[i] == FG_NO_PHASE)
        continue;
      const fg_difference excess =
          fg_isobar_difference(&section.isobar, phase, section.stable[i], temperature);
      points[phase][series->count++] = (fg_plot_point){
          temperature, data->boltzmann * temperature * excess.gibbs_energy.value, 0};
    }
  }
  fg_print_plot(file, &plot);
}
