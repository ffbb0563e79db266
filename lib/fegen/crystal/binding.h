/* Which of the caller's atoms sits on which site. */
#ifndef FG_BINDING_H
#define FG_BINDING_H

#include "crystal/crystal.h"

typedef struct {
  int *sites;      /* per atom */
  fg_vec *anchors; /* per atom: its site, in the caller's frame and the atom's periodic image */
  fg_vec drift;    /* from the crystal's frame to the caller's */
} fg_binding;

/* The crystal must fill the given box. `origin` names the model in messages. */
fegen_status fg_bind(const fg_crystal *crystal, const fegen_crystal *given, const char *origin,
                     fg_arena *arena, fg_binding *binding, fegen_error *error);

#endif
