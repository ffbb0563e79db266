#include "alloy/mixing.h"

#include <string.h>

#include "support/state.h"
#include "support/status.h"
#include "surrogate/state.h"

/* Between neighbouring states, in standard deviations of the work. */
static const double state_spacing = 1.5;
/* Of a new state's chains, to measure its work. */
enum { MEASURING_MOVES = 4 };
/* Those of other chains come before. */
enum { FIRST_LABEL = 1 << 24 };

void fg_mixing_free(fg_mixing *self) {
  fg_arena_free(&self->arena);
  memset(self, 0, sizeof *self);
}

fegen_status fg_mixing_open(const fg_chains *start, const fg_surrogate *average, uint64_t seed,
                            fg_mixing *self, fegen_error *error) {
  fg_mixing_free(self);
  self->start = start;
  self->seed = seed;
  fg_tables_open(average, start->workers->fluid, &self->arena, &self->average_tables);
  return self->arena.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

static fg_lambda_state lambda_of(const fg_mixing *self, double coupling) {
  return (fg_lambda_state){.surrogate = 1 - coupling,
                           .tables = self->start->lambda.tables,
                           .other = coupling,
                           .other_tables = &self->average_tables};
}

static fegen_status open_chains(fg_mixing *self, int state, fegen_error *error) {
  return fg_chains_open(self->start->workers, self->seed, FIRST_LABEL + state, &self->arena,
                        &self->chains[state], error);
}

typedef struct {
  const fg_mixing *mixing;
  int first_state;
  double *works; /* [states][FG_FLUID_CHAINS] */
} sweep;

static void move_chain(fg_walker *walker, int task, void *context) {
  const sweep *self = context;
  const fg_mixing *mixing = self->mixing;
  fg_chain_move(&mixing->chains[self->first_state + task / FG_FLUID_CHAINS], task % FG_FLUID_CHAINS,
                1, walker);
  const double average = fg_walker_energy(walker, lambda_of(mixing, 1));
  const double work = average - fg_walker_energy(walker, lambda_of(mixing, 0));
  self->works[task] = isfinite(work) ? work : INFINITY;
}

/* Of the states from this one on. */
static fegen_status run_sweep(fg_mixing *self, int first_state, double *works, fegen_error *error) {
  const fg_workers *workers = self->start->workers;
  const size_t rows = 3 * (size_t)workers->fluid->atoms;
  const int tasks = (self->states - first_state) * FG_FLUID_CHAINS;
  FG_TRY(fg_workers_run(workers, tasks, move_chain, &(sweep){self, first_state, works}, error));
  fg_workers_share(workers, 0, tasks, 1, works);
  for (int state = first_state; state < self->states; state++) {
    fg_workers_share(workers, (state - first_state) * FG_FLUID_CHAINS, FG_FLUID_CHAINS, rows,
                     self->chains[state].fractions);
    self->chains[state].moves++;
  }
  return FEGEN_OK;
}

fegen_status fg_mixing_extend(fg_mixing *self, fegen_error *error) {
  const int state = self->states++;
  const double coupling = self->couplings[state] = self->next_coupling;
  fg_chains *chains = &self->chains[state];
  FG_TRY(open_chains(self, state, error));
  fg_chains_copy(state == 0 ? self->start : chains - 1, chains);
  chains->lambda = lambda_of(self, coupling);
  FG_TRY(fg_chains_advance(chains, self->start->mixing_moves / 2, error));

  enum { COUNT = MEASURING_MOVES * FG_FLUID_CHAINS };
  double works[COUNT], scratch[COUNT];
  for (int first = 0; first < COUNT; first += FG_FLUID_CHAINS)
    FG_TRY(run_sweep(self, state, works + first, error));
  const double spread = fg_average_exponential(COUNT, works, scratch).low_spread;
  const double steps_left =
      fmin(ceil((1 - coupling) * spread / state_spacing), FG_MOST_MIXING_STATES - self->states);
  self->next_coupling = coupling == 1    ? 0
                        : steps_left > 1 ? coupling + (1 - coupling) / steps_left
                                         : 1;
  return FEGEN_OK;
}

fegen_status fg_mixing_draw(fg_mixing *self, fegen_error *error) {
  double works[FG_MOST_MIXING_STATES][FG_FLUID_CHAINS];
  FG_TRY(run_sweep(self, 0, *works, error));
  const size_t count = self->count, goal = count + FG_FLUID_CHAINS;
  for (int state = 0; state < self->states; state++) {
    self->works[state] =
        fg_arena_reserve(&self->arena, self->works[state], count, goal, sizeof(double));
    self->weights[state] =
        fg_arena_reserve(&self->arena, self->weights[state], count, goal, sizeof(double));
    if (self->arena.failed) return FG_NO_MEMORY(error);
    memcpy(self->works[state] + count, works[state], sizeof *works);
  }
  self->count = goal;
  return FEGEN_OK;
}

fegen_status fg_mixing_update(fg_mixing *self, fegen_error *error) {
  if (self->count == 0) return FEGEN_OK;
  const fg_windows windows = {self->states,
                              FG_FLUID_CHAINS,
                              self->count,
                              self->couplings,
                              (const double *const *)self->works,
                              self->weights};
  FG_TRY(fg_estimate_windows(&windows, &self->estimate, error));
  if (fg_note_error(&self->errors, self->count, self->estimate.difference.error))
    self->estimate.trust = FEGEN_ERROR_STALLED;
  return FEGEN_OK;
}

double fg_mixing_relaxation(const fg_mixing *self) {
  return self->estimate.difference.value -
         fg_mean(self->count, self->works[self->states - 1]).value;
}

fegen_status fg_keep_mixing(fg_mixing *self, fg_archive *archive, fegen_error *error) {
  FG_KEEP_INTEGER(archive, self, states, 0, FG_MOST_MIXING_STATES);
  FG_KEEP_WITHIN(archive, self, next_coupling, 0,
                 self->states > 0 && self->states < FG_MOST_MIXING_STATES);
  FG_KEEP_INTEGER(archive, self, count, 0, fg_mixing_has_all_states(self) ? FEGEN_MOST_SAMPLES : 0);
  fg_keep_within(archive, "couplings", self->states, self->couplings, 0, 1);
  fg_keep_error_history(&self->errors, archive);
  for (int state = 0; state < self->states && fg_archive_is_sound(archive); state++) {
    const size_t outer = fg_archive_enter_item(archive, "state", state);
    if (archive->is_read) FG_TRY(open_chains(self, state, error));
    fg_keep_fluid_chains(&self->chains[state], "chains", self->start->lambda.tables, archive);
    self->chains[state].lambda = lambda_of(self, self->couplings[state]);
    self->works[state] =
        fg_keep_array(archive, "works", self->count, self->works[state], &self->arena);
    if (archive->is_read && fg_archive_is_sound(archive))
      self->weights[state] = FG_NEW(&self->arena, double, self->count);
    fg_archive_leave(archive, outer);
  }
  return self->arena.failed ? FG_NO_MEMORY(error) : fg_archive_status(archive, error);
}
