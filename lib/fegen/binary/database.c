#include "binary/database.h"

#include <string.h>

static void find_errors(const fg_mixing_surface *surface, int index, fg_database_phase *phase) {
  const fg_binary_data *data = surface->data;
  for (const fg_binary_point *point = data->points; point < data->points + data->count; point++) {
    if (point->phase != index || !fg_has_values(&point->sample)) continue;
    const fg_gibbs_sum own = fg_gibbs_at(index, fg_point_logit(data, point), 0, point->temperature);
    const double seen = point->sample.values.gibbs_energy.value / data->boltzmann;
    phase->error = fmax(phase->error, point->temperature * fg_sum_error(surface, own));
    phase->misfit =
        fmax(phase->misfit, fabs(point->temperature * fg_sum_value(surface, own) - seen));
  }
}

void fg_fill_binary_database(const fg_binary_outline *outline, fg_arena *arena,
                             fg_database *database) {
  const fg_binary_data *data = outline->data;
  database->reference_temperature = outline->surface->reference_temperature;
  database->count = data->phase_count;
  for (int index = 0; index < data->phase_count; index++) {
    fg_database_phase *phase = &database->phases[index];
    *phase = (fg_database_phase){.name = data->phases[index].name};
    double(*terms)[FG_GIBBS_TERMS] = fg_arena_allocate(arena, FG_MIXING_TERMS, sizeof *terms);
    double *shares = FG_NEW(arena, double, 2);
    if (arena->failed || outline->surface->phases[index].points == 0) continue;
    phase->lowest = data->temperatures[0];
    phase->highest = data->temperatures[1];
    fg_redlich_kister_terms(outline->surface, index, terms);
    find_errors(outline->surface, index, phase);
    if (fg_is_compound(data, index)) {
      memcpy(phase->coefficients, *terms, sizeof *terms);
      shares[1] = fg_share_at(fg_compound_logit(data, index));
      shares[0] = 1 - shares[1];
      phase->shares = shares;
    } else {
      phase->solution = *terms;
      phase->mixing_terms = FG_MIXING_TERMS - 2;
    }
  }
}

void fg_warn_of_extents(const fegen_host *host, const fg_binary_outline *outline,
                        const fg_units *units) {
  const fg_binary_data *data = outline->data;
  for (int i = 0; i < data->isotherms; i++) {
    const double temperature = fg_isotherm_at(data, i, data->isotherms);
    const fg_isotherm own = fg_find_isotherm(outline->surface, temperature, false),
                      unbounded = fg_find_isotherm(outline->surface, temperature, true);
    if (fg_has_same_phases(&own, &unbounded)) continue;
    fg_warn(host,
            "the database extends a phase to where it does not last, which changes its diagram at "
            "T = %s; compare what a CALPHAD program gives with the table",
            fg_amount(units, FG_TEMPERATURE, temperature, 5).text);
    return;
  }
}
