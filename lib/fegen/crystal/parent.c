/* From the finest lattice that fits the positions, through the classes of its cells, to the mean
 * structure; spglib then gives that its primitive cell and its exact symmetry. */
#include "crystal/parent.h"

#include <string.h>

#include "crystal/binding.h"
#include "crystal/primitive_cell.h"
#include "crystal/site_assignment.h"
#include "support/linalg.h"
#include "support/status.h"

/* Beyond this share of vacancies and interstitials, or this median offset in gaps, the lattice is
 * an accident. A liquid has both, and a crystal at melting an offset of about 0.15. */
static const double most_defects = 0.2, largest_median_offset = 0.3;
/* Symmetry may be off by so many standard errors of a site's mean position, up to so many
 * spacings. spglib adds up the errors of four sites, so only the first finds all of it. The second
 * serves if the first has taken out a real distortion. */
static const double noise_allowances[] = {9, 3}, largest_tolerance = 0.1;
/* That shows in a chi square beyond so many times its degrees of freedom, plus this. Light atoms
 * and soft modes are noisier than the median. */
static const double misfit_factor = 2, misfit_margin = 12;
/* The median length of a standard normal vector. */
static const double median_length = 1.538;

/* The lead of a species on about five sites in six. */
static const double clear_lead = 0.65;

/* The mean structure, site by site. */
typedef struct {
  int count;
  fg_vec *positions, *offsets; /* the second from there to the occupant */
  int *species, *occupants;
} mean_structure;

/* What the sites of one class and one place in the cell hold. */
typedef struct {
  int sites, atoms;
  fg_vec offset_sum;
  int lowest_species;
  int species, lead; /* Boyer and Moore's vote: a species with a majority ends in the lead */
} tally;

static void add_atom(tally *sum, int species, fg_vec offset) {
  if (sum->atoms++ == 0 || species < sum->lowest_species) sum->lowest_species = species;
  sum->offset_sum = fg_vec_add(sum->offset_sum, 1, offset);
  if (sum->lead == 0) sum->species = species;
  sum->lead += sum->species == species ? 1 : -1;
}

/* Sites that differ only by chance must get one species, or the structure would lose its symmetry.
 * So without a clear majority, a class takes the lowest label that it holds. */
static int usual_species(const tally *sum) {
  return sum->lead > clear_lead * sum->atoms ? sum->species : sum->lowest_species;
}

static mean_structure average_classes(const fg_atoms *atoms, const fg_site_assignment *assignment,
                                      const int *classes, int class_count, fg_arena *arena) {
  const fg_crystal *lattice = &assignment->lattice;
  const int width = lattice->basis_count;
  tally *tallies = FG_NEW(arena, tally, (size_t)class_count * width);
  mean_structure mean = {.positions = FG_NEW(arena, fg_vec, lattice->sites),
                         .offsets = FG_NEW(arena, fg_vec, lattice->sites),
                         .species = FG_NEW(arena, int, lattice->sites),
                         .occupants = FG_NEW(arena, int, lattice->sites)};
  if (arena->failed) return mean;
  for (int site = 0; site < lattice->sites; site++) {
    tally *sum = &tallies[classes[site / width] * width + site % width];
    const int atom = assignment->occupants[site];
    sum->sites++;
    if (atom >= 0) add_atom(sum, atoms->species[atom], assignment->offsets[site]);
  }
  for (int site = 0; site < lattice->sites; site++) {
    const tally *sum = &tallies[classes[site / width] * width + site % width];
    if (2 * sum->atoms <= sum->sites) continue;
    const fg_vec shift = fg_vec_scale(1.0 / sum->atoms, sum->offset_sum);
    mean.positions[mean.count] = fg_vec_add(fg_site_position(lattice, site), 1, shift);
    mean.offsets[mean.count] = fg_vec_sub(assignment->offsets[site], shift);
    mean.species[mean.count] = usual_species(sum);
    mean.occupants[mean.count++] = assignment->occupants[site];
  }
  return mean;
}

static double median_offset(const mean_structure *mean, double *lengths) {
  size_t count = 0;
  for (int i = 0; i < mean->count; i++)
    if (mean->occupants[i] >= 0) lengths[count++] = fg_vec_norm(mean->offsets[i]);
  fg_sort(count, lengths);
  return count ? lengths[count / 2] : INFINITY;
}

/* Carries the occupants over to the sites of the reduced crystal. */
static void adopt_sites(const fg_atoms *atoms, const mean_structure *mean,
                        const fg_binding *binding, fg_parent *parent) {
  for (int atom = 0; atom < atoms->count; atom++) parent->sites[atom] = -1;
  parent->interstitials = atoms->count;
  for (int i = 0; i < mean->count; i++) {
    const int atom = parent->occupants[binding->sites[i]] = mean->occupants[i];
    parent->vacancies += atom < 0;
    if (atom < 0) continue;
    parent->interstitials--;
    parent->substitutions += atoms->species[atom] != mean->species[i];
    parent->sites[atom] = binding->sites[i];
    parent->offsets[atom] =
        fg_vec_add(mean->offsets[i], 1, fg_vec_sub(mean->positions[i], binding->anchors[i]));
  }
  for (int b = 0; b < parent->crystal.basis_count; b++)
    parent->crystal.basis[b] = fg_vec_add(parent->crystal.basis[b], 1, binding->drift);
}

static bool fits_within_noise(const mean_structure *mean, const fg_binding *binding, int repeats,
                              double median_offset) {
  double squares = 0;
  for (int i = 0; i < mean->count; i++)
    squares += pow(fg_vec_norm(fg_vec_sub(mean->positions[i], binding->anchors[i])), 2);
  const double freedoms = 3.0 * mean->count / repeats;
  return squares <=
         (misfit_factor * freedoms + misfit_margin) * pow(median_offset / median_length, 2);
}

/* Gives the parent its crystal, with as much symmetry as the noise can have hidden. */
static fegen_status idealise(const fg_atoms *atoms, const mean_structure *mean, int repeats,
                             fg_arena *arena, fg_parent *parent, fg_binding *binding) {
  fegen_crystal ideal = {mean->count, (const double *)mean->positions, .species = mean->species};
  memcpy(ideal.box, &atoms->grid.box, sizeof ideal.box);
  const double noise = parent->median_offset / (atoms->gap * sqrt(repeats));
  fegen_status status = FEGEN_OK;
  double tried = 0;
  for (size_t i = 0; i < sizeof noise_allowances / sizeof *noise_allowances; i++) {
    const double tolerance =
        fmax(FG_SITE_TOLERANCE, fmin(largest_tolerance, noise_allowances[i] * noise));
    if (tolerance == tried) break; /* spglib takes long, and would say the same */
    tried = tolerance;
    status = fg_crystal_reduce(&ideal, tolerance, arena, &parent->crystal, NULL);
    if (status == FEGEN_OK) status = fg_bind(&parent->crystal, &ideal, "", arena, binding, NULL);
    if (status == FEGEN_OK && fits_within_noise(mean, binding, repeats, parent->median_offset))
      break;
  }
  return status;
}

static fegen_status reduce(const fg_atoms *atoms, const mean_structure *mean, int repeats,
                           fg_arena *arena, fg_parent *parent, fegen_error *error) {
  double *lengths = FG_NEW(arena, double, mean->count);
  parent->occupants = FG_NEW(arena, int, mean->count);
  parent->sites = FG_NEW(arena, int, atoms->count);
  parent->offsets = FG_NEW(arena, fg_vec, atoms->count);
  if (arena->failed) return FG_NO_MEMORY(error);
  parent->median_offset = median_offset(mean, lengths);
  if (repeats < 2 || mean->count > repeats * FG_MOST_BASIS_SITES ||
      !(parent->median_offset < largest_median_offset * atoms->gap))
    return FEGEN_OK;

  fg_binding binding;
  const fegen_status status = idealise(atoms, mean, repeats, arena, parent, &binding);
  if (status != FEGEN_OK) return status == FEGEN_OUT_OF_MEMORY ? FG_NO_MEMORY(error) : FEGEN_OK;

  adopt_sites(atoms, mean, &binding, parent);
  parent->exists = parent->vacancies + parent->interstitials <= most_defects * mean->count;
  return FEGEN_OK;
}

fegen_status fg_parent_find(const fg_atoms *atoms, fg_arena *arena, fg_parent *parent,
                            fegen_error *error) {
  *parent = (fg_parent){0};
  fg_mat lattice;
  fg_site_assignment assignment;
  if (!fg_find_rough_lattice(atoms, arena, &lattice) ||
      !fg_assign_sites(atoms, &lattice, arena, &assignment))
    return arena->failed ? FG_NO_MEMORY(error) : FEGEN_OK;

  int *classes = FG_NEW(arena, int, assignment.lattice.cells);
  const int class_count = classes ? fg_classify_cells(atoms, &assignment, arena, classes) : 0;
  if (class_count == 0) return FG_NO_MEMORY(error);
  const mean_structure mean = average_classes(atoms, &assignment, classes, class_count, arena);
  if (arena->failed) return FG_NO_MEMORY(error);
  return reduce(atoms, &mean, assignment.lattice.cells / class_count, arena, parent, error);
}
