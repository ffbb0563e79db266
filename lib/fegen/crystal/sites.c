#include "crystal/sites.h"

#include <stdio.h>

#include "crystal/decoration.h"
#include "crystal/parent.h"
#include "crystal/primitive_cell.h"
#include "crystal/symmetry.h"
#include "support/host.h"
#include "support/status.h"
#include "support/units.h"

/* Lengths are in spacings. */

/* Atoms whose median offset is below this are on their sites. */
static const double least_noise = 0.002;
/* Up to this median offset a crystal is cold, and its displacements are Gaussian. One beyond so
 * many medians, or six standard deviations, is then static. */
static const double cold_noise = 0.06, static_offset = 4;

/* A prior of so many rounds is fitted for any crystal, and one of up to so many evaluations and
 * atoms to a cell is left whole: it knows a defect's own springs. */
enum { FIT_ROUNDS = 8, MOST_WHOLE_EVALUATIONS = 2500, MOST_WHOLE_ATOMS = 600 };
/* From so many evaluations for that prior, a sparse one reaches the default error sooner. A cell
 * of up to so many sites has a dense one however often it repeats. */
enum { MOST_DENSE_EVALUATIONS = 20000, LARGE_CELL = 64 };
/* A smaller cell is never worth replacing, and a lattice must cut a larger one by this factor. */
enum { SMALL_CELL = 16, LEAST_GAIN = 4 };

static fegen_status count_symmetries(const fg_crystal *crystal, fg_arena *scratch, int *count,
                                     fegen_error *error) {
  fg_point_group group;
  FG_TRY(fg_point_group_find(crystal, FG_SITE_TOLERANCE, scratch, &group, error));
  *count = group.count;
  return FEGEN_OK;
}

/* Thermal noise has no symmetry, so a structure that has some is static. */
static fegen_status has_point_symmetry(const fegen_crystal *given, fg_arena *scratch, bool *has_any,
                                       fegen_error *error) {
  *has_any = false;
  if (given->atoms > FG_MOST_BASIS_SITES) return FEGEN_OK;
  fg_crystal crystal;
  int count = 0;
  FG_TRY(fg_crystal_of_box(given, scratch, &crystal, error));
  FG_TRY(count_symmetries(&crystal, scratch, &count, error));
  *has_any = count > 1;
  return FEGEN_OK;
}

static void move_to_sites(const fg_parent *parent, fg_vec *positions, fg_sites *sites) {
  const bool is_cold = parent->median_offset < cold_noise * parent->crystal.spacing;
  double squares = 0;
  for (int atom = 0; atom < sites->crystal.atoms; atom++) {
    const double offset = fg_vec_norm(parent->offsets[atom]);
    if (is_cold && offset > static_offset * parent->median_offset) {
      sites->kept++;
      continue;
    }
    positions[atom] = fg_vec_sub(positions[atom], parent->offsets[atom]);
    squares += offset * offset;
  }
  sites->crystal.positions = (const double *)positions;
  sites->have_moved = true;
  sites->displacement = sqrt(squares / sites->crystal.atoms);
  sites->cells = parent->crystal.cells;
  sites->basis_count = parent->crystal.basis_count;
  sites->vacancies = parent->vacancies;
  sites->interstitials = parent->interstitials;
  sites->substitutions = parent->substitutions;
}

static fegen_status recover(const fegen_crystal *given, fg_arena *arena, fg_arena *scratch,
                            fg_sites *sites, fegen_error *error) {
  double spacing = 0;
  FG_TRY(fg_find_spacing(given, &spacing, error));
  const fg_atoms atoms = fg_atoms_of(given, scratch);
  if (scratch->failed) return FG_NO_MEMORY(error);
  if (fg_repeats_exactly(&atoms, FG_SITE_TOLERANCE * spacing, scratch)) return FEGEN_OK;

  fg_parent parent;
  FG_TRY(fg_parent_find(&atoms, scratch, &parent, error));
  if (!parent.exists || parent.median_offset < least_noise * spacing) return FEGEN_OK;
  bool is_static = false;
  FG_TRY(has_point_symmetry(given, scratch, &is_static, error));
  if (is_static) return FEGEN_OK;

  fg_vec *positions = fg_arena_copy(arena, given->positions, given->atoms, sizeof(fg_vec));
  if (!positions) return FG_NO_MEMORY(error);
  move_to_sites(&parent, positions, sites);
  return FEGEN_OK;
}

fegen_status fg_recover_sites(const fegen_crystal *given, fg_arena *arena, fg_sites *sites,
                              fegen_error *error) {
  FG_TRY(fg_crystal_check_input(given, error));
  *sites = (fg_sites){.crystal = *given};
  fg_arena scratch = {0};
  const fegen_status status = recover(given, arena, &scratch, sites, error);
  fg_arena_free(&scratch);
  return status;
}

void fg_log_sites(const fegen_host *host, const fg_sites *sites) {
  if (!sites->have_moved) return;
  const fg_units units = fg_units_of(sites->crystal.units, 0, 0);
  fg_log(host,
         "sites: the atoms lie %s (rms) from a lattice of %d cells of %d, and that is taken as "
         "thermal\n  vacancies %d, interstitials %d, atoms of another type than their site's usual "
         "one %d, static displacements kept %d",
         fg_amount(&units, FG_LENGTH, sites->displacement, 3).text, sites->cells,
         sites->basis_count, sites->vacancies, sites->interstitials, sites->substitutions,
         sites->kept);
}

static fegen_status is_cheap(const fg_crystal *crystal, fg_decorating decorating, fg_arena *scratch,
                             bool *cheap, fegen_error *error) {
  *cheap = decorating == FG_NEVER_DECORATE || crystal->basis_count <= SMALL_CELL;
  if (*cheap || decorating == FG_DECORATE_IF_SMALLER || crystal->basis_count > MOST_WHOLE_ATOMS)
    return FEGEN_OK;
  int symmetries = 0;
  FG_TRY(count_symmetries(crystal, scratch, &symmetries, error));
  *cheap = 2 * FIT_ROUNDS * fg_pairs_per_round(crystal, symmetries) <= MOST_WHOLE_EVALUATIONS;
  return FEGEN_OK;
}

static bool can_decorate(const fg_parent *parent, int unit_atoms, fg_decorating decorating) {
  const int most_vacancies = decorating == FG_DECORATE_FULL_LATTICE ? 0 : FG_MOST_VACANCIES;
  return decorating != FG_NEVER_DECORATE && parent->exists && parent->interstitials == 0 &&
         parent->vacancies <= most_vacancies &&
         LEAST_GAIN * parent->crystal.basis_count <= unit_atoms;
}

/* For a repeating unit that is too large, names what keeps a decoration from standing in for it. */
static fegen_status refuse_unit(const fg_parent *parent, int unit_atoms, int atoms,
                                fg_decorating decorating, fegen_error *error) {
  /* So many vacancies that they cast doubt on the lattice are still what the user has to hear of.
   */
  if (parent->interstitials == 0 && parent->vacancies > FG_MOST_VACANCIES)
    return fg_check_vacancy_limit(parent->vacancies, error);
  char cause[256];
  const char *cure =
      "use a smaller box, or the fegen command with keywords that allow 'hessian sparse'";
  if (!parent->exists) {
    snprintf(cause, sizeof cause, "where no lattice is found behind the atoms");
  } else if (parent->interstitials > 0) {
    snprintf(cause, sizeof cause,
             "for a lattice with interstitials, and this one has %d interstitial%s",
             parent->interstitials, parent->interstitials == 1 ? "" : "s");
  } else if (LEAST_GAIN * parent->crystal.basis_count > atoms) {
    snprintf(cause, sizeof cause,
             "unless the box holds at least %d cells of its lattice, which have %d sites each",
             LEAST_GAIN, parent->crystal.basis_count);
    cure = "use a box of fewer atoms, or of more cells";
  } else if (decorating == FG_NEVER_DECORATE) {
    snprintf(cause, sizeof cause, "for a network or an Einstein prior");
    cure = "use 'prior harmonic' with 'model cluster' or 'none', or a smaller box";
  } else {
    snprintf(cause, sizeof cause, "for a lattice with vacancies whose frames are given");
    cure = "use 'data hmc', or a smaller box";
  }
  return FG_FAIL(error, FEGEN_TOO_LARGE,
                 "the smallest repeating unit has %d atoms and the limit is %d %s; %s", unit_atoms,
                 FG_MOST_BASIS_SITES, cause, cure);
}

static fegen_status find(const fegen_crystal *given, fg_decorating decorating, fg_arena *arena,
                         fg_arena *scratch, fg_crystal *crystal, fegen_error *error) {
  double spacing = 0;
  FG_TRY(fg_find_spacing(given, &spacing, error));
  const fg_atoms atoms = fg_atoms_of(given, scratch);
  if (scratch->failed) return FG_NO_MEMORY(error);

  /* spglib takes long to find that a large box does not repeat, so it is asked only if it does. */
  const fegen_status whole =
      fg_repeats_exactly(&atoms, 2 * FG_SITE_TOLERANCE * spacing, scratch)
          ? fg_crystal_reduce(given, FG_SITE_TOLERANCE, arena, crystal, error)
          : fg_crystal_of_box(given, arena, crystal, error);
  if (whole != FEGEN_OK && whole != FEGEN_TOO_LARGE) return whole;
  bool cheap = false;
  if (whole == FEGEN_OK) FG_TRY(is_cheap(crystal, decorating, scratch, &cheap, error));
  if (cheap) return whole;

  fg_parent parent;
  FG_TRY(fg_parent_find(&atoms, scratch, &parent, error));
  if (!can_decorate(&parent, whole == FEGEN_OK ? crystal->basis_count : given->atoms, decorating))
    return whole == FEGEN_OK
               ? FEGEN_OK
               : refuse_unit(&parent, crystal->basis_count, given->atoms, decorating, error);
  return fg_decorate_parent(&parent, given->species, arena, crystal) ? FEGEN_OK
                                                                     : FG_NO_MEMORY(error);
}

fegen_status fg_crystal_find(const fegen_crystal *given, fg_decorating decorating, fg_arena *arena,
                             fg_crystal *crystal, fegen_error *error) {
  FG_TRY(fg_crystal_check_input(given, error));
  fg_arena scratch = {0};
  const fegen_status status = find(given, decorating, arena, &scratch, crystal, error);
  fg_arena_free(&scratch);
  return status;
}

/* A dense prior's memory is its sites times those of a cell. */
static bool is_costly(const fg_crystal *crystal, int symmetries) {
  const double couplings = (double)crystal->sites * crystal->basis_count;
  return 2 * FIT_ROUNDS * fg_pairs_per_round(crystal, symmetries) > MOST_DENSE_EVALUATIONS ||
         (crystal->basis_count > LARGE_CELL && couplings > MOST_WHOLE_ATOMS * MOST_WHOLE_ATOMS);
}

fegen_status fg_prefers_sparse_prior(const fegen_crystal *given, bool *prefers,
                                     fegen_error *error) {
  *prefers = false;
  if (!is_costly(&(fg_crystal){.sites = given->atoms, .basis_count = given->atoms}, 1))
    return FEGEN_OK;
  fg_arena scratch = {0};
  fg_crystal crystal;
  int symmetries = 1;
  fegen_status status = find(given, FG_DECORATE_IF_CHEAPER, &scratch, &scratch, &crystal, error);
  if (status == FEGEN_OK) status = count_symmetries(&crystal, &scratch, &symmetries, error);
  *prefers = status == FEGEN_TOO_LARGE || (status == FEGEN_OK && is_costly(&crystal, symmetries));
  fg_arena_free(&scratch);
  return status == FEGEN_TOO_LARGE ? FEGEN_OK : status;
}
