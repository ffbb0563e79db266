/* A sweep in the log and in files. */
#include <math.h>

#include "support/host.h"
#include "workflow/sweep.h"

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
  if (point->quantum_correction > point->result.error)
    fg_log(
        host,
        "this result is classical; quantum harmonic atoms would add %.3g to beta F/N (entry 22), "
        "which is more than its error",
        point->quantum_correction);
}

static void add_points(const fg_sweep *sweep, fg_report *report) {
  const int count = sweep->point_count;
  const bool has_pressure = sweep->input->options.cell != FEGEN_CELL_FIXED;
  fg_plot_point *curve = FG_NEW(&report->arena, fg_plot_point, count);
  for (int i = 0; curve && i < count; i++) {
    const fegen_point *point = &sweep->points[i];
    fg_add_point(fg_add_row(fg_list(report->values, "points", count > 1 ? "Sweep" : NULL)), point);
    char subject[128];
    snprintf(subject, sizeof subject, "the result at T = %s",
             fg_amount(&report->units, FG_TEMPERATURE, point->temperature, 6).text);
    fg_report_doubt(report, subject, (fg_finding){point->result.trust, point->advice});
    const fegen_average shown = has_pressure ? point->gibbs_energy : point->free_energy;
    curve[i] = (fg_plot_point){point->temperature, shown.value, shown.error};
  }
  if (curve && count > 1)
    fg_print_plot(
        report->plots,
        &(fg_plot){"Temperature sweep",
                   fg_labelled(&report->units, FG_TEMPERATURE, "temperature").text,
                   fg_labelled(&report->units, FG_ENERGY, has_pressure ? "G/N" : "F/N").text,
                   {{NULL, curve, count}}});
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
  fg_report_open(report, &input->units, "free energy", input->files.page);
  sweep->phase->type->describe(sweep->phase, report);
  fg_add_point(report->result, last);
  add_progress(sweep, report);
  add_points(sweep, report);
  fg_report_context(report, input->options.context);
  fg_log_report(&input->host, report, (fg_finding){last->result.trust, last->advice});
  log_remarks(input, sweep->phase);
  return fg_write_report(&input->host, report, input->files, error);
}
