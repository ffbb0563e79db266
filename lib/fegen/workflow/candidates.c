#include "workflow/candidates.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "support/sized.h"
#include "support/status.h"

enum { LONGEST_NAME = 24 };
/* Relative. Masses that differ by more would move a boundary. */
static const double same_mass = 1e-6;
/* Up to the last field of its first release. */
static const size_t first_candidate_size = offsetof(fegen_candidate, unused) + sizeof(int);

fegen_status fg_check_candidate_count(int count, fegen_error *error) {
  if (count >= 1 && count <= FEGEN_MOST_CANDIDATES) return FEGEN_OK;
  return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                 "a diagram takes 1 to %d crystals; leave out the least likely ones",
                 FEGEN_MOST_CANDIDATES);
}

fegen_status fg_read_candidate(const fegen_candidate *all, int index, fegen_candidate *own,
                               fegen_error *error) {
  FG_TRY(fg_sized_read((const char *)all + index * all->size, first_candidate_size,
                       "fegen_candidate", sizeof *own, own, error));
  return own->unused ? FG_FAIL(error, FEGEN_BAD_ARGUMENT, "a candidate's `unused` must be 0")
                     : FEGEN_OK;
}

void fg_apply_candidate(const fegen_candidate *candidate, fegen_job_options *options) {
  if (candidate->masses) options->masses = candidate->masses;
  if (candidate->wavelengths) options->estimate.wavelengths = candidate->wavelengths;
  if (candidate->charges) options->charges = candidate->charges;
  if (candidate->topology) options->topology = candidate->topology;
  if (candidate->cell != FEGEN_CELL_FIXED) options->cell = candidate->cell;
}

fegen_status fg_check_candidate_name(const char *const *names, int index, fegen_error *error) {
  const char *name = names[index];
  bool is_sound = name && *name && strlen(name) <= LONGEST_NAME && !strpbrk(name, "<>&'\"#");
  for (const char *c = name; is_sound && *c; c++) is_sound = (unsigned char)*c > ' ';
  if (!is_sound)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "'%.64s' cannot name a crystal; use up to %d characters, without spaces, quotes "
                   "or any of < > & #",
                   name ? name : "", LONGEST_NAME);
  for (int other = -1; other < index; other++)
    if (strcasecmp(name, other < 0 ? "liquid" : names[other]) == 0)
      return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                     "the name '%s' is taken, by the liquid or by another crystal; choose another",
                     name);
  return FEGEN_OK;
}

fegen_status fg_refuse_candidate(const char *const *names, int index, const char *what,
                                 const char *cure, fegen_error *error) {
  return FG_FAIL(error, FEGEN_WRONG_CRYSTAL,
                 "the crystals '%s' and '%s' have different %s, so their Gibbs energies cannot be "
                 "compared; %s",
                 names[0], names[index], what, cure);
}

/* What the masses or the wavelengths add to beta F / N, at any one temperature. */
static double mass_term(const fg_input *input) {
  const fegen_job_options *options = &input->options;
  double sum = 0;
  for (int atom = 0; atom < input->atoms; atom++)
    sum += options->masses
               ? log(fegen_thermal_wavelength(options->planck, options->masses[atom], 1))
           : options->estimate.wavelengths ? log(options->estimate.wavelengths[atom])
                                           : 0;
  return sum / input->atoms;
}

fegen_status fg_compare_candidates(const fg_runner *runner, const char *const *names,
                                   fegen_error *error) {
  const fg_runner_system *first = runner->systems;
  for (int i = 1; i < runner->count; i++) {
    const fg_runner_system *other = &runner->systems[i];
    if (strcmp(first->crystal.units ? first->crystal.units : "",
               other->crystal.units ? other->crystal.units : "") != 0)
      return fg_refuse_candidate(names, i, "units", "give them the same", error);
    if (first->input.options.isotherms) continue; /* a binary diagram has masses of its own */
    if (!fg_is_same_composition(&first->input.composition, &other->input.composition))
      return fg_refuse_candidate(names, i, "compositions",
                                 "give each atom type the same share of both", error);
    if (!(fabs(mass_term(&first->input) - mass_term(&other->input)) < same_mass))
      return fg_refuse_candidate(names, i, "masses", "give each atom type the same mass in both",
                                 error);
  }
  return FEGEN_OK;
}
