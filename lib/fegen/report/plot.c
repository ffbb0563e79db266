#include "report/plot.h"

#include <math.h>
#include <stdbool.h>

#include "report/frame.h"

static const double width = 490, height = 300;

static bool is_drawn(fg_plot_point point) { return isfinite(point.x + point.y + point.error); }

static void include(fg_axis *self, double value) {
  self->low = fmin(self->low, value);
  self->high = fmax(self->high, value);
}

/* Also gives a single value a range. */
static void pad(fg_axis *self) {
  const double margin =
      fmax(0.04 * (self->high - self->low), fmax(1e-9 * fabs(self->high), 1e-300));
  self->low -= margin;
  self->high += margin;
}

static void print_series(FILE *file, const fg_series *series, int index, const fg_axis *x,
                         const fg_axis *y) {
  fprintf(file, "<g stroke='%s' fill='%s' stroke-width='1.5'><polyline fill='none' points='",
          fg_colour(index), fg_colour(index));
  for (size_t i = 0; i < series->count; i++) {
    const fg_plot_point point = series->points[i];
    if (is_drawn(point))
      fprintf(file, "%.1f,%.1f ", fg_axis_place(x, point.x), fg_axis_place(y, point.y));
    else if (i > 0 && is_drawn(series->points[i - 1]))
      fputs("'/><polyline fill='none' points='", file);
  }
  fputs("'/>", file);
  for (size_t i = 0; i < series->count; i++) {
    const fg_plot_point point = series->points[i];
    if (!is_drawn(point) || point.error <= 0) continue;
    fprintf(file, "<path d='M%.1f %.1fV%.1f'/><circle cx='%.1f' cy='%.1f' r='2.5'/>",
            fg_axis_place(x, point.x), fg_axis_place(y, point.y - point.error),
            fg_axis_place(y, point.y + point.error), fg_axis_place(x, point.x),
            fg_axis_place(y, point.y));
  }
  fputs("</g>", file);
}

/* In the upper corner under which the curves stay lower. */
static void print_legend(FILE *file, const fg_plot *plot, const fg_frame *frame) {
  double tops[2] = {-INFINITY, -INFINITY};
  for (const fg_series *series = plot->series; series < plot->series + FG_MOST_SERIES; series++) {
    for (const fg_plot_point *point = series->points;
         series->count > 0 && point < series->points + series->count; point++) {
      const int half = 2 * point->x > frame->x.low + frame->x.high;
      if (is_drawn(*point)) tops[half] = fmax(tops[half], point->y);
    }
  }
  const bool is_left = tops[0] < tops[1];
  for (int s = 0; s < FG_MOST_SERIES; s++)
    if (plot->series[s].count > 0 && plot->series[s].name)
      fprintf(file, "<text x='%g' y='%g' text-anchor='%s' fill='%s'>%s</text>",
              is_left ? frame->x.start + 8 : frame->x.end - 8, frame->y.end + 18 * (1 + s),
              is_left ? "start" : "end", fg_colour(s), plot->series[s].name);
}

void fg_print_plot(FILE *file, const fg_plot *plot) {
  if (!file) return;
  fg_frame frame = fg_frame_of(width, height);
  for (int s = 0; s < FG_MOST_SERIES; s++) {
    for (size_t i = 0; i < plot->series[s].count; i++) {
      const fg_plot_point point = plot->series[s].points[i];
      if (!is_drawn(point)) continue;
      include(&frame.x, point.x);
      include(&frame.y, point.y - point.error);
      include(&frame.y, point.y + point.error);
    }
  }
  if (frame.x.low > frame.x.high) return;
  pad(&frame.x);
  pad(&frame.y);

  fg_open_figure(file, &frame, "plot", plot->title, plot->x_label, plot->y_label);
  for (int s = 0; s < FG_MOST_SERIES; s++)
    if (plot->series[s].count > 0) print_series(file, &plot->series[s], s, &frame.x, &frame.y);
  print_legend(file, plot, &frame);
  fputs("</svg></figure>\n", file);
}
