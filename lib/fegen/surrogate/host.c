#include "surrogate/host.h"

#include <string.h>

#include "support/host.h"
#include "support/status.h"

typedef struct {
  const fg_surrogate_host *own;
  int group;
  const double *positions;
  double *energies, *forces;
} request;

/* The furthest that an atom is from where the first configuration has it. */
static double spread_of(const double *positions, size_t rows, int count) {
  double square = 0;
  for (const double *other = positions + rows; other < positions + count * rows; other += rows) {
    for (size_t row = 0; row < rows; row += 3) {
      const fg_vec offset = fg_vec_sub(fg_vec_at(other + row), fg_vec_at(positions + row));
      const double own = fg_vec_dot(offset, offset);
      square = own > square ? own : square;
    }
  }
  return sqrt(square);
}

static void evaluate_group(fg_walker *walker, int task, void *context) {
  const request *asked = context;
  const fg_fluid *fluid = walker->fluid;
  const size_t rows = 3 * (size_t)fluid->atoms;
  const fg_lambda_state lambda = {.surrogate = 1, .tables = &asked->own->tables};
  const fg_mat back = fg_mat_transpose(&fluid->rotation);
  const int first = task * asked->group;
  for (int sample = first; sample < first + asked->group; sample++) {
    const double *positions = asked->positions + sample * rows;
    double *forces = asked->forces + sample * rows; /* and at first the fractions */
    fg_fluid_fractions(fluid, positions, forces);
    if (sample == first)
      fg_walker_load_first(walker, forces, spread_of(positions, rows, asked->group));
    else
      fg_walker_load_next(walker, forces);
    asked->energies[sample] = asked->own->kt * fg_walker_energy(walker, lambda);

    fg_walker_export(walker, walker->forces, forces);
    for (int atom = 0; atom < fluid->atoms; atom++)
      ((fg_vec *)forces)[atom] =
          fg_vec_scale(asked->own->kt, fg_vec_times(fg_vec_at(forces + 3 * atom), &back));
  }
}

static int evaluate(void *user, int count, const double *positions, double *energies,
                    double *forces, double *virials) {
  const fg_surrogate_host *self = user;
  const int group = self->beads > 0 && count % self->beads == 0 ? self->beads : 1;
  const int tasks = count / group;
  request asked = {self, group, positions, energies, forces};
  if (fg_workers_run(&self->workers, tasks, evaluate_group, &asked, NULL) != FEGEN_OK) return 1;
  fg_workers_share(&self->workers, 0, tasks, group, energies);
  fg_workers_share(&self->workers, 0, tasks, 3 * (size_t)self->fluid.atoms * group, forces);
  if (virials) memset(virials, 0, 6 * sizeof(double) * count);
  return 0;
}

static void sum(void *user, double *values, size_t count) {
  fg_host_sum(((const fg_surrogate_host *)user)->caller, values, count);
}

static void pass_on_warning(void *user, const char *line) {
  const fegen_host *caller = ((const fg_surrogate_host *)user)->caller;
  if (caller->log && strncmp(line, FEGEN_WARNING, strlen(FEGEN_WARNING)) == 0)
    caller->log(caller->user, line);
}

fegen_status fg_surrogate_host_open(const fg_workers *like, const fegen_crystal *crystal,
                                    fg_surrogate_host *self, fegen_error *error) {
  self->caller = like->host;
  self->host = *like->host;
  self->host.user = self;
  self->host.evaluate = evaluate;
  self->host.sum = sum;
  self->host.log = pass_on_warning;
  FG_TRY(fg_fluid_open(crystal, NULL, &self->arena, &self->fluid, error));
  memcpy(self->fluid.charges, like->fluid->charges, sizeof self->fluid.charges);
  return fg_workers_open(self->caller, &self->fluid, (fg_stop){0}, &self->arena, &self->workers,
                         error);
}

void fg_surrogate_host_free(fg_surrogate_host *self) {
  fg_arena_free(&self->table_arena);
  fg_arena_free(&self->arena);
}

fegen_status fg_surrogate_host_set(fg_surrogate_host *self, const fg_surrogate *surrogate,
                                   double kt, const fg_mat *box, fegen_error *error) {
  self->kt = kt;
  fg_fluid_set_box(&self->fluid, box);
  fg_arena_free(&self->table_arena);
  fg_tables_open(surrogate, &self->fluid, &self->table_arena, &self->tables);
  return self->table_arena.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}
