/* Reporting failures. */
#ifndef FG_STATUS_H
#define FG_STATUS_H

#include "fegen.h"

void fg_describe(fegen_error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* A macro, so that static analysis sees which status comes back. */
#define FG_FAIL(error, status, ...) (fg_describe(error, __VA_ARGS__), (status))

#define FG_NO_MEMORY(error) \
  FG_FAIL(error, FEGEN_OUT_OF_MEMORY, "out of memory; use fewer atoms, threads or ranks per node")

#define FG_TRY(call)                             \
  do {                                           \
    const fegen_status fg_status = (call);       \
    if (fg_status != FEGEN_OK) return fg_status; \
  } while (0)

#endif
