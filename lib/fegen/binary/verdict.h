/* Whether a binary diagram whose search has ended can be trusted. */
#ifndef FG_BINARY_VERDICT_H
#define FG_BINARY_VERDICT_H

#include "binary/outline.h"

/* Writes the advice too. */
fegen_trust fg_judge_binary(const fg_binary_outline *outline, const fg_units *units, char *advice,
                            size_t size);
/* Of what is less than a doubt. */
void fg_warn_of_binary(const fegen_host *host, const fg_binary_outline *outline,
                       const fg_units *units);
/* Such as "T = 900 K and x = 0.25". */
fg_text fg_binary_place(const fg_units *units, double temperature, double share);

#endif
