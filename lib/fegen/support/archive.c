#include "support/archive.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "support/status.h"

typedef struct fg_archive_entry entry;

size_t fg_dtype_size(fg_dtype type) { return type == FG_F64 || type == FG_I64 ? 8 : 4; }

void fg_archive_free(fg_archive *archive) {
  fg_arena_free(&archive->arena);
  *archive = (fg_archive){0};
}

fegen_status fg_archive_status(const fg_archive *archive, fegen_error *error) {
  if (archive->arena.failed) return FG_NO_MEMORY(error);
  if (!archive->problem[0]) return FEGEN_OK;
  return FG_FAIL(error, FEGEN_BAD_FILE,
                 "model '%s' is damaged: '%s' is missing or invalid; restore it or train again",
                 archive->origin ? archive->origin : "in memory", archive->problem);
}

bool fg_archive_require(fg_archive *archive, bool sound, const char *name) {
  if (!sound && !archive->problem[0])
    snprintf(archive->problem, sizeof archive->problem, "%s", name);
  return !archive->problem[0] && !archive->arena.failed;
}

static void add(fg_archive *archive, entry item, size_t item_size) {
  fg_arena *arena = &archive->arena;
  item.name = fg_arena_copy(arena, item.name, strlen(item.name) + 1, 1);
  item.values = fg_arena_copy(arena, item.values, item.count, item_size);
  archive->entries =
      fg_arena_reserve(arena, archive->entries, archive->count, archive->count + 1, sizeof item);
  if (!arena->failed) archive->entries[archive->count++] = item;
}

void fg_archive_put(fg_archive *archive, const char *name, fg_dtype type, size_t count,
                    const void *values) {
  add(archive, (entry){name, false, type, count, values}, fg_dtype_size(type));
}

void fg_archive_put_text(fg_archive *archive, const char *name, const char *text) {
  add(archive, (entry){.name = name, .is_text = true, .count = strlen(text) + 1, .values = text},
      1);
}

void fg_archive_put_real(fg_archive *archive, const char *name, double value) {
  fg_archive_put(archive, name, FG_F64, 1, &value);
}

void fg_archive_put_integer(fg_archive *archive, const char *name, int64_t value) {
  fg_archive_put(archive, name, FG_I64, 1, &value);
}

static const entry *find(const fg_archive *archive, const char *name, bool is_text) {
  for (size_t i = 0; i < archive->count; i++)
    if (archive->entries[i].is_text == is_text && strcmp(archive->entries[i].name, name) == 0)
      return &archive->entries[i];
  return NULL;
}

size_t fg_archive_length(const fg_archive *archive, const char *name) {
  const entry *item = find(archive, name, false);
  return item ? item->count : 0;
}

static bool is_finite(const entry *item) {
  for (size_t i = 0; i < item->count; i++) {
    if (item->type == FG_F64 && !isfinite(((const double *)item->values)[i])) return false;
    if (item->type == FG_F32 && !isfinite(((const float *)item->values)[i])) return false;
  }
  return true;
}

static const entry *find_array(fg_archive *archive, const char *name, fg_dtype type, size_t count) {
  const entry *item = find(archive, name, false);
  const bool sound = item && item->type == type && item->count == count && is_finite(item);
  return fg_archive_require(archive, sound, name) ? item : NULL;
}

void fg_archive_get(fg_archive *archive, const char *name, fg_dtype type, size_t count,
                    void *values) {
  const entry *item = find_array(archive, name, type, count);
  if (item && count) memcpy(values, item->values, count * fg_dtype_size(type));
}

void *fg_archive_take(fg_archive *archive, const char *name, fg_dtype type, size_t count,
                      fg_arena *arena) {
  const entry *item = find_array(archive, name, type, count);
  if (!item) return NULL;
  void *copy = fg_arena_copy(arena, item->values, count, fg_dtype_size(type));
  if (!copy) archive->arena.failed = true;
  return copy;
}

const char *fg_archive_text(fg_archive *archive, const char *name) {
  const entry *item = find(archive, name, true);
  fg_archive_require(archive, item != NULL, name);
  return item ? item->values : "";
}

double fg_archive_real(fg_archive *archive, const char *name) {
  double value = 0;
  fg_archive_get(archive, name, FG_F64, 1, &value);
  return value;
}

int64_t fg_archive_integer(fg_archive *archive, const char *name, int64_t least, int64_t most) {
  int64_t value = least;
  fg_archive_get(archive, name, FG_I64, 1, &value);
  return fg_archive_require(archive, value >= least && value <= most, name) ? value : least;
}
