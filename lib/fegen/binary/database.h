/* A binary diagram's surfaces as a CALPHAD database. */
#ifndef FG_BINARY_DATABASE_H
#define FG_BINARY_DATABASE_H

#include "binary/outline.h"
#include "diagram/database.h"

/* Sets the phases and the reference temperature. Failure shows in the arena. */
void fg_fill_binary_database(const fg_binary_outline *outline, fg_arena *arena,
                             fg_database *database);
/* A database cannot say where a phase does not last. This warns if that changes its diagram. */
void fg_warn_of_extents(const fegen_host *host, const fg_binary_outline *outline,
                        const fg_units *units);

#endif
