/* The words of the fegen, fegen/melt and fegen/diagram commands, for any host. */
#ifndef FG_REQUEST_H
#define FG_REQUEST_H

#include "keywords/groups.h"

typedef enum { FG_FOR_FREE_ENERGY, FG_FOR_MELTING_POINT, FG_FOR_DIAGRAM } fg_request_kind;

enum {
  FG_MOST_TEMPERATURES = 10000,
  FG_MOST_PRESSURES = 1000,
  FG_MOST_ISOTHERMS = 1000,
  FG_MOST_ELEMENT_WORDS = 64
};
/* Enough for a prior, a few frames and the fewest samples that give an error. */
enum { FG_LEAST_BUDGET = 500 };

/* Its texts point into the words. */
typedef struct {
  fg_request_kind kind;
  fegen_job_options job; /* without what needs the host; whole after fg_finish_request */
  fg_host_keywords host;
  fg_train_keywords train;
  fg_estimate_keywords estimate;
  const char *elements[FG_MOST_ELEMENT_WORDS + 1]; /* up to a NULL */
  bool names_cell;
} fg_request;

/* Reads the temperatures and the seed. */
void fg_open_request(fg_words *words, fg_request_kind kind, fg_request *self);
/* Takes one keyword, if it knows it. */
bool fg_read_request_keyword(fg_words *words, fg_request *self);
/* Fails the words if keywords contradict each other. */
void fg_finish_request(fg_words *words, fg_request *self);

/* Why 'planck', or its lack, does not suit these units; or NULL. */
const char *fg_objection_to_units(const fg_request *self, const char *units);
/* As fg_fixed_wavelength, which quantum nuclei never have. */
double fg_requested_wavelength(const fg_request *self, const char *units);
bool fg_request_has_liquid(const fg_request *self);
/* With the default that depends on whether the box can tilt. */
fegen_cell fg_requested_cell(const fg_request *self, bool is_triclinic);

#endif
