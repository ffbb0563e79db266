#include "workflow/crossing_search.h"

#include <math.h>

/* Of the error. Without it, that would be only a tenth smaller, which is not worth a pass. */
static const double harmless_extrapolation = 0.44;
/* Of the temperature: the step away from one at which a phase fails, and the longest of Newton's.
 */
static const double retreat = 0.12, longest_step = 0.25;
/* A phase near its limit may fail by chance, so it takes so many failures to bar a crossing. The
 * search then goes this share of the way to the nearest. */
enum { BARRING_FAILURES = 2 };
static const double boldest_share = 0.7;
/* A window narrower than this share of the temperature is not searched. */
static const double narrowest_window = 0.01;
/* Of the temperature: how far a crossing may lie from the last pass, where none can go nearer. */
static const double longest_extrapolation = 0.03;

static const fg_pass_plan end = {NAN, false};

double fg_search_wanted_error(const fg_crossing_search *search, double temperature) {
  return search->wanted_error > 0 ? search->wanted_error : FG_DEFAULT_CROSSING_ERROR * temperature;
}

void fg_search_add_pass(fg_crossing_search *search, const fg_pass *pass, bool is_rough) {
  const int count = search->pass_count++;
  search->passes[count] = *pass;
  search->was_rough = is_rough;
  search->crossing = fg_find_crossing(pass, count > 0 ? &search->passes[count - 1] : NULL);
}

void fg_search_add_failure(fg_crossing_search *search, fg_pass_plan plan, fg_outcome kind) {
  const int index = search->failure_count++;
  search->failures[index].plan = plan;
  search->failures[index].kind = kind;
  search->failures[index].passes_before = search->pass_count;
}

/* How many of the latest attempts have been inconclusive, one after another. */
static int inconclusive_run(const fg_crossing_search *search) {
  int run = 0;
  for (int i = search->failure_count - 1; i >= 0; i--, run++)
    if (search->failures[i].kind != FG_INCONCLUSIVE ||
        search->failures[i].passes_before != search->pass_count)
      break;
  return run;
}

typedef struct {
  int count;
  double nearest; /* to where they are counted from */
} failure_set;

/* Those of this kind from one temperature to another, in either direction. */
static failure_set failures_between(const fg_crossing_search *search, fg_outcome kind, double from,
                                    double to) {
  failure_set set = {0, to};
  for (int i = 0; i < search->failure_count; i++) {
    const double temperature = search->failures[i].plan.temperature;
    if (search->failures[i].kind != kind || temperature < fmin(from, to) ||
        temperature > fmax(from, to))
      continue;
    set.count++;
    set.nearest = from < to ? fmin(set.nearest, temperature) : fmax(set.nearest, temperature);
  }
  return set;
}

static failure_set too_hot(const fg_crossing_search *search) {
  return failures_between(search, FG_TOO_HOT, 0, INFINITY);
}

static failure_set too_cold(const fg_crossing_search *search) {
  return failures_between(search, FG_TOO_COLD, INFINITY, 0);
}

/* While no temperature is known at which both phases hold. */
static double next_without_pass(const fg_crossing_search *search) {
  const failure_set hot = too_hot(search), cold = too_cold(search);
  if (cold.count == 0) return hot.count == 0 ? search->guess : (1 - retreat) * hot.nearest;
  if (hot.count == 0) return (1 + retreat) * cold.nearest;
  const double middle = (cold.nearest + hot.nearest) / 2;
  return hot.nearest - cold.nearest > narrowest_window * middle ? middle : NAN;
}

/* The error is reached, or a nearer pass would hardly lower it. */
static bool has_converged(const fg_crossing_search *search) {
  const fegen_average found = search->crossing.temperature;
  return search->pass_count > 0 && !search->was_rough &&
         (found.error <= fg_search_wanted_error(search, found.value) ||
          search->crossing.extrapolation_error <= harmless_extrapolation * found.error);
}

static fg_pass_plan next_towards_crossing(const fg_crossing_search *search) {
  const double good = search->passes[search->pass_count - 1].temperature;
  const double crossing = search->crossing.temperature.value;
  if (isnan(crossing)) return end;
  const double aim = fmax((1 - longest_step) * good, fmin((1 + longest_step) * good, crossing));
  const failure_set failed =
      failures_between(search, aim > good ? FG_TOO_HOT : FG_TOO_COLD, good, aim);
  if (failed.count < BARRING_FAILURES) return (fg_pass_plan){aim, aim != crossing};

  const double bound = good + boldest_share * (failed.nearest - good);
  const bool is_of_use = fabs(crossing - bound) < longest_extrapolation * bound;
  if (fabs(bound - good) > narrowest_window * good) return (fg_pass_plan){bound, !is_of_use};
  /* No room is left, but a precise pass here may yet be near enough. */
  const bool is_near = fabs(crossing - good) < longest_extrapolation * good;
  const bool has_tried =
      search->failures[search->failure_count - 1].plan.temperature == good &&
      search->failures[search->failure_count - 1].passes_before == search->pass_count;
  return search->was_rough && is_near && !has_tried ? (fg_pass_plan){good, false} : end;
}

fg_pass_plan fg_search_next_pass(const fg_crossing_search *search) {
  const int inconclusive = inconclusive_run(search);
  if (has_converged(search) || inconclusive > 1 ||
      search->pass_count + search->failure_count == FG_MOST_PASSES)
    return end;
  if (inconclusive == 1) return search->failures[search->failure_count - 1].plan;
  return search->pass_count == 0 ? (fg_pass_plan){next_without_pass(search), true}
                                 : next_towards_crossing(search);
}

fg_pass_plan fg_search_tighter_pass(const fg_crossing_search *search, bool *repeats) {
  const int failures = search->failure_count;
  if (search->pass_count + failures == FG_MOST_PASSES) return end;
  if (inconclusive_run(search) > 0) return search->failures[failures - 1].plan;
  const fegen_average found = search->crossing.temperature;
  const double wanted = fg_search_wanted_error(search, found.value);
  if (!has_converged(search) || found.error <= wanted) return end;
  /* The phases must still be where that pass left them. */
  const bool is_latest =
      failures == 0 || search->failures[failures - 1].passes_before < search->pass_count;
  *repeats = is_latest && search->crossing.extrapolation_error <= harmless_extrapolation * wanted;
  return (fg_pass_plan){*repeats ? search->passes[search->pass_count - 1].temperature : found.value,
                        false};
}

fg_search_verdict fg_search_verdict_of(const fg_crossing_search *search) {
  if (has_converged(search)) return FG_SEARCH_FOUND;
  if (search->pass_count > 0) {
    const double good = search->passes[search->pass_count - 1].temperature;
    if (fabs(search->crossing.temperature.value - good) < longest_extrapolation * good)
      return FG_SEARCH_FOUND;
  }
  const bool is_unidirectional =
      search->pass_count == 0 && (too_hot(search).count == 0 || too_cold(search).count == 0);
  return is_unidirectional || inconclusive_run(search) > 0 ? FG_SEARCH_FAILED
                                                           : FG_SEARCH_NO_CROSSING;
}
