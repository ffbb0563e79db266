#include "support/archive.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "support/status.h"

typedef struct fg_archive_entry entry;

size_t fg_dtype_size(fg_dtype type) { return type == FG_F64 || type == FG_I64 ? 8 : 4; }

const fg_file_format *fg_format_of(const fg_archive *archive) {
  static const fg_file_format formats[] = {
      [FG_MODEL_FILE] = {"fegen", 2, "model", "save", "restore it or train again"},
      [FG_RESUME_FILE] = {"fegen-resume", 4, "resume", "resume",
                          "restore it, or remove it to start from nothing"}};
  return &formats[archive->kind];
}

void fg_archive_free(fg_archive *archive) {
  fg_arena_free(&archive->arena);
  *archive = (fg_archive){0};
}

fegen_status fg_archive_status(const fg_archive *archive, fegen_error *error) {
  if (archive->arena.failed) return FG_NO_MEMORY(error);
  if (!archive->problem[0]) return FEGEN_OK;
  return FG_FAIL(error, FEGEN_BAD_FILE, "%s file '%s' is damaged: '%s' is missing or invalid; %s",
                 fg_format_of(archive)->name, archive->origin ? archive->origin : "in memory",
                 archive->problem, fg_format_of(archive)->cure);
}

bool fg_archive_is_sound(const fg_archive *archive) {
  return !archive->problem[0] && !archive->arena.failed;
}

bool fg_archive_require(fg_archive *archive, bool sound, const char *name) {
  if (!sound && !archive->problem[0])
    snprintf(archive->problem, sizeof archive->problem, "%s%s", archive->scope, name);
  return fg_archive_is_sound(archive);
}

size_t fg_archive_enter(fg_archive *archive, const char *name) {
  const size_t outer = strlen(archive->scope);
  snprintf(archive->scope + outer, sizeof archive->scope - outer, "%s.", name);
  return outer;
}

size_t fg_archive_enter_item(fg_archive *archive, const char *list, int index) {
  char name[32];
  snprintf(name, sizeof name, "%s.%d", list, index);
  return fg_archive_enter(archive, name);
}

void fg_archive_leave(fg_archive *archive, size_t outer) { archive->scope[outer] = '\0'; }

static size_t item_size_of(const entry *item) {
  return item->is_text ? 1 : fg_dtype_size(item->type);
}

static void add(fg_archive *archive, entry item) {
  fg_arena *arena = &archive->arena;
  const size_t length = strlen(archive->scope) + strlen(item.name) + 1;
  char *name = FG_NEW(arena, char, length);
  if (name) snprintf(name, length, "%s%s", archive->scope, item.name);
  item.name = name;
  item.values = fg_arena_copy(arena, item.values, item.count, item_size_of(&item));
  archive->entries =
      fg_arena_reserve(arena, archive->entries, archive->count, archive->count + 1, sizeof item);
  if (!arena->failed) archive->entries[archive->count++] = item;
}

void fg_archive_put(fg_archive *archive, const char *name, fg_dtype type, size_t count,
                    const void *values) {
  add(archive, (entry){name, false, type, count, values});
}

void fg_archive_put_text(fg_archive *archive, const char *name, const char *text) {
  add(archive, (entry){.name = name, .is_text = true, .count = strlen(text) + 1, .values = text});
}

void fg_archive_put_real(fg_archive *archive, const char *name, double value) {
  fg_archive_put(archive, name, FG_F64, 1, &value);
}

void fg_archive_put_integer(fg_archive *archive, const char *name, int64_t value) {
  fg_archive_put(archive, name, FG_I64, 1, &value);
}

/* NULL if the entry is outside the scope. */
static const char *name_in_scope(const fg_archive *archive, const entry *item) {
  const size_t length = strlen(archive->scope);
  return strncmp(item->name, archive->scope, length) == 0 ? item->name + length : NULL;
}

void fg_archive_copy(const fg_archive *from, fg_archive *to) {
  for (size_t i = 0; i < from->count; i++) {
    entry item = from->entries[i];
    item.name = name_in_scope(from, &item);
    if (item.name) add(to, item);
  }
  to->arena.failed |= from->arena.failed;
}

size_t fg_archive_bytes(const fg_archive *archive) {
  size_t bytes = 0;
  for (size_t i = 0; i < archive->count; i++)
    bytes += strlen(archive->entries[i].name) +
             archive->entries[i].count * item_size_of(&archive->entries[i]);
  return bytes;
}

static const entry *find(const fg_archive *archive, const char *name, bool is_text) {
  for (size_t i = 0; i < archive->count; i++) {
    const char *own = name_in_scope(archive, &archive->entries[i]);
    if (own && archive->entries[i].is_text == is_text && strcmp(own, name) == 0)
      return &archive->entries[i];
  }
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

const void *fg_archive_view(fg_archive *archive, const char *name, fg_dtype type, size_t count) {
  const entry *item = find(archive, name, false);
  const bool sound = item && item->type == type && item->count == count;
  return fg_archive_require(archive, sound, name) && item ? item->values : NULL;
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
