/* A surrogate with its chains. It is fitted to its own samples, again and again, so that it is
 * right wherever it goes. The chains are a liquid's, or for a melting point a crystal's. */
#ifndef FG_FITTER_H
#define FG_FITTER_H

#include "surrogate/form.h"
#include "surrogate/structure.h"

typedef struct {
  fg_arena arena, table_arena;
  fg_fluid fluid;
  fg_workers workers;
  fg_liquid_target target;
  double *sites;    /* a crystal's, as fractions; NULL for a liquid */
  fg_chains starts; /* the reference fluid, or atoms about the sites */
  fg_chains chains;
  bool starts_again; /* at the next refit */
  fg_fluid_frames frames;

  double harmless_variance; /* as in fg_fit_surrogate; its owner sets it */
  bool has_surrogate;
  fg_surrogate surrogate;
  fg_surrogate_tables tables;
} fg_fitter;

/* `swapped` is as in fg_fluid. Evaluates nothing. The fitter must stay where it is, and be freed
 * even after a failure. */
fegen_status fg_fitter_open(const fegen_host *host, const fegen_crystal *given,
                            const double *charges, unsigned swapped, fg_stop stop, uint64_t seed,
                            fg_fitter *self, fegen_error *error);
void fg_fitter_free(fg_fitter *self);
void fg_fitter_set_kt(fg_fitter *self, double kt);

/* For the present surrogate and box. */
fegen_status fg_fitter_renew_tables(fg_fitter *self, fegen_error *error);

/* Makes it a crystal's. The sites are in the present box. */
fegen_status fg_fitter_set_sites(fg_fitter *self, const double *positions, fegen_error *error);
/* Fits a first surrogate to the starts. For a liquid, it checks the caller's potential there too.
 */
fegen_status fg_fitter_start(fg_fitter *self, fegen_error *error);

/* What a few of the surrogate's samples show. */
typedef struct {
  double work_variance;
  fegen_observables seen; /* the caller's pressure and its tensor, roughly reweighted */
  double bulk_modulus;    /* of a liquid */
  bool has_melted;        /* a crystal's chains */
  fg_fitted next;         /* a surrogate that is fitted to them */
} fg_refit;

/* In the present box, with the present surrogate. */
fegen_status fg_fitter_refit(fg_fitter *self, fg_refit *refit, fegen_error *error);
/* The same from FG_MOST_FRAMES samples of other chains, with the surrogate's energies. */
fegen_status fg_fitter_refit_to(fg_fitter *self, const double *fractions, const double *energies,
                                bool has_melted, fg_refit *refit, fegen_error *error);
/* After a refit, in the same box or nearly: brings the chains to equilibrium. */
fegen_status fg_fitter_settle(fg_fitter *self, fg_diagnosis *diagnosis, fegen_error *error);
/* Whether a crystal's chains have left its sites. */
bool fg_fitter_has_melted(const fg_fitter *self);

#endif
