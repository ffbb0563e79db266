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

/* Asks now and then during one piece of work, and never during a short one. Once the caller wants
 * an end, every call below returns FEGEN_POTENTIAL_FAILED, as an evaluation would. */
typedef struct {
  fg_stop stop;
  const fegen_host *host; /* NULL unless the work is shared */
  double operations;      /* since it last asked */
  fg_progress clock;      /* likewise, for shared work */
  bool has_stopped;
} fg_poll;

/* For work that every rank does alike. */
fg_poll fg_poll_open(fg_stop stop);
/* For work of which each rank does its share, however large. Every rank must call fg_poll_join
 * before any other collective call, unless the poll has stopped. */
fg_poll fg_poll_open_shared(fg_stop stop, const fegen_host *host);

/* Before roughly so many arithmetic operations. */
fegen_status fg_poll_before(fg_poll *poll, double operations, fegen_error *error);
/* After this rank's share: answers the others until they have done theirs. */
fegen_status fg_poll_join(fg_poll *poll, fegen_error *error);

/* The operations on square matrices of this size. */
static inline double fg_product_operations(double n) { return 2 * n * n * n; }
static inline double fg_eigen_operations(double n) { return 10 * n * n * n; }

#endif
