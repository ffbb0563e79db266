#include "fegen_sample_dump.h"

#include "domain.h"

namespace LAMMPS_NS::FEGEN {

void SampleDump::receive_from(fegen_estimate_options &options) {
  options.user = this;
  options.on_sample = [](void *self, const double *positions, double log_weight) {
    static_cast<SampleDump *>(self)->add(positions, log_weight);
  };
}

void SampleDump::start_again() {
  if (file_.is_open()) file_.close();
  count_ = 0;
}

void SampleDump::add(const double *positions, double log_weight) {
  if (host_.get()->rank != 0) return;
  if (count_ == 0) file_.open(path_);
  const fegen_crystal crystal = host_.sites().crystal();
  file_ << "ITEM: TIMESTEP\n"
        << ++count_ << "\nITEM: NUMBER OF ATOMS\n"
        << crystal.atoms << "\nITEM: BOX BOUNDS " << (domain->triclinic ? "xy xz yz " : "")
        << "pp pp pp\n";
  const double tilts[] = {domain->xy, domain->xz, domain->yz};
  for (int k = 0; k < 3; k++)
    file_ << (domain->triclinic ? formatted("%.16g %.16g %.16g\n", domain->boxlo_bound[k],
                                            domain->boxhi_bound[k], tilts[k])
                                : formatted("%.16g %.16g\n", domain->boxlo[k], domain->boxhi[k]));
  file_ << "ITEM: ATOMS id type xu yu zu logweight\n";
  for (int i = 0; i < crystal.atoms; i++, positions += 3)
    file_ << host_.sites().ids()[i]
          << formatted(" %d %.9g %.9g %.9g %.12g\n", crystal.species[i], positions[0], positions[1],
                       positions[2], log_weight);
}

void SampleDump::flush() {
  double failed = host_.get()->rank == 0 && count_ > 0 && !file_.flush();
  host_.get()->sum(host_.get()->user, &failed, 1);
  if (failed > 0) host_.fail("cannot write '" + path_ + "'; check the folder and its free space");
}

}  // namespace LAMMPS_NS::FEGEN
