// Generated configurations and their weights, as a LAMMPS text dump.
#ifndef LMP_FEGEN_SAMPLE_DUMP_H
#define LMP_FEGEN_SAMPLE_DUMP_H

#include "fegen_host.h"
#include "support/atomic_file.h"

#include <string>

namespace LAMMPS_NS::FEGEN {

class SampleDump : protected Pointers {
 public:
  SampleDump(LAMMPS *lmp, Host &host, std::string path)
      : Pointers(lmp), host_(host), path_(std::move(path)) {}
  SampleDump(const SampleDump &) = delete;
  SampleDump &operator=(const SampleDump &) = delete;
  ~SampleDump() override { fg_file_close(&file_); }

  void receive_from(fegen_estimate_options &options);
  // The next sample starts a new file.
  void start_again() { count_ = 0; }
  // Collective. Only now do the samples so far reach the file. If they cannot, that is an error,
  // and the file stays as it was.
  void flush();
  // After another error: leaves no temporary file behind.
  void abandon();

 private:
  void add(const double *positions, double log_weight);

  Host &host_;
  std::string path_;
  fg_file file_{};
  int64_t count_ = 0;
};

}  // namespace LAMMPS_NS::FEGEN

#endif
