// Settings of a kspace style that serve dynamics must not spoil a result.
#include <gmock/gmock.h>

#include "force.h"
#include "instance.h"
#include "kspace.h"

namespace {

// Stretched caesium chloride, whose pressure along z differs from that along x.
std::string pressures_under_msm(bool is_scalar) {
  const std::string report = shared_file("msm.yaml");
  Instance instance(
      "units metal\natom_style charge\nlattice bcc 3.6\nregion r block 0 2 0 2 0 2\n"
      "create_box 2 r\ncreate_atoms 1 box basis 2 2\nmass * 30\nset type 1 charge 0.5\n"
      "set type 2 charge -0.5\nchange_box all z scale 1.02 remap\nneighbor 1.0 bin\n"
      "pair_style lj/cut/coul/msm 4.5\npair_coeff * * 0.1 2.9\npair_modify shift yes\n"
      "kspace_style msm 1e-2\nkspace_modify order 4 mesh 4 4 4 pressure/scalar " +
      std::string(is_scalar ? "yes" : "no") + "\nfegen fe 100 1 model none budget 500 report " +
      report);
  EXPECT_EQ(instance.value_of("v_fe[7]"), 0);
  EXPECT_EQ(instance.lmp->force->kspace->scalar_pressure_flag, is_scalar);
  const std::string text = read_file(report);
  const size_t first = text.find("pressure_xx");
  return text.substr(first, text.find("pressure_xy") - first);
}

TEST(Mesh, MsmGivesTheWholePressureTensorAndKeepsItsSetting) {
  const std::string whole = pressures_under_msm(false);
  EXPECT_THAT(whole, testing::HasSubstr("pressure_zz"));
  EXPECT_EQ(pressures_under_msm(true), whole);
}

}  // namespace
