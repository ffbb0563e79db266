/* Putting the given atoms on their sites, before anything else is done with them. */
#include <string.h>

#include "crystal/sites.h"
#include "job/job.h"
#include "support/host.h"
#include "support/status.h"

/* Heat raises the energy. Displacements that lower it are a relaxation, which must stay. */
static fegen_status is_thermal(fegen_job *job, const fg_sites *sites, fg_arena *arena,
                               bool *thermal, fegen_error *error) {
  const fegen_host *host = &job->meter.host;
  double *forces = FG_NEW(arena, double, 3 * (size_t)sites->crystal.atoms);
  if (!forces) return FG_NO_MEMORY(error);
  double as_given = 0, on_sites = 0;
  if (host->evaluate(host->user, 1, job->crystal.given.positions, &as_given, forces, NULL) ||
      host->evaluate(host->user, 1, sites->crystal.positions, &on_sites, forces, NULL))
    return FG_FAIL(error, FEGEN_POTENTIAL_FAILED, "the potential could not be evaluated");
  *thermal = on_sites < as_given;
  return FEGEN_OK;
}

static fegen_status recover(fegen_job *job, fg_arena *scratch, fegen_error *error) {
  fg_job_crystal *crystal = &job->crystal;
  fg_sites sites;
  FG_TRY(fg_recover_sites(&crystal->given, scratch, &sites, error));
  if (!sites.have_moved) return FEGEN_OK;
  bool thermal = false;
  FG_TRY(is_thermal(job, &sites, scratch, &thermal, error));
  if (!thermal) {
    fg_log(&job->meter.host,
           "sites: the atoms lie %s (rms) from a lattice and have a lower energy than on it, so "
           "they are taken as relaxed",
           fg_amount(&job->units, FG_LENGTH, sites.displacement, 3).text);
    return FEGEN_OK;
  }
  fg_log_sites(&job->meter.host, &sites);
  const size_t bytes = crystal->given.atoms * sizeof(fg_vec);
  memcpy(crystal->given_positions, sites.crystal.positions, bytes);
  memcpy(crystal->positions, sites.crystal.positions, bytes);
  FG_TRY(fg_find_spacing(&crystal->given, &crystal->given_spacing, error));
  crystal->spacing = crystal->given_spacing;
  fg_meter_watch(&job->meter, &crystal->now, crystal->spacing, job->kt);
  return FEGEN_OK;
}

fegen_status fg_job_recover_sites(fegen_job *job, fegen_error *error) {
  if (job->options.sites == FEGEN_SITES_GIVEN) return FEGEN_OK;
  fg_arena scratch = {0};
  const fegen_status status = recover(job, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}
