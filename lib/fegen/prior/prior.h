/* The Gaussian crystal with precision K and covariance C, at a fixed centre.
 *
 * Every map works on z, which is standard normal under the prior and lives in mode space. The
 * displacements from the sites are u = mean + L z, with C = L L^T. */
#ifndef FG_PRIOR_H
#define FG_PRIOR_H

#include "crystal/modes.h"
#include "crystal/neighbours.h"
#include "crystal/symmetry.h"
#include "support/stop.h"

typedef struct {
  const fg_crystal *crystal;
  fg_modes modes;
  int rows;                                 /* 3 sites */
  double einstein_sd;                       /* 0 for a harmonic crystal */
  fg_vec *mean;                             /* per basis site */
  double *precision, *covariance;           /* as couplings */
  double *root_precision, *root_covariance; /* as blocks */
  double log_normaliser;                    /* ln of the integral of exp(-u K u / 2) */
  /* Of a decoration's vacancies; see ghosts.h. */
  int ghost_rows;
  double *ghost_covariance, ghost_log_normaliser;
  fg_stop stop; /* for all long work on this prior or with it; a job sets it, and copies keep it */
} fg_prior;

/* Allocates; the prior is usable once it has a precision. */
fegen_status fg_prior_create(const fg_crystal *crystal, fg_arena *arena, fg_prior *prior,
                             fegen_error *error);
/* With its factors, for a copy of its crystal. */
fegen_status fg_prior_copy(const fg_prior *original, const fg_crystal *crystal, fg_arena *arena,
                           fg_prior *prior, fegen_error *error);
/* Derives everything else from prior->precision. */
fegen_status fg_prior_factorise(fg_prior *prior, fegen_error *error);
fegen_status fg_prior_set_einstein(fg_prior *prior, double sd, fegen_error *error);
/* The mean square displacement of one coordinate. */
double fg_prior_variance(const fg_prior *prior);
/* What the motion of a crystal's centre adds to beta F / N, at unit wavelengths. */
static inline double fg_centre_term(double sites, double atoms, double volume) {
  return -(1.5 * log(sites) + log(volume / atoms)) / atoms;
}
/* The sites' mean positions, per basis site. */
fg_vec *fg_prior_positions(const fg_prior *prior, fg_arena *arena);

/* The covariance of two bond vectors under the prior, with `second` moved by `shift`. */
fg_mat fg_bond_covariance(const fg_prior *prior, fg_pair first, fg_pair second, fg_shift shift);
/* The same, of their lengths. */
double fg_length_covariance(const fg_prior *prior, const fg_vec *positions, fg_pair first,
                            fg_pair second, fg_shift shift);

/* 1 / the standard deviation of a bond's length; finite even from an atom to its own image. */
float fg_inverse_spread(const fg_prior *prior, const fg_vec *positions, fg_pair bond);

/* Of each of the next three, for an fg_poll. */
static inline double fg_prior_operations(const fg_prior *prior) {
  /* A matrix times one vector waits for memory, so each entry counts for several. */
  enum { PER_ENTRY = 8, PER_ROW_AND_STAGE = 24 };
  return PER_ENTRY * (double)fg_blocks_length(&prior->modes.blocks) +
         PER_ROW_AND_STAGE * (double)prior->rows * prior->modes.stage_count;
}
/* `scratch` holds 2 * rows in all three. */
void fg_prior_colour(const fg_prior *prior, const double *z, double *u, double *scratch);
void fg_prior_whiten(const fg_prior *prior, const double *u, double *z, double *scratch);
/* From a gradient with respect to u to one with respect to z. */
void fg_prior_pull(const fg_prior *prior, const double *gradient, double *pulled, double *scratch);

void fg_prior_write(const fg_prior *prior, fg_archive *archive);
fegen_status fg_prior_read(fg_archive *archive, const fg_crystal *crystal, fg_arena *arena,
                           fg_prior *prior, fegen_error *error);

#endif
