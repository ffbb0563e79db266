/* A binary diagram as SVG. The phases' names must be safe in HTML, and both print nothing if the
 * file is NULL. */
#ifndef FG_BINARY_FIGURE_H
#define FG_BINARY_FIGURE_H

#include <stdio.h>

#include "binary/outline.h"

void fg_print_binary_diagram(FILE *file, const fg_binary_outline *outline, const fg_units *units);
/* Each phase's G against x, at a few temperatures. */
void fg_print_mixing_curves(FILE *file, const fg_binary_outline *outline, const fg_units *units);

#endif
