/* An archive as bytes: a 64-bit header length, a JSON header, then the arrays. */
#include <cjson/cJSON.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <zlib.h>

#include "support/archive.h"
#include "support/atomic_file.h"
#include "support/host.h"
#include "support/status.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "safetensors files are little-endian");

enum { FORMAT_VERSION = 1, CHECKSUM_DIGITS = 8, LARGEST_HEADER = 1 << 20 };

/* Every version starts like this, so the checksum's place is known before any parsing. */
static const char signature[] = "{\"__metadata__\":{\"format\":\"fegen\",\"crc32\":\"";
enum { CHECKSUM_AT = sizeof(uint64_t) + sizeof signature - 1 };

static const char *const dtype_names[] = {
    [FG_F64] = "F64", [FG_F32] = "F32", [FG_I64] = "I64", [FG_I32] = "I32"};

typedef struct {
  char *data;
  size_t size;
} bytes;

/* Covers everything after the checksum itself; what precedes it is checked by parsing. */
static void format_checksum(bytes file, char digits[CHECKSUM_DIGITS + 1]) {
  const size_t skipped = CHECKSUM_AT + CHECKSUM_DIGITS;
  const uLong sum = crc32_z(0, (const Bytef *)file.data + skipped, file.size - skipped);
  snprintf(digits, CHECKSUM_DIGITS + 1, "%08x", (unsigned)sum);
}

static size_t array_bytes(const struct fg_archive_entry *item) {
  return item->is_text ? 0 : item->count * fg_dtype_size(item->type);
}

static bool describe(cJSON *header, cJSON *texts, const struct fg_archive_entry *item,
                     size_t offset) {
  /* An archive that was loaded brings its own version, and the other leading texts. */
  if (item->is_text && cJSON_HasObjectItem(texts, item->name))
    return cJSON_ReplaceItemInObject(texts, item->name, cJSON_CreateString(item->values));
  if (item->is_text) return cJSON_AddStringToObject(texts, item->name, item->values);
  const double shape = (double)item->count;
  const double span[2] = {(double)offset, (double)(offset + array_bytes(item))};
  cJSON *array = cJSON_AddObjectToObject(header, item->name);
  return array && cJSON_AddStringToObject(array, "dtype", dtype_names[item->type]) &&
         cJSON_AddItemToObject(array, "shape", cJSON_CreateDoubleArray(&shape, 1)) &&
         cJSON_AddItemToObject(array, "data_offsets", cJSON_CreateDoubleArray(span, 2));
}

static char *print_header(const fg_archive *archive, size_t *payload) {
  char version[16];
  snprintf(version, sizeof version, "%d", FORMAT_VERSION);
  cJSON *header = cJSON_CreateObject();
  cJSON *texts = cJSON_AddObjectToObject(header, "__metadata__");
  bool sound = texts && cJSON_AddStringToObject(texts, "format", "fegen") &&
               cJSON_AddStringToObject(texts, "crc32", "00000000") &&
               cJSON_AddStringToObject(texts, "version", version);
  *payload = 0;
  for (size_t i = 0; sound && i < archive->count; i++) {
    sound = describe(header, texts, &archive->entries[i], *payload);
    *payload += array_bytes(&archive->entries[i]);
  }
  char *text = sound ? cJSON_PrintUnformatted(header) : NULL;
  cJSON_Delete(header);
  return text;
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
  cJSON_free(header);
  if (!file->data) return FG_NO_MEMORY(error);

  char *next = file->data + sizeof padded + padded;
  for (size_t i = 0; i < archive->count; i++) {
    memcpy(next, archive->entries[i].values, array_bytes(&archive->entries[i]));
    next += array_bytes(&archive->entries[i]);
  }
  char digits[CHECKSUM_DIGITS + 1];
  format_checksum(*file, digits);
  memcpy(file->data + CHECKSUM_AT, digits, CHECKSUM_DIGITS);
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

/* False unless the item is a whole number within [0, most]. */
static bool read_size(const cJSON *list, int index, size_t most, size_t *size) {
  const double value = cJSON_GetNumberValue(cJSON_GetArrayItem(list, index));
  if (!(value >= 0 && value <= (double)most && value == floor(value))) return false;
  *size = (size_t)value;
  return true;
}

static bool read_array(fg_archive *archive, const cJSON *array, bytes payload) {
  const char *dtype = cJSON_GetStringValue(cJSON_GetObjectItem(array, "dtype"));
  const cJSON *span = cJSON_GetObjectItem(array, "data_offsets");
  size_t begin = 0, end = 0;
  if (!dtype || !read_size(span, 1, payload.size, &end) || !read_size(span, 0, end, &begin))
    return false;
  for (fg_dtype type = FG_F64; type <= FG_I32; type++) {
    if (strcmp(dtype, dtype_names[type]) != 0) continue;
    fg_archive_put(archive, array->string, type, (end - begin) / fg_dtype_size(type),
                   payload.data + begin);
    return true;
  }
  return false;
}

static bool read_entries(fg_archive *archive, const cJSON *header, bytes payload) {
  const cJSON *texts = header->child, *item = NULL;
  cJSON_ArrayForEach (item, texts) {
    if (!cJSON_IsString(item)) return false;
    fg_archive_put_text(archive, item->string, item->valuestring);
  }
  size_t total = 0;
  for (item = texts->next; item; item = item->next) {
    if (!read_array(archive, item, payload)) return false;
    if (archive->arena.failed) return true;
    total += array_bytes(&archive->entries[archive->count - 1]);
    if (total > payload.size) return false;
  }
  return true;
}

static fegen_status decode(bytes file, const char *path, fg_archive *archive, fegen_error *error) {
  uint64_t header_size = 0;
  memcpy(&header_size, file.data, sizeof header_size);
  char digits[CHECKSUM_DIGITS + 1];
  format_checksum(file, digits);
  bool sound = memcmp(digits, file.data + CHECKSUM_AT, CHECKSUM_DIGITS) == 0 &&
               header_size <= LARGEST_HEADER && header_size <= file.size - sizeof header_size;
  if (sound) {
    const size_t start = sizeof header_size + header_size;
    cJSON *header = cJSON_ParseWithLength(file.data + sizeof header_size, header_size);
    sound = header && read_entries(archive, header, (bytes){file.data + start, file.size - start});
    cJSON_Delete(header);
    size_t end = start;
    for (size_t i = 0; i < archive->count; i++) end += array_bytes(&archive->entries[i]);
    sound = sound && end == file.size;
  }
  if (archive->arena.failed) return FG_NO_MEMORY(error);
  if (!sound)
    return FG_FAIL(error, FEGEN_BAD_FILE,
                   "model file '%s' is truncated or corrupt; restore it or train again", path);
  const long version = strtol(fg_archive_text(archive, "version"), NULL, 10);
  if (version > FORMAT_VERSION)
    return FG_FAIL(error, FEGEN_BAD_FILE,
                   "model file '%s' has format version %ld, and this FEGEN reads up to %d; "
                   "upgrade FEGEN",
                   path, version, FORMAT_VERSION);
  fg_archive_require(archive, version >= 1, "version");
  return fg_archive_status(archive, error);
}

static fegen_status cannot_read(const char *path, int cause, fegen_error *error) {
  return FG_FAIL(error, FEGEN_IO_ERROR,
                 "cannot read model file '%s': %s; check the name, or save a model there first",
                 path, strerror(cause));
}

static fegen_status read_bytes(FILE *stream, const char *path, fg_arena *arena, bytes *file,
                               fegen_error *error) {
  struct stat info;
  if (fstat(fileno(stream), &info) != 0) return cannot_read(path, errno, error);
  if (S_ISDIR(info.st_mode)) return cannot_read(path, EISDIR, error);
  char start[CHECKSUM_AT + CHECKSUM_DIGITS];
  if (info.st_size < (off_t)sizeof start || fread(start, sizeof start, 1, stream) != 1 ||
      memcmp(start + sizeof(uint64_t), signature, sizeof signature - 1) != 0)
    return FG_FAIL(error, FEGEN_BAD_FILE,
                   "'%s' is not a FEGEN model file, or is cut short; give a file written by 'save'",
                   path);
  file->size = (size_t)info.st_size;
  file->data = FG_NEW(arena, char, file->size);
  if (!file->data) return FG_NO_MEMORY(error);
  rewind(stream);
  return fread(file->data, file->size, 1, stream) == 1 ? FEGEN_OK : cannot_read(path, EIO, error);
}

static fegen_status load_here(const char *path, fg_archive *archive, fegen_error *error) {
  if (!path) return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the model's file name is NULL");
  FILE *stream = fopen(path, "rb");
  if (!stream) return cannot_read(path, errno, error);
  fg_arena scratch = {0};
  bytes file = {0};
  fegen_status status = read_bytes(stream, path, &scratch, &file, error);
  fclose(stream);
  if (status == FEGEN_OK) status = decode(file, path, archive, error);
  fg_arena_free(&scratch);
  return status;
}

fegen_status fg_archive_load(const fegen_host *host, const char *path, fg_archive *archive,
                             fegen_error *error) {
  *archive = (fg_archive){.origin = path};
  return fg_host_agree(host, load_here(path, archive, error), error);
}
