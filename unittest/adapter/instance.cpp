#include "instance.h"

#include <cmath>

#include "atom.h"
#include "compute_fegen_tfep.h"
#include "domain.h"
#include "fegen_command.h"
#include "fix_feat_jarzynski.h"
#include "fix_fegen_train.h"
#include "input.h"
#include "library.h"
#include "modify.h"
#include "variable.h"

using LAMMPS_NS::FEGEN::Snapshot;

Instance::Instance(const std::string &commands) {
  std::string words[] = {"test", "-log", "none", "-screen", "none", "-nocite"};
  std::vector<char *> arguments;
  for (std::string &word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  lmp = std::make_unique<LAMMPS_NS::LAMMPS>(6, arguments.data(), MPI_COMM_WORLD);

  // As a build within LAMMPS has them. A plugin would serve only the first instance.
  using namespace LAMMPS_NS;
  (*lmp->modify->fix_map)["fegen/train"] = create<Fix, FixFegenTrain>;
  (*lmp->modify->fix_map)["feat/jarzynski"] = create<Fix, FixFeatJarzynski>;
  (*lmp->modify->compute_map)["fegen/tfep"] = create<Compute, ComputeFegenTfep>;
  (*lmp->input->command_map)["fegen"] = [](LAMMPS *host) -> Command * {
    return new FegenCommand(host);
  };
  run(commands);
}

void Instance::run(const std::string &commands) {
  for (const std::string &line : LAMMPS_NS::utils::split_lines(commands)) lmp->input->one(line);
}

std::string Instance::failure_of(const std::string &commands) {
  try {
    run(commands);
  } catch (const std::exception &failure) {
    return failure.what();
  }
  return "";
}

double Instance::value_of(const std::string &formula) {
  return lmp->input->variable->compute_equal(formula);
}

std::vector<double> Instance::atoms() {
  const LAMMPS_NS::Atom *atom = lmp->atom;
  return Snapshot(lmp.get()).gather(11, [atom](int i, double *values) {
    for (double **vectors : {atom->x, atom->v, atom->f})
      values = std::copy_n(vectors[i], 3, values);
    values[0] = static_cast<double>(atom->image[i]);
    values[1] = atom->q_flag ? atom->q[i] : 0;
  });
}

std::string shared_file(const std::string &name) {
  static const ScratchFolder folder;
  std::string path = folder.file(name);  // equally long on every rank
  MPI_Bcast(path.data(), static_cast<int>(path.size()), MPI_CHAR, 0, MPI_COMM_WORLD);
  return path;
}

std::string bare_fcc(double density) {
  return "lattice fcc " + std::to_string(density) +
         "\nregion r block 0 2 0 2 0 2\ncreate_box 1 r\ncreate_atoms 1 box\nmass 1 1\n";
}

std::string oxide_with_charges(int period) {
  return "units metal\natom_style charge\n"
         "lattice custom 4.2 basis 0 0 0 basis .5 .5 0 basis .5 0 .5 basis 0 .5 .5 "
         "basis .5 .5 .5 basis 0 0 .5 basis 0 .5 0 basis .5 0 0\n"
         "region r block 0 2 0 1 0 1\ncreate_box 2 r\n"
         "create_atoms 1 box basis 5 2 basis 6 2 basis 7 2 basis 8 2\nmass * 20\nneighbor 0.5 bin\n"
         "pair_style hybrid/overlay coul/streitz 5 wolf 0.5 morse 3.5\n"
         "pair_coeff * * coul/streitz AlO.streitz Al O\npair_coeff * * morse 0.3 1.5 3.0\n"
         "pair_coeff 1 2 morse 1.0 1.5 2.2\npair_modify shift yes\n"
         "fix charges all qeq/slater " +
         std::to_string(period) + " 5 1e-9 200 coul/streitz alpha 0.5\n";
}

namespace {

void external_forces(void *user, int64_t, int local_atoms, int *, double **, double **forces) {
  auto &self = *static_cast<ExternalLennardJones *>(user);
  self.calls++;
  self.on_call();
  LAMMPS_NS::LAMMPS *lmp = self.instance.lmp.get();
  const Snapshot all(lmp);
  const auto pair_energy = [](double square) {
    return 4 * (std::pow(square, -6) - std::pow(square, -3));
  };
  constexpr double cutoff_square = 1.35 * 1.35;
  constexpr size_t axes[6][2] = {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}};

  double energy = 0, virial[6] = {};
  std::vector<double> total(all.positions().size());
  for (size_t i = 0; i < total.size(); i += 3) {
    for (size_t j = 0; j < i; j += 3) {
      double bond[3], square = 0;
      for (size_t k = 0; k < 3; k++) {
        bond[k] =
            std::remainder(all.positions()[i + k] - all.positions()[j + k], lmp->domain->prd[k]);
        square += bond[k] * bond[k];
      }
      if (square >= cutoff_square) continue;
      energy += pair_energy(square) - pair_energy(cutoff_square);
      const double push =
          self.force_factor * 24 * (2 * std::pow(square, -7) - std::pow(square, -4));
      for (size_t k = 0; k < 3; k++) {
        total[i + k] += push * bond[k];
        total[j + k] -= push * bond[k];
      }
      for (size_t k = 0; k < 6; k++) virial[k] += push * bond[axes[k][0]] * bond[axes[k][1]];
    }
  }
  for (int i = 0; i < local_atoms; i++)
    std::copy_n(&total[3 * static_cast<size_t>(all.index_of(i))], 3, forces[i]);
  if (self.gives_energy) lammps_fix_external_set_energy_global(lmp, "ext", energy);
  if (self.gives_virial) lammps_fix_external_set_virial_global(lmp, "ext", virial);
}

}  // namespace

ExternalLennardJones::ExternalLennardJones(Instance &host) : instance(host) {
  lammps_set_fix_external_callback(host.lmp.get(), "ext", external_forces, this);
}
