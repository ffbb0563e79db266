/* What a binary diagram is made from: its ranges, its phases, and their state points so far.
 *
 * A composition x is held as its logit, ln(x / (1 - x)), which keeps a tiny share of either
 * component to full precision. */
#ifndef FG_BINARY_POINTS_H
#define FG_BINARY_POINTS_H

#include <math.h>

#include "diagram/passes.h"

enum { FG_MOST_BINARY_POINTS = 160 };

/* Of a pure component: its share of the other is about the least positive number. */
#define FG_PURE_LOGIT 700.0

static inline double fg_share_at(double logit) { return 1 / (1 + exp(-logit)); }

static inline double fg_logit_of(double share) {
  return share <= 0 ? -FG_PURE_LOGIT : share >= 1 ? FG_PURE_LOGIT : log(share / (1 - share));
}

/* The second share less the first. */
static inline double fg_share_gap(double first, double second) {
  return first > 0 ? fg_share_at(-first) - fg_share_at(-second)
                   : fg_share_at(second) - fg_share_at(first);
}

/* x (1 - x), which is also dx over the change of the logit. */
static inline double fg_share_product(double logit) {
  return fg_share_at(logit) * fg_share_at(-logit);
}

typedef enum { FG_SOLID_SOLUTION, FG_LINE_COMPOUND, FG_LIQUID_MIXTURE } fg_binary_kind;

typedef struct {
  const char *name;
  fg_binary_kind kind;
  int atoms;   /* of its box */
  int solutes; /* of a compound: the atoms of the second component */
} fg_binary_phase;

/* A state point. */
typedef struct {
  int phase, solutes; /* the second is the atoms of the second component */
  double temperature;
  double error; /* that was asked of G / kT */
  fg_phase_sample sample;
  fegen_average excess_potential; /* as in fg_state_point: the second component less the first */
  char advice[768];               /* unless it was found */
} fg_binary_point;

typedef struct {
  int phase_count;
  fg_binary_phase phases[FG_MOST_PHASES];
  double boltzmann;
  double missing_capacity;           /* as in fg_database */
  double temperatures[2], shares[2]; /* the ends of each range */
  int isotherms;                     /* of the table */
  double wanted_error;               /* as in fg_diagram_data */
  fg_text share_label;               /* for figures */
  int count;
  fg_binary_point *points;
} fg_binary_data;

static inline double fg_point_share(const fg_binary_data *data, const fg_binary_point *point) {
  return (double)point->solutes / data->phases[point->phase].atoms;
}

static inline double fg_point_logit(const fg_binary_data *data, const fg_binary_point *point) {
  return fg_logit_of(fg_point_share(data, point));
}

static inline bool fg_is_pure(const fg_binary_data *data, const fg_binary_point *point) {
  return point->solutes == 0 || point->solutes == data->phases[point->phase].atoms;
}

static inline bool fg_is_compound(const fg_binary_data *data, int phase) {
  return data->phases[phase].kind == FG_LINE_COMPOUND;
}

static inline double fg_compound_logit(const fg_binary_data *data, int phase) {
  return fg_logit_of((double)data->phases[phase].solutes / data->phases[phase].atoms);
}

/* One of so many that are evenly spaced. */
static inline double fg_isotherm_at(const fg_binary_data *data, int index, int count) {
  const double span = data->temperatures[1] - data->temperatures[0];
  return data->temperatures[0] + (index > 0 ? span * index / (count - 1) : 0);
}

#endif
