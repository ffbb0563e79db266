/* A stand-in with its chains. It is fitted to its own samples, again and again, so that it is right
 * wherever it goes. The chains are a liquid's, or for a melting point a crystal's. */
#ifndef FG_SURVEY_H
#define FG_SURVEY_H

#include "liquid/form.h"
#include "liquid/structure.h"

typedef struct {
  fg_arena arena, table_arena;
  fg_fluid fluid;
  fg_crew crew;
  fg_liquid_target target;
  double *sites;    /* a crystal's, as fractions; NULL for a liquid */
  fg_chains starts; /* the reference fluid, or atoms about the sites */
  fg_chains chains;
  bool starts_again; /* at the next survey */
  fg_fluid_frames frames;

  bool has_stand_in;
  fg_stand_in stand_in;
  fg_stand_in_tables tables;
} fg_surveyor;

/* Evaluates nothing. The surveyor must stay where it is, and be freed even after a failure. */
fegen_status fg_surveyor_open(const fegen_host *host, const fegen_crystal *given,
                              const double *charges, fg_stop stop, uint64_t seed, fg_surveyor *self,
                              fegen_error *error);
void fg_surveyor_free(fg_surveyor *self);
void fg_surveyor_set_kt(fg_surveyor *self, double kt);

/* Makes it a crystal's. The sites are in the present box. */
fegen_status fg_surveyor_set_sites(fg_surveyor *self, const double *positions, fegen_error *error);
/* Fits a first stand-in to the starts. For a liquid, it checks the caller's potential there too. */
fegen_status fg_surveyor_start(fg_surveyor *self, fegen_error *error);

/* What a few of the stand-in's samples show. */
typedef struct {
  double work_variance;
  fegen_observables seen; /* the caller's pressure and its tensor, roughly reweighted */
  double bulk_modulus;    /* of a liquid */
  bool has_melted;        /* a crystal's chains */
  fg_fitted next;         /* a stand-in that is fitted to them */
} fg_survey;

/* In the present box, with the present stand-in. */
fegen_status fg_take_survey(fg_surveyor *self, fg_survey *survey, fegen_error *error);
/* After a survey, in the same box or nearly: brings the chains to equilibrium. */
fegen_status fg_surveyor_settle(fg_surveyor *self, fg_diagnosis *diagnosis, fegen_error *error);
/* Whether a crystal's chains have left its sites. */
bool fg_surveyor_has_melted(const fg_surveyor *self);

#endif
