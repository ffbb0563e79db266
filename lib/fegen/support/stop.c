#include "support/stop.h"

#include "support/status.h"

/* A tenth of a second or so, beside which a sum over the ranks costs nothing. */
static const double operations_per_ask = 1e9;
/* In seconds. The ranks of shared work need not agree on when to ask, so a clock can make up for a
 * poor count. */
static const double longest_silence = 1;

fg_poll fg_poll_open(fg_stop stop) { return (fg_poll){.stop = stop}; }

fg_poll fg_poll_open_shared(fg_stop stop, const fegen_host *host) {
  return (fg_poll){.stop = stop, .host = host, .clock = fg_progress_start(host, "")};
}

static bool is_live(const fg_poll *poll) { return poll->stop.asks && !poll->has_stopped; }

static fegen_status status_of(const fg_poll *poll, fegen_error *error) {
  return poll->has_stopped ? FG_FAIL(error, FEGEN_POTENTIAL_FAILED, "the job was stopped")
                           : FEGEN_OK;
}

/* Every question of shared work starts with this sum, so that those of a rank at work pair up with
 * those of a rank that has joined. */
static bool is_any_rank_busy(const fg_poll *poll, bool is_busy) {
  double busy = is_busy;
  if (poll->host) fg_host_sum(poll->host, &busy, 1);
  return busy > 0;
}

static void ask(fg_poll *poll) {
  poll->has_stopped = poll->stop.asks(poll->stop.user);
  poll->operations = 0;
  if (poll->host) poll->clock = fg_progress_start(poll->host, "");
}

fegen_status fg_poll_before(fg_poll *poll, double operations, fegen_error *error) {
  poll->operations += operations;
  const bool is_due = poll->operations >= operations_per_ask ||
                      (poll->host && fg_progress_seconds(&poll->clock) > longest_silence);
  if (is_due && is_live(poll) && is_any_rank_busy(poll, true)) ask(poll);
  return status_of(poll, error);
}

fegen_status fg_poll_join(fg_poll *poll, fegen_error *error) {
  while (is_live(poll) && is_any_rank_busy(poll, false)) ask(poll);
  return status_of(poll, error);
}
