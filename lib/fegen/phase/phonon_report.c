#include "phase/phonon_report.h"

fegen_status fg_excuse_stopped_phonons(const fg_system *system, fegen_status status,
                                       fg_phonons *phonons) {
  if (status != FEGEN_POTENTIAL_FAILED || !system->meter.has_stopped) return status;
  fg_warn(system->host, "the job was stopped before its phonons, so it has no quantum correction");
  phonons->bin_width = 0;
  return FEGEN_OK;
}

void fg_report_phonons(const fg_system *system, const fg_phonons *phonons, fg_report *report) {
  if (phonons->bin_width == 0) return;
  const double width = phonons->bin_width * system->kt / system->options.planck;
  double densities[FG_PHONON_BINS];
  fg_plot_point points[FG_PHONON_BINS];
  for (int bin = 0; bin < FG_PHONON_BINS; bin++) {
    densities[bin] = phonons->modes[bin] / width;
    points[bin] = (fg_plot_point){(bin + 0.5) * width, densities[bin], 0};
  }
  fegen_record *group = fg_with_comment(fg_group(report->values, "phonons", NULL),
                                        "frequencies are cycles per time unit");
  fg_add_quantity(group, "bin_width", NULL, FG_FREQUENCY, width);
  fg_with_comment(fg_add_array(group, "density_of_states", FG_PHONON_BINS, densities),
                  "per atom and frequency, in bins from 0");
  fg_print_plot(report->plots.file,
                &(fg_plot){"Phonons of the prior",
                           fg_labelled(&report->units, FG_FREQUENCY, "frequency").text,
                           "states per atom and frequency",
                           {{NULL, points, FG_PHONON_BINS}}});
}
