/* A phase diagram in the log and in files. */
#include <math.h>
#include <string.h>

#include "diagram/database.h"
#include "diagram/figure.h"
#include "diagram/verdict.h"
#include "support/status.h"
#include "workflow/comparison.h"
#include "workflow/diagram_search.h"

/* Of the table, in the log. */
enum { MOST_LOGGED_ROWS = 24 };

typedef struct {
  fg_diagram_search *search;
  fg_report *report;
  const fg_outline *outline;
  const char *names[FG_MOST_PHASES];
} writer;

static fegen_melting_point values_of(const fg_diagram_data *data, const fg_boundary_point *point) {
  const double kt = data->boltzmann * point->at.temperature;
  const fegen_average heat = point->difference.enthalpy;
  return (fegen_melting_point){
      .size = sizeof(fegen_melting_point),
      .temperature = {point->at.temperature, fg_boundary_temperature_error(point)},
      .latent_heat = {kt * heat.value, kt * heat.error},
      .volume_change = {kt * point->difference.volume.value, kt * point->difference.volume.error}};
}

/* Scripts read the columns by number, so new ones go at the end. */
static void add_boundary(const writer *self, fegen_record *row, const fg_boundary_point *point) {
  const fegen_melting_point values = values_of(&self->search->data, point);
  const double unit = self->report->units.pressure;
  const double slope =
      point->at.temperature * values.volume_change.value / (values.latent_heat.value * unit);
  const fg_column columns[] = {
      {FG_REAL, "pressure", "Pressure", FG_PRESSURE, FG_HEADLINE, {unit * point->at.pressure, 0}},
      {FG_MEASURED, "temperature", "Temperature", FG_TEMPERATURE, FG_HEADLINE, values.temperature},
      {FG_MEASURED, "latent_heat", "Latent heat", FG_ENERGY, FG_HEADLINE, values.latent_heat},
      {FG_REAL, "volume_change", "Change of V/N", FG_VOLUME, FG_HEADLINE, values.volume_change},
      {FG_REAL, "slope", "dT/dP", FG_TEMPERATURE_PER_PRESSURE, FG_HEADLINE, {slope, 0}}};
  fg_add_columns(row, sizeof columns / sizeof *columns, columns);
  fg_add_name(row, "below", "Below", self->names[point->phases[0]]);
  fg_add_name(row, "above", "Above", self->names[point->phases[1]]);
}

static void add_steep_boundary(const writer *self, fegen_record *row,
                               const fg_boundary_point *point) {
  const double unit = self->report->units.pressure;
  const fegen_average pressure = {unit * point->at.pressure,
                                  unit * fg_boundary_pressure_error(point)};
  const fg_column columns[] = {
      {FG_REAL,
       "temperature",
       "Temperature",
       FG_TEMPERATURE,
       FG_HEADLINE,
       {point->at.temperature, 0}},
      {FG_MEASURED, "pressure", "Pressure", FG_PRESSURE, FG_HEADLINE, pressure},
      {FG_MEASURED, "volume_change", "Change of V/N", FG_VOLUME, FG_HEADLINE,
       values_of(&self->search->data, point).volume_change}};
  fg_add_columns(row, sizeof columns / sizeof *columns, columns);
  fg_add_name(row, "lower", "At lower pressures", self->names[point->phases[0]]);
  fg_add_name(row, "higher", "At higher pressures", self->names[point->phases[1]]);
}

static fegen_average in_pressure_unit(const writer *self, fegen_average pressure) {
  const double unit = self->report->units.pressure;
  return (fegen_average){unit * pressure.value, unit * pressure.error};
}

static fg_text names_of(const writer *self, const fg_triple_point *point) {
  fg_text names;
  snprintf(names.text, sizeof names.text, "%s %s %s", self->names[point->phases[0]],
           self->names[point->phases[1]], self->names[point->phases[2]]);
  return names;
}

static void add_triple_point(const writer *self, fegen_record *row, const fg_triple_point *point) {
  const fg_column columns[] = {
      {FG_MEASURED, "pressure", "Pressure", FG_PRESSURE, FG_HEADLINE,
       in_pressure_unit(self, point->pressure)},
      {FG_MEASURED, "temperature", "Temperature", FG_TEMPERATURE, FG_HEADLINE, point->temperature}};
  fg_add_columns(row, sizeof columns / sizeof *columns, columns);
  fg_add_name(row, "phases", "Phases", names_of(self, point).text);
}

static void add_sample(const writer *self, fegen_record *row, const fg_diagram_pass *pass,
                       int phase) {
  const fg_column columns[] = {
      {FG_REAL, "pressure", "Pressure", FG_PRESSURE, FG_HEADLINE,
       in_pressure_unit(self, (fegen_average){pass->pressure, 0})},
      {FG_REAL, "temperature", "Temperature", FG_TEMPERATURE, FG_HEADLINE, {pass->temperature, 0}}};
  fg_add_name(row, "phase", "Phase", self->names[phase]);
  fg_add_columns(row, sizeof columns / sizeof *columns, columns);
  fg_add_phase_sample(row, &pass->of[phase]);
  fg_add_count(row, "rough", pass->is_rough);
}

static void add_lists(const writer *self) {
  const fg_outline *outline = self->outline;
  const fg_diagram_data *data = outline->data;
  fegen_record *values = self->report->values, *list = fg_list(values, "boundaries", "Boundaries");
  add_boundary(self, self->report->columns, &(fg_boundary_point){0});
  for (int i = 0; i < outline->row_count; i++)
    add_boundary(self, fg_add_row(list), &outline->rows[i]);
  list = fg_list(values, "triple_points", "Triple points");
  for (int i = 0; i < outline->triple_points.count; i++)
    add_triple_point(self, fg_add_row(list), &outline->triple_points.of[i]);
  list = fg_list(values, "steep_boundaries", "Steep boundaries");
  for (int i = 0; i < outline->steep_count; i++)
    add_steep_boundary(self, fg_add_row(list), &outline->steep[i]);
  list = fg_as_diagnostic(fg_list(values, "points", "State points"));
  for (const fg_diagram_pass *pass = data->passes; pass < data->passes + data->count; pass++)
    for (int phase = 0; phase < data->phases; phase++)
      if (pass->of[phase].was_tried) add_sample(self, fg_add_row(list), pass, phase);
}

/* In the order in which they first appear. */
static fg_phase_list stable_phases(const writer *self) {
  const fg_outline *outline = self->outline;
  fg_phase_list list = {0};
  for (const fg_slice *slice = outline->slices; slice < outline->slices + outline->slice_count;
       slice++)
    for (const fg_interval *part = slice->intervals; part < slice->intervals + slice->count; part++)
      if (part->phase != FG_NO_PHASE) fg_list_phase(&list, part->phase, self->names[part->phase]);
  return list;
}

static fg_diagram_words words_of(const writer *self) {
  const fg_diagram_search *search = self->search;
  return (fg_diagram_words){&self->report->units, self->names, search->advice};
}

static void set_result(const writer *self, bool is_finished) {
  fegen_melting_point *result = &self->search->result;
  const fegen_average none = {NAN, NAN};
  *result = self->outline->row_count > 0
                ? values_of(self->outline->data, self->outline->rows)
                : (fegen_melting_point){sizeof *result, none, none, .volume_change = none};
  for (int i = 0; i < self->search->data.phases; i++)
    result->evaluations += self->search->phases[i]->evaluations;
  if (is_finished)
    result->trust =
        fg_judge_diagram(self->outline, words_of(self), result->advice, sizeof result->advice);
  else
    fg_set_unfinished(self->search->input, result);
}

static void log_result(const writer *self) {
  const fg_outline *outline = self->outline;
  const fegen_melting_point *result = &self->search->result;
  const fegen_host *host = &self->search->input->host;
  fg_report *report = self->report;
  const fg_units *units = &report->units;
  if (report->arena.failed) return;
  fg_add_line(report->summary, "", "phase diagram of the infinite system");
  fg_add_line(report->summary, "stable", "%s",
              fg_record_find(report->result, "stable_phases")->text);
  for (int i = 0; i < outline->row_count && i < MOST_LOGGED_ROWS; i++) {
    const fg_boundary_point *row = &outline->rows[i];
    fg_add_line(report->summary, "boundary", "%s at %s, from %s to %s",
                fg_measured(units, FG_TEMPERATURE, values_of(outline->data, row).temperature).text,
                fg_amount(units, FG_PRESSURE, units->pressure * row->at.pressure, 6).text,
                self->names[row->phases[0]], self->names[row->phases[1]]);
  }
  if (outline->row_count == 0 || outline->row_count > MOST_LOGGED_ROWS)
    fg_add_line(report->summary, "boundaries", "%d at the table's pressures", outline->row_count);
  for (int i = 0; i < outline->triple_points.count; i++) {
    const fg_triple_point *point = &outline->triple_points.of[i];
    fg_add_line(report->summary, "triple", "%s at %s, of %s",
                fg_measured(units, FG_TEMPERATURE, point->temperature).text,
                fg_measured(units, FG_PRESSURE, in_pressure_unit(self, point->pressure)).text,
                names_of(self, point).text);
  }
  fg_add_line(report->summary, "evaluations", "%lld", (long long)result->evaluations);
  fg_log_report(host, report, (fg_finding){result->trust, result->advice});
  if (result->trust != FEGEN_STOPPED) fg_warn_of_diagram(host, outline, words_of(self));
}

/* At the first pressure. The fit moves all phases alike, so they cross where the table says. */
static fegen_status add_database(const writer *self, fegen_error *error) {
  const fg_input *input = self->search->input;
  const fg_diagram_data *data = self->outline->data;
  fg_isobar isobar;
  fg_find_isobar(&self->outline->surface, data->pressures[0], &isobar);
  fg_database database = {&input->units,
                          &input->composition,
                          input->options.elements,
                          input->options.pressure,
                          isobar.reference_temperature,
                          .is_limit = true,
                          .unfinished = self->report->unfinished,
                          .is_quantum = input->options.nuclei == FEGEN_NUCLEI_QUANTUM,
                          .missing_capacity = fg_missing_capacity(&input->options),
                          .count = data->phases};
  for (int phase = 0; phase < data->phases; phase++) {
    database.phases[phase] = (fg_database_phase){.name = self->names[phase], .lowest = INFINITY};
    memcpy(database.phases[phase].coefficients, isobar.values.of[phase], sizeof *isobar.values.of);
  }
  const fg_slice *slice = self->outline->slices;
  for (const fg_interval *part = slice->intervals; part < slice->intervals + slice->count; part++) {
    if (part->phase == FG_NO_PHASE) continue;
    fg_database_phase *phase = &database.phases[part->phase];
    phase->lowest = fmin(phase->lowest, part->range.low);
    phase->highest = part->range.high;
  }
  fg_database_point *points =
      FG_NEW(&self->report->arena, fg_database_point, ((size_t)data->count * data->phases));
  int count = 0;
  for (const fg_diagram_pass *pass = data->passes; pass < data->passes + data->count; pass++)
    for (int phase = 0; points && pass->pressure == data->pressures[0] && phase < data->phases;
         phase++)
      if (fg_has_values(&pass->of[phase]))
        points[count++] = (fg_database_point){phase, pass->temperature, pass->of[phase].values};
  fg_fit_database(&database, count, points);
  fg_report_database(&database, self->report);
  return fg_write_database(&input->host, &database, input->options.tdb, error);
}

fegen_status fg_report_diagram(fg_diagram_search *search, bool is_finished, fegen_error *error) {
  const fg_input *input = search->input;
  fg_report *report = &search->report;
  fg_report_free(report);
  fg_report_open(report, &input->units, "phase diagram", input->files.wants_page);
  report->table = "boundaries";
  writer self = {search, report, fg_find_outline(&search->data, &report->arena), {NULL}};
  if (!self.outline) return FG_NO_MEMORY(error);
  for (int i = 0; i < search->data.phases; i++) self.names[i] = search->phases[i]->name;
  set_result(&self, is_finished);

  fg_report_diagram_result(input, &search->result, stable_phases(&self).text, is_finished, report);
  add_lists(&self);
  if (input->options.tdb) FG_TRY(add_database(&self, error));
  fg_print_diagram(report->opening.file, self.outline, &report->units, self.names);
  fg_print_first_isobar(report->plots.file, self.outline, &report->units, self.names);
  fg_report_context(report, input->options.context);
  if (search->is_done) log_result(&self);
  return fg_write_report(&input->host, report, input->files, error);
}
