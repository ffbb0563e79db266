/* G(T) of each phase at one pressure, as a CALPHAD database in Thermo-Calc's TDB format. */
#ifndef FG_DATABASE_H
#define FG_DATABASE_H

#include "crystal/composition.h"
#include "diagram/isobar.h"

typedef struct {
  int phase;
  double temperature;
  fg_thermodynamics values;
} fg_database_point;

typedef struct {
  const char *name;
  double coefficients[FG_GIBBS_TERMS];
  double lowest, highest; /* temperatures; the phase is left out unless the second is higher */
  double error, misfit;   /* of G / k: the largest in that range, and at the phase's points */
  const double *shares;   /* of the species, unless they are the composition's */
  /* Of a binary solution, or NULL: the coefficients of each species, and then of so many of Redlich
   * and Kister's terms. They replace those above. */
  const double *solution;
  int mixing_terms;
} fg_database_phase;

typedef struct {
  const fg_units *units;
  const fg_composition *composition;
  const char *const *elements; /* as in fegen_job_options, but not NULL */
  double pressure;             /* in the pressure unit */
  double reference_temperature;
  bool is_limit;
  const char *unfinished; /* as in fg_report */
  bool is_quantum;
  /* In k. H always has the kinetic energy, but G with fixed wavelengths lacks its heat capacity. */
  double missing_capacity;
  int count;
  fg_database_phase phases[FG_MOST_PHASES];
} fg_database;

/* Refuses what the format cannot hold. */
fegen_status fg_check_database(const fg_units *units, const fg_composition *composition,
                               const char *const *elements, fegen_error *error);
/* Adds one function to all phases' coefficients, so that they fit these points and still cross
 * where they did. It widens each phase's range to its points, and sets its errors. */
void fg_fit_database(fg_database *self, int count, const fg_database_point *points);
/* The functions and their errors, as the list "database". */
void fg_report_database(const fg_database *self, fg_report *report);

/* ---- database_file.c ---- */

fegen_status fg_write_database(const fegen_host *host, const fg_database *self, const char *path,
                               fegen_error *error);

#endif
