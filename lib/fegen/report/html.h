/* The parts that all pages share. */
#ifndef FG_HTML_H
#define FG_HTML_H

#include <stdio.h>

#include "report/quantities.h"

void fg_print_page_start(FILE *file, const char *title);
/* `subject` names what is not to be trusted. */
void fg_print_verdict(FILE *file, const char *subject, fegen_trust trust, const char *advice);
/* Each as a table under its heading. */
void fg_print_quantities(FILE *file, const fg_units *units, const char *heading,
                         const fg_quantities *quantities);
void fg_print_rows(FILE *file, const fg_units *units, const char *heading, fg_rows rows);
void fg_print_context(FILE *file, const char *const *context);
void fg_print_distribution(FILE *file, const fg_units *units, const fg_fluid *fluid,
                           const fg_radial_distribution *distribution);

#endif
