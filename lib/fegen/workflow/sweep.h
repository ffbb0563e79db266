/* One phase at evenly spaced temperatures, or at one. */
#ifndef FG_SWEEP_H
#define FG_SWEEP_H

#include "workflow/options.h"

typedef struct {
  const fg_input *input;
  fg_phase *phase;
  fegen_point *points; /* with room for every temperature */
  int point_count;
  bool is_done;
} fg_sweep;

fegen_status fg_sweep_step(fg_sweep *sweep, fegen_error *error);
/* Logs the phase's result, which is the last point, and writes the files. */
fegen_status fg_report_sweep(const fg_sweep *sweep, fegen_error *error);

#endif
