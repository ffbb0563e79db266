/* Records as fegen.h offers them. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "report/record.h"

static const fegen_record *member_named(const fegen_record *record, const char *name,
                                        size_t length) {
  int index = 0;
  for (const fegen_record *member = record->first; member; member = member->next) {
    char place[16];
    snprintf(place, sizeof place, "%d", index++);
    const char *key = record->kind == FG_LIST ? place : member->key;
    if (strlen(key) == length && strncmp(key, name, length) == 0) return member;
  }
  return NULL;
}

const fegen_record *fegen_record_find(const fegen_record *record, const char *path) {
  while (record && path && *path) {
    const size_t length = strcspn(path, "/");
    record = member_named(record, path, length);
    path += length + (path[length] == '/');
  }
  return path ? record : NULL;
}

const fegen_record *fegen_record_first(const fegen_record *record) {
  return record ? record->first : NULL;
}

const fegen_record *fegen_record_next(const fegen_record *record) {
  return record ? record->next : NULL;
}

const char *fegen_record_key(const fegen_record *record) { return record ? record->key : NULL; }

fegen_average fegen_record_number(const fegen_record *record) {
  const bool is_number = record && (record->kind == FG_REAL || record->kind == FG_MEASURED ||
                                    record->kind == FG_COUNT);
  return is_number ? record->number : (fegen_average){NAN, NAN};
}

const char *fegen_record_text(const fegen_record *record) {
  return record && record->kind == FG_TEXT ? record->text : NULL;
}

const double *fegen_record_array(const fegen_record *record, size_t *length) {
  const bool is_array = record && record->kind == FG_ARRAY;
  *length = is_array ? record->count : 0;
  return is_array ? record->values : NULL;
}
