/* Putting the given atoms on their sites, before anything else is done with them. */
#include <string.h>

#include "crystal/sites.h"
#include "phase/system.h"
#include "support/host.h"
#include "support/status.h"

/* Heat raises the energy. Displacements that lower it are a relaxation, which must stay. */
static fegen_status is_thermal(fg_system *system, const fg_sites *sites, fg_arena *arena,
                               bool *thermal, fegen_error *error) {
  const fegen_host *host = system->host;
  double *forces = FG_NEW(arena, double, 3 * (size_t)sites->crystal.atoms);
  if (!forces) return FG_NO_MEMORY(error);
  double as_given = 0, on_sites = 0;
  if (host->evaluate(host->user, 1, system->given.positions, &as_given, forces, NULL) ||
      host->evaluate(host->user, 1, sites->crystal.positions, &on_sites, forces, NULL))
    return FG_FAIL(error, FEGEN_POTENTIAL_FAILED, "the potential could not be evaluated");
  *thermal = on_sites < as_given;
  return FEGEN_OK;
}

static fegen_status recover(fg_system *system, fg_arena *scratch, fegen_error *error) {
  /* Atoms that swap share their sites, so no relaxation of one arrangement may stay. */
  fegen_crystal given = system->given;
  if (system->site_species) given.species = system->site_species;
  fg_sites sites;
  FG_TRY(fg_recover_sites(&given, scratch, &sites, error));
  if (!sites.have_moved) return FEGEN_OK;
  bool thermal = system->site_species != NULL;
  if (!thermal) FG_TRY(is_thermal(system, &sites, scratch, &thermal, error));
  if (!thermal) {
    fg_log(system->host,
           "sites: the atoms lie %s (rms) from a lattice and have a lower energy than on it, so "
           "they are taken as relaxed",
           fg_amount(&system->units, FG_LENGTH, sites.displacement, 3).text);
    return FEGEN_OK;
  }
  fg_log_sites(system->host, &sites);
  const size_t bytes = system->given.atoms * sizeof(fg_vec);
  memcpy(system->given_positions, sites.crystal.positions, bytes);
  memcpy(system->positions, sites.crystal.positions, bytes);
  double spacing = 0;
  FG_TRY(fg_find_spacing(&system->given, &spacing, error));
  fg_system_set_spacing(system, spacing);
  return FEGEN_OK;
}

fegen_status fg_prepare_sites(fg_system *system, fegen_error *error) {
  if (system->has_sites) return FEGEN_OK;
  system->has_sites = true;
  fg_arena scratch = {0};
  /* The prior's fit finds the sites of molecules, which need no lattice. */
  const bool are_given =
      system->options.sites == FEGEN_SITES_GIVEN || fg_has_molecules(&system->molecules);
  const fegen_status status = are_given ? FEGEN_OK : recover(system, &scratch, error);
  fg_arena_free(&scratch);
  FG_TRY(status);
  return fegen_check_potential(system->host, &system->now, system->kt, error);
}
