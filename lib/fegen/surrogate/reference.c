#include "surrogate/reference.h"

typedef struct {
  double excess, error;   /* beta F / N of the infinite fluid */
  double compressibility; /* S(0) */
} reference_row;

#include "surrogate/reference_table.h"

static const double core_height = 600, packing_step = 0.1;
/* Small boxes freeze sooner. A box so many spacings wide takes the whole table, and each spacing
 * less takes so many rows off. */
static const double wide_box = 7, rows_per_spacing = 1;

/* The reference's correlations decay at rate * ln(frozen / x) per spacing, as those of hard spheres
 * do. bench/reference_fluid.c checks the bound that follows. */
static const double decay_rate = 2.3, frozen_packing = 2.25;
/* Of the sum over the six nearest images of the ring diagrams. */
static const double wrap_amplitude = 7;

double fg_wrap_error(double decay, double width) {
  return wrap_amplitude * exp(-decay * width) / (width * width);
}

double fg_reference_packing(int row) { return packing_step * row; }

fg_lambda_state fg_reference_state(int row) {
  return (fg_lambda_state){.core = row > 0 ? core_height : 0,
                           .core_packing = fg_reference_packing(row)};
}

int fg_densest_reference(const fg_fluid *fluid) {
  const double lack = fmax(0, wide_box - fluid->width / fluid->spacing);
  return FG_LAST_REFERENCE_ROW - (int)ceil(rows_per_spacing * lack);
}

double fg_periodicity_error(int row, const fg_fluid *fluid) {
  if (row == 0) return 0;
  const double packing = fg_reference_packing(row), width = fluid->width / fluid->spacing;
  const double decay = decay_rate * log(frozen_packing / packing);
  const double next_order = packing / pow(fluid->atoms, 2);
  return fg_wrap_error(decay, width) + next_order;
}

/* A closed box lacks the fluctuations of the number of atoms, which gives the term in 1 / N. */
fg_measurement fg_reference_excess(int row, const fg_fluid *fluid) {
  const reference_row *own = &reference_rows[row];
  return (fg_measurement){own->excess + 0.5 * log(own->compressibility) / fluid->atoms,
                          hypot(own->error, fg_periodicity_error(row, fluid))};
}
