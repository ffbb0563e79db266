#include "workflow/command_run.h"

#include <omp.h>
#include <string.h>

#include "crystal/crystal.h"
#include "support/sized.h"
#include "support/status.h"
#include "workflow/candidates.h"
#include "workflow/handles.h"

/* Up to the last field of its first release. */
static const size_t first_options_size =
    offsetof(fegen_command_options, on_progress) + sizeof(void (*)(void *, const char *, double));
/* Of a box's edge: less is the rounding of a right angle. */
static const double least_tilt = 1e-9;

typedef struct {
  const fg_request *request;
  fg_arena arena;
  fegen_host host;
  fegen_command_options given;
  int count;
  fegen_candidate crystals[FEGEN_MOST_CANDIDATES];
  fegen_job_options options;
} invocation;

static bool is_triclinic(const fegen_crystal *crystal) {
  for (int edge = 0; edge < 3; edge++)
    for (int k = 0; k < 3; k++)
      if (k != edge && fabs(crystal->box[edge][k]) > least_tilt * fabs(crystal->box[edge][edge]))
        return true;
  return false;
}

static fegen_status adopt_crystal(invocation *self, const fegen_candidate *given, int index,
                                  fegen_error *error) {
  fegen_candidate *own = &self->crystals[index];
  FG_TRY(fg_read_candidate(given, index, own, error));
  FG_TRY(fg_crystal_check_input(own->crystal, error));
  if (index == 0) self->options.phonon_masses = own->masses;
  if (own->cell == FEGEN_CELL_FIXED)
    own->cell = fg_requested_cell(self->request, is_triclinic(own->crystal));
  const char *objection = fg_objection_to_units(self->request, own->crystal->units);
  if (objection) return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "%s", objection);
  const double wavelength = fg_requested_wavelength(self->request, own->crystal->units);
  if (wavelength == 0) return FEGEN_OK;
  double *wavelengths = FG_NEW(&self->arena, double, own->crystal->atoms);
  if (!wavelengths) return FG_NO_MEMORY(error);
  for (int atom = 0; atom < own->crystal->atoms; atom++) wavelengths[atom] = wavelength;
  own->wavelengths = wavelengths;
  own->masses = NULL;
  return FEGEN_OK;
}

/* The caller's own come after the command and the version. */
static const char *const *context_of(invocation *self, const char *line) {
  const char *const first[] = {"command", line, "fegen_version", fegen_version()};
  const size_t used = sizeof first / sizeof *first;
  size_t count = 0;
  while (self->given.context && self->given.context[count]) count++;
  const char **context = FG_NEW(&self->arena, const char *, used + count + 1);
  for (size_t i = 0; context && i < used + count; i++)
    context[i] = i < used ? first[i] : self->given.context[i - used];
  return context;
}

static fegen_status complete_options(invocation *self, const char *line, fegen_error *error) {
  const fegen_command_options *given = &self->given;
  const fegen_candidate *first = self->crystals;
  fegen_job_options *options = &self->options;
  if (options->evaluation_cost == 0) options->evaluation_cost = given->evaluation_cost;
  options->boltzmann = given->boltzmann;
  options->pressure_unit = given->pressure_unit;
  if (options->planck == 0) options->planck = given->planck;
  options->context = context_of(self, line);
  options->elements = *self->request->elements ? self->request->elements : given->elements;
  options->user = self->host.user;
  options->strain = given->strain;
  options->strain_sets_species = given->strain_sets_species;
  memcpy(options->components, given->components, sizeof given->components);
  memcpy(options->component_masses, given->component_masses, sizeof given->component_masses);
  options->should_stop = given->should_stop;
  int64_t *ids = FG_NEW(&self->arena, int64_t, first->crystal->atoms);
  if (self->arena.failed) return FG_NO_MEMORY(error);
  if (self->request->kind == FG_FOR_DIAGRAM) return FEGEN_OK;

  for (int atom = 0; atom < first->crystal->atoms; atom++) ids[atom] = atom + 1;
  options->ids = ids;
  fg_apply_candidate(first, options);
  if (first->user) self->host.user = options->user = first->user;
  return FEGEN_OK;
}

static void prepare_runner(const invocation *self, fg_runner *runner) {
  runner->sets_energies_last = true;
  runner->largest_batch = self->given.largest_batch;
  runner->on_progress = self->given.on_progress;
  runner->systems->input.files.wants_page = true;
}

static fegen_status run_job(const invocation *self, fg_report_texts *texts, fegen_error *error) {
  fegen_job *job = NULL;
  FG_TRY(fegen_job_create(&self->host, self->crystals->crystal, &self->options, &job, error));
  fg_runner *runner = fg_runner_of_job(job);
  prepare_runner(self, runner);
  fegen_status status = fegen_job_run(job, error);
  if (status == FEGEN_OK) status = fg_job_give_sites(job, error);
  if (status == FEGEN_OK) status = fg_print_report_texts(runner->report, texts, error);
  fegen_job_free(job);
  return status;
}

static fegen_status run_melt(const invocation *self, fg_report_texts *texts, fegen_error *error) {
  fegen_melt *melt = NULL;
  FG_TRY(fegen_melt_create(&self->host, self->crystals->crystal, &self->options, &melt, error));
  fg_runner *runner = fg_runner_of_melt(melt);
  prepare_runner(self, runner);
  fegen_melting_point result = {.size = sizeof result};
  fegen_status status = fegen_melt_run(melt, &result, error);
  if (status == FEGEN_OK) status = fg_print_report_texts(runner->report, texts, error);
  fegen_melt_free(melt);
  return status;
}

static fegen_status run_diagram(const invocation *self, fg_report_texts *texts,
                                fegen_error *error) {
  fegen_diagram *diagram = NULL;
  FG_TRY(fegen_diagram_create(&self->host, self->crystals, self->count, &self->options, &diagram,
                              error));
  fg_runner *runner = fg_runner_of_diagram(diagram);
  prepare_runner(self, runner);
  fegen_melting_point first = {.size = sizeof first};
  fegen_status status = fegen_diagram_run(diagram, &first, error);
  if (status == FEGEN_OK) status = fg_print_report_texts(runner->report, texts, error);
  fegen_diagram_free(diagram);
  return status;
}

static fegen_status adopt(invocation *self, const fegen_host *host, const fegen_candidate *crystals,
                          const fegen_command_options *options, fegen_error *error) {
  FG_TRY(fg_host_adopt(host, &self->host, error));
  if (self->request->host.threads)
    self->host.threads = self->request->host.threads;
  else if (host->threads == 0)
    self->host.threads = (int)fmin(omp_get_max_threads(), FG_MOST_DEFAULT_THREADS);
  FG_TRY(fg_sized_read(options, first_options_size, "fegen_command_options", sizeof self->given,
                       &self->given, error));
  if (self->given.largest_batch < 0)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the largest batch must be positive, or 0 for any");
  FG_TRY(fg_check_candidate_count(crystals ? self->count : 0, error));
  if (self->count > 1 && self->request->kind != FG_FOR_DIAGRAM)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "only a diagram takes several crystals; give one");
  for (int i = 0; i < self->count; i++) FG_TRY(adopt_crystal(self, crystals, i, error));
  return FEGEN_OK;
}

fegen_status fg_run_request(const fg_request *request, const char *line, const fegen_host *host,
                            const fegen_candidate *crystals, int count,
                            const fegen_command_options *options, fg_report_texts *texts,
                            fegen_error *error) {
  static fegen_status (*const runs[])(const invocation *, fg_report_texts *, fegen_error *) = {
      [FG_FOR_FREE_ENERGY] = run_job,
      [FG_FOR_MELTING_POINT] = run_melt,
      [FG_FOR_DIAGRAM] = run_diagram};
  invocation self = {.request = request, .count = count, .options = request->job};
  fegen_status status = adopt(&self, host, crystals, options, error);
  if (status == FEGEN_OK) status = complete_options(&self, line, error);
  if (status == FEGEN_OK) status = runs[request->kind](&self, texts, error);
  fg_arena_free(&self.arena);
  return status;
}
