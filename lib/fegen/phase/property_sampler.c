#include "phase/property_sampler.h"

#include <float.h>
#include <string.h>

#include "support/linalg.h"
#include "support/state.h"
#include "support/status.h"

/* The defaults. A liquid has no sites to map to, so a third of its error takes as long as the rest
 * of its job ten times over. */
static const double crystal_error = 0.01, liquid_error = 0.03;
/* Of ln T and of a strain: far above single precision, and short enough that a central difference
 * is off by less than 1e-3. */
static const double temperature_step = 0.02, strain_step = 2e-3;
/* d ln B / d ln V, on the large side. */
static const double volume_sensitivity = 5;
/* Of the wanted error: the least that the cell's leaves to the samples. */
static const double least_share = 0.6;
/* Of a rotation: several times the noise of a cell that was found. */
static const double found_cell_tolerance = 4e-3;
/* Blocks before the error is believed: of independent samples, and of chains. */
enum { FEWEST_INDEPENDENT = 24, FEWEST_CORRELATED = 64 };
/* The mapping is fitted to so many samples, or to so many for each control. They are then dropped,
 * since it suits them better than any others. */
enum { FEWEST_FITTED = 64, FITTED_PER_CONTROL = 5 };
/* Between two checks, the blocks grow by at most this factor. */
static const double largest_growth = 1.25;

static double wanted_error(const fg_system *system, bool has_sites) {
  if (system->options.property_error > 0) return system->options.property_error;
  return has_sites ? crystal_error : liquid_error;
}

fegen_status fg_check_for_properties(const fg_system *system, fegen_error *error) {
  const bool *vacuum = system->crosses_vacuum;
  if (!fg_phase_has_sites(&system->options) || !(vacuum[0] || vacuum[1] || vacuum[2]))
    return FEGEN_OK;
  return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                 "the box holds a vacuum, which has no stiffness, so 'properties' has no meaning "
                 "here; ask it of the bulk crystal");
}

void fg_property_sampler_free(fg_property_sampler *self) {
  fg_arena_free(&self->arena);
  *self = (fg_property_sampler){0};
}

static fegen_status open_sampler(fg_property_sampler *self, const fg_system *system, bool has_sites,
                                 fegen_error *error) {
  fg_property_sampler_free(self);
  const int atoms = system->now.atoms;
  self->mapping = (fg_mapping){atoms, has_sites ? FG_MOST_VARIED : 2, system->kt,
                               fg_given_box(&system->now), .spacing = system->spacing};
  self->symmetry = FG_NEW(&self->arena, fg_crystal_class, 1);
  if (self->arena.failed) return FG_NO_MEMORY(error);
  fg_set_trivial_class(self->symmetry);
  if (!has_sites) return FEGEN_OK;
  const bool is_found = system->cell.modes > 0 && system->options.axes == 0;
  fg_find_crystal_class(&system->given, &system->deformation, is_found ? found_cell_tolerance : 0,
                        &self->arena, self->symmetry);
  self->mapping.sites = fg_arena_copy(&self->arena, system->now.positions, atoms, sizeof(fg_vec));
  self->mapping.sublattices = self->symmetry->sublattices;
  self->mapping.controls = FG_STRAINS + 3 * (self->symmetry->sublattice_count - 1);
  return self->arena.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

/* `count` is a multiple of FG_BLOCK_SAMPLES. */
static fegen_status draw(const fg_sample_source *source, int atoms, int count, fg_arena *scratch,
                         fg_equilibrium_sample **samples, fegen_error *error) {
  const size_t rows = 3 * (size_t)atoms;
  double *values = FG_NEW(scratch, double, 2 * rows * count);
  *samples = FG_NEW(scratch, fg_equilibrium_sample, count);
  if (scratch->failed) return FG_NO_MEMORY(error);
  for (size_t i = 0; i < (size_t)count; i++)
    (*samples)[i] = (fg_equilibrium_sample){.positions = values + 2 * i * rows,
                                            .forces = values + (2 * i + 1) * rows};
  for (int first = 0; first < count; first += FG_BLOCK_SAMPLES)
    FG_TRY(source->draw(source->solver, *samples + first, error));
  return FEGEN_OK;
}

static fegen_status begin(fg_property_sampler *self, fg_system *system,
                          const fg_sample_source *source, fg_arena *scratch, fegen_error *error) {
  FG_TRY(open_sampler(self, system, source->has_sites, error));
  fg_mapping *mapping = &self->mapping;
  if (source->has_sites && !source->fill_block) {
    const int count =
        FG_BLOCK_SAMPLES *
        (int)ceil(fmax(FEWEST_FITTED, FITTED_PER_CONTROL * mapping->controls) / FG_BLOCK_SAMPLES);
    fg_equilibrium_sample *samples = NULL;
    FG_TRY(draw(source, mapping->atoms, count, scratch, &samples, error));
    int kept = 0;
    for (int i = 0; i < count; i++)
      if (isfinite(samples[i].log_weight)) samples[kept++] = samples[i];
    fg_fit_mapping(mapping, kept, samples, scratch);
    /* Other processors round otherwise, and all must probe the same configurations. */
    if (system->host->rank != 0) {
      memset(mapping->coefficients, 0, sizeof mapping->coefficients);
      memset(mapping->sites, 0, mapping->atoms * sizeof(fg_vec));
    }
    fg_host_sum(system->host, (double *)mapping->coefficients,
                sizeof mapping->coefficients / sizeof(double));
    fg_host_sum(system->host, (double *)mapping->sites, 3 * (size_t)mapping->atoms);
  }
  self->has_begun = !scratch->failed;
  self->box_number = system->box_number;
  self->source_number = source->number;
  self->next_check = source->is_correlated ? FEWEST_CORRELATED : FEWEST_INDEPENDENT;
  return scratch->failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

/* Overwrites the sample with its image one step away, and leaves the caller in that box. */
static fegen_status step_aside(const fg_mapping *mapping, fg_system *system, int varied,
                               double step, fg_equilibrium_sample *sample, fg_displaced displaced,
                               fg_arena *scratch, fegen_error *error) {
  /* A liquid's configuration does not follow the temperature. */
  if (varied == 0 && !mapping->sites) return FEGEN_OK;
  fg_carry_along(mapping, varied, step, sample->positions, displaced);
  if (varied > 0)
    FG_TRY(fg_system_visit(system, fg_varied_deformation(mapping, varied, step), scratch, error));
  const fegen_host *host = system->host;
  if (host->evaluate(host->user, 1, sample->positions, &sample->energy, sample->forces,
                     sample->virial))
    return FG_FAIL(error, FEGEN_POTENTIAL_FAILED, "the potential could not be evaluated");
  return FEGEN_OK;
}

static fg_weighted_conjugates weighted(double log_weight, fg_conjugates values) {
  return (fg_weighted_conjugates){fg_all_finite(FG_MOST_VARIED, values.of) ? log_weight : -INFINITY,
                                  values};
}

fg_weighted_conjugates fg_slopes_of(const fg_mapping *mapping, int varied, double step,
                                    fg_weighted_conjugates here, fg_conjugates there) {
  fg_conjugates slopes = fg_without_rotation(mapping, varied, step, there);
  for (int a = 0; a < FG_MOST_VARIED; a++) slopes.of[a] = (slopes.of[a] - here.values.of[a]) / step;
  return weighted(here.log_weight, slopes);
}

fegen_status fg_refuse_properties_without_virial(fegen_error *error) {
  return FG_FAIL(error, FEGEN_INCONSISTENT_POTENTIAL,
                 "the force field gives no virial or stress, which 'properties' needs; have it "
                 "return one, or leave 'properties' out");
}

static fegen_status fill_block(const fg_property_sampler *self, fg_system *system,
                               const fg_sample_source *source, const double *steps,
                               fg_response_block *block, fg_arena *scratch, fegen_error *error) {
  const fg_mapping *mapping = &self->mapping;
  fg_equilibrium_sample *samples = NULL;
  FG_TRY(draw(source, mapping->atoms, FG_BLOCK_SAMPLES, scratch, &samples, error));
  const fg_displaced displaced = {FG_NEW(scratch, fg_vec, mapping->atoms),
                                  FG_NEW(scratch, int, mapping->atoms)};
  const fg_point_grid grid =
      mapping->sites ? fg_point_grid_create(&mapping->box, mapping->sites, mapping->atoms, scratch)
                     : (fg_point_grid){0};
  if (scratch->failed) return FG_NO_MEMORY(error);
  for (int i = 0; i < FG_BLOCK_SAMPLES; i++) {
    fg_equilibrium_sample *sample = &samples[i];
    block->samples[i] = (fg_weighted_conjugates){-INFINITY, {{0}}};
    if (i < FG_MOST_VARIED) block->slopes[i] = block->samples[i];
    if (!isfinite(sample->log_weight)) continue;
    if (!(fg_dot(6, sample->virial, sample->virial) > 0))
      return fg_refuse_properties_without_virial(error);
    if (mapping->sites) fg_find_displacements(mapping, &grid, sample->positions, displaced);
    block->samples[i] =
        weighted(sample->log_weight, fg_conjugates_of(mapping, mapping->kt, sample, displaced));
    if (i >= mapping->varied) continue;

    FG_TRY(step_aside(mapping, system, i, steps[i], sample, displaced, scratch, error));
    const double kt = mapping->kt * (i == 0 ? exp(steps[i]) : 1);
    block->slopes[i] = fg_slopes_of(mapping, i, steps[i], block->samples[i],
                                    fg_conjugates_of(mapping, kt, sample, displaced));
  }
  return FEGEN_OK;
}

static fegen_status add_block(fg_property_sampler *self, fg_system *system,
                              const fg_sample_source *source, fg_arena *scratch,
                              fegen_error *error) {
  self->blocks = fg_arena_reserve(&self->arena, self->blocks, self->count, self->count + 1,
                                  sizeof *self->blocks);
  if (self->arena.failed) return FG_NO_MEMORY(error);
  double steps[FG_MOST_VARIED];
  for (int i = 0; i < FG_MOST_VARIED; i++)
    steps[i] = (self->count % 2 ? -1 : 1) * (i == 0 ? temperature_step : strain_step);
  fg_response_block *block = &self->blocks[self->count];
  const fegen_status status =
      source->fill_block ? source->fill_block(source->solver, &self->mapping, steps, block, error)
                         : fill_block(self, system, source, steps, block, scratch, error);
  if (!system->meter.caller_failed) FG_TRY(fg_system_enter(system, error));
  self->count += status == FEGEN_OK;
  return status;
}

/* Whether the error is reached. */
static bool check(fg_property_sampler *self, const fg_system *system, double volume_error) {
  const fegen_properties found =
      fg_estimate_properties(&self->mapping, self->symmetry, self->count, self->blocks);
  const double wanted = wanted_error(system, self->mapping.sites != NULL);
  const double left = sqrt(fmax(pow(least_share * wanted, 2),
                                pow(wanted, 2) - pow(volume_sensitivity * volume_error, 2)));
  self->reached = system->host->rank == 0 ? fg_relative_property_error(&self->mapping, &found) : 0;
  fg_host_sum(system->host, &self->reached, 1);
  if (self->reached <= left) return true;
  const double growth = fmin(largest_growth, pow(self->reached / left, 2));
  self->next_check = 2 * (size_t)ceil(growth * (double)self->count / 2);
  return false;
}

fegen_status fg_sample_properties(fg_property_sampler *self, fg_system *system,
                                  const fg_sample_source *source, double volume_error,
                                  bool *is_done, fegen_error *error) {
  if (self->box_number != system->box_number || self->source_number != source->number)
    fg_property_sampler_free(self);
  *is_done =
      fg_evaluations_spent(system) >= system->goal.budget ||
      self->count >= FEGEN_MOST_SAMPLES / FG_BLOCK_SAMPLES ||
      (self->has_begun && self->count >= self->next_check && check(self, system, volume_error));
  if (*is_done) return FEGEN_OK;
  fg_arena scratch = {0};
  const fegen_status status = self->has_begun ? add_block(self, system, source, &scratch, error)
                                              : begin(self, system, source, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}

fegen_properties fg_sampled_properties(const fg_property_sampler *self, const fg_system *system,
                                       bool has_sites, double volume_error) {
  if (!self->has_begun) return fg_unknown_properties(has_sites);
  fegen_properties found =
      fg_estimate_properties(&self->mapping, self->symmetry, self->count, self->blocks);
  fg_finish_properties(&found, volume_sensitivity * volume_error, system->goal.temperature,
                       system->options.pressure_unit);
  return found;
}

void fg_warn_of_properties(const fg_property_sampler *self, const fg_system *system,
                           const fegen_properties *properties) {
  if (!self->has_begun || self->count < self->next_check)
    fg_warn(system->host, "the properties have too few samples for their wanted error%s; %s",
            self->count < FG_FEWEST_BLOCKS ? ", and are NaN" : ", and their errors are rough",
            system->meter.has_stopped ? "give the job more time" : "raise 'budget'");
  const fegen_average least =
      self->mapping.sites ? properties->least_stiffness : properties->bulk_modulus;
  if (least.value < 2 * least.error)
    fg_warn(system->host,
            "Born's criteria %s: the least eigenvalue of the stiffness is %s, so the phase would "
            "deform if its box were free, and its Cp, expansion and bulk modulus mean little; %s",
            least.value < 0 ? "fail" : "may fail",
            fg_measured(&system->units, FG_PRESSURE, least).text,
            self->mapping.sites ? "use 'pressure P tri' to find what it becomes"
                                : "use a higher density");
}

fg_workload fg_property_workload(const fg_property_sampler *self, const fg_system *system) {
  const double count = (double)self->count;
  const double excess = self->reached / wanted_error(system, self->mapping.sites != NULL);
  return (fg_workload){count, fmax((double)self->next_check, count * excess * excess) - count};
}

fegen_status fg_keep_property_sampler(fg_property_sampler *self, const fg_system *system,
                                      bool has_sites, fg_archive *archive, fegen_error *error) {
  const size_t outer = fg_archive_enter(archive, "properties");
  const bool has_begun = fg_keep_integer(
      archive, "has_begun", self->has_begun && self->box_number == system->box_number, 0, 1);
  if (archive->is_read) fg_property_sampler_free(self);
  if (has_begun) {
    if (archive->is_read) FG_TRY(open_sampler(self, system, has_sites, error));
    self->has_begun = true;
    self->box_number = system->box_number;
    FG_KEEP_INTEGER(archive, self, source_number, 0, INT16_MAX);
    FG_KEEP_INTEGER(archive, self, count, 0, FEGEN_MOST_SAMPLES / FG_BLOCK_SAMPLES);
    FG_KEEP_COUNT(archive, self, next_check);
    FG_KEEP_REALS(archive, self, reached);
    FG_KEEP_WITHIN(archive, self, mapping.coefficients, -FLT_MAX, FLT_MAX);
    if (has_sites)
      fg_keep_within(archive, "sites", 3 * (size_t)self->mapping.atoms, self->mapping.sites,
                     -FLT_MAX, FLT_MAX);
    self->blocks =
        fg_keep_array(archive, "blocks", self->count * (sizeof *self->blocks / sizeof(double)),
                      self->blocks, &self->arena);
  }
  fg_archive_leave(archive, outer);
  return fg_archive_status(archive, error);
}
