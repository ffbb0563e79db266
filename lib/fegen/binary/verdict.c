#include "binary/verdict.h"

#include "binary/extent.h"
#include "binary/planner.h"

/* In standard errors. */
static const double sure_deviations = 3;
/* As in fg_phase_surface. Up to this, wider errors make up for it. */
static const double largest_misfit = 3;
/* Of the wanted error: a boundary's may be so much larger without a warning. */
static const double tolerated_excess = 1.1;
/* In kT: a point that lies further above the stable phase has little say in a boundary. */
static const double relevant_height = 0.03;

fg_text fg_binary_place(const fg_units *units, double temperature, double share) {
  fg_text place;
  snprintf(place.text, sizeof place.text, "T = %.32s and x = %.4g",
           fg_amount(units, FG_TEMPERATURE, temperature, 5).text, share);
  return place;
}

static bool has_compound(const fg_binary_data *data, const fg_gibbs_sum *sum) {
  for (int i = 0; i < sum->count; i++)
    if (fg_is_compound(data, sum->parts[i].phase)) return true;
  return false;
}

/* What a state point leaves in doubt. */
static fegen_trust doubt_of(const fg_binary_outline *outline, const fg_binary_point *point) {
  const fg_binary_data *data = outline->data;
  const fg_phase_sample *sample = &point->sample;
  const fegen_trust own = sample->trust == FEGEN_TRUSTED ? FEGEN_NON_FINITE : sample->trust;
  const bool is_open = sample->outcome == FG_INCONCLUSIVE || sample->trust == FEGEN_ORDERS;
  const double logit = fg_point_logit(data, point);
  const fg_isotherm isotherm = fg_find_isotherm(outline->surface, point->temperature, false);
  if (isotherm.first_phase == FG_NO_PHASE) return FEGEN_TRUSTED;
  const fg_gibbs_sum stable = fg_stable_gibbs(data, &isotherm, logit);
  /* A solution that orders is expected where a compound is stable. */
  if (sample->trust == FEGEN_ORDERS && has_compound(data, &stable)) return FEGEN_TRUSTED;
  if (outline->surface->phases[point->phase].points == 0) return is_open ? own : FEGEN_TRUSTED;

  const fg_gibbs_sum sum = fg_height_of(data, &isotherm, point->phase, logit);
  const double height = fg_sum_value(outline->surface, sum),
               margin = sure_deviations * fg_sum_error(outline->surface, sum);
  if (fg_has_failed(sample) &&
      fg_is_known(outline->surface, point->phase, logit, point->temperature))
    return FEGEN_TRUSTED;
  if (fg_has_values(sample)) {
    if (height > relevant_height) return FEGEN_TRUSTED;
    if (sample->outcome == FG_IMPRECISE) return own;
    const double allowed = data->boltzmann * point->temperature * point->error;
    return sample->shear_energy > allowed ? FEGEN_SHEARED : FEGEN_TRUSTED;
  }
  if (is_open) return height <= margin && fg_is_in_range(data, logit, logit) ? own : FEGEN_TRUSTED;
  return sample->trust != FEGEN_SEPARATES && height < -margin - relevant_height ? FEGEN_NO_CROSSING
                                                                                : FEGEN_TRUSTED;
}

/* The state point that cuts a tie line short, unless that shows only a miscibility gap. */
static const fg_binary_point *cutting_point(const fg_binary_data *data, const fg_tie_line *tie) {
  if (!fg_is_in_range(data, tie->ends[0].logit, tie->ends[1].logit)) return NULL;
  for (const fg_tie_end *end = tie->ends; end < tie->ends + 2; end++) {
    if (!end->is_cut) continue;
    const fg_binary_point *point =
        fg_surroundings_of(data, end->phase, end->logit, tie->temperature).failure.point;
    if (point->sample.trust != FEGEN_SEPARATES) return point;
  }
  return NULL;
}

static fegen_trust blame(const fg_binary_data *data, const fg_binary_point *point,
                         fegen_trust trust, const fg_units *units, char *advice, size_t size) {
  const char *name = data->phases[point->phase].name;
  const fg_text place = fg_binary_place(units, point->temperature, fg_point_share(data, point));
  if (point->sample.trust == FEGEN_ORDERS) {
    snprintf(advice, size,
             "the %s orders at %s, so a compound that is no candidate may be stable there; add the "
             "ordered crystal with 'crystal', or narrow the ranges",
             name, place.text);
    return FEGEN_ORDERS;
  }
  if (trust == FEGEN_NO_CROSSING && point->sample.outcome != FG_INCONCLUSIVE) {
    snprintf(advice, size,
             "the %s would be stable near %s, but does not last there, so a phase that is no "
             "candidate may take its place; add that one, or narrow the ranges. It failed because "
             "%.400s",
             name, place.text, point->advice);
    return trust;
  }
  snprintf(advice, size, "for the %s at %s, %.600s", name, place.text,
           trust == FEGEN_SHEARED ? fegen_trust_advice(trust) : point->advice);
  return trust;
}

fegen_trust fg_judge_binary(const fg_binary_outline *outline, const fg_units *units, char *advice,
                            size_t size) {
  const fg_binary_data *data = outline->data;
  for (int phase = 0; phase < data->phase_count; phase++) {
    if (!(outline->surface->phases[phase].misfit > largest_misfit)) continue;
    snprintf(advice, size,
             "no smooth surface fits the state points of the %s, which miss it by %.2g times their "
             "errors, so its structure may change within the ranges; narrow those",
             data->phases[phase].name, outline->surface->phases[phase].misfit);
    return FEGEN_SIDES_DISAGREE;
  }
  for (int i = data->count - 1; i >= 0; i--) {
    const fegen_trust trust = doubt_of(outline, &data->points[i]);
    if (trust != FEGEN_TRUSTED) return blame(data, &data->points[i], trust, units, advice, size);
  }
  for (const fg_isotherm *isotherm = outline->isotherms;
       isotherm < outline->isotherms + outline->isotherm_count; isotherm++) {
    for (int i = 0; i < isotherm->count; i++) {
      const fg_binary_point *point = cutting_point(data, &isotherm->ties[i]);
      if (point) return blame(data, point, FEGEN_NO_CROSSING, units, advice, size);
    }
    if (fg_spans_range(data, isotherm)) continue;
    const bool lacks_second =
        isotherm->first_phase != FG_NO_PHASE && isotherm->span[1] < fg_logit_of(data->shares[1]);
    snprintf(advice, size,
             "no candidate lasts near %s; add the structure that is stable there, or narrow the "
             "ranges",
             fg_binary_place(units, isotherm->temperature, data->shares[lacks_second]).text);
    return FEGEN_NO_CROSSING;
  }
  const bool is_full = data->count == FG_MOST_BINARY_POINTS;
  snprintf(advice, size, "%s",
           is_full ? "the search did not settle within its state points; narrow the ranges, or ask "
                     "for a larger 'error'"
                   : fegen_trust_advice(FEGEN_TRUSTED));
  return is_full ? FEGEN_STOPPED : FEGEN_TRUSTED;
}

static void warn_of_worst_row(const fegen_host *host, const fg_binary_outline *outline,
                              const fg_units *units) {
  const fg_mixing_surface *surface = outline->surface;
  const fg_tie_line *worst = NULL;
  double excess = tolerated_excess, share = 0;
  for (const fg_tie_line *row = outline->rows; row < outline->rows + outline->row_count; row++) {
    for (int side = 0; side < 2; side++) {
      const fegen_average end = fg_tie_end_share(surface, row, side);
      const double ratio = end.error / fg_share_product(row->ends[side].logit) /
                           fg_wanted_logit_error(surface, row, side);
      if (!(ratio > excess)) continue;
      worst = row;
      excess = ratio;
      share = end.value;
    }
  }
  if (worst)
    fg_warn(host,
            "the tie line between the %s and the %s at %s has %.2g times the wanted error; use "
            "larger boxes, or raise any 'budget'",
            outline->data->phases[worst->ends[0].phase].name,
            outline->data->phases[worst->ends[1].phase].name,
            fg_binary_place(units, worst->temperature, share).text, excess);
}

void fg_warn_of_binary(const fegen_host *host, const fg_binary_outline *outline,
                       const fg_units *units) {
  const fg_binary_data *data = outline->data;
  warn_of_worst_row(host, outline, units);
  fg_rival rival;
  if (fg_find_rival(outline, &rival))
    fg_warn(host,
            "the %s lies only %s kT above what is stable at %s, so it may be stable there; use "
            "larger boxes",
            data->phases[rival.phase].name,
            fg_rounded((fegen_average){fg_sum_value(outline->surface, rival.height),
                                       fg_sum_error(outline->surface, rival.height)},
                       "+-")
                .text,
            fg_binary_place(units, rival.temperature, fg_share_at(rival.logit)).text);
  bool is_said[FG_MOST_PHASES] = {false};
  for (const fg_binary_point *point = data->points; point < data->points + data->count; point++) {
    if (outline->surface->phases[point->phase].points > 0 || is_said[point->phase]) continue;
    is_said[point->phase] = true;
    fg_warn(host, "the %s did not last anywhere that it was tried: %s",
            data->phases[point->phase].name, point->advice);
  }
}
