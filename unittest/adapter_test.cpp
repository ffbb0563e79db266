// The adapter against LAMMPS's own 'run 0', on however many ranks this is started.
#include <gmock/gmock.h>
#include <mpi.h>

#include <memory>
#include <random>
#include <string>

#include "atom.h"
#include "compute.h"
#include "domain.h"
#include "fegen_potential.h"
#include "force.h"
#include "input.h"
#include "lammps.h"
#include "modify.h"
#include "update.h"

namespace {

using LAMMPS_NS::FEGEN::Potential;
using LAMMPS_NS::FEGEN::Snapshot;
using testing::DoubleNear;
using testing::Pointwise;

struct System {
  const char *name, *commands;
};

const System systems[] = {
    {"LennardJonesWithTail",
     "lattice fcc 1.28\nregion r block 0 3 0 3 0 3\ncreate_box 1 r\ncreate_atoms 1 box\nmass 1 1\n"
     "pair_style lj/cut 2.5\npair_coeff 1 1 1 1\npair_modify tail yes"},
    {"TriclinicWithGapsInIdsAndNewtonOff",
     "newton off\nlattice fcc 1.28 origin 0.1 0.2 0.3\nregion r prism -1 3 2 4 0 2 1 -1 "
     "1\ncreate_box 1 r\n"
     "create_atoms 1 box\nmass 1 1\ngroup gone id 3 17\ndelete_atoms group gone compress no\n"
     "pair_style lj/cut 3.5\npair_coeff 1 1 1 1\nneighbor 0.2 nsq\nneigh_modify every 7 delay 0 "
     "check no"},
    {"StillingerWeber",
     "units real\nlattice diamond 6.2\nregion r block 0 2 0 2 0 1\ncreate_box 1 r\ncreate_atoms 1 "
     "box\n"
     "mass 1 18\npair_style sw\npair_coeff * * mW.sw mW"},
    {"EamWithTiledRanks",
     "units metal\ncomm_style tiled\nlattice fcc 3.6\nregion r block 0 3 0 2 0 2\ncreate_box 1 r\n"
     "create_atoms 1 box\npair_style eam/opt\npair_coeff 1 1 Cu_u3.eam\nneighbor 1.0 bin"},
    {"ChargesBondsAndOverlay",
     "units metal\natom_style full\nlattice bcc 4.1\nregion r block 0 3 0 3 0 3\n"
     "create_box 2 r bond/types 1 extra/bond/per/atom 8 extra/special/per/atom 200\n"
     "create_atoms 1 box basis 2 2\nmass * 30\nset type 1 charge 1\nset type 2 charge -1\n"
     "pair_style zero 4\npair_coeff * *\nspecial_bonds lj/coul 0 1 1\nbond_style "
     "harmonic\nbond_coeff 1 0.5 3.4\n"
     "create_bonds many all all 1 3 3.7\npair_style hybrid/overlay coul/long 5 morse 5\npair_coeff "
     "* * coul/long\n"
     "pair_coeff * * morse 0.1 1.2 3.9\nkspace_style pppm 1e-5"},
};

class Adapter : public testing::TestWithParam<System> {
 protected:
  Adapter() {
    std::string words[] = {"test", "-log", "none", "-screen", "none", "-nocite"};
    std::vector<char *> arguments;
    for (std::string &word : words) arguments.push_back(word.data());
    arguments.push_back(nullptr);
    lmp = std::make_unique<LAMMPS_NS::LAMMPS>(6, arguments.data(), MPI_COMM_WORLD);
    run(GetParam().commands);
    run("compute virial all pressure NULL virial\ncompute each all pe/atom\n"
        "compute total all reduce sum c_each\nvelocity all create 1 5 loop geom\n"
        "thermo_style custom step pe c_virial[1]");
  }

  void run(const std::string &commands) {
    for (const std::string &line : LAMMPS_NS::utils::split_lines(commands)) lmp->input->one(line);
  }
  double energy() { return lmp->modify->get_compute_by_id("thermo_pe")->compute_scalar(); }
  std::vector<double> virial(const Snapshot &sites) {
    LAMMPS_NS::Compute *pressure = lmp->modify->get_compute_by_id("virial");
    pressure->compute_vector();
    const fegen_crystal crystal = sites.crystal();
    std::vector<double> values(pressure->vector, pressure->vector + 6);
    for (double &value : values)
      value *= crystal.box[0][0] * crystal.box[1][1] * crystal.box[2][2] / lmp->force->nktv2p;
    return values;
  }
  std::vector<double> displaced(const Snapshot &sites, double amplitude) {
    std::vector<double> positions = sites.positions();
    std::normal_distribution<double> normal;
    for (double &x : positions) x += amplitude * normal(generator);
    return positions;
  }

  std::unique_ptr<LAMMPS_NS::LAMMPS> lmp;
  std::mt19937 generator{1};
};

INSTANTIATE_TEST_SUITE_P(, Adapter, testing::ValuesIn(systems),
                         [](const auto &system) { return system.param.name; });

// The amplitudes run from well within the neighbour skin to well beyond it.
TEST_P(Adapter, MatchesRunZero) {
  const Snapshot sites(lmp.get());
  const size_t rows = sites.positions().size();
  std::vector<double> positions;
  const double unit = std::string(lmp->update->unit_style) == "lj" ? 0.01 : 0.04;
  const std::vector<double> amplitudes = {1, 3, 4, 4, 5, 5, 6, 9, 1, 2};
  for (const double amplitude : amplitudes) {
    const auto configuration = displaced(sites, unit * amplitude);
    positions.insert(positions.end(), configuration.begin(), configuration.end());
  }
  run("run 0");
  std::vector<double> energies(amplitudes.size()), forces(positions.size()),
      virials(6 * amplitudes.size());
  Potential potential(lmp.get(), sites);
  potential.evaluate(static_cast<int>(amplitudes.size()), positions.data(), energies.data(),
                     forces.data(), virials.data());
  potential.restore();

  for (size_t i = 0; i < amplitudes.size(); i++) {
    run("set group all image 0 0 0");
    const auto part = [i](const std::vector<double> &values, size_t width) {
      return std::vector<double>(values.data() + i * width, values.data() + (i + 1) * width);
    };
    // The nearest image, since an atom may have been wrapped since.
    const auto wanted = part(positions, rows);
    for (int local = 0; local < lmp->atom->nlocal; local++) {
      double *x = lmp->atom->x[local], image[3];
      lmp->domain->closest_image(x, &wanted[3 * static_cast<size_t>(sites.index_of(local))], image);
      std::copy_n(image, 3, x);
    }
    run("run 0");
    const double tolerance = 1e-10 * (1 + std::fabs(energy()));
    EXPECT_NEAR(energies[i], energy(), tolerance) << "sample " << i;
    EXPECT_THAT(part(forces, rows),
                Pointwise(DoubleNear(100 * tolerance), sites.gather_vectors(lmp->atom->f)));
    EXPECT_THAT(part(virials, 6), Pointwise(DoubleNear(100 * tolerance), virial(sites)));
  }
}

TEST_P(Adapter, LeavesTheHostAsFound) {
  const Snapshot sites(lmp.get());
  run("displace_atoms all random 0.05 0.05 0.05 3 units box\nset group all image 1 -2 3\n"
      "fix bath all langevin 1 1 1 7\nthermo_style custom step pe c_virial[1] c_total\nrun 0");
  const auto state = [&] {
    std::vector<double> all = virial(sites);
    all.push_back(energy());
    for (const auto &part :
         {sites.gather_vectors(lmp->atom->x), sites.gather_vectors(lmp->atom->v),
          sites.gather_vectors(lmp->atom->f), sites.gather(1, [&](int i, double *value) {
            *value = static_cast<double>(lmp->atom->image[i]);
          })})
      all.insert(all.end(), part.begin(), part.end());
    return all;
  };
  const auto atom_energies = [&] {
    LAMMPS_NS::Compute *each = lmp->modify->get_compute_by_id("each");
    each->compute_peratom();
    return sites.gather(1, [&](int i, double *value) { *value = each->vector_atom[i]; });
  };
  const auto before = state(), energies_before = atom_energies();

  // Shifted by half a box, so that every atom changes its owner.
  std::vector<double> positions = displaced(sites, 0.05), forces(positions.size());
  for (size_t i = 0; i < positions.size(); i++)
    positions[i] += 0.5 * sites.crystal().box[i % 3][i % 3];
  double found = 0;
  Potential potential(lmp.get(), sites);
  potential.evaluate(1, positions.data(), &found, forces.data(), nullptr);
  potential.restore();
  EXPECT_NE(found, energy());
  EXPECT_EQ(state(), before);
  EXPECT_THAT(atom_energies(), Pointwise(DoubleNear(1e-9), energies_before));
}

}  // namespace

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  testing::InitGoogleTest(&argc, argv);
  const int status = RUN_ALL_TESTS();
  MPI_Finalize();
  return status;
}
