#include "train/optimiser.h"

#include <math.h>

#include "support/linalg.h"

enum { WARM_UP = 100 };
static const double first_decay = 0.9, second_decay = 0.999, average_decay = 0.999;

fg_optimiser fg_optimiser_open(const fegen_train_options *options, int count, float *parameters,
                               fg_arena *arena) {
  const bool adam = options->optimizer == FEGEN_OPTIMIZER_ADAM;
  return (fg_optimiser){.options = options,
                        .count = count,
                        .current = fg_arena_copy(arena, parameters, count, sizeof(float)),
                        .averaged = parameters,
                        .momentum = adam ? FG_NEW(arena, float, count)
                                         : fg_arena_copy(arena, parameters, count, sizeof(float)),
                        .squares = FG_NEW(arena, float, count)};
}

static double learning_rate(const fg_optimiser *optimiser) {
  const fegen_train_options *options = optimiser->options;
  const double steps = (double)optimiser->steps, warmth = fmin(1, steps / WARM_UP);
  if (options->rate > 0) return warmth * options->rate;
  const double rate = 4e-3;
  return warmth * rate / (options->optimizer == FEGEN_OPTIMIZER_ADAM ? sqrt(1 + steps / 2000) : 1);
}

void fg_optimiser_step(fg_optimiser *optimiser, const double *gradient) {
  const double norm = sqrt(fg_dot(optimiser->count, gradient, gradient));
  if (!isfinite(norm)) return;
  const fegen_train_options *options = optimiser->options;
  const double steps = (double)++optimiser->steps, rate = learning_rate(optimiser);
  const double clipping = norm > options->clip ? options->clip / norm : 1;
  const double first_bias = 1 - pow(first_decay, steps), second_bias = 1 - pow(second_decay, steps);
  const bool adam = options->optimizer == FEGEN_OPTIMIZER_ADAM;
  optimiser->weight_sum += rate * rate;
  /* Adam's average forgets its poor start quickly. Schedule-free AdamW (Defazio et al., 2024)
   * averages its whole path, weighted by the squared rate. */
  const double share =
      adam ? fmax(1 - average_decay, 10 / (steps + 9)) : rate * rate / optimiser->weight_sum;

  for (int i = 0; i < optimiser->count; i++) {
    const double g = clipping * gradient[i];
    const double square = second_decay * optimiser->squares[i] + (1 - second_decay) * g * g;
    const double scale = rate / (sqrt(square / second_bias) + 1e-9),
                 shrink = rate * options->weight_decay * optimiser->current[i];
    optimiser->squares[i] = (float)square;
    if (adam) {
      optimiser->momentum[i] =
          (float)(first_decay * optimiser->momentum[i] + (1 - first_decay) * g);
      optimiser->current[i] -= (float)(scale * optimiser->momentum[i] / first_bias + shrink);
      optimiser->averaged[i] += (float)(share * (optimiser->current[i] - optimiser->averaged[i]));
    } else {
      optimiser->momentum[i] -= (float)(scale * g + shrink);
      optimiser->averaged[i] += (float)(share * (optimiser->momentum[i] - optimiser->averaged[i]));
      optimiser->current[i] = (float)(first_decay * optimiser->averaged[i] +
                                      (1 - first_decay) * optimiser->momentum[i]);
    }
  }
}

void fg_optimiser_write(const fg_optimiser *optimiser, fg_archive *archive) {
  fg_archive_put_integer(archive, "optimiser.steps", optimiser->steps);
  fg_archive_put_real(archive, "optimiser.weight_sum", optimiser->weight_sum);
  fg_archive_put(archive, "optimiser.current", FG_F32, optimiser->count, optimiser->current);
  fg_archive_put(archive, "optimiser.momentum", FG_F32, optimiser->count, optimiser->momentum);
  fg_archive_put(archive, "optimiser.squares", FG_F32, optimiser->count, optimiser->squares);
}

void fg_optimiser_read(fg_archive *archive, fg_optimiser *optimiser) {
  optimiser->steps = fg_archive_integer(archive, "optimiser.steps", 0, INT64_MAX / 2);
  optimiser->weight_sum = fg_archive_real(archive, "optimiser.weight_sum");
  fg_archive_get(archive, "optimiser.current", FG_F32, optimiser->count, optimiser->current);
  fg_archive_get(archive, "optimiser.momentum", FG_F32, optimiser->count, optimiser->momentum);
  fg_archive_get(archive, "optimiser.squares", FG_F32, optimiser->count, optimiser->squares);
}
