/* A crystal as a primitive cell repeated over a periodic box. Site (cell, b) has the index
 * cell * basis_count + b. A crystal without repeats, such as a random alloy, is a single cell. */
#ifndef FG_CRYSTAL_H
#define FG_CRYSTAL_H

#include "crystal/geometry.h"
#include "support/archive.h"

enum { FG_MOST_ATOMS = 1 << 20, FG_MOST_BASIS_SITES = 1500 };

typedef struct {
  int sites, basis_count, cells;
  fg_mat lattice, inverse_lattice;
  fg_shift box[3]; /* in Hermite normal form: lower triangular, with a positive diagonal */
  fg_vec *basis;
  int *species;                        /* of the basis */
  int species_count, *species_indices; /* of each basis site's label, in ascending order */
  double spacing;                      /* the shortest distance between sites */
} fg_crystal;

fg_mat fg_given_box(const fegen_crystal *given);
fegen_status fg_crystal_check_input(const fegen_crystal *given, fegen_error *error);
/* The shortest distance between the atoms. */
fegen_status fg_find_spacing(const fegen_crystal *given, double *spacing, fegen_error *error);
/* Finds the primitive cell, and averages small irregularities of the given sites away. */
fegen_status fg_crystal_find(const fegen_crystal *given, fg_arena *arena, fg_crystal *crystal,
                             fegen_error *error);
/* Repeats the primitive cell over the box whose edges are nearest to these. Returns how far, in
 * primitive vectors, they were from lattice translations. */
double fg_crystal_fill_box(fg_crystal *crystal, const fg_mat *box);
/* Deforms the cell, so that each position x becomes x * deformation. */
void fg_crystal_deform(fg_crystal *crystal, const fg_mat *deformation);
/* The least deformation after which the cell tiles this box with so many atoms. False if it would
 * change a length or an angle by more than `most_strain`. */
bool fg_crystal_find_deformation(const fg_crystal *crystal, const fg_mat *box, int atoms,
                                 double most_strain, fg_mat *deformation);

/* Fills species_count and species_indices. */
bool fg_crystal_index_species(fg_crystal *crystal, fg_arena *arena);

fg_mat fg_crystal_box(const fg_crystal *crystal);
double fg_crystal_volume(const fg_crystal *crystal);
int fg_crystal_cell(const fg_crystal *crystal, fg_shift shift);
fg_shift fg_crystal_shift(const fg_crystal *crystal, int cell);
fg_vec fg_crystal_translation(const fg_crystal *crystal, fg_shift shift);
fg_vec fg_site_position(const fg_crystal *crystal, int site);

typedef struct {
  int basis;
  fg_shift shift;
  fg_vec offset; /* from the site to the point */
} fg_location;

/* The site of this species nearest to a point; basis is -1 if there is no such species. */
fg_location fg_crystal_locate(const fg_crystal *crystal, fg_vec point, int species);

void fg_crystal_write(const fg_crystal *crystal, fg_archive *archive);
bool fg_crystal_read(fg_archive *archive, fg_arena *arena, fg_crystal *crystal);

#endif
