/* From the atoms that a user brings to their sites, and from those to the crystal of a model. */
#ifndef FG_SITES_H
#define FG_SITES_H

#include "crystal/crystal.h"

typedef struct {
  fegen_crystal crystal; /* the given one, with the atoms on their sites */
  bool have_moved;
  double displacement; /* rms, of the atoms from there */
  int kept;            /* atoms whose displacement is static, and that stay where they are */
  int cells, basis_count, vacancies, interstitials, substitutions; /* of the lattice behind them */
} fg_sites;

/* Takes thermal displacements out. Atoms that show a symmetry, or no lattice, stay as they are. */
fegen_status fg_recover_sites(const fegen_crystal *given, fg_arena *arena, fg_sites *sites,
                              fegen_error *error);
void fg_log_sites(const fegen_host *host, const fg_sites *sites);

/* When a lattice with a decoration stands in for a large repeating unit. */
typedef enum {
  FG_NEVER_DECORATE,
  FG_DECORATE_FULL_LATTICE, /* as the next, but only without vacancies */
  FG_DECORATE_IF_CHEAPER,
  FG_DECORATE_IF_SMALLER
} fg_decorating;

/* The given atoms are on their sites. */
fegen_status fg_crystal_find(const fegen_crystal *given, fg_decorating decorating, fg_arena *arena,
                             fg_crystal *crystal, fegen_error *error);
/* Whether that finds no crystal, or one whose prior takes very many evaluations. */
fegen_status fg_prefers_sparse_prior(const fegen_crystal *given, bool *prefers, fegen_error *error);

#endif
