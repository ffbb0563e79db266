#include "support/status.h"

#include <stdarg.h>
#include <stdio.h>

void fg_describe(fegen_error *error, const char *format, ...) {
  if (!error) return;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(error->message, sizeof error->message, format, arguments);
  va_end(arguments);
}

const char *fegen_status_name(fegen_status status) {
  switch (status) {
    case FEGEN_OK: return "success";
    case FEGEN_BAD_ARGUMENT: return "bad argument";
    case FEGEN_OUT_OF_MEMORY: return "out of memory";
    case FEGEN_IO_ERROR: return "cannot read or write a file";
    case FEGEN_BAD_FILE: return "damaged or foreign file";
    case FEGEN_WRONG_CRYSTAL: return "the model belongs to another crystal";
    case FEGEN_POTENTIAL_FAILED: return "the potential failed";
    case FEGEN_UNSTABLE: return "unstable crystal";
    case FEGEN_TOO_LARGE: return "beyond a size limit";
    case FEGEN_INCONSISTENT_POTENTIAL: return "the potential contradicts itself";
  }
  return "unknown status";
}

const char *fegen_version(void) { return FEGEN_VERSION; }
