/* Control variates: columns whose mean is 0 take the noise out of others, and leave their means. */
#ifndef FG_CONTROLS_H
#define FG_CONTROLS_H

#include "fegen.h"

/* The samples of one state. */
typedef struct {
  size_t count;
  double coupling;
  const double *rows; /* [count][columns]: the controls come first */
  double *mapped;     /* [count][values], to be set */
} fg_controlled_state;

typedef struct {
  int columns, controls;
  int first_value, values; /* the columns to be improved */
  int chains;              /* that the samples interleave; at least 2 */
} fg_control_layout;

/* With several states, the coefficients are linear in the coupling. Each chain gets those that the
 * other chains give, so that the fit adds no bias. A value that is not finite stays as it is. */
fegen_status fg_apply_controls(fg_control_layout layout, int count,
                               const fg_controlled_state *states, fegen_error *error);

#endif
