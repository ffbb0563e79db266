/* The JSON of a model file's header: objects, strings, and lists of whole numbers. Anything else,
 * and anything that RFC 8259 forbids, is refused. */
#ifndef FG_JSON_H
#define FG_JSON_H

#include <stdbool.h>
#include <stdio.h>

/* Reads text in place, which it overwrites. After the first failure every call does nothing. */
typedef struct {
  char *next, *end;
  bool failed;
} fg_json;

/* Steps through an object:
 *   for (const char *key = fg_json_first_key(json); key; key = fg_json_next_key(json))
 * with one value read in each turn. */
const char *fg_json_first_key(fg_json *json);
const char *fg_json_next_key(fg_json *json);
/* "" on failure. It may not hold a zero byte. */
const char *fg_json_string(fg_json *json);
/* A list of exactly `count` whole numbers, none above `most`. */
void fg_json_sizes(fg_json *json, size_t count, size_t most, size_t *sizes);
/* Whether all was sound, and only white space is left. */
bool fg_json_finish(fg_json *json);

void fg_json_print_string(FILE *file, const char *text);

#endif
