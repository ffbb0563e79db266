/* What a phase diagram is made from: its ranges, and the phases' state points so far. */
#ifndef FG_PASSES_H
#define FG_PASSES_H

#include "phase/phase.h"

enum { FG_MOST_PHASES = FEGEN_MOST_CANDIDATES + 1, FG_MOST_DIAGRAM_PASSES = 160, FG_NO_PHASE = -1 };

/* Of a boundary's temperature, relative. */
#define FG_USUAL_BOUNDARY_ERROR 3e-3

/* A phase in a pass. It has values unless its outcome is worse than FG_IMPRECISE. */
typedef struct {
  bool was_tried;
  fg_outcome outcome;
  fegen_trust trust;
  int64_t evaluations;
  fg_thermodynamics values;
  fg_error_sources errors;
  double bulk_modulus, shear_energy; /* as in fg_state_point */
} fg_phase_sample;

/* Some of the phases at one temperature and pressure. */
typedef struct {
  double temperature, pressure;
  double error; /* that was asked of a difference of G / kT */
  bool is_rough;
  fg_phase_sample of[FG_MOST_PHASES];
} fg_diagram_pass;

/* Pressures are energies per volume. */
typedef struct {
  int phases;
  int liquid; /* or FG_NO_PHASE */
  double boltzmann;
  double temperatures[2], pressures[2]; /* the ends of each range; the pressures may be equal */
  int table_pressures;
  double wanted_error; /* of a boundary's temperature; 0 for the default share */
  int count;
  fg_diagram_pass *passes;
} fg_diagram_data;

static inline fg_phase_sample fg_sample_of(const fg_state_point *result) {
  const fegen_result *own = &result->point.result;
  fg_phase_sample sample = {
      true,           result->outcome,      own->trust,          own->evaluations, result->infinite,
      result->errors, result->bulk_modulus, result->shear_energy};
  return sample;
}

static inline bool fg_has_values(const fg_phase_sample *sample) {
  return sample->was_tried && sample->outcome <= FG_IMPRECISE;
}

static inline bool fg_has_failed(const fg_phase_sample *sample) {
  return sample->was_tried && sample->outcome > FG_IMPRECISE;
}

static inline double fg_pressure_span(const fg_diagram_data *data) {
  return data->pressures[1] - data->pressures[0];
}

/* One of so many that are evenly spaced. */
static inline double fg_pressure_at(const fg_diagram_data *data, int index, int count) {
  if (index > 0 && index == count - 1) return data->pressures[1];
  return data->pressures[0] + (index > 0 ? fg_pressure_span(data) * index / (count - 1) : 0);
}

#endif
