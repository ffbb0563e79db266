/* An archive as bytes: a 64-bit header length, a JSON header, then the arrays. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <zlib.h>

#include "support/archive.h"
#include "support/atomic_file.h"
#include "support/host.h"
#include "support/json.h"
#include "support/status.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "safetensors files are little-endian");

enum { CHECKSUM_DIGITS = 8, LARGEST_HEADER = 1 << 26, LONGEST_SIGNATURE = 64 };

/* Every version starts with a signature, so the checksum's place is known before any parsing. */
typedef struct {
  char text[LONGEST_SIGNATURE];
  size_t checksum_at;
} signature;

static signature signature_of(const fg_archive *archive) {
  signature start;
  start.checksum_at =
      sizeof(uint64_t) + snprintf(start.text, sizeof start.text,
                                  "{\"__metadata__\":{\"format\":\"%s\",\"crc32\":\"",
                                  fg_format_of(archive)->format);
  return start;
}

static const char *const dtype_names[] = {
    [FG_F64] = "F64", [FG_F32] = "F32", [FG_I64] = "I64", [FG_I32] = "I32"};

typedef struct {
  char *data;
  size_t size;
} bytes;

/* Covers everything after the checksum itself; what precedes it is checked by parsing. */
static void format_checksum(const fg_archive *archive, bytes file,
                            char digits[CHECKSUM_DIGITS + 1]) {
  const size_t skipped = signature_of(archive).checksum_at + CHECKSUM_DIGITS;
  const uLong sum = crc32_z(0, (const Bytef *)file.data + skipped, file.size - skipped);
  snprintf(digits, CHECKSUM_DIGITS + 1, "%08x", (unsigned)sum);
}

static size_t array_bytes(const struct fg_archive_entry *item) {
  return item->is_text ? 0 : item->count * fg_dtype_size(item->type);
}

static void print_text(FILE *file, const char *name, const char *text) {
  fputc(',', file);
  fg_json_print_string(file, name);
  fputc(':', file);
  fg_json_print_string(file, text);
}

static void print_metadata(FILE *file, const fg_archive *archive) {
  fprintf(file, "%s%0*d\"", signature_of(archive).text, CHECKSUM_DIGITS, 0);
  /* An archive that was loaded brings its own version, and the two texts that are written above. */
  bool has_version = false;
  for (size_t i = 0; i < archive->count; i++)
    has_version = has_version || strcmp(archive->entries[i].name, "version") == 0;
  if (!has_version) fprintf(file, ",\"version\":\"%d\"", fg_format_of(archive)->version);
  for (size_t i = 0; i < archive->count; i++) {
    const struct fg_archive_entry *item = &archive->entries[i];
    if (item->is_text && strcmp(item->name, "format") != 0 && strcmp(item->name, "crc32") != 0)
      print_text(file, item->name, item->values);
  }
  fputc('}', file);
}

/* To be freed; NULL without memory. */
static char *print_header(const fg_archive *archive, size_t *payload) {
  char *text = NULL;
  size_t length = 0;
  FILE *file = open_memstream(&text, &length);
  if (!file) return NULL;
  print_metadata(file, archive);
  *payload = 0;
  for (size_t i = 0; i < archive->count; i++) {
    const struct fg_archive_entry *item = &archive->entries[i];
    if (item->is_text) continue;
    fputc(',', file);
    fg_json_print_string(file, item->name);
    fprintf(file, ":{\"dtype\":\"%s\",\"shape\":[%zu],\"data_offsets\":[%zu,%zu]}",
            dtype_names[item->type], item->count, *payload, *payload + array_bytes(item));
    *payload += array_bytes(item);
  }
  fputc('}', file);
  const bool is_whole = !ferror(file);
  if (fclose(file) == 0 && is_whole) return text;
  free(text);
  return NULL;
}

static fegen_status encode(fg_archive *archive, bytes *file, fegen_error *error) {
  FG_TRY(fg_archive_status(archive, error));
  size_t payload = 0;
  char *header = print_header(archive, &payload);
  if (!header) return FG_NO_MEMORY(error);
  const uint64_t padded = (strlen(header) + 7) / 8 * 8;
  file->size = sizeof padded + padded + payload;
  file->data = FG_NEW(&archive->arena, char, file->size + 1);
  if (file->data) {
    memcpy(file->data, &padded, sizeof padded);
    snprintf(file->data + sizeof padded, padded + 1, "%-*s", (int)padded, header);
  }
  free(header);
  if (!file->data) return FG_NO_MEMORY(error);

  char *next = file->data + sizeof padded + padded;
  for (size_t i = 0; i < archive->count; i++) {
    memcpy(next, archive->entries[i].values, array_bytes(&archive->entries[i]));
    next += array_bytes(&archive->entries[i]);
  }
  char digits[CHECKSUM_DIGITS + 1];
  format_checksum(archive, *file, digits);
  memcpy(file->data + signature_of(archive).checksum_at, digits, CHECKSUM_DIGITS);
  return FEGEN_OK;
}

static void write_bytes(FILE *file, const void *content) {
  const bytes *source = content;
  fwrite(source->data, 1, source->size, file);
}

fegen_status fg_archive_save(const fegen_host *host, fg_archive *archive, const char *path,
                             fegen_error *error) {
  bytes file = {0};
  FG_TRY(fg_host_agree(host, host->rank == 0 ? encode(archive, &file, error) : FEGEN_OK, error));
  return fg_write_file(host, path, write_bytes, &file, error);
}

/* Returns the bytes that the array takes. */
static size_t read_array(fg_json *json, const char *name, bytes payload, fg_archive *archive) {
  const char *dtype = "";
  size_t count = SIZE_MAX, span[2] = {1, 0}; /* unsound until they are read */
  for (const char *key = fg_json_first_key(json); key; key = fg_json_next_key(json)) {
    if (strcmp(key, "dtype") == 0)
      dtype = fg_json_string(json);
    else if (strcmp(key, "shape") == 0)
      fg_json_sizes(json, 1, payload.size, &count);
    else if (strcmp(key, "data_offsets") == 0)
      fg_json_sizes(json, 2, payload.size, span);
    else
      json->failed = true;
  }
  for (fg_dtype type = FG_F64; !json->failed && type <= FG_I32; type++) {
    if (strcmp(dtype, dtype_names[type]) != 0) continue;
    if (span[0] > span[1] || span[1] - span[0] != count * fg_dtype_size(type)) break;
    fg_archive_put(archive, name, type, count, payload.data + span[0]);
    return span[1] - span[0];
  }
  json->failed = true;
  return 0;
}

/* The signature has shown that the metadata come first. The arrays must fill the payload. */
static bool read_entries(fg_json *json, bytes payload, fg_archive *archive) {
  fg_json_first_key(json);
  for (const char *key = fg_json_first_key(json); key; key = fg_json_next_key(json))
    fg_archive_put_text(archive, key, fg_json_string(json));
  size_t total = 0;
  for (const char *name = fg_json_next_key(json); name && total <= payload.size;
       name = fg_json_next_key(json))
    total += read_array(json, name, payload, archive);
  return fg_json_finish(json) && total == payload.size;
}

static fegen_status decode(bytes file, const char *path, fg_archive *archive, fegen_error *error) {
  uint64_t header_size = 0;
  memcpy(&header_size, file.data, sizeof header_size);
  char digits[CHECKSUM_DIGITS + 1];
  format_checksum(archive, file, digits);
  bool sound =
      memcmp(digits, file.data + signature_of(archive).checksum_at, CHECKSUM_DIGITS) == 0 &&
      header_size <= LARGEST_HEADER && header_size <= file.size - sizeof header_size;
  if (sound) {
    const size_t start = sizeof header_size + header_size;
    fg_json json = {.next = file.data + sizeof header_size, .end = file.data + start};
    sound = read_entries(&json, (bytes){file.data + start, file.size - start}, archive);
  }
  if (archive->arena.failed) return FG_NO_MEMORY(error);
  if (!sound)
    return FG_FAIL(error, FEGEN_BAD_FILE, "%s file '%s' is truncated or corrupt; %s",
                   fg_format_of(archive)->name, path, fg_format_of(archive)->cure);
  const long version = strtol(fg_archive_text(archive, "version"), NULL, 10);
  if (version > fg_format_of(archive)->version)
    return FG_FAIL(error, FEGEN_BAD_FILE,
                   "%s file '%s' has format version %ld, and this FEGEN reads up to %d; "
                   "upgrade FEGEN",
                   fg_format_of(archive)->name, path, version, fg_format_of(archive)->version);
  fg_archive_require(archive, version >= 1, "version");
  return fg_archive_status(archive, error);
}

static fegen_status cannot_read(const fg_archive *archive, int cause, fegen_error *error) {
  return FG_FAIL(error, FEGEN_IO_ERROR,
                 "cannot read %s file '%s': %s; check the name, or write it with '%s' first",
                 fg_format_of(archive)->name, archive->origin, strerror(cause),
                 fg_format_of(archive)->keyword);
}

static fegen_status read_bytes(FILE *stream, const fg_archive *archive, fg_arena *arena,
                               bytes *file, fegen_error *error) {
  struct stat info;
  if (fstat(fileno(stream), &info) != 0) return cannot_read(archive, errno, error);
  if (S_ISDIR(info.st_mode)) return cannot_read(archive, EISDIR, error);
  const signature expected = signature_of(archive);
  const size_t length = expected.checksum_at + CHECKSUM_DIGITS;
  char start[sizeof(uint64_t) + LONGEST_SIGNATURE + CHECKSUM_DIGITS];
  if (info.st_size < (off_t)length || fread(start, length, 1, stream) != 1 ||
      memcmp(start + sizeof(uint64_t), expected.text, strlen(expected.text)) != 0)
    return FG_FAIL(error, FEGEN_BAD_FILE,
                   "'%s' is not a FEGEN %s file, or is cut short; give a file written by '%s'",
                   archive->origin, fg_format_of(archive)->name, fg_format_of(archive)->keyword);
  file->size = (size_t)info.st_size;
  file->data = FG_NEW(arena, char, file->size);
  if (!file->data) return FG_NO_MEMORY(error);
  rewind(stream);
  return fread(file->data, file->size, 1, stream) == 1 ? FEGEN_OK
                                                       : cannot_read(archive, EIO, error);
}

static fegen_status load_here(const char *path, fg_archive *archive, fegen_error *error) {
  if (!path) return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the model's file name is NULL");
  FILE *stream = fopen(path, "rb");
  if (!stream) return cannot_read(archive, errno, error);
  fg_arena scratch = {0};
  bytes file = {0};
  fegen_status status = read_bytes(stream, archive, &scratch, &file, error);
  fclose(stream);
  if (status == FEGEN_OK) status = decode(file, path, archive, error);
  fg_arena_free(&scratch);
  return status;
}

fegen_status fg_archive_load(const fegen_host *host, const char *path, fg_file_kind kind,
                             fg_archive *archive, fegen_error *error) {
  *archive = (fg_archive){.kind = kind, .origin = path};
  return fg_host_agree(host, load_here(path, archive, error), error);
}
