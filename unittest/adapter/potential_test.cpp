// The adapter against LAMMPS's own 'run 0'.
#include <gmock/gmock.h>

#include <random>
#include <string>

#include "atom.h"
#include "compute.h"
#include "domain.h"
#include "fegen_potential.h"
#include "force.h"
#include "instance.h"
#include "modify.h"
#include "update.h"

namespace {

using LAMMPS_NS::FEGEN::Potential;
using LAMMPS_NS::FEGEN::Snapshot;
using testing::DoubleNear;
using testing::Pointwise;

struct System {
  std::string name, commands;
  double tolerance = 1e-10;  // relative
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
    {"ChargesOnEveryStep", oxide_with_charges(1), 1e-7},
    {"CrossTerms",
     "units real\natom_style molecular\nfix maps all cmap charmm22.cmap\n"
     "read_data ${chain} fix maps crossterm CMAP\nmass 1 12\npair_style soft 6\npair_coeff 1 1 1"},
};

// Six atoms in a coil, across the border between two ranks.
const char *const chain_data =
    "chain\n\n6 atoms\n1 atom types\n2 crossterms\n0 16 xlo xhi\n0 14 ylo yhi\n0 14 zlo zhi\n\n"
    "Atoms\n\n1 1 1 5.5 7 7\n2 1 1 6.6 8 7.2\n3 1 1 7.7 7.6 8.1\n4 1 1 8.6 6.5 7.6\n"
    "5 1 1 9.7 6.9 6.6\n6 1 1 10.5 8.1 7.1\n\nCMAP\n\n1 1 1 2 3 4 5\n2 2 2 3 4 5 6\n";

class Adapter : public testing::TestWithParam<System>, protected Instance {
 protected:
  Adapter() {
    run("variable chain string " + folder.write("chain.data", chain_data));
    run(GetParam().commands);
    run("compute virial all pressure NULL virial\ncompute each all pe/atom\n"
        "compute total all reduce sum c_each\nvelocity all create 1 5 loop geom\n"
        "thermo_style custom step pe c_virial[1]");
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

  const ScratchFolder folder;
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
    const double tolerance = GetParam().tolerance * (1 + std::fabs(energy()));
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
  EXPECT_THAT(atom_energies(), Pointwise(DoubleNear(10 * GetParam().tolerance), energies_before));
}

}  // namespace
