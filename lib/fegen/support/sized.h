/* Copying the structs of fegen.h that start with their size, between a caller and a library that
 * may have been built from different releases. */
#ifndef FG_SIZED_H
#define FG_SIZED_H

#include "fegen.h"

/* `least` is the struct's size when it was first released, and `name` is for messages. What the
 * caller's struct lacks becomes zero. What ours lacks must be zero, since it cannot be honoured. */
fegen_status fg_sized_read(const void *given, size_t least, const char *name, size_t own_size,
                           void *own, fegen_error *error);
/* Keeps the caller's size, and zeroes what ours lacks. */
fegen_status fg_sized_write(const void *own, size_t own_size, size_t least, const char *name,
                            void *given, fegen_error *error);

#endif
