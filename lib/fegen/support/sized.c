#include "support/sized.h"

#include <string.h>

#include "support/status.h"

/* Anything larger is a size that was never set. */
enum { LARGEST_SIZE = 1 << 16 };

static fegen_status find_size(const void *given, size_t least, const char *name, size_t *size,
                              fegen_error *error) {
  *size = given ? *(const size_t *)given : 0;
  if (*size >= least && *size <= LARGEST_SIZE) return FEGEN_OK;
  return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the %s has no valid size; set it to sizeof(%s)", name,
                 name);
}

fegen_status fg_sized_read(const void *given, size_t least, const char *name, size_t own_size,
                           void *own, fegen_error *error) {
  size_t size = 0;
  FG_TRY(find_size(given, least, name, &size, error));
  for (size_t i = own_size; i < size; i++)
    if (((const char *)given)[i] != 0)
      return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                     "the %s sets a field that FEGEN %s does not have; upgrade FEGEN", name,
                     fegen_version());
  memset(own, 0, own_size);
  memcpy(own, given, size < own_size ? size : own_size);
  return FEGEN_OK;
}

fegen_status fg_sized_write(const void *own, size_t own_size, size_t least, const char *name,
                            void *given, fegen_error *error) {
  size_t size = 0;
  FG_TRY(find_size(given, least, name, &size, error));
  memset(given, 0, size);
  memcpy(given, own, size < own_size ? size : own_size);
  *(size_t *)given = size;
  return FEGEN_OK;
}
