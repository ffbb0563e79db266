#include "support/host.h"

#include <stdarg.h>
#include <stdio.h>
#include <time.h>

#include "support/lanes.h"
#include "support/status.h"

fegen_status fg_host_adopt(const fegen_host *given, fegen_host *host, fegen_error *error) {
  if (!given) return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the host is NULL");
  *host = *given;
  if (host->ranks == 0) host->ranks = 1;
  if (host->threads == 0) host->threads = 1;
  if (host->rank < 0 || host->rank >= host->ranks || host->threads < 0)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the host needs 0 <= rank < ranks and threads >= 0");
  if (host->ranks > 1 && !host->sum)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "a host with several ranks needs a sum callback");
  return FEGEN_OK;
}

void fg_host_sum(const fegen_host *host, double *values, size_t count) {
  if (host->ranks > 1) host->sum(host->user, values, count);
}

fegen_status fg_host_agree(const fegen_host *host, fegen_status status, fegen_error *error) {
  double failures = status != FEGEN_OK;
  fg_host_sum(host, &failures, 1);
  if (host->ranks == 1 || failures == 0) return status;

  enum { LENGTH = sizeof error->message };
  for (int speaker = 0; speaker < host->ranks; speaker++) {
    double words[1 + LENGTH] = {0};
    if (speaker == host->rank && status != FEGEN_OK) {
      words[0] = status;
      for (int i = 0; error && error->message[i]; i++) words[1 + i] = error->message[i];
    }
    fg_host_sum(host, words, 1 + LENGTH);
    if (words[0] == FEGEN_OK) continue;
    for (int i = 0; error && i < LENGTH; i++) error->message[i] = (char)words[1 + i];
    return (fegen_status)words[0];
  }
  return status;
}

fg_share fg_share_of(const fegen_host *host, int64_t count) {
  const int64_t tiles = (count + FG_LANES - 1) / FG_LANES;
  const int64_t end = tiles * (host->rank + 1) / host->ranks * FG_LANES;
  return (fg_share){tiles * host->rank / host->ranks * FG_LANES, end < count ? end : count};
}

static void log_line(const fegen_host *host, const char *prefix, const char *format,
                     va_list arguments) {
  if (!host->log) return;
  char line[2048];
  const int used = snprintf(line, sizeof line, "%s", prefix);
  vsnprintf(line + used, sizeof line - used, format, arguments);
  host->log(host->user, line);
}

void fg_log(const fegen_host *host, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  log_line(host, "", format, arguments);
  va_end(arguments);
}

void fg_warn(const fegen_host *host, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  log_line(host, FEGEN_WARNING, format, arguments);
  va_end(arguments);
}

double fg_seconds_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

fg_progress fg_progress_start(const fegen_host *host, const char *task) {
  const double now = fg_seconds_now();
  return (fg_progress){host, task, now, now};
}

double fg_progress_seconds(const fg_progress *progress) {
  return fg_seconds_now() - progress->started;
}

bool fg_progress_is_due(fg_progress *progress) {
  const double now = fg_seconds_now();
  if (now - progress->reported < FG_PROGRESS_PAUSE) return false;
  progress->reported = now;
  return true;
}

void fg_progress_update(fg_progress *progress, int64_t done, int64_t total) {
  if (done <= 0 || done >= total || !fg_progress_is_due(progress)) return;
  fg_log(progress->host, "%s: %lld of %lld, about %.0f s left", progress->task, (long long)done,
         (long long)total, fg_progress_seconds(progress) * (double)(total - done) / (double)done);
}
