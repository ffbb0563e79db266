// Crystals and potentials whose free energies are known, and the library's steps in one line each.
#ifndef FEGEN_TEST_TOYS_H
#define FEGEN_TEST_TOYS_H

#include <array>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "fegen.h"

using Vector = std::array<double, 3>;
using Lattice = std::array<Vector, 3>;

struct Toy {
  std::vector<double> sites;
  std::vector<int> species;
  Lattice box{};
  // The energy of these displacements; adds to the gradient.
  std::function<double(const double *u, double *gradient)> energy;
  // If set: an energy of the box alone, which sets its virial. The toy then has a pressure.
  std::function<double(const Lattice &box, double *virial)> box_energy;
  // If not 0, pair forces of this strength take the place of both; see with_pair_forces.
  double pair_strength = 0;
  // If set: an energy of the positions and the species, without any force.
  std::function<double(const Toy &toy, const double *x)> step_energy;
  double exact = 0;  // beta F / N at kT = 1 and unit wavelengths, where it is known
  int threads = 1;
  mutable long evaluations = 0;
  mutable std::string log;

  int atoms() const { return static_cast<int>(species.size()); }
  fegen_crystal crystal() const;
  fegen_host host() const;
};

struct BasisSite {
  Vector fraction;
  int species;
};

Toy repeat(const Lattice &cell, const std::vector<BasisSite> &basis,
           const std::array<int, 3> &counts);
Toy fcc(int nx, int ny, int nz);
// Two species in a triclinic cell, with no symmetry but translations.
Toy triclinic_compound(int nx, int ny, int nz);
// Both come before the energy is set.
Toy with_random_species(Toy toy, int count, unsigned seed);
Toy without_atoms(Toy toy, const std::vector<int> &ascending);
// The same crystal and energy, with other positions given for its atoms.
Toy described_by(const Toy &toy, const std::vector<double> &positions);

// Harmonic springs on the bond vectors within `range`; sets the exact free energy.
Toy with_springs(Toy toy, double range);
// Morse bonds between the sites within `range`, and softer transverse springs.
Toy with_morse_bonds(Toy toy, double range);
// Lennard-Jones forces that fade out, between atoms wherever they are in an orthogonal box. Such a
// toy has a pressure, and can melt.
Toy with_pair_forces(Toy toy);
// A periodic chain with cubic and quartic terms; sets the exact free energy.
Toy anharmonic_ring(int atoms);
// Shrinks every displacement by this factor. A long ring would otherwise sway beyond its site
// constraint.
Toy stiffened(Toy toy, double factor);
// Adds a copy of the toy's basin, so many kT deeper, in which the first atom lies further along x.
Toy with_second_basin(Toy toy, double distance, double depth);

using Trainer = std::unique_ptr<fegen_trainer, void (*)(fegen_trainer *)>;
using Model = std::unique_ptr<fegen_model, void (*)(fegen_model *)>;
using Estimator = std::unique_ptr<fegen_estimator, void (*)(fegen_estimator *)>;

// Throws the library's message unless the call succeeds.
void check(const std::function<fegen_status(fegen_error *)> &call);
// That message, or "" on success.
std::string failure_of(const std::function<void()> &action);

fegen_train_options training(fegen_model_kind model, double einstein_sd = 0);
fegen_estimate_options estimating(fegen_method method, int sides = 1, uint64_t seed = 2);
void iterate(const Trainer &trainer, int iterations);
Trainer train(const Toy &toy, const fegen_train_options &options, int iterations);
Trainer resume(const Toy &toy, const std::string &path, const fegen_train_options &options);
void save(const Trainer &trainer, const std::string &path);
Model model_of(const Toy &toy, const Trainer &trainer);
Model load(const Toy &toy, const std::string &path);
Estimator sample(const Toy &toy, const Model &model, const fegen_estimate_options &options,
                 int samples);
fegen_result estimate(const Toy &toy, const Model &model, const fegen_estimate_options &options,
                      int samples);

struct JobOutcome {
  std::vector<fegen_point> points;
  fegen_point whole;  // from fegen_job_result
};

// At kT = 1, with a strain callback for the toy that run_job is given.
fegen_job_options job_options(double error, fegen_model_kind model = FEGEN_MODEL_CLUSTER,
                              uint64_t seed = 1);
JobOutcome run_job(Toy &toy, fegen_job_options options);
fegen_melting_point run_melt(Toy &toy, fegen_job_options options);
// Of the toy and its liquid. Gives the first boundary. A binary diagram has none, so the G of its
// first and its last state point stand in for the temperature and the latent heat.
fegen_melting_point run_diagram(Toy &toy, fegen_job_options options);

std::vector<double> random_normals(size_t count, unsigned seed);

#endif
