#include "keywords/request.h"

#include <string.h>

void fg_open_request(fg_words *words, fg_request_kind kind, fg_request *self) {
  *self = (fg_request){.kind = kind, .job.size = sizeof self->job};
  self->job.temperature = fg_read_positive(words, "the temperature");
  if (kind == FG_FOR_DIAGRAM)
    self->job.last_temperature = fg_read_positive(words, "the second temperature");
  self->job.seed = fg_read_seed(words);
}

static int read_axes(fg_words *words) {
  const char *letters = fg_read_word(words, NULL);
  int axes = 0;
  bool is_sound = *letters != '\0';
  for (const char *letter = letters; *letter; letter++) {
    const int axis = *letter >= 'x' && *letter <= 'z' ? FEGEN_AXIS_X << (*letter - 'x') : 0;
    is_sound = is_sound && (axis & ~axes);
    axes |= axis;
  }
  if (!is_sound)
    fg_words_fail(words, "'axes' takes some of the letters x, y and z, such as 'xy', and not '%s'",
                  letters);
  return axes;
}

static void read_cell(fg_words *words, fg_request *self) {
  static const char *const modes[] = {
      [FEGEN_CELL_ISO] = "iso", [FEGEN_CELL_ANISO] = "aniso", [FEGEN_CELL_TRI] = "tri"};
  self->job.cell = FEGEN_CELL_ISO;
  self->names_cell = false;
  for (int cell = FEGEN_CELL_ISO; cell <= FEGEN_CELL_TRI; cell++) {
    if (!fg_accept(words, modes[cell])) continue;
    self->job.cell = cell;
    self->names_cell = true;
  }
}

static void read_swapped(fg_words *words, fegen_job_options *job) {
  job->swapped_count = 0;
  while (job->swapped_count < 2 ||
         (job->swapped_count < FEGEN_MOST_SWAPPED_SPECIES && fg_next_is_number(words)))
    job->swapped[job->swapped_count++] =
        (int)fg_read_integer(words, 0, INT32_MAX, "each of the two to six types of 'swap'");
}

static bool read_free_energy_keyword(fg_words *words, fegen_job_options *job) {
  if (fg_accept(words, "phase")) {
    job->phase = fg_read_choice(words, "crystal, liquid");
  } else if (fg_accept(words, "sweep")) {
    job->last_temperature = fg_read_positive(words, "the last temperature of 'sweep'");
    job->temperatures = (int)fg_read_integer(words, 2, FG_MOST_TEMPERATURES,
                                             "the number of temperatures of 'sweep'");
  } else if (fg_accept(words, "limit")) {
    job->limit = fg_read_choice(words, "no, yes");
  } else if (fg_accept(words, "properties")) {
    job->properties = fg_read_choice(words, "no, yes");
  } else if (fg_accept(words, "property_error")) {
    job->property_error = fg_read_positive(words, NULL);
  } else if (fg_accept(words, "sieve")) {
    job->sieve = fg_read_choice(words, "auto, no");
  } else if (fg_accept(words, "surrogate")) {
    job->surrogate = fg_read_choice(words, "auto, no, yes");
  } else if (fg_accept(words, "arrangement")) {
    job->arrangement = fg_read_choice(words, "given, equilibrium");
  } else if (fg_accept(words, "swap")) {
    read_swapped(words, job);
  } else {
    return false;
  }
  return true;
}

static bool read_diagram_keyword(fg_words *words, fg_request *self) {
  fegen_job_options *job = &self->job;
  if (fg_accept(words, "liquid")) {
    job->without_liquid = fg_read_choice(words, "yes, no");
  } else if (fg_accept(words, "pressures")) {
    job->pressure = fg_read_number(words, "the first of 'pressures'");
    job->last_pressure = fg_read_number(words, "the second of 'pressures'");
    job->pressures = (int)fg_read_integer(words, 2, FG_MOST_PRESSURES, "the number of 'pressures'");
    read_cell(words, self);
  } else if (fg_accept(words, "composition")) {
    job->compositions[0] = fg_read_number(words, "the first share of 'composition'");
    job->compositions[1] = fg_read_number(words, "the second share of 'composition'");
    job->isotherms = (int)fg_read_integer(words, 1, FG_MOST_ISOTHERMS,
                                          "the number of temperatures of 'composition'");
  } else {
    return false;
  }
  return true;
}

static bool read_database_keyword(fg_words *words, fg_request *self) {
  if (fg_accept(words, "tdb")) {
    self->job.tdb = fg_read_path(words, NULL);
  } else if (fg_accept(words, "elements")) {
    int count = 0;
    do self->elements[count++] = fg_read_word(words, NULL);
    while (count < FG_MOST_ELEMENT_WORDS && fg_next_is_capitalised(words));
    self->elements[count] = NULL;
  } else {
    return false;
  }
  return true;
}

static bool read_common_keyword(fg_words *words, fg_request *self) {
  fegen_job_options *job = &self->job;
  if (fg_accept(words, "error")) {
    job->error = fg_read_positive(words, NULL);
  } else if (fg_accept(words, "budget")) {
    job->budget = fg_read_integer(words, FG_LEAST_BUDGET, INT64_MAX / 4, NULL);
  } else if (fg_accept(words, "cost")) {
    job->evaluation_cost = fg_read_positive(words, NULL);
  } else if (fg_accept(words, "iterations")) {
    job->iterations = fg_read_count(words, NULL);
  } else if (fg_accept(words, "pressure")) {
    job->pressure = fg_read_number(words, NULL);
    read_cell(words, self);
  } else if (fg_accept(words, "axes")) {
    job->axes = read_axes(words);
  } else if (fg_accept(words, "sites")) {
    job->sites = fg_read_choice(words, "auto, given");
  } else if (fg_accept(words, "hessian")) {
    job->hessian = fg_read_choice(words, "auto, dense, sparse");
  } else if (fg_accept(words, "estimator")) {
    job->estimator = fg_read_choice(words, "auto, reweight, ti");
  } else if (fg_accept(words, "resume")) {
    job->resume = fg_read_path(words, NULL);
  } else if (fg_accept(words, "table")) {
    job->table = fg_read_path(words, NULL);
  } else if (fg_accept(words, "html")) {
    job->page = fg_read_path(words, NULL);
  } else {
    return false;
  }
  return true;
}

static bool read_nuclei_keyword(fg_words *words, fegen_job_options *job) {
  if (fg_accept(words, "nuclei")) {
    job->nuclei = fg_read_choice(words, "classical, quantum");
  } else if (fg_accept(words, "beads")) {
    job->beads = fg_accept(words, "auto")
                     ? 0
                     : (int)fg_read_integer(words, 1, FEGEN_MOST_BEADS, "'beads', unless 'auto',");
  } else if (fg_accept(words, "planck")) {
    job->planck = fg_read_positive(words, NULL);
  } else {
    return false;
  }
  return true;
}

bool fg_read_request_keyword(fg_words *words, fg_request *self) {
  return (self->kind == FG_FOR_FREE_ENERGY && read_free_energy_keyword(words, &self->job)) ||
         (self->kind == FG_FOR_DIAGRAM && read_diagram_keyword(words, self)) ||
         (self->kind != FG_FOR_MELTING_POINT && read_database_keyword(words, self)) ||
         read_common_keyword(words, self) || read_nuclei_keyword(words, &self->job) ||
         fg_read_train_keyword(words, &self->train) ||
         fg_read_estimate_keyword(words, &self->estimate) ||
         fg_read_host_keyword(words, &self->host);
}

static void check_nuclei(fg_words *words, const fegen_job_options *job) {
  static const char *const of_paths[] = {"beads", "planck"};
  const bool is_quantum = job->nuclei == FEGEN_NUCLEI_QUANTUM;
  for (size_t i = 0; i < sizeof of_paths / sizeof *of_paths; i++)
    if (!is_quantum && fg_was_given(words, of_paths[i]))
      fg_words_fail(words, "'%s' belongs to path integrals; add 'nuclei quantum', or leave it out",
                    of_paths[i]);
  if (is_quantum && fg_was_given(words, "wavelength"))
    fg_words_fail(words,
                  "the masses fix the wavelengths of quantum nuclei; leave 'wavelength' out");
}

void fg_finish_request(fg_words *words, fg_request *self) {
  static const char *const of_maps[] = {"model", "prior", "data", "iterations", "steps"};
  fegen_job_options *job = &self->job;
  const char *without_map = job->phase == FEGEN_PHASE_LIQUID      ? "a liquid"
                            : job->nuclei == FEGEN_NUCLEI_QUANTUM ? "quantum nuclei"
                                                                  : NULL;
  for (size_t i = 0; i < sizeof of_maps / sizeof *of_maps; i++)
    if (without_map && fg_was_given(words, of_maps[i]))
      fg_words_fail(words, "'%s' belongs to a crystal's map; leave it out for %s", of_maps[i],
                    without_map);
  check_nuclei(words, job);
  if (self->train.md_period)
    fg_words_fail(words,
                  "'data md' needs a run; train with fix fegen/train, and 'load' its model here");
  if (fg_was_given(words, "pressure") && fg_was_given(words, "pressures"))
    fg_words_fail(words, "'pressure' and 'pressures' exclude each other; leave one out");
  if (*self->elements && !job->tdb && !job->isotherms)
    fg_words_fail(words,
                  "'elements' names the atom types in a database; add 'tdb', or leave it out");
  job->train = self->train.options;
  job->estimate = self->estimate.options;
  job->train.device = job->estimate.device = self->host.device;
  job->retrains_as_given = fg_was_given(words, "model");
  job->load = self->train.load;
  job->save = self->train.save;
  job->frames_dump = self->train.dump;
  job->report = self->estimate.report;
  job->work = self->estimate.work;
}

const char *fg_objection_to_units(const fg_request *self, const char *units) {
  const bool is_reduced = units && strcmp(units, "lj") == 0;
  if (self->job.nuclei != FEGEN_NUCLEI_QUANTUM || is_reduced == (self->job.planck > 0)) return NULL;
  return is_reduced
             ? "'units lj' has no Planck constant, which 'nuclei quantum' needs; add 'planck "
               "H' with H = h / (sigma sqrt(m epsilon)), which is 0.59 for neon"
             : "these units have a Planck constant of their own; leave 'planck' out";
}

double fg_requested_wavelength(const fg_request *self, const char *units) {
  return self->job.nuclei == FEGEN_NUCLEI_QUANTUM ? 0 : fg_fixed_wavelength(&self->estimate, units);
}

bool fg_request_has_liquid(const fg_request *self) {
  return self->kind == FG_FOR_FREE_ENERGY ? self->job.phase == FEGEN_PHASE_LIQUID
                                          : !self->job.without_liquid;
}

/* A crystal under shear loses to its rivals too early, so a comparison frees all that the box can
 * change. */
fegen_cell fg_requested_cell(const fg_request *self, bool is_triclinic) {
  if (self->kind == FG_FOR_FREE_ENERGY || self->names_cell) return self->job.cell;
  return is_triclinic ? FEGEN_CELL_TRI : FEGEN_CELL_ANISO;
}
