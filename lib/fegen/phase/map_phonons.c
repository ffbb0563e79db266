/* The phonons of a crystal, from its prior and its masses. */
#include "phase/map_solver.h"
#include "phase/phonon_report.h"

/* The first quantum correction is linear in 1 / mass, so a site of mixed atoms takes that mean. */
static void find_site_wavelengths(const fg_mapped *self, double *counts, double *wavelengths) {
  const fegen_model *model = self->model;
  const int width = model->crystal.basis_count;
  for (int atom = 0; atom < self->system->now.atoms; atom++) {
    const int b = model->binding.sites[atom] % width;
    counts[b]++;
    wavelengths[b] += 1 / self->options->phonon_masses[atom];
  }
  for (int b = 0; b < width; b++)
    wavelengths[b] = fegen_thermal_wavelength(self->options->planck, counts[b] / wavelengths[b],
                                              self->system->kt);
}

fegen_status fg_find_crystal_phonons(fg_mapped *self, fegen_error *error) {
  if (!self->options->phonon_masses) return FEGEN_OK;
  const fg_prior *prior = &self->model->prior;
  fg_arena scratch = {0};
  double *counts = FG_NEW(&scratch, double, prior->crystal->basis_count);
  double *wavelengths = FG_NEW(&scratch, double, prior->crystal->basis_count);
  if (!scratch.failed) find_site_wavelengths(self, counts, wavelengths);
  const fegen_status status = scratch.failed
                                  ? FG_NO_MEMORY(error)
                                  : fg_find_phonons(prior, wavelengths, &self->phonons, error);
  fg_arena_free(&scratch);
  return fg_excuse_stopped_phonons(self->system, status, &self->phonons);
}

void fg_describe_phonons(const fg_mapped *self, fg_report *report) {
  fg_report_phonons(self->system, &self->phonons, report);
}
