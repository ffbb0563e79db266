#include "limit/springs.h"

#include <stdlib.h>
#include <string.h>

#include "crystal/box_shape.h"
#include "crystal/primitive_cell.h"
#include "support/status.h"

static fg_shift opposite(fg_shift shift) { return fg_shift_add(shift, -2, shift); }

/* The order in which fg_close_pairs lists them. */
static int compare_pairs(const void *one, const void *other) {
  const fg_pair *a = one, *b = other;
  if (a->from != b->from) return a->from - b->from;
  if (a->to != b->to) return a->to - b->to;
  for (int k = 0; k < 3; k++)
    if (a->shift.n[k] != b->shift.n[k]) return a->shift.n[k] - b->shift.n[k];
  return 0;
}

/* Its pair is -1 if rounding has left it just beyond the range. */
static fg_pair_image image_of(const fg_pair_list *list, fg_pair pair,
                              const fg_symmetry *operation) {
  const fg_location *from = &operation->images[pair.from], *to = &operation->images[pair.to];
  const fg_shift turned =
      fg_vec_round(fg_vec_times(fg_shift_vec(pair.shift), &operation->lattice_rotation));
  fg_pair image = {from->basis, to->basis,
                   fg_shift_add(fg_shift_add(turned, 1, to->shift), -1, from->shift)};
  const bool is_reversed =
      image.from == image.to ? !fg_shift_is_positive(image.shift) : image.from > image.to;
  if (is_reversed) image = (fg_pair){image.to, image.from, opposite(image.shift)};
  const fg_pair *found = bsearch(&image, list->pairs, list->count, sizeof image, compare_pairs);
  return (fg_pair_image){.pair = found ? (int)(found - list->pairs) : -1,
                         .rotation = &operation->rotation,
                         .is_reversed = is_reversed};
}

static void find_orbits(fg_spring_lattice *self, fg_arena *arena) {
  bool *is_reached = FG_NEW(arena, bool, self->list.count);
  self->orbits = FG_NEW(arena, fg_orbit, self->list.count);
  for (int pair = 0; !arena->failed && pair < self->list.count; pair++) {
    if (is_reached[pair]) continue;
    self->images = fg_arena_reserve(arena, self->images, self->image_count,
                                    self->image_count + self->group.count, sizeof *self->images);
    if (arena->failed) return;
    fg_orbit *orbit = &self->orbits[self->orbit_count];
    orbit->first_pair = pair;
    for (int g = 0; g < self->group.count; g++) {
      fg_pair_image image =
          image_of(&self->list, self->list.pairs[pair], self->group.operations + g);
      if (image.pair < 0) continue;
      image.orbit = self->orbit_count;
      self->images[self->image_count++] = image;
      orbit->pairs += !is_reached[image.pair];
      is_reached[image.pair] = true;
    }
    self->orbit_count++;
  }
}

fegen_status fg_spring_lattice_open(const fg_prior *prior, double range, fg_arena *arena,
                                    fg_spring_lattice *lattice, fegen_error *error) {
  const fg_crystal *crystal = prior->crystal;
  const double spacing = cbrt(fg_crystal_volume(crystal) / crystal->sites);
  *lattice =
      (fg_spring_lattice){.crystal = crystal,
                          .spacing = spacing,
                          .width = fg_image_distance(fg_crystal_box(crystal)) / spacing,
                          .positions = fg_prior_positions(prior, arena),
                          .list = fg_close_pairs(crystal, crystal->basis, crystal->basis_count,
                                                 range * spacing, arena)};
  lattice->ahead = FG_NEW(arena, int, lattice->list.count);
  lattice->behind = FG_NEW(arena, int, lattice->list.count);
  if (arena->failed) return FG_NO_MEMORY(error);
  for (int pair = 0; pair < lattice->list.count; pair++) {
    const fg_shift shift = lattice->list.pairs[pair].shift;
    lattice->ahead[pair] = fg_crystal_cell(crystal, shift);
    lattice->behind[pair] = fg_crystal_cell(crystal, opposite(shift));
  }
  FG_TRY(fg_point_group_find(crystal, FG_SITE_TOLERANCE, arena, &lattice->group, error));
  find_orbits(lattice, arena);
  return arena->failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

fg_vec fg_spring_vector(const fg_spring_lattice *lattice, int pair) {
  return fg_pair_vector(lattice->crystal, lattice->positions, lattice->list.pairs[pair]);
}

/* sum += the image's weight * rotation^T * matrix * rotation, reversed as the image is. */
static void add_image(const fg_spring_lattice *lattice, const fg_pair_image *image,
                      const fg_mat *rotation, const fg_mat *matrix, fg_mat *sum) {
  const double weight = (double)lattice->orbits[image->orbit].pairs / lattice->group.count;
  const fg_mat back = fg_mat_transpose(rotation), half = fg_mat_times(matrix, rotation);
  fg_mat turned = fg_mat_times(&back, &half);
  if (image->is_reversed) turned = fg_mat_transpose(&turned);
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) sum->m[i][j] += weight * turned.m[i][j];
}

void fg_springs_from_orbits(const fg_spring_lattice *lattice, const fg_mat *orbits,
                            fg_mat *springs) {
  memset(springs, 0, lattice->list.count * sizeof *springs);
  for (int i = 0; i < lattice->image_count; i++) {
    const fg_pair_image *image = &lattice->images[i];
    add_image(lattice, image, image->rotation, &orbits[image->orbit], &springs[image->pair]);
  }
}

void fg_springs_to_orbits(const fg_spring_lattice *lattice, const fg_mat *springs, fg_mat *orbits) {
  memset(orbits, 0, lattice->orbit_count * sizeof *orbits);
  for (int i = 0; i < lattice->image_count; i++) {
    const fg_pair_image *image = &lattice->images[i];
    const fg_mat back = fg_mat_transpose(image->rotation);
    add_image(lattice, image, &back, &springs[image->pair], &orbits[image->orbit]);
  }
}

/* Where a pair's four 3x3 blocks start among the couplings. */
typedef struct {
  size_t ahead, behind, own[2], width;
} pair_places;

static pair_places places_of(const fg_spring_lattice *lattice, int index) {
  const fg_pair *pair = &lattice->list.pairs[index];
  const size_t width = 3 * (size_t)lattice->crystal->basis_count;
  const size_t from = 3 * (size_t)pair->from, to = 3 * (size_t)pair->to;
  return (pair_places){(lattice->ahead[index] * width + from) * width + to,
                       (lattice->behind[index] * width + to) * width + from,
                       {from * width + from, to * width + to},
                       width};
}

void fg_springs_fold(const fg_spring_lattice *lattice, const fg_mat *springs, double *couplings) {
  for (int pair = 0; pair < lattice->list.count; pair++) {
    const pair_places at = places_of(lattice, pair);
    for (size_t i = 0; i < 3; i++) {
      for (size_t j = 0; j < 3; j++) {
        const double spring = springs[pair].m[i][j];
        couplings[at.ahead + i * at.width + j] -= spring;
        couplings[at.behind + j * at.width + i] -= spring;
        for (int end = 0; end < 2; end++)
          couplings[at.own[end] + i * at.width + j] += (spring + springs[pair].m[j][i]) / 2;
      }
    }
  }
}

void fg_springs_unfold(const fg_spring_lattice *lattice, const double *couplings, fg_mat *springs) {
  for (int pair = 0; pair < lattice->list.count; pair++) {
    const pair_places at = places_of(lattice, pair);
    for (size_t i = 0; i < 3; i++) {
      for (size_t j = 0; j < 3; j++) {
        const size_t direct = i * at.width + j, transposed = j * at.width + i;
        double slope = -couplings[at.ahead + direct] - couplings[at.behind + transposed];
        for (int end = 0; end < 2; end++)
          slope += (couplings[at.own[end] + direct] + couplings[at.own[end] + transposed]) / 2;
        springs[pair].m[i][j] = slope;
      }
    }
  }
}
