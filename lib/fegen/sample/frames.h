/* Stored samples of the target: displacements from the sites, and reduced gradients. */
#ifndef FG_FRAMES_H
#define FG_FRAMES_H

#include "prior/prior.h"

typedef struct {
  fg_arena arena;
  int rows, count;
  float *u, *gradients; /* [count][rows] */
  double *excess;       /* their excess energies, if all came by fg_frames_add_sample; in no file */
} fg_frames;

fegen_status fg_frames_add(fg_frames *frames, const double *u, const double *gradient,
                           fegen_error *error);
fegen_status fg_frames_add_sample(fg_frames *frames, const double *u, const double *gradient,
                                  double excess, fegen_error *error);
/* Without the energies. */
fegen_status fg_frames_copy(const fg_frames *from, fg_frames *empty, fegen_error *error);
void fg_frames_free(fg_frames *frames);
/* A frame's z and excess gradient; scratch holds 3 * rows. */
void fg_frame_whiten(const fg_frames *frames, int frame, const fg_prior *prior, double *z,
                     double *excess_gradient, double *scratch);
/* The way back, with the same scratch. */
void fg_frame_colour(const fg_prior *prior, const double *z, const double *excess_gradient,
                     double *u, double *gradient, double *scratch);

void fg_frames_write(const fg_frames *frames, fg_archive *archive);
void fg_frames_read(fg_archive *archive, fg_frames *frames);

#endif
