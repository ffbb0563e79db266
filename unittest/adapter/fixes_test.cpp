// A fix that changes forces or charges is part of the potential, or is refused by name.
#include <gmock/gmock.h>

#include <cmath>

#include "atom.h"
#include "domain.h"
#include "fix.h"
#include "instance.h"
#include "modify.h"
#include "neighbor.h"

namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

const std::string quick_job = "fegen fe 0.1 1 model none error 5e-3 cost 1";
const std::string with_external =
    bare_fcc() + "fix ext all external pf/callback 5 3\nreset_timestep 7\n";

TEST(Fixes, ExternalGivesWhatThePairStyleDoesAndEveryCallIsCounted) {
  Instance plain(bare_fcc() + lj_like_external + quick_job + " pressure 2");
  Instance instance(with_external + "fix_modify ext energy no");
  ExternalLennardJones external(instance);
  instance.run(quick_job + " pressure 2");
  for (const char *entry : {"v_fe[1]", "v_fe[7]", "v_fe[8]", "v_fe[14]", "v_fe[18]"})
    EXPECT_NEAR(instance.value_of(entry), plain.value_of(entry), 1e-7) << entry;
  EXPECT_EQ(instance.value_of("v_fe[6]"), external.calls);
}

TEST(Fixes, TheOtherCommandsCountEveryCallToo) {
  Instance instance(bare_fcc() + "fix ext all external pf/callback 1 1");
  ExternalLennardJones external(instance);
  instance.run(
      "fix tr all fegen/train 0.1 1 model none\nrun 0\ncompute fe all fegen/tfep f_tr 40 1\nrun 0");
  EXPECT_EQ(instance.value_of("c_fe[6]") + 2, external.calls)
      << "each 'run 0' makes one of its own";
}

TEST(Fixes, NamesAnExternalThatContradictsItself) {
  Instance instance(with_external);
  ExternalLennardJones external(instance);
  external.force_factor = 1.1;
  EXPECT_THAT(instance.failure_of(quick_job),
              ContainsRegex("not the energy's gradient.*fix ext .external."));
  instance.run("unfix ext\nfix ext all external pf/callback 1 1");
  ExternalLennardJones without_virial(instance);
  without_virial.gives_virial = false;
  EXPECT_THAT(instance.failure_of(quick_job + " pressure 0"), HasSubstr("no virial"));
  instance.run(quick_job);
  EXPECT_EQ(instance.value_of("v_fe[7]"), 0);
  EXPECT_TRUE(std::isnan(instance.value_of("v_fe[14]")));

  EXPECT_THAT(Instance(bare_fcc() + "fix ext all external pf/array 1").failure_of(quick_job),
              HasSubstr("pf/callback"));
}

TEST(Fixes, NamesAnExternalThatGivesNoEnergyWheneverThatHappens) {
  // From the start, in the check of the force field, in the fit of the prior, and among the
  // samples.
  Instance whole(with_external);
  ExternalLennardJones counted(whole);
  whole.run(quick_job);
  for (const long silent_call : {0L, 3L, 20L, counted.calls - 5}) {
    Instance instance(with_external);
    ExternalLennardJones external(instance);
    external.on_call = [&] {
      external.gives_energy = silent_call && external.calls != silent_call;
    };
    const std::vector<double> before = instance.atoms();
    EXPECT_THAT(instance.failure_of(quick_job),
                ContainsRegex("fix ext .external. gave no energy.*set_energy_global on every call"))
        << silent_call;
    EXPECT_EQ(instance.atoms()[0], before[0]);
    EXPECT_LT(std::fabs(instance.lmp->modify->get_fix_by_id("ext")->compute_scalar()), 1000);
  }
}

TEST(Fixes, AnExternalsOldVirialDoesNotPassForANewOne) {
  Instance instance(with_external);
  ExternalLennardJones external(instance);
  external.on_call = [&] { external.gives_virial = external.calls == 1; };
  EXPECT_THAT(instance.failure_of(quick_job + " pressure 0"), HasSubstr("no virial"));
}

TEST(Fixes, ChargesFollowEverySampleWhateverTheirPeriod) {
  const std::string job = "reset_timestep 1\nfegen fe 100 1 model none budget 500";
  Instance every_step(oxide_with_charges(1) + job), rarely(oxide_with_charges(1000) + job);
  EXPECT_EQ(every_step.value_of("v_fe[7]"), 0);
  EXPECT_NEAR(rarely.value_of("v_fe[1]"), every_step.value_of("v_fe[1]"), 1e-6);
  // The lattice energy, with its charges, and kT in every mode.
  every_step.run("run 0");
  EXPECT_NEAR(every_step.value_of("v_fe[10]"),
              every_step.value_of("pe/atoms+2.906*100*8.617343e-5"),
              4 * every_step.value_of("v_fe[11]"));
}

TEST(Fixes, AdaptActsForTheCommandAlone) {
  Instance scaled(bare_fcc() + lj_like_external + "pair_coeff 1 1 0.8 1\n" + quick_job);
  for (const std::string reset : {"yes", "no"}) {
    Instance instance(bare_fcc() + lj_like_external + "run 0");
    const double unscaled = instance.value_of("pe");
    instance.run(
        "variable s equal ramp(0.8,0.5)\nfix a all adapt 1 pair lj/cut epsilon 1 1 v_s scale yes "
        "reset " +
        reset);
    for (int repeat = 0; repeat < 2; repeat++) {
      instance.run(quick_job);
      EXPECT_NEAR(instance.value_of("v_fe[1]"), scaled.value_of("v_fe[1]"), 1e-7);
    }
    instance.run("unfix a\nrun 0");
    EXPECT_EQ(instance.value_of("pe"), unscaled);
  }
}

TEST(Fixes, RefusesByNameWhatItWouldLeaveOut) {
  for (const std::string fix : {"spring/rg 10 0.5", "drag 0 0 0 1 0.1", "smd cfor 1 tether 0 0 0 1",
                                "addforce 0.1 0 0", "ti/spring 5 10 10"})
    EXPECT_THAT(
        Instance("atom_modify map array\n" + bare_fcc() + lj_like_external + "fix odd all " + fix)
            .failure_of(quick_job),
        HasSubstr("fix odd (" + fix.substr(0, fix.find(' ')) + ")"));
}

// Holds the host to what the INTEL package and pair style amoeba rely on.
class FixPacking : public LAMMPS_NS::Fix {
 public:
  using Fix::Fix;
  int setmask() override {
    return LAMMPS_NS::FixConst::POST_NEIGHBOR | LAMMPS_NS::FixConst::PRE_REVERSE;
  }
  void setup_post_neighbor() override { packed_ = positions(); }
  void setup_pre_reverse(int, int) override {
    evaluations++;
    stale_positions += neighbor->ago == 0 && positions() != packed_;
    if (domain->box_change) known_length_ = domain->xprd;
    stale_boxes += known_length_ != domain->xprd;
  }

  int evaluations = 0, stale_positions = 0, stale_boxes = 0;

 private:
  std::vector<double> positions() const {
    return {atom->x[0], atom->x[0] + 3 * static_cast<size_t>(atom->nlocal)};
  }

  std::vector<double> packed_;
  double known_length_ = 0;
};

TEST(Fixes, StylesThatKeepPositionsOrTheBoxSeeEveryChange) {
  Instance instance(bare_fcc() + lj_like_external);
  (*instance.lmp->modify->fix_map)["INTEL"] = create<LAMMPS_NS::Fix, FixPacking>;
  instance.run("fix package all INTEL\n" + quick_job + " pressure 2");
  const auto *fix = dynamic_cast<FixPacking *>(instance.lmp->modify->get_fix_by_id("package"));
  EXPECT_EQ(fix->evaluations, instance.value_of("v_fe[6]"));
  EXPECT_EQ(fix->stale_positions, 0);
  EXPECT_EQ(fix->stale_boxes, 0);
}

}  // namespace
