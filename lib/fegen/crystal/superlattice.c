/* Order puts its whole power into a few waves, which grows with the number of cells. Thermal motion
 * and random species spread theirs over all waves, so the median wave measures the noise. */
#include <string.h>

#include "crystal/modes.h"
#include "crystal/site_assignment.h"
#include "support/linalg.h"
#include "support/random.h"

/* A wave of displacements is static beyond so many times the noise of one coordinate. The softest
 * thermal waves of bcc zirconium reach about half of that. A false one costs only efficiency. */
static const double static_power = 100;
/* In gaps: a wave of less amplitude is not worth a larger cell. */
static const double least_amplitude = 0.01;
/* A wave of species is order beyond so many medians, which is 6.7 standard deviations, and with
 * this share of all the power. A precipitate or a void spreads its own over more waves than that.
 */
static const double ordered_power = 100, ordered_share = 0.03;
/* A wave's values in two cells are equal but for rounding within this. */
static const double same_value = 1e-9;

typedef struct {
  const fg_atoms *atoms;
  const fg_site_assignment *assignment;
  fg_modes modes;
  double *field, *scratch; /* [cells][3] */
  double *power;           /* [cells]: of each wave */
  bool *stands_out;        /* [cells] */
} spectrum;

static void add_power(spectrum *self) {
  fg_modes_transform(&self->modes, false, 3, self->field, self->scratch);
  /* Wave 0 is the same in every cell. */
  for (int wave = 1; wave < self->modes.cells; wave++)
    self->power[wave] += fg_dot(3, self->field + 3 * wave, self->field + 3 * wave);
}

static double median_power(spectrum *self) {
  const size_t waves = self->modes.cells - 1;
  memcpy(self->scratch, self->power + 1, waves * sizeof(double));
  fg_sort(waves, self->scratch);
  return self->scratch[(waves - 1) / 2];
}

/* Also clears the power. */
static void mark_waves_above(spectrum *self, double threshold) {
  for (int wave = 1; wave < self->modes.cells; wave++) {
    self->stands_out[wave] |= self->power[wave] > threshold;
    self->power[wave] = 0;
  }
}

/* Differences between neighbouring cells, since long thermal waves are large in themselves. */
static void mark_static_waves(spectrum *self) {
  const fg_crystal *lattice = &self->assignment->lattice;
  for (int b = 0; b < lattice->basis_count; b++) {
    const fg_vec *offsets = self->assignment->offsets + b;
    for (int axis = 0; axis < 3; axis++) {
      for (int cell = 0; cell < lattice->cells; cell++) {
        fg_shift next = fg_crystal_shift(lattice, cell);
        next.n[axis]++;
        ((fg_vec *)self->field)[cell] =
            fg_vec_sub(offsets[fg_crystal_cell(lattice, next) * lattice->basis_count],
                       offsets[cell * lattice->basis_count]);
      }
      add_power(self);
    }
  }
  const double noise = median_power(self), coordinates = 3 * lattice->basis_count;
  const double floor = lattice->cells * pow(2 * least_amplitude * self->atoms->gap, 2);
  mark_waves_above(self, fmax(floor, noise * (1 + static_power / coordinates)));
}

/* Each species stands for a random vector, and an empty site for none. */
static void mark_ordered_waves(spectrum *self, int b) {
  const fg_crystal *lattice = &self->assignment->lattice;
  for (int cell = 0; cell < lattice->cells; cell++) {
    const int atom = self->assignment->occupants[cell * lattice->basis_count + b];
    double *value = self->field + 3 * cell;
    value[0] = value[1] = value[2] = 0;
    if (atom >= 0)
      fg_normals(fg_key_make(0, FG_STREAM_SITES), (uint64_t)self->atoms->species[atom], 3, value);
  }
  add_power(self);
  double total = 0;
  for (int wave = 1; wave < lattice->cells; wave++) total += self->power[wave];
  mark_waves_above(self,
                   same_value + fmax(ordered_power * median_power(self), ordered_share * total));
}

/* The marked waves are added up with random amplitudes. Cells of one class then have one value. */
static int group_cells(spectrum *self, int *classes) {
  const int cells = self->modes.cells;
  memset(self->field, 0, 3 * (size_t)cells * sizeof(double));
  for (int block = 0; block < self->modes.waves.count; block++) {
    /* A wave and its opposite together give both the sine and the cosine. */
    const int *pair = self->modes.waves.rows + self->modes.waves.starts[block];
    const int sides = fg_block_size(&self->modes.waves, block);
    for (int i = 0; i < sides && (self->stands_out[pair[0]] || self->stands_out[pair[sides - 1]]);
         i++)
      fg_normals(fg_key_make(1, FG_STREAM_SITES), pair[i], 3, self->field + 3 * pair[i]);
  }
  fg_modes_transform(&self->modes, true, 3, self->field, self->scratch);

  const fg_vec *values = (const fg_vec *)self->field;
  fg_vec *examples = (fg_vec *)self->scratch;
  int count = 0;
  for (int cell = 0; cell < cells; cell++) {
    int known = 0;
    while (known < count && fg_vec_norm(fg_vec_sub(examples[known], values[cell])) > same_value)
      known++;
    if (known == count) examples[count++] = values[cell];
    classes[cell] = known;
  }
  return count;
}

int fg_classify_cells(const fg_atoms *atoms, const fg_site_assignment *assignment, fg_arena *arena,
                      int *classes) {
  const fg_crystal *lattice = &assignment->lattice;
  spectrum self = {.atoms = atoms,
                   .assignment = assignment,
                   .field = FG_NEW(arena, double, 3 * (size_t)lattice->cells),
                   .scratch = FG_NEW(arena, double, 3 * (size_t)lattice->cells),
                   .power = FG_NEW(arena, double, lattice->cells),
                   .stands_out = FG_NEW(arena, bool, lattice->cells)};
  if (fg_modes_create(lattice, arena, &self.modes, NULL) != FEGEN_OK) return 0;
  mark_static_waves(&self);
  for (int b = 0; b < lattice->basis_count; b++) mark_ordered_waves(&self, b);
  return group_cells(&self, classes);
}
