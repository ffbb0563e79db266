/* What sets the sites of an alloy or a defective crystal apart from those of its lattice. The prior
 * and most of the map repeat with the lattice, so their cost is linear in the atoms. */
#ifndef FG_DECORATION_H
#define FG_DECORATION_H

#include "crystal/parent.h"

/* The prior inverts a matrix of three rows for each. */
enum { FG_MOST_VACANCIES = 256 };

struct fg_decoration {
  int *species;    /* per site; FG_VACANT for none */
  fg_vec *offsets; /* per site: the atom's mean displacement, beyond that of the lattice's site */
  /* Derived from the species. */
  int *species_indices; /* per site, of its label in ascending order; -1 for a vacancy */
  int vacancy_count, *vacancies;
};

fegen_status fg_check_vacancy_limit(int vacancies, fegen_error *error);

/* These return false if the arena has failed. */
bool fg_decorate_parent(const fg_parent *parent, const int *species, fg_arena *arena,
                        fg_crystal *crystal);
/* Repeats the decoration of `before` over the crystal's box, which must hold whole copies of it. */
bool fg_decoration_repeat(const fg_crystal *before, fg_arena *arena, fg_crystal *crystal);

bool fg_holds_whole_boxes(const fg_crystal *crystal, const fg_crystal *before);

void fg_decoration_write(const fg_crystal *crystal, fg_archive *archive);
/* Leaves the crystal without one if the archive has none. */
void fg_decoration_read(fg_archive *archive, fg_arena *arena, fg_crystal *crystal);

#endif
