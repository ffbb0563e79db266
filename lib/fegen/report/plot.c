#include "report/plot.h"

#include <math.h>
#include <stdbool.h>

/* The frame, within a picture of 490 by 300. */
static const double left = 92, right = 470, top = 16, bottom = 250;

enum { ROUGH_TICKS = 5, MOST_TICKS = 2 * ROUGH_TICKS };
static const char *const colours[FG_MOST_SERIES] = {"#1f6fb2", "#d95f02", "#1b9e77",
                                                    "#7570b3", "#a6761d", "#e7298a"};

typedef struct {
  double start, end; /* on the page */
  double low, high;
} axis;

static bool is_drawn(fg_plot_point point) { return isfinite(point.x + point.y + point.error); }

static void include(axis *self, double value) {
  self->low = fmin(self->low, value);
  self->high = fmax(self->high, value);
}

/* Also gives a single value a range. */
static void pad(axis *self) {
  const double margin =
      fmax(0.04 * (self->high - self->low), fmax(1e-9 * fabs(self->high), 1e-300));
  self->low -= margin;
  self->high += margin;
}

static double place(const axis *self, double value) {
  return self->start + (self->end - self->start) * (value - self->low) / (self->high - self->low);
}

/* At round values, with as many digits as tell them apart. */
static void print_ticks(FILE *file, const axis *self, bool is_x) {
  const double rough = (self->high - self->low) / ROUGH_TICKS,
               decade = pow(10, floor(log10(rough)));
  const double step = decade * (rough > 5 * decade ? 10 : rough > 2 * decade ? 5 : 2);
  const int digits = (int)fmax(6, 2 + log10(fmax(-self->low, self->high) / step));
  for (int i = 0; i < MOST_TICKS; i++) {
    const double value = (ceil(self->low / step) + i) * step + 0.0; /* never -0 */
    if (!(value <= self->high)) break;
    const double at = place(self, value);
    if (is_x)
      fprintf(file,
              "<path class='grid' d='M%.1f %gV%g'/><text x='%.1f' y='%g' text-anchor='middle'>", at,
              top, bottom, at, bottom + 17);
    else
      fprintf(file, "<path class='grid' d='M%g %.1fH%g'/><text x='%g' y='%.1f' text-anchor='end'>",
              left, at, right, left - 6, at + 4);
    fprintf(file, "%.*g</text>", digits, value);
  }
}

static void print_series(FILE *file, const fg_series *series, int index, const axis *x,
                         const axis *y) {
  fprintf(file, "<g stroke='%s' fill='%s' stroke-width='1.5'><polyline fill='none' points='",
          colours[index], colours[index]);
  for (size_t i = 0; i < series->count; i++) {
    const fg_plot_point point = series->points[i];
    if (is_drawn(point)) fprintf(file, "%.1f,%.1f ", place(x, point.x), place(y, point.y));
  }
  fputs("'/>", file);
  for (size_t i = 0; i < series->count; i++) {
    const fg_plot_point point = series->points[i];
    if (!is_drawn(point) || point.error <= 0) continue;
    fprintf(file, "<path d='M%.1f %.1fV%.1f'/><circle cx='%.1f' cy='%.1f' r='2.5'/>",
            place(x, point.x), place(y, point.y - point.error), place(y, point.y + point.error),
            place(x, point.x), place(y, point.y));
  }
  if (series->name)
    fprintf(file, "<text x='%g' y='%g' text-anchor='end' stroke='none'>%s</text>", right - 8,
            top + 18 * (1 + index), series->name);
  fputs("</g>", file);
}

void fg_print_plot(FILE *file, const fg_plot *plot) {
  if (!file) return;
  axis x = {left, right, INFINITY, -INFINITY}, y = {bottom, top, INFINITY, -INFINITY};
  for (int s = 0; s < FG_MOST_SERIES; s++) {
    for (size_t i = 0; i < plot->series[s].count; i++) {
      const fg_plot_point point = plot->series[s].points[i];
      if (!is_drawn(point)) continue;
      include(&x, point.x);
      include(&y, point.y - point.error);
      include(&y, point.y + point.error);
    }
  }
  if (x.low > x.high) return;
  pad(&x);
  pad(&y);

  fprintf(file,
          "<figure><figcaption>%s</figcaption><svg viewBox='0 0 490 300' role='img' "
          "aria-label='%s'>",
          plot->title, plot->title);
  print_ticks(file, &x, true);
  print_ticks(file, &y, false);
  fprintf(file, "<text x='%g' y='292' text-anchor='middle'>%s</text>", (left + right) / 2,
          plot->x_label);
  fprintf(file, "<text transform='translate(13 %g) rotate(-90)' text-anchor='middle'>%s</text>",
          (top + bottom) / 2, plot->y_label);
  for (int s = 0; s < FG_MOST_SERIES; s++)
    if (plot->series[s].count > 0) print_series(file, &plot->series[s], s, &x, &y);
  fputs("</svg></figure>\n", file);
}
