#include "phase/limit_box.h"

#include "crystal/box_shape.h"
#include "support/status.h"

/* In (V/N)^(1/3). In a narrower box, second neighbours are images of nearer ones. A cube of the
 * second width knows the limit to about 1e-3. */
static const double narrowest_box = 3, ample_box = 4.7;
/* The size error falls about as this power of the box's width. */
static const double size_power = 5;

static double relative_width(const fg_system *system) {
  const fg_mat box = fg_given_box(&system->now);
  return fg_image_distance(box) / cbrt(fabs(fg_mat_determinant(&box)) / fg_site_count(system));
}

/* "a box at least ... wide", for a width in (V/N)^(1/3). */
static void advise_width(const fg_system *system, const char *problem, double width) {
  const double length = fg_image_distance(fg_given_box(&system->now));
  fg_warn(system->host,
          "%s; the box is %s wide, so make it at least %s in every direction, which takes %.0f "
          "atoms in a cube",
          problem, fg_amount(&system->units, FG_LENGTH, length, 3).text,
          fg_amount(&system->units, FG_LENGTH, length * width / relative_width(system), 3).text,
          ceil(pow(width, 3) * system->now.atoms / fg_site_count(system)));
}

static bool holds_vacuum(const fg_system *system) {
  return system->crosses_vacuum[0] || system->crosses_vacuum[1] || system->crosses_vacuum[2];
}

fegen_status fg_check_box_for_comparison(const fg_system *system, fegen_error *error) {
  if (!system->wants_only_limit || !holds_vacuum(system)) return FEGEN_OK;
  return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                 "the box holds a vacuum, and a melting point or a diagram is that of the bulk; "
                 "fill the box with the crystal");
}

bool fg_box_gives_limit(const fg_system *system) {
  if (holds_vacuum(system))
    fg_warn(system->host,
            "the box holds a vacuum, and a slab, wire or cluster has no limit in three dimensions, "
            "so 'limit' gives NaN; ask it of the bulk crystal, and compare boxes of growing area "
            "for a surface");
  else if (relative_width(system) < narrowest_box)
    advise_width(system, "the box is too narrow to show the long waves, so 'limit' gives NaN",
                 ample_box);
  else
    return true;
  return false;
}

bool fg_lattice_gives_limit(const fg_system *system, const fg_crystal *crystal) {
  if (crystal->basis_count <= FG_MOST_LIMIT_BASIS) return true;
  fg_warn(system->host,
          "'limit' needs a lattice of at most %d atoms to a cell, and this one has %d, so it gives "
          "NaN; ask it of the perfect crystal, whose correction is nearly the same",
          FG_MOST_LIMIT_BASIS, crystal->basis_count);
  return false;
}

/* The mean of each basis site's. NULL unless some follow Coulomb's law at any distance. */
static const double *find_site_charges(const fg_system *system, const fg_crystal *crystal,
                                       const fg_binding *binding, double *site_charges) {
  const double *charges = system->options.charges_are_cut_off ? NULL : system->options.charges;
  double largest = 0, largest_mean = 0;
  for (int atom = 0; charges && atom < system->now.atoms; atom++) {
    site_charges[binding->sites[atom] % crystal->basis_count] += charges[atom] / crystal->cells;
    largest = fmax(largest, fabs(charges[atom]));
  }
  for (int site = 0; site < crystal->basis_count; site++)
    largest_mean = fmax(largest_mean, fabs(site_charges[site]));
  const double rounding = 1e-9;
  return largest_mean > rounding * largest ? site_charges : NULL;
}

fegen_status fg_find_box_gain(const fg_system *system, const fg_binding *binding,
                              const fg_side_moments sides[2], const double *wavelengths,
                              fg_limit_gain *gain, fegen_error *error) {
  double site_charges[FG_MOST_LIMIT_BASIS] = {0};
  const double *charges =
      find_site_charges(system, sides->sums.prior->crystal, binding, site_charges);
  FG_TRY(fg_find_limit_gain(sides, charges, wavelengths, gain, error));
  /* Other processors round otherwise, and all must decide alike. */
  if (system->host->rank != 0) *gain = (fg_limit_gain){0};
  fg_host_sum(system->host, (double *)gain, sizeof *gain / sizeof(double));
  return FEGEN_OK;
}

void fg_warn_of_unstable_waves(const fg_system *system) {
  advise_width(system,
               "waves longer than the box have no restoring force as far as it shows, so the "
               "crystal may be unstable, and 'limit' gives NaN",
               fmax(ample_box, 1.5 * relative_width(system)));
}

void fg_warn_of_narrow_box(const fg_system *system, const fg_limit_gain *gain, double reached) {
  const double wanted = system->goal.tolerated_error;
  char problem[160];
  snprintf(problem, sizeof problem, "this box gives the limit only to %.2e, and %.2e is wanted",
           reached, wanted);
  const double excess =
      hypot(gain->size_error, gain->noise) / (FG_LEAST_STATISTICAL_SHARE * wanted);
  advise_width(system, problem, relative_width(system) * pow(excess, 1 / size_power));
}
