// Styles that the host of these tests lacks, as mocks that have the one habit which matters.
#include <gmock/gmock.h>

#include <cmath>

#include "atom.h"
#include "domain.h"
#include "error.h"
#include "fegen_cost.h"
#include "fix.h"
#include "force.h"
#include "instance.h"
#include "memory.h"
#include "modify.h"
#include "neigh_list.h"
#include "neighbor.h"
#include "pair.h"
#include "update.h"

namespace {

using LAMMPS_NS::LAMMPS;

// Has a full neighbour list, and adds nothing to the potential.
class PairWatching : public LAMMPS_NS::Pair {
 public:
  using Pair::Pair;
  ~PairWatching() override {
    memory->destroy(setflag);
    memory->destroy(cutsq);
  }
  void settings(int, char **words) override { cutoff_ = std::stod(words[0]); }
  void coeff(int, char **) override {
    allocated = 1;
    memory->create(setflag, 2, 2, "pair:setflag");
    memory->create(cutsq, 2, 2, "pair:cutsq");
    setflag[1][1] = 1;
  }
  void init_style() override { neighbor->add_request(this, LAMMPS_NS::NeighConst::REQ_FULL); }
  double init_one(int, int) override { return cutoff_; }

 protected:
  double cutoff_ = 0;
};

// As SevenNet's, it has room for a fifth more edges than it has ever had.
class PairGraph : public PairWatching {
 public:
  using PairWatching::PairWatching;
  void compute(int eflag, int vflag) override {
    ev_init(eflag, vflag);
    int edges = 0;
    for (int n = 0; n < list->inum; n++) {
      const int i = list->ilist[n];
      for (int entry = 0; entry < list->numneigh[i]; entry++) {
        const double *a = atom->x[i], *b = atom->x[list->firstneigh[i][entry] & NEIGHMASK];
        edges += std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]) < cutoff_;
      }
    }
    if (first_edges == 0) first_edges = edges;
    overflows += most_edges > 0 && edges > static_cast<int>(1.2 * most_edges);
    most_edges = std::max(most_edges, edges);
  }

  int first_edges = 0, most_edges = 0, overflows = 0;
};

// As pair smtbq, it solves its charges only on the steps that its Nevery divides.
class PairPeriodicCharges : public PairWatching {
 public:
  using PairWatching::PairWatching;
  void compute(int eflag, int vflag) override {
    ev_init(eflag, vflag);
    solutions += update->ntimestep % 5 == 0;
  }

  int solutions = 0;
};

// As fix mdi/qm, it tells its engine of a new box only if the host says that the size may change.
// The engine's energy is proportional to the volume.
class FixEngine : public LAMMPS_NS::Fix {
 public:
  FixEngine(LAMMPS *host, int count, char **words) : Fix(host, count, words) {
    energy_global_flag = virial_global_flag = std::string(words[count - 1]) == "yes";
  }
  int setmask() override { return LAMMPS_NS::FixConst::POST_FORCE; }
  void init() override { volume_ = domain->xprd * domain->yprd * domain->zprd; }
  void setup(int vflag) override { post_force(vflag); }
  void post_force(int) override {
    if (domain->box_change_size) init();
    int ranks = 0;
    MPI_Comm_size(world, &ranks);
    std::fill_n(virial, 6, 0.0);
    std::fill_n(virial, 3, -compute_scalar() / ranks);
  }
  double compute_scalar() override { return 2 * volume_; }

 private:
  double volume_ = 0;
};

class ForeignStyles : public testing::Test {
 protected:
  template <typename Style>
  Style &overlay(const std::string &name, double cutoff) {
    (*instance.lmp->force->pair_map)[name] = [](LAMMPS *lmp) -> LAMMPS_NS::Pair * {
      return new Style(lmp);
    };
    instance.run("pair_style hybrid/overlay lj/cut 1.35 " + name + " " + std::to_string(cutoff) +
                 "\npair_coeff * * lj/cut 1 1\npair_coeff * * " + name + "\npair_modify shift yes");
    return dynamic_cast<Style &>(*instance.lmp->force->pair_match(name, 1));
  }

  static double plain_result(const std::string &commands, const std::string &formula) {
    return Instance(bare_fcc() + lj_like_external + commands).value_of(formula);
  }

  Instance instance{bare_fcc()};
  const std::string job = "fegen fe 0.1 1 model none error 5e-3 cost 1";
};

TEST_F(ForeignStyles, AGraphGetsRoomForAShellThatCrossesItsCutoff) {
  // The second neighbours' sites are 1.5378 apart, so displacing them adds a quarter to the edges.
  const PairGraph &graph = overlay<PairGraph>("e3gnn", 1.537);
  instance.run("run 0\n" + job);
  EXPECT_GT(graph.most_edges, 1.2 * graph.first_edges);
  EXPECT_EQ(graph.overflows, 0);
  EXPECT_NEAR(instance.value_of("v_fe[1]"), plain_result(job, "v_fe[1]"), 1e-7);
}

TEST_F(ForeignStyles, APairStyleSolvesItsChargesWhateverTheTimestep) {
  const PairPeriodicCharges &style = overlay<PairPeriodicCharges>("smtbq", 1);
  instance.run("reset_timestep 7\n" + job);
  EXPECT_EQ(style.solutions, instance.value_of("v_fe[6]"));
  EXPECT_EQ(instance.lmp->update->ntimestep, 7);
}

TEST_F(ForeignStyles, AnMdiEngineIsPartOfThePotentialAndLearnsOfEachBox) {
  (*instance.lmp->modify->fix_map)["mdi/qm"] = create<LAMMPS_NS::Fix, FixEngine>;
  instance.run(lj_like_external + "fix engine all mdi/qm add no\n" + job);
  EXPECT_NEAR(instance.value_of("v_fe[1]"), plain_result(job, "v_fe[1]"), 1e-7);

  // Its energy acts as a pressure of 2, so the two Gibbs energies are the same.
  instance.run("unfix engine\nfix engine all mdi/qm add yes\n" + job + " pressure 1");
  Instance plain(bare_fcc() + lj_like_external + job + " pressure 3");
  EXPECT_NEAR(instance.value_of("v_fe[8]"), plain.value_of("v_fe[8]"),
              4 * std::hypot(instance.value_of("v_fe[9]"), plain.value_of("v_fe[9]")));
  EXPECT_NEAR(instance.value_of("v_fe[1]*0.1-2*vol/atoms"), plain.value_of("v_fe[1]*0.1"), 0.01);
  EXPECT_EQ(instance.lmp->domain->box_change_size, 0);
}

TEST_F(ForeignStyles, AHybridCostsAsMuchAsItsMostExpensivePart) {
  const auto cost_after = [this](const std::string &commands) {
    instance.run(commands);
    return LAMMPS_NS::FEGEN::evaluation_cost_of(instance.lmp.get());
  };
  overlay<PairGraph>("hdnnp", 1);
  EXPECT_EQ(cost_after(""), 100);
  EXPECT_EQ(cost_after("pair_style hybrid/overlay zbl 1 2 snap"), 100);
  EXPECT_EQ(cost_after("pair_style hybrid/overlay zbl 1 2 eam morse 2"), 10);
  EXPECT_EQ(cost_after("pair_style meam"), 10);
  EXPECT_EQ(cost_after("pair_style lj/cut 2"), 1);
  EXPECT_EQ(cost_after("fix ext all external pf/callback 1 1"), 100);
}

}  // namespace
