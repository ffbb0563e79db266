/* A binary diagram in the log and in files. */
#include "binary/database.h"
#include "binary/figure.h"
#include "binary/verdict.h"
#include "support/status.h"
#include "workflow/binary_search.h"
#include "workflow/comparison.h"

/* Of the table, in the log. */
enum { MOST_LOGGED_ROWS = 24 };

static const char *name_of(const fg_binary_outline *outline, int phase) {
  return outline->data->phases[phase].name;
}

/* Scripts read the columns by number, so new ones go at the end. */
static void add_tie_line(fegen_record *row, double temperature, const fegen_average shares[2],
                         const char *left, const char *right) {
  const fg_column columns[] = {
      {FG_REAL, "temperature", "Temperature", FG_TEMPERATURE, FG_HEADLINE, {temperature, 0}},
      {FG_MEASURED, "x_left", "x on the left", FG_NUMBER, FG_HEADLINE, shares[0]},
      {FG_MEASURED, "x_right", "x on the right", FG_NUMBER, FG_HEADLINE, shares[1]}};
  fg_add_columns(row, sizeof columns / sizeof *columns, columns);
  fg_add_name(row, "left", "Left", left);
  fg_add_name(row, "right", "Right", right);
}

static void add_invariant(const fg_binary_outline *outline, fegen_record *row,
                          const fg_invariant *point) {
  const fg_column columns[] = {
      {FG_MEASURED, "temperature", "Temperature", FG_TEMPERATURE, FG_HEADLINE, point->temperature},
      {FG_MEASURED, "x_left", "x on the left", FG_NUMBER, FG_HEADLINE, point->shares[0]},
      {FG_MEASURED, "x_middle", "x in the middle", FG_NUMBER, FG_HEADLINE, point->shares[1]},
      {FG_MEASURED, "x_right", "x on the right", FG_NUMBER, FG_HEADLINE, point->shares[2]}};
  fg_add_name(row, "kind", "Kind", point->kind);
  fg_add_columns(row, sizeof columns / sizeof *columns, columns);
  fg_add_name(row, "left", "Left", name_of(outline, point->phases[0]));
  fg_add_name(row, "middle", "Middle", name_of(outline, point->phases[1]));
  fg_add_name(row, "right", "Right", name_of(outline, point->phases[2]));
}

static void add_point(const fg_binary_outline *outline, fegen_record *row,
                      const fg_binary_point *point) {
  const fg_column columns[] = {
      {FG_REAL, "temperature", "Temperature", FG_TEMPERATURE, FG_HEADLINE, {point->temperature, 0}},
      {FG_REAL, "x", "x", FG_NUMBER, FG_HEADLINE, {fg_point_share(outline->data, point), 0}}};
  fg_add_name(row, "phase", "Phase", name_of(outline, point->phase));
  fg_add_columns(row, sizeof columns / sizeof *columns, columns);
  fg_add_phase_sample(row, &point->sample);
  fg_add_columns(row, 1,
                 &(fg_column){FG_MEASURED, "excess_potential", "Excess β(μ₂ − μ₁)", FG_NUMBER,
                              FG_HEADLINE, point->excess_potential});
}

static void add_lists(const fg_binary_outline *outline, fg_report *report) {
  fegen_record *list = fg_list(report->values, "invariant_points", "Invariant points");
  for (int i = 0; i < outline->invariant_count; i++)
    add_invariant(outline, fg_add_row(list), &outline->invariants[i]);
  list = fg_list(report->values, "boundaries", "Tie lines");
  add_tie_line(report->columns, 0, (fegen_average[2]){{0}}, "", "");
  for (const fg_tie_line *tie = outline->rows; tie < outline->rows + outline->row_count; tie++)
    add_tie_line(fg_add_row(list), tie->temperature,
                 (fegen_average[]){fg_tie_end_share(outline->surface, tie, 0),
                                   fg_tie_end_share(outline->surface, tie, 1)},
                 name_of(outline, tie->ends[0].phase), name_of(outline, tie->ends[1].phase));
  list = fg_as_diagnostic(fg_list(report->values, "points", "State points"));
  for (int i = 0; i < outline->data->count; i++)
    add_point(outline, fg_add_row(list), &outline->data->points[i]);
}

/* In the order in which they first appear. */
static fg_phase_list stable_phases(const fg_binary_outline *outline) {
  const fg_binary_data *data = outline->data;
  fg_phase_list list = {0};
  for (const fg_isotherm *isotherm = outline->isotherms;
       isotherm < outline->isotherms + outline->isotherm_count; isotherm++) {
    if (isotherm->first_phase == FG_NO_PHASE) continue;
    const int first = fg_stable_gibbs(data, isotherm, fg_logit_of(data->shares[0])).parts->phase;
    fg_list_phase(&list, first, name_of(outline, first));
    for (const fg_tie_line *tie = isotherm->ties; tie < isotherm->ties + isotherm->count; tie++)
      if (fg_is_in_range(data, tie->ends[0].logit, tie->ends[1].logit))
        fg_list_phase(&list, tie->ends[1].phase, name_of(outline, tie->ends[1].phase));
  }
  return list;
}

static void summarise_invariant(const fg_binary_outline *outline, const fg_invariant *point,
                                fg_report *report) {
  const fg_text temperature = fg_measured(&report->units, FG_TEMPERATURE, point->temperature),
                middle = fg_rounded(point->shares[1], "+-");
  const char *left = name_of(outline, point->phases[0]), *own = name_of(outline, point->phases[1]);
  if (point->shares[0].value != point->shares[2].value)
    fg_add_line(report->summary, point->kind, "%s, of %s at x = %s with %s at %s and %s at %s",
                temperature.text, own, middle.text, left, fg_rounded(point->shares[0], "+-").text,
                name_of(outline, point->phases[2]), fg_rounded(point->shares[2], "+-").text);
  else if (point->phases[0] == point->phases[1])
    fg_add_line(report->summary, point->kind, "%s at x = %s, of %s", temperature.text, middle.text,
                own);
  else
    fg_add_line(report->summary, point->kind, "%s at x = %s, from %s to %s", temperature.text,
                middle.text, left, own);
}

static void log_result(fg_binary_search *search, const fg_binary_outline *outline) {
  const fegen_melting_point *result = &search->result;
  fg_report *report = &search->report;
  if (report->arena.failed) return;
  fg_add_line(report->summary, "", "binary phase diagram of the infinite system");
  fg_add_line(report->summary, "stable", "%s", stable_phases(outline).text);
  for (int i = 0; i < outline->invariant_count; i++)
    summarise_invariant(outline, &outline->invariants[i], report);
  for (int i = 0; i < outline->row_count && i < MOST_LOGGED_ROWS; i++) {
    const fg_tie_line *tie = &outline->rows[i];
    fg_add_line(report->summary, "tie line", "%s, from %s at x = %s to %s at %s",
                fg_amount(&report->units, FG_TEMPERATURE, tie->temperature, 6).text,
                name_of(outline, tie->ends[0].phase),
                fg_rounded(fg_tie_end_share(outline->surface, tie, 0), "+-").text,
                name_of(outline, tie->ends[1].phase),
                fg_rounded(fg_tie_end_share(outline->surface, tie, 1), "+-").text);
  }
  if (outline->row_count == 0 || outline->row_count > MOST_LOGGED_ROWS)
    fg_add_line(report->summary, "tie lines", "%d at the table's temperatures", outline->row_count);
  fg_add_line(report->summary, "evaluations", "%lld", (long long)result->evaluations);
  fg_log_report(&search->input->host, report, (fg_finding){result->trust, result->advice});
  if (result->trust != FEGEN_STOPPED)
    fg_warn_of_binary(&search->input->host, outline, &report->units);
}

static void set_result(fg_binary_search *search, const fg_binary_outline *outline,
                       bool is_finished) {
  const fegen_average none = {NAN, NAN};
  fegen_melting_point *result = &search->result;
  *result = (fegen_melting_point){sizeof *result, none, none, none,
                                  .evaluations = search->other_evaluations};
  for (int i = 0; i < search->data.count; i++)
    result->evaluations += search->data.points[i].sample.evaluations;
  if (search->phase) result->evaluations += search->phase->evaluations;
  if (is_finished)
    result->trust =
        fg_judge_binary(outline, &search->input->units, result->advice, sizeof result->advice);
  else
    fg_set_unfinished(search->input, result);
}

static fegen_status add_database(fg_binary_search *search, const fg_binary_outline *outline,
                                 fegen_error *error) {
  const fg_input *input = search->input;
  fg_database database = {&input->units,           &input->composition,
                          input->options.elements, input->options.pressure,
                          .is_limit = true,        .unfinished = search->report.unfinished};
  fg_fill_binary_database(outline, &search->report.arena, &database);
  if (search->report.arena.failed) return FG_NO_MEMORY(error);
  fg_report_database(&database, &search->report);
  if (search->is_done) fg_warn_of_extents(&input->host, outline, &input->units);
  return fg_write_database(&input->host, &database, input->options.tdb, error);
}

fegen_status fg_report_binary(fg_binary_search *search, bool is_finished, fegen_error *error) {
  const fg_input *input = search->input;
  fg_report *report = &search->report;
  fg_report_free(report);
  fg_report_open(report, &input->units, "binary phase diagram", input->files.wants_page);
  report->table = "boundaries";
  const fg_binary_outline *outline = fg_find_binary_outline(&search->data, &report->arena);
  if (!outline) return FG_NO_MEMORY(error);
  set_result(search, outline, is_finished);
  fg_report_diagram_result(input, &search->result, stable_phases(outline).text, is_finished,
                           report);
  fg_add_quantity(fg_group(report->values, "inputs", NULL), "pressure", NULL, FG_PRESSURE,
                  input->options.pressure);
  add_lists(outline, report);
  if (input->options.tdb) FG_TRY(add_database(search, outline, error));
  fg_print_binary_diagram(report->opening.file, outline, &report->units);
  fg_print_mixing_curves(report->plots.file, outline, &report->units);
  fg_report_context(report, input->options.context);
  if (search->is_done) log_result(search, outline);
  return fg_write_report(&input->host, report, input->files, error);
}
