/* The chemical potentials of a solid solution or of a liquid mixture, from samples beside the
 * surrogate correction. */
#ifndef FG_CHEMISTRY_SAMPLER_H
#define FG_CHEMISTRY_SAMPLER_H

#include "alloy/chemistry.h"
#include "phase/surrogate_search.h"

/* It starts as zeros. */
typedef struct {
  fg_arena arena;
  int64_t observed_correction; /* the correction_start that the samples belong to */
  size_t observed_states;      /* and the number of its states */
  size_t sample_count;
  fg_chemistry_sample *samples;
  int64_t chemistry_evaluations;
  fg_chemistry averages;
} fg_chemistry_sampler;

/* Refuses types that could not change into each other. */
fegen_status fg_check_exchanges(const fg_fluid *fluid, fegen_error *error);
/* For another state point. */
void fg_forget_chemistry(fg_chemistry_sampler *self);
/* A step, once the search is done. */
fegen_status fg_sample_chemistry(fg_chemistry_sampler *self, fg_surrogate_search *search,
                                 bool *is_done, fegen_error *error);
/* As in support/state.h. `is_done` is what the last step has said. */
fegen_status fg_keep_chemistry(fg_chemistry_sampler *self, const fg_surrogate_search *search,
                               bool is_done, fg_archive *archive, fegen_error *error);

/* These take a sampler that is done. The first sets the result's chemical potentials and order. */
void fg_record_chemistry(const fg_chemistry_sampler *self, const fg_surrogate_search *search,
                         fg_state_point *result);
void fg_summarise_chemistry(const fg_chemistry_sampler *self, const fg_surrogate_search *search,
                            fg_report *report);
void fg_warn_of_chemistry(const fg_chemistry_sampler *self, const fg_surrogate_search *search);

#endif
