/* The last stage of a state point with `properties`. Its solver draws further samples, whose
 * fluctuations give one part of each property. A few of them are evaluated again at a neighbouring
 * temperature or strain, which gives the other part. */
#ifndef FG_PROPERTY_SAMPLER_H
#define FG_PROPERTY_SAMPLER_H

#include "phase/system.h"
#include "response/properties.h"

/* Where the samples come from. Samples of two sources do not mix, since their weights differ. */
typedef struct {
  void *solver;
  /* Fills FG_BLOCK_SAMPLES, which have room for their positions and forces. */
  fegen_status (*draw)(void *solver, fg_equilibrium_sample *samples, fegen_error *error);
  int number;
  bool has_sites, is_correlated;
  /* Takes the place of `draw` for a solver that has conjugates and a map of its own. The slopes are
   * to be taken over these steps. It may leave the caller in another box. */
  fegen_status (*fill_block)(void *solver, const fg_mapping *mapping, const double *steps,
                             fg_response_block *block, fegen_error *error);
} fg_sample_source;

/* All zeros is one that has not begun. */
typedef struct {
  fg_arena arena;
  bool has_begun;
  int box_number, source_number; /* that its blocks are for */
  fg_mapping mapping;
  fg_crystal_class *symmetry;
  size_t count, next_check; /* of the blocks */
  fg_response_block *blocks;
  double reached; /* the relative error at the last check, or 0 */
} fg_property_sampler;

/* Refuses a system that has no such properties. */
fegen_status fg_check_for_properties(const fg_system *system, fegen_error *error);
/* One block. `volume_error` is the cell's, relative. The caller is in the system's box afterwards.
 */
fegen_status fg_sample_properties(fg_property_sampler *self, fg_system *system,
                                  const fg_sample_source *source, double volume_error,
                                  bool *is_done, fegen_error *error);
/* The slopes of a sample's conjugates, which are `there` after this step. */
fg_weighted_conjugates fg_slopes_of(const fg_mapping *mapping, int varied, double step,
                                    fg_weighted_conjugates here, fg_conjugates there);
/* In the caller's units. */
fegen_properties fg_sampled_properties(const fg_property_sampler *self, const fg_system *system,
                                       bool has_sites, double volume_error);
/* Of an error that is too large, and of an unstable crystal. */
void fg_warn_of_properties(const fg_property_sampler *self, const fg_system *system,
                           const fegen_properties *properties);
fg_workload fg_property_workload(const fg_property_sampler *self, const fg_system *system);
/* Back to all zeros. */
void fg_property_sampler_free(fg_property_sampler *self);
/* As in support/state.h. The system has been read. */
fegen_status fg_keep_property_sampler(fg_property_sampler *self, const fg_system *system,
                                      bool has_sites, fg_archive *archive, fegen_error *error);
fegen_status fg_refuse_properties_without_virial(fegen_error *error);

#endif
