#include "workflow/comparison.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "support/sized.h"
#include "support/state.h"
#include "support/status.h"

static const double least_relative_error = 1e-4;
/* Up to the last field of its first release. */
static const size_t first_result_size = offsetof(fegen_melting_point, advice) + 768;

static fegen_status refuse(const char *noun, const char *problem, fegen_error *error) {
  return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "%s%s", noun, problem);
}

fegen_status fg_check_comparison(const fegen_job_options *options, const char *noun,
                                 fegen_error *error) {
  if (options->temperatures > 1 || !fg_phase_has_sites(options) || options->work ||
      options->estimate.on_sample)
    return refuse(noun,
                  " chooses its own temperatures and phases; leave out 'sweep', 'phase', 'work' "
                  "and 'dump'",
                  error);
  if (options->load || options->save || options->frames_dump)
    return refuse(noun,
                  "'s maps are those of its surrogates, and have no files; leave out 'load', "
                  "'save' and 'data dump'",
                  error);
  if (options->properties)
    return refuse(noun, " has no 'properties'; ask the fegen command for those of each phase",
                  error);
  if (options->arrangement != FEGEN_ARRANGEMENT_GIVEN)
    return refuse(
        noun, " has no 'arrangement'; for a solid solution, use fegen/diagram with 'composition'",
        error);
  if (options->axes)
    return refuse(noun, " frees every length of the crystal; leave out 'axes'", error);
  if (options->error != 0 &&
      !(options->error >= least_relative_error * options->temperature && isfinite(options->error)))
    return refuse("",
                  "'error' is a temperature here, and the limit of infinite size holds it above "
                  "0.01% of the melting point or the boundary; ask for no less",
                  error);
  return FEGEN_OK;
}

fegen_status fg_hand_out_boundary(const fegen_melting_point *own, fegen_melting_point *given,
                                  fegen_error *error) {
  return fg_sized_write(own, sizeof *own, first_result_size, "fegen_melting_point", given, error);
}

void fg_log_compared_phase(const fg_input *input, const char *topic, const fg_phase *phase,
                           const char *place) {
  const fg_thermodynamics *found = &phase->result.infinite;
  const fegen_point *point = &phase->result.point;
  if (phase->result.outcome > FG_IMPRECISE) {
    fg_log(&input->host, "%s: no %s at %s, with trust code %d: %s", topic, phase->name, place,
           point->result.trust, point->advice);
    return;
  }
  fg_log(&input->host,
         "%s: the %s at %s has G/N = %s, H/N = %s and V/N = %s, from %lld evaluations", topic,
         phase->name, place, fg_measured(&input->units, FG_ENERGY, found->gibbs_energy).text,
         fg_amount(&input->units, FG_ENERGY, found->enthalpy.value, 5).text,
         fg_amount(&input->units, FG_VOLUME, found->volume.value, 4).text,
         (long long)point->result.evaluations);
  if (point->result.trust != FEGEN_TRUSTED)
    fg_log(&input->host, "%s: that has trust code %d: %s", topic, point->result.trust,
           point->advice);
}

void fg_keep_phase_sample(fg_phase_sample *self, fg_archive *archive) {
  if (!FG_KEEP_FLAG(archive, self, was_tried)) return;
  FG_KEEP_INTEGER(archive, self, outcome, FG_FOUND, FG_INCONCLUSIVE);
  FG_KEEP_TRUST(archive, self, trust);
  FG_KEEP_COUNT(archive, self, evaluations);
  if (!fg_has_values(self)) return;
  FG_KEEP_WITHIN(archive, self, values, -DBL_MAX, DBL_MAX);
  FG_KEEP_REALS(archive, self, errors);
  FG_KEEP_WITHIN(archive, self, bulk_modulus, DBL_MIN, DBL_MAX);
  FG_KEEP_REALS(archive, self, shear_energy);
}

void fg_add_phase_sample(fegen_record *row, const fg_phase_sample *sample) {
  const fegen_average none = {NAN, NAN};
  const fg_thermodynamics values =
      fg_has_values(sample) ? sample->values : (fg_thermodynamics){none, none, none};
  const fegen_average evaluations = {(double)sample->evaluations, 0};
  const fg_column columns[] = {
      {FG_MEASURED, "gibbs_energy", "G/N", FG_ENERGY, FG_HEADLINE, values.gibbs_energy},
      {FG_MEASURED, "enthalpy", "H/N", FG_ENERGY, FG_HEADLINE, values.enthalpy},
      {FG_MEASURED, "volume", "V/N", FG_VOLUME, FG_HEADLINE, values.volume},
      {FG_REAL, "evaluations", "Evaluations", FG_NUMBER, FG_HEADLINE, evaluations},
      {FG_REAL, "trust", "Trust code", FG_NUMBER, FG_HEADLINE, {sample->trust, 0}}};
  fg_add_columns(row, sizeof columns / sizeof *columns, columns);
}

void fg_set_unfinished(const fg_input *input, fegen_melting_point *result) {
  result->trust = FEGEN_STOPPED;
  snprintf(result->advice, sizeof result->advice, "the search has not ended; %s",
           input->options.resume
               ? "run the same command again for the rest"
               : "give it more time, and add 'resume' to keep the work of a job that is killed");
}

void fg_report_diagram_result(const fg_input *input, const fegen_melting_point *result,
                              const char *stable_phases, bool is_finished, fg_report *report) {
  const fg_column columns[] = {
      {FG_REAL, "evaluations", "Evaluations", FG_NUMBER, 0, {(double)result->evaluations, 0}},
      {FG_REAL, "trust", "Trust code", FG_NUMBER, 0, {result->trust, 0}}};
  fg_add_count(fg_group(report->values, "inputs", NULL), "seed", input->options.seed);
  fegen_record *const groups[] = {report->result, fg_group(report->values, "result", NULL)};
  for (int i = 0; i < 2; i++) {
    fg_add_name(groups[i], "stable_phases", "Stable phases", stable_phases);
    fg_add_columns(groups[i], sizeof columns / sizeof *columns, columns);
  }
  fg_add_text(groups[1], "advice", result->advice);
  if (is_finished)
    fg_report_doubt(report, "all of this diagram", (fg_finding){result->trust, result->advice});
  else
    fg_report_unfinished(report, "this diagram", result->advice);
}

void fg_list_phase(fg_phase_list *self, int phase, const char *name) {
  if (self->is_listed[phase]) return;
  self->is_listed[phase] = true;
  const size_t used = strlen(self->text);
  snprintf(self->text + used, sizeof self->text - used, "%s%s", used ? " " : "", name);
}
