/* A surrogate, its chains and its correction in a resume file; see support/state.h. */
#ifndef FG_SURROGATE_STATE_H
#define FG_SURROGATE_STATE_H

#include "support/state.h"
#include "surrogate/correction.h"
#include "surrogate/fitter.h"

void fg_keep_lambda_state(fg_lambda_state *self, const char *name,
                          const fg_surrogate_tables *tables, fg_archive *archive);
/* The chains are open. `tables` are the surrogate's that they may feel. */
void fg_keep_fluid_chains(fg_chains *self, const char *name, const fg_surrogate_tables *tables,
                          fg_archive *archive);
void fg_keep_surrogate(fg_surrogate *self, double spacing, fg_archive *archive);
/* The fitter is open, and its fluid has the box. */
fegen_status fg_keep_fitter(fg_fitter *self, fg_archive *archive, fegen_error *error);
fegen_status fg_keep_correction(fg_correction *self, fg_fitter *fitter, uint64_t seed,
                                fg_archive *archive, fegen_error *error);

#endif
