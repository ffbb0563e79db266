/* A sweep in the log and in files. */
#include <math.h>

#include "support/host.h"
#include "support/status.h"
#include "workflow/sweep.h"

/* In kT per atom. */
static const double largest_harmless_correction = 1;

static void log_remarks(const fg_input *input, const fg_phase *phase) {
  const fegen_host *host = &input->host;
  const fg_units *units = &input->units;
  const fegen_point *point = &phase->result.point;
  if (phase->result.outcome > FG_IMPRECISE) return;
  if (input->options.cell != FEGEN_CELL_FIXED)
    fg_log(host, "G/N = %s, with V/N = %s", fg_measured(units, FG_ENERGY, point->gibbs_energy).text,
           fg_measured(units, FG_VOLUME, point->volume).text);
  if (input->options.limit && !isnan(point->limit.value))
    fg_log(host, "the infinite %s has beta F/N = %s and G/N = %s", phase->name,
           fg_rounded(point->limit, "+-").text,
           fg_measured(units, FG_ENERGY, point->gibbs_limit).text);
  if (phase->result.shear_energy > point->gibbs_energy.error)
    fg_warn(
        host,
        "the cell is left under a shear stress that adds roughly %s to G/N, which is more than "
        "its error; to relax it, use 'pressure P aniso', or 'pressure P tri' in a triclinic box",
        fg_amount(units, FG_ENERGY, phase->result.shear_energy, 2).text);
  const bool is_classical = input->options.nuclei == FEGEN_NUCLEI_CLASSICAL;
  /* A force field's bonds are always far from classical, and its makers have allowed for that.
   * Only true wavelengths give the entropy a zero. */
  const bool has_atoms = point->molecules == 0;
  if (has_atoms && is_classical && input->options.masses && point->observables.entropy.value < 0)
    fg_warn(host,
            "the entropy is negative, so these atoms are far from classical; add 'nuclei quantum'");
  else if (has_atoms && point->quantum_correction > largest_harmless_correction)
    fg_warn(host,
            "the quantum correction exceeds kT, so these atoms are far from classical; add 'nuclei "
            "quantum'");
  if (point->quantum_correction > point->result.error)
    fg_log(
        host,
        "this result is classical; quantum harmonic atoms would add %.3g to beta F/N (entry 22), "
        "which is more than its error",
        point->quantum_correction);
}

static void add_points(const fg_sweep *sweep, fg_report *report) {
  const int count = sweep->point_count;
  for (int i = 0; i < count; i++) {
    const fegen_point *point = &sweep->points[i];
    fegen_record *row = fg_add_row(fg_list(report->values, "points", count > 1 ? "Sweep" : NULL));
    fg_add_point(row, point);
    if (point->result.trust != FEGEN_TRUSTED) fg_add_remark(row, "advice", point->advice);
    char subject[128];
    snprintf(subject, sizeof subject, "the result at T = %s",
             fg_amount(&report->units, FG_TEMPERATURE, point->temperature, 6).text);
    fg_report_doubt(report, subject, (fg_finding){point->result.trust, point->advice});
  }
}

/* A column of the points against their temperature. It has a name if any row has a label for it,
 * and a value other than 0. */
static fg_series column_of(const fg_sweep *sweep, const char *key, fg_report *report,
                           fg_dimension *dimension) {
  fg_plot_point *curve = FG_NEW(&report->arena, fg_plot_point, sweep->point_count);
  fg_series series = {.points = curve};
  for (const fegen_record *row = fegen_record_first(fg_record_find(report->values, "points"));
       row && !report->arena.failed; row = row->next) {
    const fegen_record *cell = fg_record_find(row, key);
    if (!cell) break;
    curve[series.count++] =
        (fg_plot_point){row->first->number.value, cell->number.value, cell->number.error};
    if (cell->label && cell->number.value != 0) series.name = cell->label;
    *dimension = cell->dimension;
  }
  return series;
}

/* Without a title, it has its one column's. */
static void plot_columns(const fg_sweep *sweep, const char *title, const char *const *keys,
                         fg_report *report) {
  fg_plot plot = {.title = title};
  fg_dimension dimension = FG_NUMBER;
  for (int count = 0; *keys && count < FG_MOST_SERIES; keys++) {
    const fg_series series = column_of(sweep, *keys, report, &dimension);
    if (series.name) plot.series[count++] = series;
  }
  if (!plot.series->name) return;
  if (!title) {
    plot.title = plot.series->name;
    plot.series->name = NULL;
  }
  const fg_text x_label = fg_labelled(&report->units, FG_TEMPERATURE, "temperature"),
                y_label = fg_labelled(&report->units, dimension, plot.title);
  plot.x_label = x_label.text;
  plot.y_label = y_label.text;
  fg_print_plot(report->opening.file, &plot);
}

static void plot_sweep(const fg_sweep *sweep, fg_report *report) {
  enum { STATE_PLOTS = 4 };
  static const char *const state[2][STATE_PLOTS][2] = {
      {{"free_energy"}, {"energy"}, {"entropy"}, {"pressure"}},
      {{"gibbs_energy"}, {"enthalpy"}, {"entropy"}, {"volume"}}};
  static const struct {
    const char *title, *keys[10];
  } properties[] = {
      {"Heat capacity", {"heat_capacity_p", "heat_capacity_v"}},
      {NULL, {"expansion"}},
      {NULL, {"bulk_modulus"}},
      {"Elastic constants", {"c11", "c12", "c44", "c33", "c13", "c66", "c22", "c23", "c55"}}};
  if (!report->opening.file || sweep->point_count < 2) return;
  fputs("<section>", report->opening.file);
  for (int i = 0; i < STATE_PLOTS; i++)
    plot_columns(sweep, NULL, state[sweep->input->options.cell != FEGEN_CELL_FIXED][i], report);
  for (size_t i = 0; i < sizeof properties / sizeof *properties; i++)
    plot_columns(sweep, properties[i].title, properties[i].keys, report);
  fputs("</section>\n", report->opening.file);
}

/* From the points that can be trusted. */
static fegen_status add_database(const fg_sweep *sweep, fg_report *report, fegen_error *error) {
  const fg_input *input = sweep->input;
  const fegen_job_options *options = &input->options;
  fg_database database = {&input->units,
                          &input->composition,
                          options->elements,
                          options->pressure,
                          sqrt(options->temperature * options->last_temperature),
                          options->limit,
                          report->unfinished,
                          .is_quantum = options->nuclei == FEGEN_NUCLEI_QUANTUM,
                          .missing_capacity = fg_missing_capacity(options),
                          .count = 1,
                          .phases = {{.name = sweep->phase->name, .lowest = INFINITY}}};
  fg_database_point *points = FG_NEW(&report->arena, fg_database_point, sweep->point_count);
  int count = 0;
  for (const fegen_point *point = sweep->points;
       points && point < sweep->points + sweep->point_count; point++) {
    const fg_thermodynamics values = {options->limit ? point->gibbs_limit : point->gibbs_energy,
                                      point->enthalpy, point->volume};
    points[count] = (fg_database_point){0, point->temperature, values};
    /* The enthalpy is the box's own. */
    if (options->limit)
      points[count].values.enthalpy.error =
          hypot(values.enthalpy.error, FG_ENTHALPY_SIZE_ERROR * point->kt / input->atoms);
    count += point->result.trust == FEGEN_TRUSTED && isfinite(values.gibbs_energy.value);
  }
  fg_fit_database(&database, count, points);
  fg_report_database(&database, report);
  return fg_write_database(&input->host, &database, options->tdb, error);
}

/* The files of a job that is killed must not pass for those of a whole sweep. */
static void add_progress(const fg_sweep *sweep, fg_report *report) {
  const int count = sweep->input->options.temperatures;
  fegen_record *group = fg_group(report->values, "progress", NULL);
  fg_add_count(group, "temperatures", count);
  fg_add_count(group, "done", sweep->index);
  if (sweep->index == count) return;
  char advice[160];
  snprintf(advice, sizeof advice, "only %d of the %d temperatures are done; %s", sweep->index,
           count,
           sweep->input->options.resume ? "run the same command again for the rest"
                                        : "add 'resume' to keep the work of a job that is killed");
  fg_report_unfinished(report, "this as the whole sweep", advice);
}

fegen_status fg_report_sweep(fg_sweep *sweep, fegen_error *error) {
  const fg_input *input = sweep->input;
  const fegen_point *last = &sweep->phase->result.point;
  fg_report *report = &sweep->report;
  fg_report_free(report);
  fg_report_open(report, &input->units, "free energy", input->files.wants_page);
  sweep->phase->type->describe(sweep->phase, report);
  fg_add_point(report->result, last);
  add_progress(sweep, report);
  add_points(sweep, report);
  plot_sweep(sweep, report);
  if (input->options.tdb) FG_TRY(add_database(sweep, report, error));
  fg_report_context(report, input->options.context);
  fg_log_report(&input->host, report, (fg_finding){last->result.trust, last->advice});
  log_remarks(input, sweep->phase);
  return fg_write_report(&input->host, report, input->files, error);
}
