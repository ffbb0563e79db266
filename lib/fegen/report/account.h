/* All that the reports say of one estimate. A job that has none still gives an account. */
#ifndef FG_ACCOUNT_H
#define FG_ACCOUNT_H

#include "estimate/estimator.h"
#include "liquid/switching_path.h"
#include "prior/phonons.h"
#include "support/units.h"

/* Only its name, its title and has_paths are set. */
extern const fg_method fg_surrogate_method;

typedef struct {
  const fg_fluid *fluid;
  const fg_surrogate *surrogate;
  fg_switching_path path;
  int states; /* of the surrogate correction */
  fg_radial_distribution distribution;
} fg_liquid_account;

typedef struct {
  const fg_method *method;
  const char *model, *units;
  bool has_einstein_prior;
  int atoms, sides;
  uint64_t seed;
  double volume, kt;
  fegen_result result;
  const char *advice;
  bool has_observables;
  fegen_observables observables;
  int64_t training_evaluations, non_finite;
  double skew_index;
  const fg_resampler *resampler; /* may be NULL */
  fg_bidirectional bidirectional;
  double acceptance, crossing_share;
  double truncation, excess_variance; /* of an integral; the first for the whole crystal */
  const fg_phonons *phonons;          /* may be NULL */
  double frequency_unit;              /* kT / h */
  const fg_liquid_account *liquid;    /* NULL for a crystal, or without an estimate */
  const double *work[2];              /* result.samples of each direction that has any */
  double difference;                  /* of the free energy that the work gives, for all atoms */
} fg_account;

fg_account fg_account_of(const fegen_estimator *estimator);
/* The result, and a warning if it cannot be trusted. */
void fg_log_account(const fegen_host *host, const fg_account *account, const fg_units *units);

fegen_status fg_write_work(const fegen_host *host, const char *path, const fg_account *account,
                           fegen_error *error);

/* What a job's reports hold. */
typedef struct {
  const fg_units *units;
  const fegen_point *points;
  int point_count;
  bool at_constant_pressure;
  const char *const *context; /* as in fegen_estimator_write_report */
  /* Of the last point. The estimator may be NULL. */
  const fg_account *account;
  const fegen_estimator *estimator;
  const double *losses;
  size_t loss_count;
} fg_job_account;

fegen_status fg_write_yaml(const fegen_host *host, const char *path, const fg_job_account *job,
                           fegen_error *error);
fegen_status fg_write_table(const fegen_host *host, const char *path, const fg_job_account *job,
                            fegen_error *error);
fegen_status fg_write_page(const fegen_host *host, const char *path, const fg_job_account *job,
                           fegen_error *error);

#endif
