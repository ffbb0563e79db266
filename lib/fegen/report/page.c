/* The report as a self-contained web page. */
#include "report/account.h"
#include "report/html.h"
#include "report/plot.h"
#include "support/atomic_file.h"
#include "support/linalg.h"
#include "support/status.h"

enum { BINS = 40, RUNNING_POINTS = 20, MOST_LOSS_POINTS = 400 };
/* One in so many of the largest work values is left out of the histogram, which they would squash.
 */
enum { OUTLIER_PERIOD = 200 };

typedef struct {
  const fg_job_account *job;
  double *sorted_work;         /* room for both directions */
  fg_plot_point *sweep_points; /* one per point */
} page;

static void print_verdict(FILE *file, const fg_job_account *job) {
  bool is_trusted = true;
  for (int i = 0; i < job->point_count; i++) {
    const fegen_point *point = &job->points[i];
    if (point->result.trust == FEGEN_TRUSTED) continue;
    is_trusted = false;
    char subject[128];
    snprintf(subject, sizeof subject, "the result at T = %s",
             fg_amount(job->units, FG_TEMPERATURE, point->temperature, 6).text);
    fg_print_verdict(file, subject, point->result.trust, point->advice);
  }
  if (is_trusted) fg_print_verdict(file, "", FEGEN_TRUSTED, "");
}

static void print_last_point(FILE *file, const fg_job_account *job) {
  const fegen_point *last = &job->points[job->point_count - 1];
  const fg_quantities quantities = fg_quantities_of(last);
  const bool is_liquid = job->account->method == &fg_surrogate_method;
  fputs("<section><div>", file);
  fg_print_quantities(file, job->units, "Result", &quantities);
  fputs("</div><div><h2>Terms of βF/N</h2><table>\n", file);
  fprintf(file, "<tr><th>Reweighting<td>%.6f\n", last->result.reweighting_term);
  fprintf(file, "<tr><th>%s<td>%.6f\n", is_liquid ? "Surrogate" : "Gaussian prior",
          last->result.prior_term);
  fprintf(file, "<tr><th>%s<td>%.6f\n", is_liquid ? "Ideal gas" : "Centre of mass",
          last->result.centre_term);
  fprintf(file, "<tr><th>Thermal wavelength<td>%.6f\n</table>", last->result.wavelength_term);
  fg_print_context(file, job->context);
  fputs("</div></section>\n", file);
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

static void print_work_plot(FILE *file, const fg_account *account, double *sorted) {
  const double *const *works = account->work;
  const int64_t count = account->result.samples;
  size_t finite = 0;
  for (int side = 0; side < 2 && works[side]; side++)
    for (int64_t i = 0; i < count; i++)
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
    fill_histogram(works[side], count, sorted[0], width, account->difference, corners[side]);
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

static void print_phonon_plot(FILE *file, const fg_units *units, const fg_account *account) {
  const double width = account->phonons->bin_width * account->frequency_unit;
  fg_plot_point points[FG_PHONON_BINS];
  for (int bin = 0; bin < FG_PHONON_BINS; bin++)
    points[bin] = (fg_plot_point){(bin + 0.5) * width, account->phonons->modes[bin] / width, 0};
  fg_print_plot(file, &(fg_plot){"Phonons of the prior",
                                 fg_labelled(units, FG_FREQUENCY, "frequency").text,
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
  fg_print_plot(
      file,
      &(fg_plot){"Temperature sweep",
                 fg_labelled(job->units, FG_TEMPERATURE, "temperature").text,
                 fg_labelled(job->units, FG_ENERGY, job->at_constant_pressure ? "G/N" : "F/N").text,
                 {{NULL, points, job->point_count}}});
}

static void print_page(FILE *file, const void *content) {
  const page *self = content;
  const fg_job_account *job = self->job;
  fg_print_page_start(file, "free energy");
  print_verdict(file, job);
  print_last_point(file, job);
  fputs("<section>", file);
  print_work_plot(file, job->account, self->sorted_work);
  if (job->estimator) print_running_plot(file, job->estimator);
  const fg_liquid_account *liquid = job->account->liquid;
  if (liquid) fg_print_distribution(file, job->units, liquid->fluid, &liquid->distribution);
  print_loss_plot(file, job);
  if (job->account->phonons) print_phonon_plot(file, job->units, job->account);
  if (job->point_count > 1) print_sweep_plot(file, job, self->sweep_points);
  fputs("</section>\n", file);
  if (job->point_count > 1)
    fg_print_rows(file, job->units, "Sweep", fg_point_rows(job->points, job->point_count));
  fputs("</html>\n", file);
}

fegen_status fg_write_page(const fegen_host *host, const char *path, const fg_job_account *job,
                           fegen_error *error) {
  fg_arena scratch = {0};
  const size_t samples = job->account->result.samples;
  const page content = {job, FG_NEW(&scratch, double, 2 * samples),
                        FG_NEW(&scratch, fg_plot_point, job->point_count)};
  const fegen_status status =
      scratch.failed ? FG_NO_MEMORY(error) : fg_write_file(host, path, print_page, &content, error);
  fg_arena_free(&scratch);
  return status;
}
