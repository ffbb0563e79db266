/* The stable phases at one temperature, by common tangents. */
#ifndef FG_ISOTHERM_H
#define FG_ISOTHERM_H

#include "binary/mixing_surface.h"

typedef struct {
  int phase;
  double logit;
  bool is_cut; /* the phase ends here because it does not last, and not at a tangent */
} fg_tie_end;

typedef struct {
  double temperature;
  fg_tie_end ends[2];
} fg_tie_line;

enum { FG_MOST_TIE_LINES = 16 };

/* Of all compositions, also those beyond the diagram's range. */
typedef struct {
  double temperature;
  int first_phase; /* FG_NO_PHASE if none lasts */
  double span[2];  /* the logits between which some phase lasts */
  int count;
  fg_tie_line ties[FG_MOST_TIE_LINES];
} fg_isotherm;

/* With `ignores_extents`, every phase that has a surface lasts everywhere. */
fg_isotherm fg_find_isotherm(const fg_mixing_surface *surface, double temperature,
                             bool ignores_extents);
bool fg_has_same_phases(const fg_isotherm *one, const fg_isotherm *other);
/* Whether some part between these logits lies within the diagram's range. */
bool fg_is_in_range(const fg_binary_data *data, double from, double to);
/* Whether some phase lasts at both ends of that range. */
bool fg_spans_range(const fg_binary_data *data, const fg_isotherm *self);

/* The G / kT of the stable phase, or of the two that coexist. Beyond the diagram's range it is the
 * tangent at its end, since only a phase below that would change the diagram. */
fg_gibbs_sum fg_stable_gibbs(const fg_binary_data *data, const fg_isotherm *self, double logit);
/* A phase's G / kT less that. */
fg_gibbs_sum fg_height_of(const fg_binary_data *data, const fg_isotherm *self, int phase,
                          double logit);
/* The straight line through a tie line's ends. */
fg_gibbs_sum fg_tie_gibbs(const fg_tie_line *tie, double logit);
/* Changes with the surfaces, and with ln T, as the logit of this end does. Empty for a compound. */
fg_gibbs_sum fg_tie_end_change(const fg_mixing_surface *surface, const fg_tie_line *tie, int side);
/* With its error. */
fegen_average fg_tie_end_share(const fg_mixing_surface *surface, const fg_tie_line *tie, int side);

#endif
