/* The caller's other ranks and its log. */
#ifndef FG_HOST_H
#define FG_HOST_H

#include <stdbool.h>

#include "fegen.h"

/* Checks a caller's host and fills in its defaults. */
fegen_status fg_host_adopt(const fegen_host *given, fegen_host *host, fegen_error *error);
void fg_host_sum(const fegen_host *host, double *values, size_t count);
/* Gives every rank the status and message of the lowest rank that failed. */
fegen_status fg_host_agree(const fegen_host *host, fegen_status status, fegen_error *error);
/* This rank's part of `count` samples. Parts start at multiples of 16, so that they are whole
 * tiles. */
typedef struct {
  int64_t begin, end;
} fg_share;
fg_share fg_share_of(const fegen_host *host, int64_t count);

void fg_log(const fegen_host *host, const char *format, ...) __attribute__((format(printf, 2, 3)));
void fg_warn(const fegen_host *host, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* In seconds, between lines of progress. */
enum { FG_PROGRESS_PAUSE = 8 };
/* Of a clock that never goes back. */
double fg_seconds_now(void);

/* In any one unit of time or work. What is left is NaN while that cannot be told. */
typedef struct {
  double done, left;
} fg_workload;

typedef struct {
  const fegen_host *host;
  const char *task;
  double started, reported;
} fg_progress;

fg_progress fg_progress_start(const fegen_host *host, const char *task);
double fg_progress_seconds(const fg_progress *progress);
/* True every few seconds, so that short tasks stay silent. */
bool fg_progress_is_due(fg_progress *progress);
/* Logs a line if one is due. */
void fg_progress_update(fg_progress *progress, int64_t done, int64_t total);

#endif
