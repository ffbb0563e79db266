/* A melting point as a self-contained web page. */
#include <stdlib.h>

#include "report/html.h"
#include "report/plot.h"
#include "support/atomic_file.h"

enum { CURVE_POINTS = 21 };
/* The curves reach this share of the melting point beyond it and beyond the last pass. */
static const double margin = 0.04;

/* Exact for a constant enthalpy, which the plot could not tell from the true one. */
static double gibbs_energy_at(const fg_melting_pass *pass, int phase, double temperature) {
  const double enthalpy = pass->phases[phase].enthalpy.value;
  return enthalpy +
         (pass->phases[phase].gibbs_energy.value - enthalpy) * temperature / pass->temperature;
}

static void print_curves(FILE *file, const fg_melting_account *account) {
  const fg_melting_pass *last = &account->passes[account->pass_count - 1];
  const fegen_average found = account->result->temperature;
  const double low = (1 - margin) * fmin(found.value, last->temperature);
  const double high = (1 + margin) * fmax(found.value, last->temperature);
  fg_plot_point curves[2][CURVE_POINTS];
  for (int phase = 0; phase < 2; phase++) {
    for (int i = 0; i < CURVE_POINTS; i++) {
      const double temperature = low + (high - low) * i / (CURVE_POINTS - 1);
      curves[phase][i] = (fg_plot_point){temperature, gibbs_energy_at(last, phase, temperature), 0};
    }
  }
  const fg_plot_point crossing = {found.value, gibbs_energy_at(last, 0, found.value),
                                  last->phases[0].gibbs_energy.error};
  fg_print_plot(file, &(fg_plot){"Gibbs energies, from the last pass",
                                 fg_labelled(account->units, FG_TEMPERATURE, "temperature").text,
                                 fg_labelled(account->units, FG_ENERGY, "G/N").text,
                                 {{"crystal", curves[0], CURVE_POINTS},
                                  {"liquid", curves[1], CURVE_POINTS},
                                  {"melting point", &crossing, 1}}});
}

static int by_temperature(const void *a, const void *b) {
  const double x = ((const fg_plot_point *)a)->x, y = ((const fg_plot_point *)b)->x;
  return (x > y) - (x < y);
}

static void print_differences(FILE *file, const fg_melting_account *account) {
  fg_plot_point points[FG_MOST_PASSES];
  for (int i = 0; i < account->pass_count; i++) {
    const fg_phase_state *phases = account->passes[i].phases;
    points[i] = (fg_plot_point){account->passes[i].temperature,
                                phases[1].gibbs_energy.value - phases[0].gibbs_energy.value,
                                hypot(phases[1].gibbs_energy.error, phases[0].gibbs_energy.error)};
  }
  qsort(points, account->pass_count, sizeof *points, by_temperature);
  fg_print_plot(file, &(fg_plot){"The liquid less the crystal, at each pass",
                                 fg_labelled(account->units, FG_TEMPERATURE, "temperature").text,
                                 fg_labelled(account->units, FG_ENERGY, "G/N").text,
                                 {{NULL, points, account->pass_count}}});
}

static void print_page(FILE *file, const void *content) {
  const fg_melting_account *account = content;
  fg_print_page_start(file, "melting point");
  fg_print_verdict(file, "this result", account->result->trust, account->result->advice);
  const fg_quantities result = fg_melting_quantities(account);
  fputs("<section><div>", file);
  fg_print_quantities(file, account->units, "Result", &result);
  fputs("</div><div>", file);
  fg_print_context(file, account->context);
  fputs("</div></section>\n", file);
  if (account->pass_count > 0) {
    fputs("<section>", file);
    print_curves(file, account);
    fg_print_distribution(file, account->units, account->fluid, account->distribution);
    if (account->pass_count > 1) print_differences(file, account);
    fputs("</section>\n", file);
    fg_print_rows(file, account->units, "Passes", fg_pass_rows(account));
  }
  fputs("</html>\n", file);
}

fegen_status fg_write_melting_page(const fegen_host *host, const char *path,
                                   const fg_melting_account *account, fegen_error *error) {
  return fg_write_file(host, path, print_page, account, error);
}
