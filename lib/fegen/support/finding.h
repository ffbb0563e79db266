/* A reason not to trust a result. */
#ifndef FG_FINDING_H
#define FG_FINDING_H

#include <stdbool.h>

#include "fegen.h"

typedef struct {
  fegen_trust trust;  /* FEGEN_TRUSTED if nothing was found */
  const char *advice; /* the cause and the cure; a constant text */
} fg_finding;

enum { FG_LAST_TRUST = FEGEN_REORIENTS };

/* With the code's general advice. */
fg_finding fg_finding_of(fegen_trust trust);
/* Whether the code says that there is no such crystal, rather than that its estimate is poor. */
bool fg_is_crystal_failure(fegen_trust trust);
/* The same for either phase. */
bool fg_is_phase_failure(fegen_trust trust);

#endif
