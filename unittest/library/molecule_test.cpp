// Molecular crystals against exact free energies, and their coordinates against finite differences.
#include <gmock/gmock.h>

#include <numeric>
#include <random>

#include "coverage.h"
#include "internals.h"
#include "rotor_crystal.h"

extern "C" {
#include "molecule/symmetry.h"
}

namespace {

// One molecule, with its bonds as pairs of its atoms.
struct Shape {
  const char *name;
  std::vector<Vector> atoms;
  std::vector<int> species, bonds;
  int symmetries;  // of the flexible molecule, without the mirror images of its corners
  int rigid_symmetries;
};

void PrintTo(const Shape &shape, std::ostream *out) { *out << shape.name; }

Shape with_ring(Shape shape, int corners) {
  for (int i = 0; i < corners; i++) {
    const double angle = 2 * M_PI * i / corners;
    for (const double radius : {1.0, 1.8})
      shape.atoms.push_back({radius * std::cos(angle), radius * std::sin(angle), 0});
    shape.species.insert(shape.species.end(), {1, 2});
    shape.bonds.insert(shape.bonds.end(), {2 * i, 2 * i + 1, 2 * i, 2 * ((i + 1) % corners)});
  }
  return shape;
}

Shape with_methyls(Shape shape) {
  for (int end = 0; end < 2; end++) {
    for (int i = 0; i < 3; i++) {
      const double angle = M_PI * (2 * i + end) / 3;
      shape.bonds.insert(shape.bonds.end(), {end, static_cast<int>(shape.atoms.size())});
      shape.atoms.push_back({std::cos(angle), std::sin(angle), end ? 1.85 : -0.35});
      shape.species.push_back(2);
    }
  }
  return shape;
}

const Shape shapes[] = {
    {"Dumbbell", {{0, 0, 0}, {0.6, 0.6, 0.6}}, {1, 1}, {0, 1}, 2, 2},
    {"Linear", {{-1, 0, 0}, {0, 0, 0}, {1, 0, 0}}, {2, 1, 2}, {0, 1, 1, 2}, 2, 2},
    {"Bent", {{0, 0, 0}, {0.8, 0.6, 0}, {-0.8, 0.6, 0}}, {1, 2, 2}, {0, 1, 0, 2}, 2, 2},
    {"Tetrahedron",
     {{0, 0, 0}, {0.6, 0.6, 0.6}, {0.6, -0.6, -0.6}, {-0.6, 0.6, -0.6}, {-0.6, -0.6, 0.6}},
     {1, 2, 2, 2, 2},
     {0, 1, 0, 2, 0, 3, 0, 4},
     12,
     12},
    {"ChainWithAStraightPart",
     {{0, 0, 0}, {1, 0, 0}, {2, 0, 0}, {2.5, 0.9, 0}, {2.2, 1.4, 0.9}, {-0.5, 0.3, 0.8}},
     {1, 2, 3, 4, 5, 6},
     {0, 1, 1, 2, 2, 3, 3, 4, 0, 5},
     1,
     1},
    with_ring({"Benzene", {}, {}, {}, 12, 12}, 6),
    with_methyls({"Ethane", {{0, 0, 0}, {0, 0, 1.5}}, {1, 1}, {0, 1}, 18, 6})};

// The molecule alone in a box, whose faces it lies across.
class LoneMolecule {
 public:
  LoneMolecule(const Shape &shape, bool is_rigid) : species_(shape.species) {
    const size_t atoms = shape.atoms.size();
    for (const Vector &atom : shape.atoms)
      for (const double x : atom) positions_.push_back(std::fmod(x + 9.9, 10.0));
    for (size_t i = 0; i < shape.bonds.size(); i += 2)
      bonds_.add(shape.bonds[i], shape.bonds[i + 1]);
    if (is_rigid) bonds_.bodies.assign(atoms, 1);
    std::vector<double> masses(atoms);
    std::iota(masses.begin(), masses.end(), 1.0);
    const fegen_crystal crystal = {static_cast<int>(atoms),
                                   positions_.data(),
                                   species_.data(),
                                   {{10, 0, 0}, {0, 10, 0}, {0, 0, 10}},
                                   nullptr};
    check([&](fegen_error *error) {
      return fg_find_molecules(&crystal, bonds_.get(), masses.data(), &arena_, &molecules,
                               positions_.data(), error);
    });
    coordinates = fg_coordinates_open(&molecules, &arena_);
    rotors = fg_find_rotors(&molecules, species_.data(), &arena_);
  }
  LoneMolecule(const LoneMolecule &) = delete;
  LoneMolecule &operator=(const LoneMolecule &) = delete;
  ~LoneMolecule() { fg_arena_free(&arena_); }

  // Returns the logarithm of the Jacobian.
  double place(const std::vector<double> &q, std::vector<fg_vec> &atoms) const {
    atoms.resize(molecules.atoms);
    const double log_jacobian = fg_shape_molecules(&coordinates, q.data(), atoms.data());
    for (fg_vec &atom : atoms) atom = fg_vec_add(atom, 1, fg_vec_at(q.data()));
    return log_jacobian;
  }

  std::vector<double> random_point(unsigned seed) const {
    std::vector<double> q = random_normals(coordinates.rows, seed);
    for (double &value : q) value *= 0.25;
    return q;
  }

  fg_molecules molecules{};
  fg_coordinates coordinates{};
  fg_rotors rotors{};

 private:
  fg_arena arena_{};
  std::vector<int> species_;
  std::vector<double> positions_;
  Bonds bonds_;
};

class Molecule : public testing::TestWithParam<Shape> {};
INSTANTIATE_TEST_SUITE_P(, Molecule, testing::ValuesIn(shapes),
                         [](const auto &shape) { return shape.param.name; });

constexpr double difference_step = 1e-5;

TEST_P(Molecule, HasTheJacobianOfFiniteDifferences) {
  const LoneMolecule lone(GetParam(), false);
  const size_t rows = lone.coordinates.rows;
  ASSERT_EQ(rows, 3 * GetParam().atoms.size());
  for (unsigned seed = 0; seed < 3; seed++) {
    const std::vector<double> q = lone.random_point(seed);
    std::vector<fg_vec> ahead, back;
    std::vector<double> slopes(rows * rows), metric(rows * rows);
    for (size_t row = 0; row < rows; row++) {
      std::vector<double> moved = q;
      moved[row] += difference_step;
      lone.place(moved, ahead);
      moved[row] -= 2 * difference_step;
      lone.place(moved, back);
      for (size_t i = 0; i < rows; i++)
        slopes[row * rows + i] =
            (ahead[i / 3].x[i % 3] - back[i / 3].x[i % 3]) / (2 * difference_step);
    }
    const int size = static_cast<int>(rows);
    fg_add_outer_products(size, size, 1, slopes.data(), slopes.data(), metric.data());
    ASSERT_TRUE(fg_factor_lower(size, metric.data()));
    double log_determinant = 0;
    for (size_t row = 0; row < rows; row++) log_determinant += std::log(metric[row * rows + row]);
    EXPECT_NEAR(lone.place(q, ahead), log_determinant, 1e-6);
  }
}

TEST_P(Molecule, PullsTheGradientOfFiniteDifferences) {
  for (const bool is_rigid : {false, true}) {
    const LoneMolecule lone(GetParam(), is_rigid);
    const std::vector<double> field = random_normals(3 * GetParam().atoms.size(), 7);
    std::vector<fg_vec> atoms;
    const auto energy = [&](const std::vector<double> &q) {
      const double log_jacobian = lone.place(q, atoms);
      return fg_dot(field.size(), field.data(), atoms[0].x) - log_jacobian +
             fg_labelling_energy(&lone.rotors, atoms.data(), nullptr);
    };
    std::vector<double> q = lone.random_point(1), gradient(q.size());
    std::vector<fg_vec> forces(field.size() / 3);
    for (size_t atom = 0; atom < forces.size(); atom++) forces[atom] = fg_vec_at(&field[3 * atom]);
    lone.place(q, atoms);
    fg_labelling_energy(&lone.rotors, atoms.data(), forces.data());
    fg_pull_to_coordinates(&lone.coordinates, q.data(), forces.data(), gradient.data());
    for (size_t row = 0; row < q.size(); row++) {
      std::vector<double> ahead = q, back = q;
      ahead[row] += difference_step;
      back[row] -= difference_step;
      EXPECT_NEAR(gradient[row], (energy(ahead) - energy(back)) / (2 * difference_step), 1e-6);
    }
  }
}

TEST_P(Molecule, HasItsSymmetries) {
  for (const bool is_rigid : {false, true}) {
    const LoneMolecule lone(GetParam(), is_rigid);
    int order = 1;
    for (int i = 0; i < lone.rotors.count; i++) order *= lone.rotors.rotors[i].permutation_count;
    EXPECT_EQ(order, is_rigid ? GetParam().rigid_symmetries : GetParam().symmetries);
  }
}

// Over all orientations, the share of one labelling is one over their number.
TEST_P(Molecule, IsCountedOnceAmongItsOrientations) {
  const LoneMolecule lone(GetParam(), true);
  const double volume = lone.coordinates.rows == 5 ? 4 * M_PI : 8 * M_PI * M_PI;
  std::mt19937 generator(1);
  std::uniform_real_distribution<double> angle(-M_PI, M_PI);
  constexpr int samples = 40000;
  std::vector<double> shares(samples), q(lone.coordinates.rows);
  std::vector<fg_vec> atoms;
  for (double &share : shares) {
    for (size_t row = 3; row < q.size(); row++) q[row] = angle(generator);
    const double log_jacobian = lone.place(q, atoms);
    share = std::exp(log_jacobian - fg_labelling_energy(&lone.rotors, atoms.data(), nullptr)) *
            std::pow(2 * M_PI, q.size() - 3) / volume;
  }
  const fg_measurement mean = fg_mean(samples, shares.data());
  EXPECT_NEAR(mean.value, 1.0 / GetParam().rigid_symmetries, 4 * mean.error);
}

void expect_exact(const fegen_point &point, double exact) {
  EXPECT_EQ(point.result.trust, FEGEN_TRUSTED) << point.advice;
  EXPECT_NEAR(point.result.free_energy, exact, 4 * point.result.error);
}

// The springs are harmonic in Cartesian displacements, and know nothing of the bonds.
TEST(FlexibleMolecules, LeaveTheFreeEnergyOfTheirAtoms) {
  for (unsigned seed = 0; seed < 4; seed++) {
    Toy toy = stiffened(with_springs(with_random_species(fcc(2, 2, 2), 3, seed), 1.1), 1.5);
    std::mt19937 generator(seed);
    Bonds bonds;
    std::vector<bool> is_bound(toy.atoms());
    // Random branched trees, some of them straight or across the faces, and some free atoms.
    for (int tries = 0; bonds.lengths.size() < 20 && tries < 10000; tries++) {
      const size_t from = generator() % toy.atoms(), to = generator() % toy.atoms();
      double square = 0;
      for (size_t k = 0; k < 3; k++)
        square += std::pow(
            std::remainder(toy.sites[3 * to + k] - toy.sites[3 * from + k], toy.box[k][k]), 2);
      if (from == to || is_bound[to] || square > 1.1) continue;
      bonds.add(static_cast<int>(from), static_cast<int>(to));
      is_bound[from] = is_bound[to] = true;
    }
    const fegen_point point = solve_with(toy, bonds, job_options(4e-3, FEGEN_MODEL_CLUSTER, seed));
    EXPECT_EQ(point.molecules, 12);
    expect_exact(point, toy.exact);
    const fegen_average entropy = point.observables.entropy;
    EXPECT_NEAR(entropy.value, 3 - 1.5 / toy.atoms() - toy.exact, 4 * entropy.error);
  }
}

TEST(RigidRotors, GiveTheExactFreeEnergyAndEnergy) {
  const RotorCrystal crystal;
  Toy toy = crystal.toy(), ring = crystal.centres();
  const fegen_point point = solve_with(toy, crystal.bonds(), job_options(1.5e-3));
  expect_exact(point, toy.exact);
  const fegen_average of_ring = run_job(ring, job_options(1e-3)).whole.energy;
  // A rotor's two angles have the kinetic energy kT.
  EXPECT_NEAR(2 * point.energy.value, of_ring.value + crystal.mean_barrier_energy() + 1,
              4 * std::hypot(2 * point.energy.error, of_ring.error));
}

TEST(RigidRotors, TheirIntervalsHold) {
  const RotorCrystal crystal{8};
  Toy toy = crystal.toy();
  Coverage coverage;
  for (uint64_t seed = 0; seed < 60; seed++) {
    const fegen_result result =
        solve_with(toy, crystal.bonds(), job_options(1e-2, FEGEN_MODEL_CLUSTER, seed)).result;
    coverage.add(result.trust, result.free_energy - toy.exact, result.error);
  }
  EXPECT_GT(coverage.trusted, 57);
  // Three standard errors of so many seeds.
  EXPECT_GT(coverage.held_share(), 0.865);
  EXPECT_NEAR(coverage.bias(), 0, 0.5);
}

// At this barrier, one rotor in thirty is further than 60 degrees from its axis.
TEST(RigidRotors, MayHopBetweenEquivalentOrientations) {
  const RotorCrystal crystal{12, 4.5};
  Toy toy = crystal.toy();
  expect_exact(solve_with(toy, crystal.bonds(), job_options(3e-3)), toy.exact);
}

TEST(RigidRotors, FreeRotationGetsItsTrustCode) {
  const RotorCrystal crystal{12, 0.5};
  Toy toy = crystal.toy();
  const fegen_point point = solve_with(toy, crystal.bonds(), job_options(1e-2));
  EXPECT_EQ(point.result.trust, FEGEN_ROTATES);
  EXPECT_TRUE(std::isnan(point.result.free_energy));
}

TEST(RigidRotors, ATurnToAnUnlikeEndGetsItsTrustCode) {
  const RotorCrystal crystal{12, 4, false};
  Toy toy = crystal.toy();
  EXPECT_EQ(solve_with(toy, crystal.bonds(), job_options(1e-2)).result.trust, FEGEN_REORIENTS);
}

TEST(RigidRotors, StartFromASnapshotThatBreaksTheirConstraints) {
  const RotorCrystal crystal;
  const Toy toy = crystal.toy();
  std::vector<double> positions = toy.sites;
  const std::vector<double> noise = random_normals(positions.size(), 3);
  for (size_t i = 0; i < positions.size(); i++) positions[i] += 0.04 * noise[i];
  Toy snapshot = described_by(toy, positions);
  expect_exact(solve_with(snapshot, crystal.bonds(), job_options(3e-3)), toy.exact);
}

// Three arms along the axes, of the lengths a, b and c, which a field holds by the energy
// stiffness * (1 - cos) of their rotation's angle. The springs pull at the corner.
TEST(RigidBodies, HaveTheMomentaOfTheirMassAndInertia) {
  constexpr double stiffness = 25, arms[3] = {0.2, 0.3, 0.25}, own_masses[4] = {3, 1, 2, 5};
  const Toy ring = stiffened(anharmonic_ring(8), 1.5);
  Toy toy;
  toy.box = ring.box;
  Bonds bonds;
  std::vector<double> masses;
  for (int atom = 0; atom < 4 * ring.atoms(); atom++) {
    for (int k = 0; k < 3; k++)
      toy.sites.push_back(ring.sites[atom / 4 * 3 + k] + (atom % 4 == k + 1) * arms[k]);
    toy.species.push_back(atom % 4);
    bonds.bodies.push_back(1 + atom / 4);
    masses.push_back(own_masses[atom % 4]);
  }
  toy.energy = [&](const double *u, double *gradient) {
    std::vector<double> corners(ring.sites.size()), pulls(corners.size());
    for (size_t i = 0; i < corners.size(); i++) corners[i] = u[i / 3 * 12 + i % 3];
    double energy = ring.energy(corners.data(), pulls.data());
    for (size_t i = 0; i < corners.size(); i++) {
      const size_t corner = i / 3 * 12 + i % 3, tip = corner + 3 * (i % 3 + 1);
      const double slope = stiffness / (2 * arms[i % 3]);
      energy += slope * (u[corner] - u[tip]);
      gradient[corner] += pulls[i] + slope;
      gradient[tip] -= slope;
    }
    return energy;
  };
  const double mass = 11;
  fg_mat inertia{};
  double trace = 0;
  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3; j++)
      inertia.m[i][j] =
          own_masses[i + 1] * arms[i] * (own_masses[j + 1] * arms[j] / mass - (i == j) * arms[i]);
    trace -= inertia.m[i][i];
  }
  for (int k = 0; k < 3; k++) inertia.m[k][k] += trace;
  const double orientations = 8 * M_PI * M_PI * std::exp(-stiffness) *
                              (std::cyl_bessel_i(0, stiffness) - std::cyl_bessel_i(1, stiffness));
  fegen_job_options options = job_options(1e-3);
  options.masses = masses.data();
  options.planck = std::sqrt(2 * M_PI);
  const double body = orientations * std::sqrt(std::pow(mass, 3) * fg_mat_determinant(&inertia));
  expect_exact(solve_with(toy, bonds, options),
               (ring.exact - std::log(body) + std::log(4.0) / ring.atoms()) / 4);
}

TEST(Topology, WhatIsNotCoveredIsRefusedByName) {
  using testing::HasSubstr;
  const RotorCrystal crystal;
  const auto refusal = [&](const Bonds &bonds,
                           const std::function<void(fegen_job_options &)> &adjust) {
    Toy toy = crystal.toy();
    fegen_job_options options = job_options(1e-2);
    adjust(options);
    std::string message = failure_of([&] { solve_with(toy, bonds, options); });
    EXPECT_EQ(toy.evaluations, 0);
    return message;
  };
  const auto as_it_is = [](fegen_job_options &) {};
  Bonds joined = crystal.bonds(), beyond = crystal.bonds(), endless = crystal.bonds();
  joined.add(1, 3);
  EXPECT_THAT(refusal(joined, as_it_is), HasSubstr("4 atoms is only partly constrained"));
  beyond.add(0, 24);
  EXPECT_THAT(refusal(beyond, as_it_is), HasSubstr("joins atoms 0 and 24"));
  for (int i = 0; i < crystal.rotors; i++) endless.add(2 * i, 2 * ((i + 1) % crystal.rotors));
  EXPECT_THAT(refusal(endless, as_it_is), HasSubstr("its own periodic image"));

  const Bonds bonds = crystal.bonds();
  const std::vector<double> masses(24, 1);
  EXPECT_THAT(refusal(bonds, [](auto &options) { options.phase = FEGEN_PHASE_LIQUID; }),
              HasSubstr("a liquid does not cover molecules"));
  EXPECT_THAT(refusal(bonds, [](auto &options) { options.train.model = FEGEN_MODEL_EGNN; }),
              HasSubstr("with rigid molecules there is only the sparse prior"));
  EXPECT_THAT(refusal(bonds,
                      [&](auto &options) {
                        options.nuclei = FEGEN_NUCLEI_QUANTUM;
                        options.masses = masses.data();
                        options.planck = 1;
                      }),
              HasSubstr("'nuclei quantum' does not cover rigid molecules"));
}

TEST(Topology, ANetworkKeepsTheCoordinatesOfItsAtoms) {
  Toy ring = anharmonic_ring(8);
  Bonds bonds;
  for (int atom = 0; atom < 8; atom++) bonds.add(atom, (atom + 1) % 8);
  const fegen_point point = solve_with(ring, bonds, job_options(1e-2));
  EXPECT_EQ(point.molecules, 0);
  EXPECT_EQ(point.result.free_energy, run_job(ring, job_options(1e-2)).whole.result.free_energy);
}

}  // namespace
