/* A diagram as SVG. */
#ifndef FG_FIGURE_H
#define FG_FIGURE_H

#include "diagram/outline.h"
#include "report/frame.h"

/* What every diagram looks like. A band holds 95%. */
enum { FG_DIAGRAM_WIDTH = 820, FG_DIAGRAM_HEIGHT = 540 };
#define FG_BAND_DEVIATIONS 1.96
#define FG_BAND_STYLE "fill='#222' fill-opacity='.3'"
#define FG_BOUNDARY_STYLE "stroke='#222' stroke-width='1.2' stroke-linejoin='round'"

/* At a place on the page. */
void fg_print_region_name(FILE *file, double x, double y, int phase, const char *name);
void fg_print_state_point(FILE *file, double x, double y, int phase, const fg_phase_sample *sample,
                          bool is_rough);
void fg_print_special_point(FILE *file, double x, double y, const char *title);

/* With one pressure, the regions are bands. The names must be safe in HTML. Both print nothing if
 * the file is NULL. */
void fg_print_diagram(FILE *file, const fg_outline *outline, const fg_units *units,
                      const char *const *names);
/* Each phase's G above the stable one's, at the first pressure. */
void fg_print_first_isobar(FILE *file, const fg_outline *outline, const fg_units *units,
                           const char *const *names);

#endif
