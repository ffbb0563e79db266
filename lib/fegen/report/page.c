/* The report as a self-contained web page. */
#include <string.h>

#include "report/account.h"
#include "report/plot.h"
#include "report/quantities.h"
#include "support/atomic_file.h"
#include "support/linalg.h"
#include "support/status.h"

enum { BINS = 40, RUNNING_POINTS = 20, MOST_LOSS_POINTS = 400 };
/* One in so many of the largest work values is left out of the histogram, which they would squash.
 */
enum { OUTLIER_PERIOD = 200 };
/* A value whose error needs more decimals is printed with an exponent. */
enum { MOST_DECIMALS = 12 };

static const char page_start[] =
    "<!DOCTYPE html>\n"
    "<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" "
    "content=\"width=device-width\">\n"
    "<title>FEGEN free energy</title>\n"
    "<style>\n"
    "body { font: 15px/1.5 system-ui, sans-serif; max-width: 1040px; margin: 2em auto; padding: 0 "
    "1em; color: #222 }\n"
    "table { border-collapse: collapse; font-variant-numeric: tabular-nums }\n"
    "th, td { text-align: left; padding: 2px 1.5em 2px 0; border-bottom: 1px solid #e4e4e4; "
    "overflow-wrap: anywhere }\n"
    "th { font-weight: 500; color: #555; overflow-wrap: normal }\n"
    "section { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), "
    "1fr)); gap: 1em 2em; align-items: start }\n"
    "figure { margin: 1em 0 0; max-width: 520px } figcaption { font-weight: 600 } svg { font-size: "
    "12px } .grid { stroke: #e4e4e4 }\n"
    ".good, .bad { padding: .5em 1em; border-radius: 4px; background: #e6f4ea } .bad { background: "
    "#fce8e6 }\n"
    "</style>\n"
    "<h1>FEGEN free energy</h1>\n";

typedef struct {
  const fg_job_account *job;
  double *sorted_work;         /* room for both sides */
  fg_plot_point *sweep_points; /* one per point */
} page;

static void print_escaped(FILE *file, const char *text) {
  for (; *text; text++) fprintf(file, strchr("<>&'\"", *text) ? "&#%d;" : "%c", *text);
}

/* To two digits of the error. */
static void print_quantity(FILE *file, const fg_quantity *quantity) {
  if (!(quantity->error > 0 && isfinite(quantity->error))) {
    fprintf(file, "%.8g", quantity->value);
    return;
  }
  const int decimals = (int)fmax(0, 1 - floor(log10(quantity->error)));
  if (decimals > MOST_DECIMALS)
    fprintf(file, "%.8g ± %.2g", quantity->value, quantity->error);
  else
    fprintf(file, "%.*f ± %.*f", decimals, quantity->value, decimals, quantity->error);
}

static void print_verdict(FILE *file, const fg_job_account *job) {
  bool is_trusted = true;
  for (int i = 0; i < job->point_count; i++) {
    const fegen_point *point = &job->points[i];
    if (point->result.trust == FEGEN_TRUSTED) continue;
    is_trusted = false;
    fprintf(file,
            "<p class=bad>Do not trust the result at T = %g. Trust code %d: ", point->temperature,
            point->result.trust);
    print_escaped(file, point->advice);
    fputs(".\n", file);
  }
  if (is_trusted) fputs("<p class=good>Trust code 0: no problem found.\n", file);
}

static void print_last_point(FILE *file, const fg_job_account *job) {
  const fegen_point *last = &job->points[job->point_count - 1];
  const fg_quantities quantities = fg_quantities_of(last);
  fputs("<section><div><h2>Result</h2><table>\n", file);
  for (int k = 0; k < FG_QUANTITY_COUNT; k++) {
    if (quantities.items[k].is_optional && quantities.items[k].value == 0) continue;
    fprintf(file, "<tr><th>%s<td>", quantities.items[k].label);
    print_quantity(file, &quantities.items[k]);
    fputc('\n', file);
  }
  fputs("</table></div><div><h2>Terms of βF/N</h2><table>\n", file);
  fprintf(file, "<tr><th>Reweighting<td>%.7f\n", last->result.reweighting_term);
  fprintf(file, "<tr><th>Gaussian prior<td>%.7f\n", last->result.prior_term);
  fprintf(file, "<tr><th>Centre of mass<td>%.7f\n", last->result.centre_term);
  fprintf(file, "<tr><th>Thermal wavelength<td>%.7f\n", last->result.wavelength_term);
  fputs("</table><h2>Input</h2><table>\n", file);
  for (const char *const *pair = job->context; pair && pair[0] && pair[1]; pair += 2) {
    fputs("<tr><th>", file);
    print_escaped(file, pair[0]);
    fputs("<td>", file);
    print_escaped(file, pair[1]);
    fputc('\n', file);
  }
  fputs("</table></div></section>\n", file);
}

/* As the two corners of each bar's top. */
static void fill_histogram(const double *work, int64_t count, double low, double width,
                           double origin, fg_plot_point corners[2 * BINS]) {
  double densities[BINS] = {0};
  for (int64_t i = 0; i < count; i++) {
    const double bin = floor((work[i] - low) / width);
    if (bin >= 0 && bin < BINS) densities[(int)bin] += 1 / (width * (double)count);
  }
  for (int bin = 0; bin < BINS; bin++) {
    const double start = low + bin * width - origin;
    corners[2 * bin] = (fg_plot_point){start, densities[bin], 0};
    corners[2 * bin + 1] = (fg_plot_point){start + width, densities[bin], 0};
  }
}

static void print_work_plot(FILE *file, const fegen_estimator *estimator, double *sorted) {
  const double *works[2] = {fegen_estimator_work(estimator, 0), fegen_estimator_work(estimator, 1)};
  size_t finite = 0;
  for (int side = 0; side < 2 && works[side]; side++)
    for (int64_t i = 0; i < estimator->count; i++)
      if (isfinite(works[side][i])) sorted[finite++] = works[side][i];
  if (finite < 2) return;
  fg_sort(finite, sorted);
  const double high = sorted[finite - 1 - finite / OUTLIER_PERIOD];
  const double width = (high - sorted[0]) / BINS + 1e-12; /* not 0, even for constant work */

  fg_plot plot = {.title = "Work distribution",
                  .x_label = "work less the free energy difference, in kT",
                  .y_label = "density"};
  fg_plot_point corners[2][2 * BINS];
  for (int side = 0; side < 2 && works[side]; side++) {
    fill_histogram(works[side], estimator->count, sorted[0], width,
                   fg_estimator_difference(estimator).value, corners[side]);
    plot.series[side] = (fg_series){side ? "backward" : "forward", corners[side], 2 * (size_t)BINS};
  }
  fg_print_plot(file, &plot);
}

static void print_running_plot(FILE *file, const fegen_estimator *estimator) {
  fg_plot_point points[RUNNING_POINTS];
  for (int i = 0; i < RUNNING_POINTS; i++) {
    const int64_t samples = estimator->count * (i + 1) / RUNNING_POINTS;
    const fegen_average early = fegen_estimator_after(estimator, samples);
    points[i] = (fg_plot_point){(double)samples, early.value, early.error};
  }
  fg_print_plot(
      file, &(fg_plot){"Running estimate", "samples", "βF/N", {{NULL, points, RUNNING_POINTS}}});
}

static void print_loss_plot(FILE *file, const fg_job_account *job) {
  fg_plot_point points[MOST_LOSS_POINTS];
  size_t count = 0;
  for (size_t i = 0; i < job->loss_count; i += 1 + job->loss_count / MOST_LOSS_POINTS)
    points[count++] = (fg_plot_point){(double)i + 1, job->losses[i], 0};
  fg_print_plot(file, &(fg_plot){"Training", "iteration", "loss", {{NULL, points, count}}});
}

static void print_phonon_plot(FILE *file, const fg_account *account) {
  const double width = account->phonons->bin_width * account->frequency_unit;
  fg_plot_point points[FG_PHONON_BINS];
  for (int bin = 0; bin < FG_PHONON_BINS; bin++)
    points[bin] = (fg_plot_point){(bin + 0.5) * width, account->phonons->modes[bin] / width, 0};
  fg_print_plot(file, &(fg_plot){"Phonons of the prior",
                                 "frequency, in cycles per time unit",
                                 "states per atom and frequency",
                                 {{NULL, points, FG_PHONON_BINS}}});
}

static void print_sweep_plot(FILE *file, const fg_job_account *job, fg_plot_point *points) {
  for (int i = 0; i < job->point_count; i++) {
    const fegen_point *point = &job->points[i];
    const fegen_average shown =
        job->at_constant_pressure ? point->gibbs_energy : point->free_energy;
    points[i] = (fg_plot_point){point->temperature, shown.value, shown.error};
  }
  fg_print_plot(file, &(fg_plot){"Temperature sweep",
                                 "temperature",
                                 job->at_constant_pressure ? "G/N" : "F/N",
                                 {{NULL, points, job->point_count}}});
}

static void print_sweep_table(FILE *file, const fg_job_account *job) {
  const fg_quantities columns = fg_quantities_of(&job->points[0]);
  fputs("<h2>Sweep</h2><table><tr>", file);
  for (int k = 0; k < FG_QUANTITY_COUNT; k++)
    if (columns.items[k].is_headline) fprintf(file, "<th>%s", columns.items[k].label);
  for (int i = 0; i < job->point_count; i++) {
    const fg_quantities row = fg_quantities_of(&job->points[i]);
    fputs("\n<tr>", file);
    for (int k = 0; k < FG_QUANTITY_COUNT; k++) {
      if (!row.items[k].is_headline) continue;
      fputs("<td>", file);
      print_quantity(file, &row.items[k]);
    }
  }
  fputs("</table>", file);
}

static void print_page(FILE *file, const void *content) {
  const page *self = content;
  const fg_job_account *job = self->job;
  fputs(page_start, file);
  print_verdict(file, job);
  print_last_point(file, job);
  fputs("<section>", file);
  if (job->estimator) {
    print_work_plot(file, job->estimator, self->sorted_work);
    print_running_plot(file, job->estimator);
  }
  print_loss_plot(file, job);
  if (job->account->phonons) print_phonon_plot(file, job->account);
  if (job->point_count > 1) print_sweep_plot(file, job, self->sweep_points);
  fputs("</section>\n", file);
  if (job->point_count > 1) print_sweep_table(file, job);
  fputs("</html>\n", file);
}

fegen_status fg_write_page(const fegen_host *host, const char *path, const fg_job_account *job,
                           fegen_error *error) {
  fg_arena scratch = {0};
  const size_t samples = job->estimator ? job->estimator->count : 0;
  const page content = {job, FG_NEW(&scratch, double, 2 * samples),
                        FG_NEW(&scratch, fg_plot_point, job->point_count)};
  const fegen_status status =
      scratch.failed ? FG_NO_MEMORY(error) : fg_write_file(host, path, print_page, &content, error);
  fg_arena_free(&scratch);
  return status;
}
