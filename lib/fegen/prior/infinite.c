#include "prior/infinite.h"

#include "support/status.h"

/* In the smaller of the two boxes that are extrapolated from. What that leaves falls as this to the
 * power -5/3, and is about 1e-5. */
enum { SMALL_BOX_SITES = 1000 };
/* Images of a pair whose distances differ by less than this share are equally near. */
static const double same_distance = 1e-6;

typedef struct {
  fg_pair_list list;
  fg_mat *blocks; /* per pair */
} spring_list;

static size_t entry_of(const fg_crystal *crystal, int cell, int from, int to) {
  return ((size_t)cell * crystal->basis_count + from) * crystal->basis_count + to;
}

/* One coupling of the box is the sum over all images of its pair. It goes to the nearest, in equal
 * shares. A pair of one site stands for the opposite shift too. */
static spring_list unfold(const fg_crystal *crystal, const double *precision, double range,
                          fg_arena *arena) {
  spring_list springs = {
      .list = fg_close_pairs(crystal, crystal->basis, crystal->basis_count, range, arena)};
  springs.blocks = FG_NEW(arena, fg_mat, springs.list.count);
  double *nearest = FG_NEW(arena, double, entry_of(crystal, crystal->cells, 0, 0));
  int *images = FG_NEW(arena, int, entry_of(crystal, crystal->cells, 0, 0));
  if (arena->failed) return springs;

  for (int i = 0; i < 2 * springs.list.count; i++) {
    fg_pair pair = springs.list.pairs[i / 2];
    if (i % 2 && pair.from != pair.to) continue;
    if (i % 2) pair.shift = fg_shift_add(pair.shift, -2, pair.shift);
    const size_t entry =
        entry_of(crystal, fg_crystal_cell(crystal, pair.shift), pair.from, pair.to);
    const double distance = fg_vec_norm(fg_pair_vector(crystal, crystal->basis, pair));
    if (images[entry] == 0 || distance < (1 - same_distance) * nearest[entry]) {
      nearest[entry] = distance;
      images[entry] = 0;
    }
    images[entry] += distance < (1 + same_distance) * nearest[entry];
  }
  for (int i = 0; i < springs.list.count; i++) {
    const fg_pair pair = springs.list.pairs[i];
    const int cell = fg_crystal_cell(crystal, pair.shift);
    const size_t entry = entry_of(crystal, cell, pair.from, pair.to);
    const double distance = fg_vec_norm(fg_pair_vector(crystal, crystal->basis, pair));
    if ((cell == 0 && pair.from == pair.to) || distance > (1 + same_distance) * nearest[entry])
      continue;
    springs.blocks[i] = fg_coupling(crystal, precision, cell, pair.from, pair.to);
    for (int k = 0; k < 9; k++) springs.blocks[i].m[k / 3][k % 3] /= images[entry];
  }
  return springs;
}

/* Each site's own block makes its row sum to zero, so that a translation costs nothing. */
static void add_spring(fg_prior *prior, fg_pair pair, const fg_mat *block) {
  const fg_crystal *crystal = prior->crystal;
  const size_t width = prior->modes.width, from = 3 * (size_t)pair.from, to = 3 * (size_t)pair.to;
  double *own = prior->precision;
  double *ahead = own + fg_crystal_cell(crystal, pair.shift) * width * width;
  double *behind =
      own + fg_crystal_cell(crystal, fg_shift_add(pair.shift, -2, pair.shift)) * width * width;
  for (size_t i = 0; i < 3; i++) {
    for (size_t j = 0; j < 3; j++) {
      const double symmetric = (block->m[i][j] + block->m[j][i]) / 2;
      ahead[(from + i) * width + to + j] += block->m[i][j];
      behind[(to + j) * width + from + i] += block->m[i][j];
      own[(from + i) * width + from + j] -= symmetric;
      own[(to + i) * width + to + j] -= symmetric;
    }
  }
}

/* beta F of all sites, with the centre held. */
static fegen_status free_energy_of(const fg_crystal *crystal, const spring_list *springs,
                                   double *free_energy, fegen_error *error) {
  fg_arena scratch = {0};
  fg_prior prior;
  fegen_status status = fg_prior_create(crystal, &scratch, &prior, error);
  for (int i = 0; status == FEGEN_OK && i < springs->list.count; i++)
    add_spring(&prior, springs->list.pairs[i], &springs->blocks[i]);
  if (status == FEGEN_OK) status = fg_prior_factorise(&prior, error);
  if (status == FEGEN_OK) *free_energy = -prior.log_normaliser;
  fg_arena_free(&scratch);
  return status;
}

/* In boxes of one shape, F = N f + ln N + c: the three missing modes would each have a stiffness
 * that falls as N^(-2/3). Two boxes give f. */
static fegen_status extrapolate(fg_crystal crystal, const spring_list *springs, double *limit,
                                fegen_error *error) {
  const double side = fmax(2, rint(cbrt((double)SMALL_BOX_SITES / crystal.basis_count)));
  double sites[2], energies[2];
  for (int i = 0; i < 2; i++) {
    fg_mat box = crystal.lattice;
    for (int k = 0; k < 9; k++) box.m[k / 3][k % 3] *= (1 + i) * side;
    fg_crystal_fill_box(&crystal, &box);
    sites[i] = crystal.sites;
    FG_TRY(free_energy_of(&crystal, springs, &energies[i], error));
  }
  *limit = (energies[1] - energies[0] - log(sites[1] / sites[0])) / (sites[1] - sites[0]);
  return FEGEN_OK;
}

fegen_status fg_infinite_gain(const fg_crystal *crystal, const double *precision, double range,
                              double *gain, fegen_error *error) {
  fg_crystal lattice = *crystal;
  lattice.decoration = NULL;
  fg_arena scratch = {0};
  const spring_list springs = unfold(&lattice, precision, range, &scratch);
  double own = 0, limit = 0;
  fegen_status status =
      scratch.failed ? FG_NO_MEMORY(error) : free_energy_of(&lattice, &springs, &own, error);
  if (status == FEGEN_OK) status = extrapolate(lattice, &springs, &limit, error);
  *gain = limit - own / crystal->sites;
  fg_arena_free(&scratch);
  return status;
}
