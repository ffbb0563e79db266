/* All that the reports say of a melting point. */
#ifndef FG_MELTING_ACCOUNT_H
#define FG_MELTING_ACCOUNT_H

#include "support/units.h"
#include "surrogate/structure.h"

/* Per atom, of the infinite system. */
typedef struct {
  fegen_average gibbs_energy, enthalpy, volume;
} fg_phase_state;

/* Two or three are the rule. */
enum { FG_MOST_PASSES = 12 };

/* The crystal and the liquid at one temperature. */
typedef struct {
  double temperature, kt;
  fg_phase_state phases[2];
} fg_melting_pass;

typedef struct {
  const fegen_melting_point *result;
  const fg_units *units;
  double pressure;
  uint64_t seed;
  const fg_melting_pass *passes;
  int pass_count;
  const fg_fluid *fluid;
  const fg_radial_distribution *distribution; /* at the last pass */
  const char *const *context;                 /* as in fegen_estimator_write_report */
} fg_melting_account;

void fg_log_phase(const fegen_host *host, const fg_units *units, const char *name,
                  const fegen_point *point, fg_phase_state state);
/* The result, and a warning if it cannot be trusted. */
void fg_log_melting(const fegen_host *host, const fg_melting_account *account);

fegen_status fg_write_melting_yaml(const fegen_host *host, const char *path,
                                   const fg_melting_account *account, fegen_error *error);
fegen_status fg_write_melting_table(const fegen_host *host, const char *path,
                                    const fg_melting_account *account, fegen_error *error);
fegen_status fg_write_melting_page(const fegen_host *host, const char *path,
                                   const fg_melting_account *account, fegen_error *error);

#endif
