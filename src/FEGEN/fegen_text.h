// Text for the log.
#ifndef LMP_FEGEN_TEXT_H
#define LMP_FEGEN_TEXT_H

#include <cstdarg>
#include <cstdio>
#include <string>

namespace LAMMPS_NS::FEGEN {

// printf into a string. LAMMPS's own formatter is not the same library in every release.
__attribute__((format(printf, 1, 2))) inline std::string formatted(const char *format, ...) {
  char text[1024];
  va_list values;
  va_start(values, format);
  std::vsnprintf(text, sizeof text, format, values);
  va_end(values);
  return text;
}

}  // namespace LAMMPS_NS::FEGEN

#endif
