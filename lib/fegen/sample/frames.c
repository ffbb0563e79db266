#include "sample/frames.h"

#include "support/status.h"

fegen_status fg_frames_add(fg_frames *frames, const double *u, const double *gradient,
                           fegen_error *error) {
  const size_t rows = frames->rows, used = frames->count * rows;
  frames->u = fg_arena_reserve(&frames->arena, frames->u, used, used + rows, sizeof(float));
  frames->gradients =
      fg_arena_reserve(&frames->arena, frames->gradients, used, used + rows, sizeof(float));
  if (frames->arena.failed) return FG_NO_MEMORY(error);
  for (size_t i = 0; i < rows; i++) {
    frames->u[used + i] = (float)u[i];
    frames->gradients[used + i] = (float)gradient[i];
  }
  frames->count++;
  return FEGEN_OK;
}

fegen_status fg_frames_add_sample(fg_frames *frames, const double *u, const double *gradient,
                                  double excess, fegen_error *error) {
  frames->excess = fg_arena_reserve(&frames->arena, frames->excess, frames->count,
                                    frames->count + 1, sizeof excess);
  FG_TRY(fg_frames_add(frames, u, gradient, error));
  frames->excess[frames->count - 1] = excess;
  return FEGEN_OK;
}

fegen_status fg_frames_copy(const fg_frames *from, fg_frames *empty, fegen_error *error) {
  const size_t length = (size_t)from->count * from->rows;
  empty->u = fg_arena_copy(&empty->arena, from->u, length, sizeof(float));
  empty->gradients = fg_arena_copy(&empty->arena, from->gradients, length, sizeof(float));
  if (empty->arena.failed) return FG_NO_MEMORY(error);
  empty->rows = from->rows;
  empty->count = from->count;
  return FEGEN_OK;
}

void fg_frames_free(fg_frames *frames) {
  fg_arena_free(&frames->arena);
  *frames = (fg_frames){.rows = frames->rows};
}

void fg_frame_whiten(const fg_frames *frames, int frame, const fg_prior *prior, double *z,
                     double *excess_gradient, double *scratch) {
  const size_t rows = frames->rows;
  for (size_t i = 0; i < rows; i++) scratch[i] = frames->u[frame * rows + i];
  fg_prior_whiten(prior, scratch, z, scratch + rows);
  for (size_t i = 0; i < rows; i++) scratch[i] = frames->gradients[frame * rows + i];
  fg_prior_pull(prior, scratch, excess_gradient, scratch + rows);
  for (size_t i = 0; i < rows; i++) excess_gradient[i] -= z[i];
}

void fg_frame_colour(const fg_prior *prior, const double *z, const double *excess_gradient,
                     double *u, double *gradient, double *scratch) {
  fg_prior_colour(prior, z, u, scratch);
  for (int i = 0; i < prior->rows; i++) scratch[i] = z[i] + excess_gradient[i];
  fg_modes_apply(&prior->modes, prior->root_precision, scratch, gradient);
  fg_modes_transform(&prior->modes, true, prior->modes.width, gradient, scratch);
}

void fg_frames_write(const fg_frames *frames, fg_archive *archive) {
  const size_t length = (size_t)frames->count * frames->rows;
  fg_archive_put(archive, "frames.displacements", FG_F32, length, frames->u);
  fg_archive_put(archive, "frames.gradients", FG_F32, length, frames->gradients);
}

void fg_frames_read(fg_archive *archive, fg_frames *frames) {
  const size_t count = fg_archive_length(archive, "frames.displacements") / frames->rows;
  const size_t length = count * frames->rows;
  frames->u = fg_archive_take(archive, "frames.displacements", FG_F32, length, &frames->arena);
  frames->gradients = fg_archive_take(archive, "frames.gradients", FG_F32, length, &frames->arena);
  frames->count = frames->u && frames->gradients ? (int)count : 0;
}
