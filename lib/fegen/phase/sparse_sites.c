#include <string.h>

#include "phase/sparse_solver.h"

static void swap_offsets(fg_sparse *self) {
  fg_molecules *molecules = &self->system->molecules;
  for (int atom = 0; atom < molecules->atoms; atom++) {
    const fg_vec own = molecules->offsets[atom];
    molecules->offsets[atom] = self->first_offsets[atom];
    self->first_offsets[atom] = own;
  }
}

fegen_status fg_open_sparse_prior(fg_sparse *self, fegen_error *error) {
  fg_system *system = self->system;
  fegen_crystal first = system->given;
  first.positions = self->first_positions;
  self->has_prior = true;
  swap_offsets(self);
  fegen_status status =
      fg_sparse_target_open(system->host, &first, &system->molecules, &self->target, error);
  if (status == FEGEN_OK) {
    fg_sparse_target_follow(&self->target, &first, system->kt);
    status =
        fg_sparse_prior_open(&self->target, fg_meter_stop(&system->meter), &self->prior, error);
  }
  swap_offsets(self);
  if (status == FEGEN_OK) fg_sparse_target_follow(&self->target, &system->now, system->kt);
  return status;
}

void fg_drop_sparse_prior(fg_sparse *self) {
  fg_system *system = self->system;
  fg_sparse_ladder_free(&self->ladder);
  fg_sparse_target_free(&self->target);
  fg_arena_free(&self->prior.arena);
  self->chain_starts.chains = 0;
  if (!self->has_prior) return;
  self->has_prior = false;
  const size_t bytes = system->given.atoms * sizeof(fg_vec);
  memcpy(system->given_positions, self->first_positions, bytes);
  memcpy(system->molecules.offsets, self->first_offsets, bytes);
  fg_deform_given(system, &system->deformation, system->positions, &system->now);
}

fegen_status fg_adopt_sites(fg_sparse *self, fegen_error *error) {
  fg_system *system = self->system;
  const fg_mat inverse = fg_mat_inverse(&system->deformation);
  for (int atom = 0; atom < system->given.atoms; atom++)
    ((fg_vec *)system->given_positions)[atom] = fg_vec_add(
        fg_vec_times(self->target.anchors[atom], &inverse), 1, system->molecules.offsets[atom]);
  fg_deform_given(system, &system->deformation, system->positions, &system->now);
  fg_sparse_target_follow(&self->target, &system->now, system->kt);
  return system->cell.modes > 0 ? fg_system_enter(system, error) : FEGEN_OK;
}

fegen_status fg_open_sparse_ladder(fg_sparse *self, fegen_error *error) {
  const fg_system *system = self->system;
  FG_TRY(fg_constrain_sites(&self->target, error));
  self->waves = (fg_wave_moments){0};
  if (system->options.limit && !self->lacks_limit)
    fg_wave_moments_open(&self->target.box, system->molecules.count, &self->waves);
  const fg_key key = fg_key_make(system->seed, FG_STREAM_ESTIMATE_CHAINS);
  return fg_sparse_ladder_open(&self->prior.factor, &self->target, fg_key_branch(key, self->draws),
                               &self->ladder, error);
}
