// Dynamics with a FEGEN command in the middle must be those without it.
#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "error.h"
#include "instance.h"

namespace {

using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;

struct Material {
  std::string commands;
  double temperature, timestep, einstein_sd;
};

const std::string lennard_jones =
    "pair_style lj/cut 2\npair_coeff 1 1 1 1\npair_modify shift yes\n";

std::vector<Material> materials() {
  return {
      {bare_fcc() + lennard_jones + "neighbor 0.1 bin\n", 0.3, 0.004, 0.03},
      {"newton off\natom_modify map array\nlattice fcc 1.1\nregion r prism -1 1 2 4 0 2 1 0 -1\n"
       "create_box 1 r\ncreate_atoms 1 box\nmass 1 1\n" +
           lennard_jones + "neigh_modify every 7 delay 0 check no\n",
       0.3, 0.004, 0.03},
      {bare_fcc() +
           "pair_style hybrid/overlay lj/cut 2 soft 1.5\npair_coeff 1 1 lj/cut 1 1\n"
           "pair_coeff 1 1 soft 1\npair_modify shift yes\nvariable scale equal 0.9\n"
           "fix weaker all adapt 0 pair lj/cut epsilon 1 1 v_scale pair soft a 1 1 v_scale "
           "scale yes reset no\n",
       0.3, 0.004, 0.03},
      {"units metal\ncomm_style tiled\nlattice fcc 3.63\nregion r block 0 2 0 2 0 2\ncreate_box 1 "
       "r\n"
       "create_atoms 1 box\npair_style eam\npair_coeff 1 1 Cu_u3.eam\nneighbor 0.3 bin\n",
       500, 0.004, 0.07},
      {"units metal\natom_style charge\nlattice bcc 3.6\nregion r block 0 2 0 2 0 2\ncreate_box 2 "
       "r\n"
       "create_atoms 1 box basis 2 2\nmass * 30\nset type 1 charge 0.5\nset type 2 charge -0.5\n"
       "pair_style lj/cut/coul/long 4.5\npair_coeff * * 0.1 2.9\npair_modify shift yes\n"
       "kspace_style pppm 1e-4\nneighbor 1.0 bin\n",
       200, 0.002, 0.05},
      {oxide_with_charges(3), 300, 0.001, 0.04}};
}

// Each has a value f_watched. ${T} is the temperature, and ${damp} a hundred steps.
const char *const dynamics[] = {
    "fix watched all nvt temp ${T} ${T} ${damp}",
    "fix md all nve\nfix watched all langevin ${T} ${T} ${damp} 7 tally yes zero yes",
    // Later versions have a fix of its own for this thermostat.
    "if '$(version) <= 20250204' then 'fix bath all langevin ${T} ${T} ${damp} 7 gjf vhalf' "
    "else 'fix bath all langevin ${T} ${T} ${damp} 7'\nfix md all nve\n"
    "fix watched all ave/time 2 5 10 c_thermo_pe ave running",
    "fix md all nve\nfix watched all temp/csvr ${T} $(2*v_T) ${damp} 5\nfix still all momentum 9 "
    "linear 1 1 1",
    "fix md all nve\nfix watched all temp/berendsen ${T} ${T} ${damp}\nfix drag all viscous 0.01\n"
    "fix kept all store/force"};

struct Interruption {
  const char *commands;  // ${model} is a file for the crystal
  const char *failure;
  bool needs_set_up;  // it defines a fix or a compute
};

const Interruption interruptions[] = {
    {"fegen fe ${T} 1 load ${model} budget 500", "", false},
    {"fegen fe ${T} 1 load ${model} budget 500 pressure 0 table /dev/full", "cannot write", false},
    {"fegen fe ${T} 1 load ${model} budget 500 sweep $(300*v_T) 2", "", false},
    {"compute fe all fegen/tfep ${model} 40 1", "", true},
    {"fix fe all feat/jarzynski ${model} 2 1 steps 2", "", true},
    {"fix tr all fegen/train ${T} 1 model egnn layers 1 width 2 prior einstein ${sd} data md 5", "",
     true}};

std::string start_of(const Material &material, const std::string &model) {
  const auto variable = [](const char *name, double value) {
    return std::string("variable ") + name + " equal " + std::to_string(value) + "\n";
  };
  return "atom_modify sort 5 0.7\n" + material.commands + "variable model string " + model + "\n" +
         variable("T", material.temperature) + variable("damp", 100 * material.timestep) +
         variable("sd", material.einstein_sd) + "timestep " + std::to_string(material.timestep) +
         "\nthermo_style custom step pe press\n";
}

// The state right after the interruption, and at the end.
std::vector<double> trajectory(const std::string &first_half, const Interruption &interruption,
                               const std::string &second_half) {
  Instance instance(first_half);
  const std::string failure = instance.failure_of(interruption.commands);
  EXPECT_EQ(failure.empty(), !*interruption.failure) << failure;
  EXPECT_THAT(failure, HasSubstr(interruption.failure));
  std::vector<double> states;
  for (const std::string &next : {second_half, std::string()}) {
    for (const char *formula : {"pe", "press", "vol", "step", "f_watched"})
      states.push_back(instance.value_of(formula));
    for (const double value : instance.atoms()) states.push_back(value);
    instance.run(next);
  }
  return states;
}

class Undisturbed : public testing::TestWithParam<size_t> {};
INSTANTIATE_TEST_SUITE_P(, Undisturbed, testing::Range<size_t>(0, materials().size()));

// Every material meets every interruption and every kind of dynamics.
TEST_P(Undisturbed, TrajectoriesAgree) {
  const std::string start = start_of(materials()[GetParam()], shared_file("model.fegen"));
  Instance(start).run(
      "fix tr all fegen/train ${T} 1 model none prior einstein ${sd} save ${model}\nrun 0");
  std::mt19937 generator(GetParam());
  for (size_t i = 0; i < std::size(interruptions); i++) {
    const std::string fixes = dynamics[(i + GetParam()) % std::size(dynamics)];
    const std::string first_half = start + "velocity all create $(2*v_T) 3 loop geom\n" + fixes +
                                   "\nrun " + std::to_string(20 + 10 * (generator() % 3));
    for (const bool sets_up : {true, false}) {
      if (!sets_up && interruptions[i].needs_set_up) continue;
      const std::string second_half = sets_up ? "run 40" : "run 40 pre no";
      SCOPED_TRACE(fixes + "\n" + interruptions[i].commands + "\n" + second_half);
      EXPECT_THAT(
          trajectory(first_half, interruptions[i], second_half),
          Pointwise(DoubleNear(1e-7), trajectory(first_half, {"", "", false}, second_half)));
    }
  }
}

// Short lists and frequent sorts make the atoms change their order and their ranks.
TEST(Host, KeepsItsConstraints) {
  const std::string nitrogen = "atom_modify sort 5 2.0\ninclude " FEGEN_SOURCE_DIR
                               "/examples/nitrogen/nitrogen.lmp\n"
                               "reset_atoms mol all\n"
                               "neighbor 0.2 bin\nvelocity all create 15 3 loop geom\ntimestep 5\n"
                               "fix watched all ave/time 1 1 1 c_thermo_pe ave running\n";
  for (const char *fixes :
       {"fix md all nve\nfix hold all shake 1e-12 200 0 b 1",
        "fix md all nve\nfix hold all rattle 1e-12 200 0 b 1", "fix hold all rigid molecule",
        "fix hold all rigid/nvt/small molecule temp 10 10 500"}) {
    SCOPED_TRACE(fixes);
    const std::string first_half = nitrogen + fixes + "\nrun 20";
    const std::string second_half = "run 40 pre no";
    EXPECT_THAT(trajectory(first_half, {"fegen fe 8 1 budget 500", "", false}, second_half),
                Pointwise(DoubleNear(1e-7), trajectory(first_half, {"", "", false}, second_half)));
  }
}

TEST(Host, GetsItsAtomsBackWhenTheForceFieldThrows) {
  Instance instance(bare_fcc() + "fix ext all external pf/callback 1 1\nfix md all nve\n");
  ExternalLennardJones external(instance);
  instance.run("velocity all create 0.2 1 loop geom\nrun 10");
  const std::vector<double> before = instance.atoms();
  const double volume = instance.value_of("vol");
  external.on_call = [&, last = external.calls + 30] {
    if (external.calls > last) instance.lmp->error->all(FLERR, "no convergence");
  };
  EXPECT_THAT(instance.failure_of("fegen fe 0.1 1 pressure 5"), HasSubstr("no convergence"));
  EXPECT_EQ(instance.atoms(), before);
  EXPECT_EQ(instance.value_of("vol"), volume);
}

TEST(Host, KeepsARestartFilesDataForFixesThatComeLater) {
  const std::string file = shared_file("restart"), bath = "fix bath all nvt temp 0.3 0.3 0.2\n";
  Instance(bare_fcc() + lennard_jones + bath)
      .run("velocity all create 0.1 1\nrun 30\nwrite_restart " + file);
  const auto resumed = [&](const std::string &command) {
    return Instance("read_restart " + file + "\n" + command + bath + "run 20").atoms();
  };
  EXPECT_THAT(resumed("fegen fe 0.3 1 model none budget 500\n"),
              Pointwise(DoubleNear(1e-9), resumed("")));
}

TEST(Host, HasItsEnergyAndPressureInTheCellThatIsLeft) {
  Instance instance(bare_fcc() + lennard_jones + "fegen fe 0.2 1 model none pressure 3 error 1e-2");
  const double energy = instance.value_of("pe"), pressure = instance.value_of("press");
  EXPECT_NEAR(instance.value_of("vol/atoms"), instance.value_of("v_fe[18]"), 1e-12);
  instance.run("run 0");
  EXPECT_NEAR(instance.value_of("pe"), energy, 1e-10);
  EXPECT_NEAR(instance.value_of("press"), pressure, 1e-10);
}

}  // namespace
