/* Letting the caller end work that runs long without an evaluation. */
#ifndef FG_STOP_H
#define FG_STOP_H

#include <stdbool.h>

#include "support/host.h"

/* Whether the caller wants an end. Collective; `asks` may be NULL. */
typedef struct {
  bool (*asks)(void *user);
  void *user;
  bool (*peeks)(void *user); /* the same for this rank alone, and not collective; may be NULL */
} fg_stop;

#endif
