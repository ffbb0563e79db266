/* A crystal as a primitive cell repeated over a periodic box. Site (cell, b) has the index
 * cell * basis_count + b. A crystal without repeats is a single cell, or, like a random alloy, a
 * lattice with a decoration. */
#ifndef FG_CRYSTAL_H
#define FG_CRYSTAL_H

#include <limits.h>

#include "crystal/geometry.h"
#include "support/archive.h"

enum { FG_MOST_ATOMS = 1 << 20, FG_MOST_BASIS_SITES = 1500 };
/* In place of a species label. */
enum { FG_VACANT = INT_MIN, FG_ANY_SPECIES = INT_MIN };

typedef struct fg_decoration fg_decoration;

typedef struct {
  int sites, basis_count, cells;
  fg_mat lattice, inverse_lattice;
  fg_shift box[3]; /* in Hermite normal form: lower triangular, with a positive diagonal */
  fg_vec *basis;
  int *species;                        /* of the basis */
  int species_count, *species_indices; /* of each basis site's label, in ascending order */
  double spacing;                      /* the shortest distance between sites */
  fg_decoration *decoration;           /* NULL if every cell is the same */
} fg_crystal;

/* Fewer than the sites if a decoration has vacancies. */
int fg_crystal_atoms(const fg_crystal *crystal);
int fg_site_species(const fg_crystal *crystal, int site);
/* Of that label among all in ascending order; -1 for a vacancy. */
int fg_site_species_index(const fg_crystal *crystal, int site);
/* The length that an atom has to move in: the spacing, unless that is a molecule's bond. */
double fg_crystal_room(const fg_crystal *crystal);
/* Samples +-z in a round of the prior's fit, given the order of the point group: several for each
 * dimension of a cell, symmetric images included. */
static inline int fg_pairs_per_round(const fg_crystal *crystal, int symmetries) {
  return 6 + 9 * crystal->basis_count / symmetries;
}

fg_mat fg_given_box(const fegen_crystal *given);
fegen_status fg_crystal_check_input(const fegen_crystal *given, fegen_error *error);
/* The shortest distance between the atoms. */
fegen_status fg_find_spacing(const fegen_crystal *given, double *spacing, fegen_error *error);
/* Repeats the primitive cell over the box whose edges are nearest to these. Returns how far, in
 * primitive vectors, they were from lattice translations. */
double fg_crystal_fill_box(fg_crystal *crystal, const fg_mat *box);
/* Deforms the cell, so that each position x becomes x * deformation. */
void fg_crystal_deform(fg_crystal *crystal, const fg_mat *deformation);
/* The least deformation after which the cell tiles this box with so many sites. False if it would
 * change a length or an angle by more than `most_strain`. */
bool fg_crystal_find_deformation(const fg_crystal *crystal, const fg_mat *box, int sites,
                                 double most_strain, fg_mat *deformation);

/* Fills species_count and species_indices. */
bool fg_crystal_index_species(fg_crystal *crystal, fg_arena *arena);

fg_mat fg_crystal_box(const fg_crystal *crystal);
double fg_crystal_volume(const fg_crystal *crystal);
int fg_crystal_cell(const fg_crystal *crystal, fg_shift shift);
fg_shift fg_crystal_shift(const fg_crystal *crystal, int cell);
fg_vec fg_crystal_translation(const fg_crystal *crystal, fg_shift shift);
fg_vec fg_site_position(const fg_crystal *crystal, int site);
int fg_moved_site(const fg_crystal *crystal, int site, fg_shift shift);
/* NULL if the arena has failed. */
fg_vec *fg_site_positions(const fg_crystal *crystal, fg_arena *arena);

typedef struct {
  int basis;
  fg_shift shift;
  fg_vec offset; /* from the site to the point */
} fg_location;

/* The site of this species nearest to a point; basis is -1 if there is no such species. */
fg_location fg_crystal_locate(const fg_crystal *crystal, fg_vec point, int species);

void fg_crystal_write(const fg_crystal *crystal, fg_archive *archive);
void fg_crystal_read(fg_archive *archive, fg_arena *arena, fg_crystal *crystal);

#endif
