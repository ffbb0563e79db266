/* The prior and the sampler of ring polymers, in the present box. */
#include "crystal/sites.h"
#include "phase/quantum_solver.h"
#include "sample/harmonic_fit.h"

_Static_assert((int)FG_MOST_CHAINS == (int)FG_FLUID_CHAINS, "each centroid has a fitter's chain");

static fg_nuclei nuclei_of(const fg_quantum *self) {
  const fg_system *system = self->system;
  fg_nuclei nuclei = {system->now.atoms,          system->kt,
                      fg_given_box(&system->now), system->wavelengths,
                      self->composition.count,    .species = self->species};
  if (!fg_is_quantum_crystal(self)) return nuclei;
  nuclei.prior = &self->harmonic.prior;
  nuclei.binding = &self->harmonic.binding;
  nuclei.constraint = &self->harmonic.constraint;
  return nuclei;
}

void fg_close_rings(fg_quantum *self) {
  fg_ring_estimate *const estimates[] = {&self->correction, &self->coupling};
  for (int i = 0; i < 2; i++) {
    fg_ring_ladder_free(&estimates[i]->ladder);
    estimates[i]->sampling = (fg_sampling){0};
  }
  fg_arena_free(&self->ring_arena);
  self->ring_arena = (fg_arena){0};
  self->ring = (fg_ring_prior){0};
  self->sampler = (fg_ring_sampler){0};
  self->moments[0] = (fg_side_moments){0};
  self->has_begun_classical = false;
}

fegen_status fg_open_harmonic_crystal(fg_quantum *self, fegen_error *error) {
  fg_system *system = self->system;
  fg_harmonic_crystal *own = &self->harmonic;
  fg_close_rings(self);
  fg_arena_free(&own->arena);
  *own = (fg_harmonic_crystal){.box_number = system->box_number};
  /* Only sites of one mass may share their normal modes, which a decoration's do not. */
  fegen_crystal atoms = system->now;
  atoms.species = self->isotopes;
  FG_TRY(fg_crystal_find(&atoms, FG_NEVER_DECORATE, &own->arena, &own->crystal, error));
  FG_TRY(fg_bind(&own->crystal, &atoms, "new", &own->arena, &own->binding, error));
  return fg_site_constraint_create(&own->crystal, &own->arena, &own->constraint, error);
}

fegen_status fg_fit_harmonic_crystal(fg_quantum *self, const fegen_host *host, fegen_error *error) {
  fg_system *system = self->system;
  fg_harmonic_crystal *own = &self->harmonic;
  FG_TRY(fg_open_harmonic_crystal(self, error));
  FG_TRY(fg_prior_create(&own->crystal, &own->arena, &own->prior, error));
  own->prior.stop = fg_meter_stop(&system->meter);
  const fg_nuclei nuclei = nuclei_of(self);
  const double *wavelengths = fg_basis_wavelengths(&nuclei, &own->arena);
  if (!wavelengths) return FG_NO_MEMORY(error);
  fg_target target = {host, &own->binding, &own->crystal, &own->constraint, .kt = system->kt};
  FG_TRY(fg_fit_quantum_harmonic(&own->prior, wavelengths, &target, system->seed, error));
  own->is_fitted = true;
  return FEGEN_OK;
}

fegen_status fg_enter_surrogate(fg_quantum *self, fegen_error *error) {
  const fg_mat box = fg_given_box(&self->system->now);
  self->surrogate.beads = 0;
  return fg_surrogate_host_set(&self->surrogate, &self->search.fitter.surrogate, self->system->kt,
                               &box, error);
}

fegen_status fg_open_rings(fg_quantum *self, int beads, fegen_error *error) {
  const fg_system *system = self->system;
  fg_close_rings(self);
  const fg_nuclei nuclei = nuclei_of(self);
  FG_TRY(fg_ring_prior_open(&nuclei, beads, &self->ring_arena, &self->ring, error));
  self->surrogate.beads = beads;
  /* Each opening follows an evaluation, so no two share their random numbers. */
  const fg_key key = fg_key_part(fg_key_make(system->seed, FG_STREAM_RING_POLYMERS),
                                 (uint32_t)fg_evaluations_spent(system));
  fg_ring_sampler_open(&self->ring, self->has_surrogate ? &self->surrogate.host : NULL,
                       system->host, key, &self->ring_arena, &self->sampler);
  return self->ring_arena.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

fegen_status fg_start_rings(fg_quantum *self, fg_arena *arena, fg_ring_chains *chains,
                            fegen_error *error) {
  const fg_fitter *fitter = &self->search.fitter;
  *chains = fg_ring_chains_open(&self->sampler, FG_MOST_CHAINS, arena);
  if (arena->failed) return FG_NO_MEMORY(error);
  for (int chain = 0; !fg_is_quantum_crystal(self) && chain < chains->count; chain++) {
    fg_fluid_positions(&fitter->fluid, fg_chain_state(&fitter->chains, chain),
                       self->sampler.scratch);
    fg_set_centroids(&self->ring, self->sampler.scratch,
                     chains->paths + chain * fg_path_length(&self->ring));
  }
  return FEGEN_OK;
}

void fg_hand_back_centroids(fg_quantum *self, const fg_ring_chains *chains) {
  const fg_fitter *fitter = &self->search.fitter;
  double *centroid = self->sampler.scratch;
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) {
    double *state = fg_chain_state(&fitter->chains, chain);
    fg_path_centroid(&self->ring,
                     chains->paths + chain % chains->count * fg_path_length(&self->ring), centroid);
    fg_bead_positions(&self->ring, centroid, NULL, state);
    fg_fluid_fractions(&fitter->fluid, state, state);
  }
}

fg_finding fg_ring_departure(const fg_quantum *self) {
  const fg_move_watch *watch = &self->sampler.watch;
  if (watch->finding.trust != FEGEN_TRUSTED) return watch->finding;
  return fg_finding_of(fg_leans_on_constraint(watch, self->system->now.atoms) ? FEGEN_LEFT_LATTICE
                                                                              : FEGEN_TRUSTED);
}
