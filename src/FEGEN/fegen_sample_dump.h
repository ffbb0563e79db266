// Generated configurations and their weights, as a LAMMPS text dump.
#ifndef LMP_FEGEN_SAMPLE_DUMP_H
#define LMP_FEGEN_SAMPLE_DUMP_H

#include "fegen_host.h"

#include <fstream>

namespace LAMMPS_NS::FEGEN {

class SampleDump : protected Pointers {
 public:
  SampleDump(LAMMPS *lmp, Host &host, std::string path)
      : Pointers(lmp), host_(host), path_(std::move(path)) {}

  void receive_from(fegen_estimate_options &options);
  // The next sample replaces the file.
  void start_again();
  // Collective: an error if anything so far could not be written.
  void flush();

 private:
  void add(const double *positions, double log_weight);

  Host &host_;
  std::string path_;
  std::ofstream file_;
  int64_t count_ = 0;
};

}  // namespace LAMMPS_NS::FEGEN

#endif
