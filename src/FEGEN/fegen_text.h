// Text for the log.
#ifndef LMP_FEGEN_TEXT_H
#define LMP_FEGEN_TEXT_H

#include <chrono>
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

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }
  // Whether it is time for a line of progress.
  bool is_due() {
    if (seconds() < due_) return false;
    due_ = 1.1 * seconds() + 5;
    return true;
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
  double due_ = 2;
};

}  // namespace LAMMPS_NS::FEGEN

#endif
