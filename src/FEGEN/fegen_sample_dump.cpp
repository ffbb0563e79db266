#include "fegen_sample_dump.h"

#include "domain.h"

#include <sstream>

namespace LAMMPS_NS::FEGEN {

void SampleDump::receive_from(fegen_estimate_options &options) {
  options.user = this;
  options.on_sample = [](void *self, const double *positions, double log_weight) {
    static_cast<SampleDump *>(self)->add(positions, log_weight);
  };
}

void SampleDump::add(const double *positions, double log_weight) {
  if (host_.get()->rank != 0) return;
  if (count_++ == 0) {
    fg_file_close(&file_);
    fg_file_open(&file_, path_.c_str());
  }
  if (!file_.stream) return;  // flush() says why
  std::ostringstream frame;
  const fegen_crystal crystal = host_.sites().crystal();
  frame << "ITEM: TIMESTEP\n"
        << count_ << "\nITEM: NUMBER OF ATOMS\n"
        << crystal.atoms << "\nITEM: BOX BOUNDS " << (domain->triclinic ? "xy xz yz " : "")
        << "pp pp pp\n";
  const double tilts[] = {domain->xy, domain->xz, domain->yz};
  for (int k = 0; k < 3; k++)
    frame << (domain->triclinic ? formatted("%.16g %.16g %.16g\n", domain->boxlo_bound[k],
                                            domain->boxhi_bound[k], tilts[k])
                                : formatted("%.16g %.16g\n", domain->boxlo[k], domain->boxhi[k]));
  frame << "ITEM: ATOMS id type xu yu zu logweight\n";
  for (int i = 0; i < crystal.atoms; i++, positions += 3)
    frame << host_.sites().ids()[i]
          << formatted(" %d %.9g %.9g %.9g %.12g\n", crystal.species[i], positions[0], positions[1],
                       positions[2], log_weight);
  fg_file_append(&file_, frame.str().c_str());
}

void SampleDump::flush() {
  host_.call([this](fegen_error *problem) { return fg_file_commit(host_.get(), &file_, problem); });
}

void SampleDump::abandon() {
  if (!file_.partial) return;
  fg_file_close(&file_);
  start_again();
}

}  // namespace LAMMPS_NS::FEGEN
