/* The empty places to which a defective crystal's atoms could hop. */
#ifndef FG_VACANT_SITES_H
#define FG_VACANT_SITES_H

#include "crystal/crystal.h"

typedef struct {
  fg_vec *points;
  int count;
} fg_point_list;

/* Appends to the crystal's own sites the empty ones of the lattice behind it, and the places next
 * to each interstitial that are like its own. */
fegen_status fg_add_vacant_sites(const fg_crystal *crystal, fg_arena *arena, fg_point_list *sites,
                                 fegen_error *error);

#endif
