#include "workflow/runner.h"

#include <string.h>

#include "molecule/topology.h"
#include "support/status.h"
#include "workflow/identity.h"

/* NULL for NULL. */
static void *in_files_order(fg_runner_system *self, const void *values, size_t size) {
  char *copy = values ? fg_arena_allocate(&self->input.arena, self->crystal.atoms, size) : NULL;
  for (int atom = 0; copy && atom < self->crystal.atoms; atom++)
    memcpy(copy + atom * size,
           (const char *)values + (self->order ? self->order[atom] : atom) * size, size);
  return copy;
}

/* The first system's identity has no prefix. Returns what fg_archive_leave needs. */
static size_t enter_identity(const fg_runner_system *system) {
  fg_archive *identity = &system->runner->file.identity;
  const int index = (int)(system - system->runner->systems);
  return index > 0 ? fg_archive_enter_item(identity, "candidate", index) : strlen(identity->scope);
}

static fegen_status identify(fg_runner_system *self, fegen_error *error) {
  fegen_job_options *options = &self->input.options;
  const fegen_crystal *crystal = &self->crystal;
  fg_resume_file *file = &self->runner->file;
  const char *command = self->runner->type->command;
  options->other_evaluations++; /* the probe of the force field */
  if (!file->was_found) {
    fg_write_identity(command, crystal, options, &file->identity);
    return FEGEN_OK;
  }
  int *order = FG_NEW(&self->input.arena, int, crystal->atoms);
  if (!order) return FG_NO_MEMORY(error);
  FG_TRY(fg_match_identity(&file->identity, command, crystal, options, order, error));
  for (int atom = 0; atom < crystal->atoms; atom++)
    if (order[atom] != atom) self->order = order;
  if (self->order && options->frames_dump)
    return FG_FAIL(
        error, FEGEN_BAD_ARGUMENT,
        "the atoms have other IDs than when resume file '%s' was written, so 'data dump' "
        "does not fit both; use as many ranks as then, or 'read_data'",
        options->resume);
  if (!fg_knows_molecules(&file->identity)) options->hessian = FEGEN_HESSIAN_DENSE;
  if (options->topology)
    options->topology =
        fg_reorder_topology(options->topology, crystal->atoms, self->order, &self->input.arena);
  const double **per_atom[] = {&options->masses, &options->phonon_masses, &options->charges,
                               &options->estimate.wavelengths};
  for (size_t i = 0; i < sizeof per_atom / sizeof *per_atom; i++)
    *per_atom[i] = in_files_order(self, *per_atom[i], sizeof(double));
  return FEGEN_OK;
}

fegen_status fg_runner_add_system(const fg_workflow *type, const fegen_host *host,
                                  const fegen_crystal *crystal, const fegen_job_options *options,
                                  void *user, fg_runner *self, fegen_error *error) {
  fg_runner_system *system = &self->systems[self->count++];
  fg_input *input = &system->input;
  FG_TRY(fg_adopt_input(host, crystal, options, input, error));
  self->type = type;
  self->caller = input->host;
  self->callers_options = input->options;
  system->runner = self;
  system->crystal = *crystal;
  system->evaluate_user = user ? user : input->host.user;
  system->strain_user = user ? user : input->options.user;
  fg_runner_interpose(system);
  if (input->options.resume) {
    if (self->count == 1) FG_TRY(fg_resume_file_open(input, &self->file, error));
    const size_t outer = enter_identity(system);
    FG_TRY(identify(system, error));
    fg_archive_leave(&self->file.identity, outer);
  }
  system->crystal.positions = in_files_order(system, crystal->positions, 3 * sizeof(double));
  system->crystal.species = in_files_order(system, crystal->species, sizeof(int));
  system->crystal.units = fg_arena_copy_text(&input->arena, crystal->units);
  return input->arena.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

void fg_runner_close(fg_runner *self) {
  fg_resume_file_close(&self->file);
  for (int i = 0; i < self->count; i++) fg_arena_free(&self->systems[i].input.arena);
}

static fegen_status start_from_file(fg_runner *self, void *workflow, fegen_error *error) {
  fg_resume_file *file = &self->file;
  int most_atoms = 0;
  FG_TRY(fg_match_system_count(&file->identity, self->count, error));
  for (fg_runner_system *system = self->systems; system < self->systems + self->count; system++) {
    const size_t outer = enter_identity(system);
    FG_TRY(fg_probe_force_field(&system->input, &system->crystal, &file->identity, error));
    fg_archive_leave(&file->identity, outer);
    if (system->crystal.atoms > most_atoms) most_atoms = system->crystal.atoms;
  }
  FG_TRY(fg_resume_file_open_journal(file, most_atoms, error));
  if (file->was_found) {
    FG_TRY(self->type->keep(workflow, &file->state, error));
    fg_log(&self->systems->input.host,
           "resume: going on from '%s', which has %d finished state points", file->path,
           self->type->status(workflow).finished);
    file->state_time = file->written_time = fg_seconds_now();
  } else {
    fg_resume_file_after_step(file, self->type, workflow, false, true);
  }
  self->is_replaying = file->journal.count > 0;
  self->keeps_journal = true;
  return FEGEN_OK;
}

fegen_status fg_runner_run(fg_runner *self, void *workflow, fegen_error *error) {
  if (self->has_run) return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "a job runs once; make a new one");
  self->has_run = true;
  self->progress = fg_progress_log_open(&self->systems->input.units, fg_seconds_now());
  if (self->file.path) FG_TRY(start_from_file(self, workflow, error));
  for (fg_workflow_status now = self->type->status(workflow); !now.is_done;) {
    fg_progress_log_update(&self->progress, now, fg_seconds_now());
    fg_runner_attend(self);
    const int finished = now.finished;
    const fegen_status status = self->type->step(workflow, error);
    now = self->type->status(workflow);
    if (self->keeps_journal && (status != FEGEN_OK || now.was_stopped)) {
      /* What follows a stop is a result for the caller, and no state to go on from. */
      fg_resume_file_within_step(&self->file, true);
      self->keeps_journal = false;
    }
    FG_TRY(status);
    if (self->keeps_journal)
      fg_resume_file_after_step(&self->file, self->type, workflow, now.finished != finished,
                                now.is_done);
  }
  return FEGEN_OK;
}
