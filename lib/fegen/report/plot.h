/* Small plots as SVG. */
#ifndef FG_PLOT_H
#define FG_PLOT_H

#include <stdio.h>

typedef struct {
  double x, y, error;
} fg_plot_point;

typedef struct {
  const char *name;
  const fg_plot_point *points; /* those that are not finite leave a gap */
  size_t count;
} fg_series;

enum { FG_MOST_SERIES = 8 };

/* The texts must be safe in HTML. */
typedef struct {
  const char *title, *x_label, *y_label;
  fg_series series[FG_MOST_SERIES];
} fg_plot;

/* Prints nothing if there are no points, or if the file is NULL. */
void fg_print_plot(FILE *file, const fg_plot *plot);

#endif
