/* The perfect crystal behind a set of atoms: a snapshot's, an alloy's or a defect's. */
#ifndef FG_PARENT_H
#define FG_PARENT_H

#include "crystal/translations.h"

typedef struct {
  bool exists;
  fg_crystal crystal; /* in the atoms' frame; a site has the species that is usual for it */
  int *occupants;     /* per site: an atom, or -1 */
  int *sites;         /* per atom: -1 for an interstitial */
  fg_vec *offsets;    /* per atom: from its site, or 0 */
  int vacancies, interstitials, substitutions;
  double median_offset;
} fg_parent;

fegen_status fg_parent_find(const fg_atoms *atoms, fg_arena *arena, fg_parent *parent,
                            fegen_error *error);

#endif
