/* What a resume file is for: a command, a system and a force field. */
#ifndef FG_IDENTITY_H
#define FG_IDENTITY_H

#include "workflow/options.h"

/* All but the force field. */
void fg_write_identity(const char *command, const fegen_crystal *crystal,
                       const fegen_job_options *options, fg_archive *identity);
/* Refuses another command or system. LAMMPS numbers the atoms that it creates by their ranks, so
 * this finds the caller's index of each of the file's atoms. */
fegen_status fg_match_identity(fg_archive *identity, const char *command,
                               const fegen_crystal *crystal, const fegen_job_options *options,
                               int *order, fegen_error *error);
/* Adds the number of systems to an identity that is being written, or refuses another. */
fegen_status fg_match_system_count(fg_archive *identity, int count, fegen_error *error);
/* Takes one evaluation. It adds the results to an identity that is being written, and refuses one
 * that is being read unless it has the same. The atoms are in the file's order. */
fegen_status fg_probe_force_field(const fg_input *input, const fegen_crystal *crystal,
                                  fg_archive *identity, fegen_error *error);
/* False for a file from before the sparse prior. */
bool fg_knows_molecules(const fg_archive *identity);

#endif
