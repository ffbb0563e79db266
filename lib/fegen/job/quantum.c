/* The phonons of a job's crystal, from its prior and its masses. */
#include "job/job.h"
#include "support/status.h"

/* The first quantum correction is linear in 1 / mass, so a site of mixed atoms takes that mean. */
static void find_site_wavelengths(const fegen_job *job, double *counts, double *wavelengths) {
  const fegen_model *model = job->model.model;
  const int width = model->crystal.basis_count;
  for (int atom = 0; atom < job->crystal.now.atoms; atom++) {
    const int b = model->binding.sites[atom] % width;
    counts[b]++;
    wavelengths[b] += 1 / job->options.phonon_masses[atom];
  }
  for (int b = 0; b < width; b++)
    wavelengths[b] =
        fegen_thermal_wavelength(job->options.planck, counts[b] / wavelengths[b], job->kt);
}

fegen_status fg_job_find_phonons(const fegen_job *job, fg_phonons *phonons, fegen_error *error) {
  const fg_prior *prior = &job->model.model->prior;
  fg_arena scratch = {0};
  double *counts = FG_NEW(&scratch, double, prior->crystal->basis_count);
  double *wavelengths = FG_NEW(&scratch, double, prior->crystal->basis_count);
  if (!scratch.failed) find_site_wavelengths(job, counts, wavelengths);
  const fegen_status status =
      scratch.failed ? FG_NO_MEMORY(error) : fg_find_phonons(prior, wavelengths, phonons, error);
  fg_arena_free(&scratch);
  return status;
}
