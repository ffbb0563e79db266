/* Shortest augmenting paths: rows join one by one, each along the cheapest chain of reassignments.
 * Prices on the columns keep the costs along any chain from being negative. */
#include "train/assignment.h"

#include <math.h>
#include <stddef.h>

#include "support/arena.h"

typedef struct {
  double price, distance;
  int owner, reached_from; /* rows; -1 for none */
  bool settled;
} column_state;

/* Dijkstra's search from a new row to the nearest free column. */
static int search(int n, const double *costs, int row, column_state *state) {
  for (int c = 0; c < n; c++) {
    state[c].distance = INFINITY;
    state[c].settled = false;
  }
  for (double base = 0;;) {
    int nearest = -1;
    for (int c = 0; c < n; c++) {
      if (state[c].settled) continue;
      const double distance = base + costs[(size_t)row * n + c] - state[c].price;
      if (distance < state[c].distance) {
        state[c].distance = distance;
        state[c].reached_from = row;
      }
      if (nearest < 0 || state[c].distance < state[nearest].distance) nearest = c;
    }
    state[nearest].settled = true;
    row = state[nearest].owner;
    if (row < 0) return nearest;
    base = state[nearest].distance - (costs[(size_t)row * n + nearest] - state[nearest].price);
  }
}

bool fg_assign(int n, const double *costs, int *columns) {
  fg_arena arena = {0};
  column_state *state = FG_NEW(&arena, column_state, n);
  if (!state) return false;
  for (int i = 0; i < n; i++) columns[i] = state[i].owner = -1;
  for (int row = 0; row < n; row++) {
    const int end = search(n, costs, row, state);
    for (int c = 0; c < n; c++)
      if (state[c].settled) state[c].price += state[c].distance - state[end].distance;
    for (int column = end; column >= 0;) {
      const int mover = state[column].reached_from, vacated = columns[mover];
      state[column].owner = mover;
      columns[mover] = column;
      column = vacated;
    }
  }
  fg_arena_free(&arena);
  return true;
}
