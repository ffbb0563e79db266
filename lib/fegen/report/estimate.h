/* What reports say of one estimate and of one state point, whatever the method. */
#ifndef FG_REPORT_ESTIMATE_H
#define FG_REPORT_ESTIMATE_H

#include "report/report.h"
#include "stats/work.h"

typedef struct {
  fegen_method method;
  const char *name, *title; /* of the method: in the YAML, and in the log */
  const char *model, *units;
  const char *prior; /* NULL for a liquid */
  bool has_paths;    /* as in fg_method */
  int atoms, sides;
  int molecules, constraints; /* 0 for atoms; the second counts degrees of freedom */
  uint64_t seed;
  double volume, kt;
  fegen_result result;
  const char *advice;
  bool has_observables;
  fegen_observables observables;
  const fegen_average *quantum_energy; /* per atom; NULL for classical nuclei */
  int64_t training_evaluations, non_finite;
  double skew_index, acceptance, crossing_share;
  fg_bidirectional bidirectional;
  const double *work[2]; /* result.samples of each direction that has any */
  const char *work_note; /* what that is the work of */
  double difference;     /* of the free energy that the work gives, for all atoms */
} fg_estimate_record;

/* Per atom, with the kinetic energy. */
fegen_average fg_total_energy(const fg_estimate_record *estimate);
void fg_report_estimate(fg_report *report, const fg_estimate_record *estimate);
/* After what the method adds. */
void fg_summarise_cost(fg_report *report, const fg_estimate_record *estimate);
/* The columns of the table. */
void fg_add_point(fegen_record *row, const fegen_point *point);

#endif
