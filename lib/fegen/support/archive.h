/* Named arrays and texts in a checksummed safetensors file; docs/model-file.md has the layout.
 * Calls never fail on the spot: the first problem is kept, and fg_archive_status reports it. */
#ifndef FG_ARCHIVE_H
#define FG_ARCHIVE_H

#include "fegen.h"
#include "support/arena.h"

typedef enum { FG_F64, FG_F32, FG_I64, FG_I32 } fg_dtype;

typedef enum { FG_MODEL_FILE, FG_RESUME_FILE } fg_file_kind;

typedef struct {
  fg_arena arena;
  struct fg_archive_entry *entries;
  size_t count;
  fg_file_kind kind;
  const char *origin; /* for messages */
  char scope[96];     /* starts every name that is put or looked for */
  bool is_read;       /* by the calls of state.h */
  char problem[160];
} fg_archive;

void fg_archive_free(fg_archive *archive);
fegen_status fg_archive_status(const fg_archive *archive, fegen_error *error);

bool fg_archive_is_sound(const fg_archive *archive);
/* Adds the name and a dot to the scope. Returns what fg_archive_leave needs to take them off. */
size_t fg_archive_enter(fg_archive *archive, const char *name);
size_t fg_archive_enter_item(fg_archive *archive, const char *list, int index);
void fg_archive_leave(fg_archive *archive, size_t outer);
/* Copies all that is in the scope of one archive into the scope of the other. */
void fg_archive_copy(const fg_archive *from, fg_archive *to);
size_t fg_archive_bytes(const fg_archive *archive);

void fg_archive_put(fg_archive *archive, const char *name, fg_dtype type, size_t count,
                    const void *values);
void fg_archive_put_text(fg_archive *archive, const char *name, const char *text);
void fg_archive_put_real(fg_archive *archive, const char *name, double value);
void fg_archive_put_integer(fg_archive *archive, const char *name, int64_t value);

/* 0 if there is no such array. */
size_t fg_archive_length(const fg_archive *archive, const char *name);
/* An array of exactly this type and length, or NULL. */
const void *fg_archive_view(fg_archive *archive, const char *name, fg_dtype type, size_t count);
/* Copies such an array, whose values must be finite. */
void fg_archive_get(fg_archive *archive, const char *name, fg_dtype type, size_t count,
                    void *values);
/* The same, into new memory; allocates nothing unless the array is there. */
void *fg_archive_take(fg_archive *archive, const char *name, fg_dtype type, size_t count,
                      fg_arena *arena);
const char *fg_archive_text(fg_archive *archive, const char *name);
double fg_archive_real(fg_archive *archive, const char *name);
int64_t fg_archive_integer(fg_archive *archive, const char *name, int64_t least, int64_t most);
/* Records that `name` holds nonsense unless `sound`. True while the archive has no problem. */
bool fg_archive_require(fg_archive *archive, bool sound, const char *name);

/* Both are collective. */
fegen_status fg_archive_save(const fegen_host *host, fg_archive *archive, const char *path,
                             fegen_error *error);
fegen_status fg_archive_load(const fegen_host *host, const char *path, fg_file_kind kind,
                             fg_archive *archive, fegen_error *error);

/* For archive_file.c. A text has no dtype and ends in a zero byte. */
struct fg_archive_entry {
  const char *name;
  bool is_text;
  fg_dtype type;
  size_t count;
  const void *values;
};

typedef struct {
  const char *format; /* in the file */
  int version;
  const char *name, *keyword, *cure; /* for messages; the last is for a damaged file */
} fg_file_format;

const fg_file_format *fg_format_of(const fg_archive *archive);
size_t fg_dtype_size(fg_dtype type);

#endif
