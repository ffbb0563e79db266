#include "toys.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstring>
#include <random>
#include <stdexcept>

namespace {

struct Bond {
  size_t from, to;
  Vector vector;
  double length;
};

double dot(const Vector &a, const Vector &b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

double volume(const Lattice &m) {
  return std::fabs(m[0][0] * (m[1][1] * m[2][2] - m[1][2] * m[2][1]) -
                   m[0][1] * (m[1][0] * m[2][2] - m[1][2] * m[2][0]) +
                   m[0][2] * (m[1][0] * m[2][1] - m[1][1] * m[2][0]));
}

std::vector<Bond> bonds_within(const Toy &toy, double range) {
  std::vector<Bond> bonds;
  for (size_t i = 0; i < toy.species.size(); i++) {
    for (size_t j = i + 1; j < toy.species.size(); j++) {
      for (int image = 0; image < 343; image++) {
        const int shift[3] = {image % 7 - 3, image / 7 % 7 - 3, image / 49 - 3};
        Vector vector{};
        for (size_t k = 0; k < 3; k++) {
          vector[k] = toy.sites[3 * j + k] - toy.sites[3 * i + k];
          for (size_t edge = 0; edge < 3; edge++) vector[k] += shift[edge] * toy.box[edge][k];
        }
        const double length = std::sqrt(dot(vector, vector));
        if (length < range) bonds.push_back({i, j, vector, length});
      }
    }
  }
  return bonds;
}

// `term` returns the energy of a bond's relative displacement, and sets its gradient.
void set_bond_energy(Toy &toy, const std::vector<Bond> &bonds,
                     const std::function<double(const Bond &, const Vector &, Vector &)> &term) {
  toy.energy = [bonds, term](const double *u, double *gradient) {
    double sum = 0;
    for (const Bond &bond : bonds) {
      Vector d{}, slope{};
      for (size_t k = 0; k < 3; k++) d[k] = u[3 * bond.to + k] - u[3 * bond.from + k];
      sum += term(bond, d, slope);
      for (size_t k = 0; k < 3; k++) {
        gradient[3 * bond.to + k] += slope[k];
        gradient[3 * bond.from + k] -= slope[k];
      }
    }
    return sum;
  };
}

// The crystal's definition of F, with the integral taken while one atom is held still. That needs
// neither eigenvalues nor the library's centre-of-mass factor.
double free_energy(const Toy &toy, double log_pinned_integral) {
  return -(log_pinned_integral + std::log(volume(toy.box) / toy.atoms())) / toy.atoms();
}

double log_pinned_gaussian_integral(const Toy &toy) {
  const size_t rows = toy.sites.size(), n = rows - 3;
  std::vector<std::vector<double>> hessian(n, std::vector<double>(rows));
  for (size_t i = 0; i < n; i++) {
    std::vector<double> u(rows);
    u[i] = 1;
    toy.energy(u.data(), hessian[i].data());
  }
  double sum = 0;
  for (size_t pivot = 0; pivot < n; pivot++) {
    sum += 0.5 * std::log(2 * M_PI / hessian[pivot][pivot]);
    for (size_t i = pivot + 1; i < n; i++) {
      const double factor = hessian[i][pivot] / hessian[pivot][pivot];
      for (size_t j = pivot; j < n; j++) hessian[i][j] -= factor * hessian[pivot][j];
    }
  }
  return sum;
}

// A strain of the box strains the displacements too.
void add_thermal_virial(const std::vector<double> &u, const std::vector<double> &gradient,
                        double virial[6]) {
  constexpr size_t axes[6][2] = {{0, 0}, {1, 1}, {2, 2}, {1, 0}, {2, 0}, {2, 1}};
  for (size_t first = 0; first < u.size(); first += 3)
    for (size_t k = 0; k < 6; k++)
      virial[k] -= u[first + axes[k][0]] * gradient[first + axes[k][1]];
}

}  // namespace

fegen_crystal Toy::crystal() const {
  fegen_crystal crystal{};
  crystal.atoms = atoms();
  crystal.positions = sites.data();
  crystal.species = species.data();
  std::memcpy(crystal.box, box.data(), sizeof crystal.box);
  return crystal;
}

namespace {

double site_energy(const Toy &toy, const double *x, double *forces, double *virial) {
  const size_t rows = toy.sites.size();
  std::vector<double> u(rows), gradient(rows);
  for (size_t i = 0; i < rows; i++) u[i] = x[i] - toy.sites[i];
  double energy = toy.energy(u.data(), gradient.data());
  for (size_t i = 0; i < rows; i++) forces[i] = -gradient[i];
  if (toy.box_energy) {
    energy += toy.box_energy(toy.box, virial);
    add_thermal_virial(u, gradient, virial);
  }
  return energy;
}

// The minimum is near 1. The range is under half of the smallest box.
double pair_energy(const Toy &toy, const double *x, double *forces, double *virial) {
  const double range_square = 1.9;
  const size_t rows = toy.sites.size();
  double energy = 0;
  std::fill_n(forces, rows, 0.0);
  for (size_t i = 0; i < rows; i += 3) {
    for (size_t j = 0; j < i; j += 3) {
      double bond[3], square = 0;
      for (size_t k = 0; k < 3; k++) {
        bond[k] = x[i + k] - x[j + k];
        bond[k] -= toy.box[k][k] * std::rint(bond[k] / toy.box[k][k]);
        square += bond[k] * bond[k];
      }
      if (square >= range_square) continue;
      const double sixth = 1 / (square * square * square), fade = 1 - pow(square / range_square, 3);
      const double plain = toy.pair_strength * sixth * (sixth - 2);
      const double slope = -6 * toy.pair_strength * sixth * (sixth - 1) / square * fade * fade -
                           6 * plain * fade * (1 - fade) / square;
      energy += plain * fade * fade;
      for (size_t k = 0; k < 3; k++) {
        forces[i + k] -= 2 * slope * bond[k];
        forces[j + k] += 2 * slope * bond[k];
        virial[k] -= 2 * slope * bond[k] * bond[k];
        virial[3 + k] -= 2 * slope * bond[k / 2] * bond[1 + (k > 0)];
      }
    }
  }
  return energy;
}

}  // namespace

Toy with_pair_forces(Toy toy) {
  toy.pair_strength = 1;
  return toy;
}

fegen_host Toy::host() const {
  fegen_host host{};
  host.user = const_cast<Toy *>(this);
  host.threads = threads;
  host.evaluate = [](void *user, int count, const double *positions, double *energies,
                     double *forces, double *virials) {
    const Toy &toy = *static_cast<const Toy *>(user);
    const size_t rows = toy.sites.size();
    for (size_t sample = 0; sample < static_cast<size_t>(count); sample++, toy.evaluations++) {
      double virial[6] = {};
      const auto energy_of = toy.pair_strength != 0 ? pair_energy : site_energy;
      energies[sample] = energy_of(toy, positions + sample * rows, forces + sample * rows, virial);
      if (toy.step_energy) energies[sample] += toy.step_energy(toy, positions + sample * rows);
      if (virials) std::copy_n(virial, 6, virials + 6 * sample);
    }
    return 0;
  };
  host.log = [](void *user, const char *line) {
    static_cast<const Toy *>(user)->log += std::string(line) + "\n";
  };
  return host;
}

Toy repeat(const Lattice &cell, const std::vector<BasisSite> &basis,
           const std::array<int, 3> &counts) {
  Toy toy;
  for (int index = 0; index < counts[0] * counts[1] * counts[2]; index++) {
    const int shift[3] = {index % counts[0], index / counts[0] % counts[1],
                          index / counts[0] / counts[1]};
    for (const BasisSite &site : basis) {
      toy.species.push_back(site.species);
      for (size_t k = 0; k < 3; k++) {
        double x = 0;
        for (size_t edge = 0; edge < 3; edge++)
          x += (shift[edge] + site.fraction[edge]) * cell[edge][k];
        toy.sites.push_back(x);
      }
    }
  }
  for (size_t edge = 0; edge < 3; edge++)
    for (size_t k = 0; k < 3; k++) toy.box[edge][k] = counts[edge] * cell[edge][k];
  return toy;
}

Toy fcc(int nx, int ny, int nz) {
  const double a = std::sqrt(2.0);
  return repeat({{{a, 0, 0}, {0, a, 0}, {0, 0, a}}},
                {{{0, 0, 0}, 1}, {{0.5, 0.5, 0}, 1}, {{0.5, 0, 0.5}, 1}, {{0, 0.5, 0.5}, 1}},
                {nx, ny, nz});
}

Toy triclinic_compound(int nx, int ny, int nz) {
  return repeat({{{1.2, 0, 0}, {0.2, 1.3, 0}, {-0.15, 0.1, 1.25}}},
                {{{0.1, 0, 0}, 1}, {{0.55, 0.5, 0.42}, 2}}, {nx, ny, nz});
}

Toy with_random_species(Toy toy, int count, unsigned seed) {
  std::mt19937 generator(seed);
  for (int &species : toy.species) species = 1 + static_cast<int>(generator() % count);
  return toy;
}

Toy without_atoms(Toy toy, const std::vector<int> &ascending) {
  for (auto atom = ascending.rbegin(); atom != ascending.rend(); ++atom) {
    toy.species.erase(toy.species.begin() + *atom);
    toy.sites.erase(toy.sites.begin() + 3 * *atom, toy.sites.begin() + 3 * (*atom + 1));
  }
  return toy;
}

Toy described_by(const Toy &toy, const std::vector<double> &positions) {
  Toy other = toy;
  other.sites = positions;
  other.energy = [toy, positions](const double *u, double *gradient) {
    std::vector<double> own(positions.size());
    for (size_t i = 0; i < own.size(); i++) own[i] = u[i] + positions[i] - toy.sites[i];
    return toy.energy(own.data(), gradient);
  };
  return other;
}

Toy with_springs(Toy toy, double range) {
  set_bond_energy(
      toy, bonds_within(toy, range), [](const Bond &bond, const Vector &d, Vector &slope) {
        const double along = 150 * dot(bond.vector, d) / std::pow(bond.length, 6), across = 10;
        for (size_t k = 0; k < 3; k++) slope[k] = along * bond.vector[k] + across * d[k];
        return 0.5 * dot(slope, d);
      });
  toy.exact = free_energy(toy, log_pinned_gaussian_integral(toy));
  return toy;
}

Toy with_morse_bonds(Toy toy, double range) {
  set_bond_energy(
      toy, bonds_within(toy, range), [](const Bond &bond, const Vector &d, Vector &slope) {
        const double depth = 6, steepness = 3, across = 8;
        const Vector now = {bond.vector[0] + d[0], bond.vector[1] + d[1], bond.vector[2] + d[2]};
        const double length = std::sqrt(dot(now, now)),
                     decay = std::exp(-steepness * (length - bond.length));
        for (size_t k = 0; k < 3; k++)
          slope[k] = 2 * depth * steepness * decay * (1 - decay) * now[k] / length + across * d[k];
        return depth * (1 - decay) * (1 - decay) + 0.5 * across * dot(d, d);
      });
  return toy;
}

Toy anharmonic_ring(int atoms) {
  constexpr double along = 200, across = 400, cubic = -700, quartic = 2500;
  const auto stretch_energy = [](double x) {
    return x * x * (0.5 * along + x * (cubic + x * quartic));
  };
  Toy toy = repeat({{{1, 0, 0}, {0, 1.3, 0}, {0, 0, 1.3}}}, {{{0, 0, 0}, 1}}, {atoms, 1, 1});
  set_bond_energy(toy, bonds_within(toy, 1.1),
                  [=](const Bond &bond, const Vector &d, Vector &slope) {
                    const double x = d[0] * bond.vector[0];
                    slope = {bond.vector[0] * x * (along + x * (3 * cubic + 4 * x * quartic)),
                             across * d[1], across * d[2]};
                    return stretch_energy(x) + 0.5 * across * (d[1] * d[1] + d[2] * d[2]);
                  });

  // The stretches sum to zero, so the integral is their convolution at zero: a Fourier integral. A
  // tension does not change it, and the one that centres a stretch keeps its terms from cancelling.
  constexpr double dx = 0.002, dk = 0.25;
  const auto transform = [&](double tension, double wave) {
    std::complex<double> sum = 0;
    for (int i = -300; i <= 300; i++)
      sum += std::polar(dx * std::exp(tension * i * dx - stretch_energy(i * dx)), wave * i * dx);
    return sum;
  };
  double tension = 0;
  while (transform(tension - 0.1, 0).real() < transform(tension, 0).real()) tension -= 0.1;
  const double one_bond = transform(tension, 0).real();
  double convolution = 0;
  for (int wave = -400; wave <= 400; wave++)
    convolution +=
        std::pow(transform(tension, wave * dk) / one_bond, atoms).real() * dk / (2 * M_PI);
  toy.exact = free_energy(toy, std::log(convolution) + atoms * std::log(one_bond) +
                                   (atoms - 1) * std::log(2 * M_PI / across) - std::log(atoms));
  return toy;
}

Toy stiffened(Toy toy, double factor) {
  toy.energy = [soft = toy.energy, rows = toy.sites.size(), factor](const double *u,
                                                                    double *gradient) {
    std::vector<double> scaled(rows), slope(rows);
    for (size_t i = 0; i < rows; i++) scaled[i] = factor * u[i];
    const double energy = soft(scaled.data(), slope.data());
    for (size_t i = 0; i < rows; i++) gradient[i] += factor * slope[i];
    return energy;
  };
  toy.exact += 3 * (1 - 1.0 / toy.atoms()) * std::log(factor);
  return toy;
}

Toy with_second_basin(Toy toy, double distance, double depth) {
  toy.energy = [first = toy.energy, rows = toy.sites.size(), distance, depth](const double *u,
                                                                              double *gradient) {
    std::vector<double> shifted(u, u + rows), here(rows), there(rows);
    shifted[0] -= distance;
    const double a = first(u, here.data()), b = first(shifted.data(), there.data()) - depth;
    const double share = 1 / (1 + std::exp(a - b));
    for (size_t i = 0; i < rows; i++) gradient[i] += share * here[i] + (1 - share) * there[i];
    return std::min(a, b) - std::log1p(std::exp(-std::fabs(a - b)));
  };
  toy.exact -= std::log1p(std::exp(depth)) / toy.atoms();
  return toy;
}

void check(const std::function<fegen_status(fegen_error *)> &call) {
  fegen_error error{};
  if (call(&error) != FEGEN_OK) throw std::runtime_error(error.message);
}

std::string failure_of(const std::function<void()> &action) {
  try {
    action();
  } catch (const std::runtime_error &failure) {
    return failure.what();
  }
  return "";
}

fegen_train_options training(fegen_model_kind model, double einstein_sd) {
  fegen_train_options options = fegen_train_defaults(1, 1);
  options.model = model;
  options.einstein_sd = einstein_sd;
  return options;
}

fegen_estimate_options estimating(fegen_method method, int sides, uint64_t seed) {
  fegen_estimate_options options = fegen_estimate_defaults(method, seed);
  options.sides = sides;
  return options;
}

void iterate(const Trainer &trainer, int iterations) {
  check([&](fegen_error *error) { return fegen_trainer_prepare(trainer.get(), error); });
  for (int i = 0; i < iterations; i++)
    check([&](fegen_error *error) { return fegen_trainer_step(trainer.get(), error); });
}

Trainer train(const Toy &toy, const fegen_train_options &options, int iterations) {
  const fegen_host host = toy.host();
  const fegen_crystal crystal = toy.crystal();
  fegen_trainer *made = nullptr;
  check([&](fegen_error *error) {
    return fegen_trainer_create(&host, &crystal, &options, &made, error);
  });
  Trainer trainer(made, fegen_trainer_free);
  iterate(trainer, iterations);
  return trainer;
}

Trainer resume(const Toy &toy, const std::string &path, const fegen_train_options &options) {
  const fegen_host host = toy.host();
  const fegen_crystal crystal = toy.crystal();
  fegen_trainer *made = nullptr;
  check([&](fegen_error *error) {
    return fegen_trainer_load(&host, path.c_str(), &crystal, &options, &made, error);
  });
  return {made, fegen_trainer_free};
}

void save(const Trainer &trainer, const std::string &path) {
  check([&](fegen_error *error) { return fegen_trainer_save(trainer.get(), path.c_str(), error); });
}

Model model_of(const Toy &toy, const Trainer &trainer) {
  const fegen_crystal crystal = toy.crystal();
  fegen_model *made = nullptr;
  check([&](fegen_error *error) {
    return fegen_trainer_model(trainer.get(), &crystal, &made, error);
  });
  return {made, fegen_model_free};
}

Model load(const Toy &toy, const std::string &path) {
  const fegen_host host = toy.host();
  const fegen_crystal crystal = toy.crystal();
  fegen_model *made = nullptr;
  check([&](fegen_error *error) {
    return fegen_model_load(&host, path.c_str(), &crystal, &made, error);
  });
  return {made, fegen_model_free};
}

Estimator sample(const Toy &toy, const Model &model, const fegen_estimate_options &options,
                 int samples) {
  const fegen_host host = toy.host();
  fegen_estimator *made = nullptr;
  check([&](fegen_error *error) {
    return fegen_estimator_create(&host, model.get(), &options, &made, error);
  });
  Estimator estimator(made, fegen_estimator_free);
  check([&](fegen_error *error) { return fegen_estimator_sample(made, samples, error); });
  return estimator;
}

fegen_result estimate(const Toy &toy, const Model &model, const fegen_estimate_options &options,
                      int samples) {
  return fegen_estimator_result(sample(toy, model, options, samples).get());
}

fegen_job_options job_options(double error, fegen_model_kind model, uint64_t seed) {
  fegen_job_options options{};
  options.size = sizeof options;
  options.seed = seed;
  options.temperature = 1;
  options.error = error;
  options.train.model = model;
  options.strain = [](void *user, const fegen_crystal *strained) {
    Toy &toy = *static_cast<Toy *>(user);
    std::copy_n(strained->positions, toy.sites.size(), toy.sites.begin());
    std::copy_n(strained->species, toy.species.size(), toy.species.begin());
    std::memcpy(toy.box.data(), strained->box, sizeof strained->box);
    return 0;
  };
  options.strain_sets_species = 1;
  return options;
}

JobOutcome run_job(Toy &toy, fegen_job_options options) {
  const fegen_host host = toy.host();
  const fegen_crystal crystal = toy.crystal();
  options.user = &toy;
  fegen_job *made = nullptr;
  check([&](fegen_error *error) {
    return fegen_job_create(&host, &crystal, &options, &made, error);
  });
  const std::unique_ptr<fegen_job, void (*)(fegen_job *)> job(made, fegen_job_free);
  check([&](fegen_error *error) { return fegen_job_run(made, error); });

  JobOutcome outcome{};
  outcome.whole.size = sizeof outcome.whole;
  outcome.points.resize(fegen_job_point_count(made), outcome.whole);
  for (int i = 0; i < fegen_job_point_count(made); i++)
    check([&](fegen_error *error) { return fegen_job_point(made, i, &outcome.points[i], error); });
  check([&](fegen_error *error) { return fegen_job_result(made, &outcome.whole, error); });
  return outcome;
}

fegen_melting_point run_melt(Toy &toy, fegen_job_options options) {
  const fegen_host host = toy.host();
  const fegen_crystal crystal = toy.crystal();
  options.user = &toy;
  fegen_melt *made = nullptr;
  check([&](fegen_error *error) {
    return fegen_melt_create(&host, &crystal, &options, &made, error);
  });
  const std::unique_ptr<fegen_melt, void (*)(fegen_melt *)> melt(made, fegen_melt_free);
  fegen_melting_point found{};
  found.size = sizeof found;
  check([&](fegen_error *error) { return fegen_melt_run(made, &found, error); });
  return found;
}

fegen_melting_point run_diagram(Toy &toy, fegen_job_options options) {
  const fegen_host host = toy.host();
  const fegen_crystal crystal = toy.crystal();
  options.user = &toy;
  fegen_candidate candidate{};
  candidate.size = sizeof candidate;
  candidate.name = "toy";
  candidate.crystal = &crystal;
  fegen_diagram *made = nullptr;
  check([&](fegen_error *error) {
    return fegen_diagram_create(&host, &candidate, 1, &options, &made, error);
  });
  const std::unique_ptr<fegen_diagram, void (*)(fegen_diagram *)> diagram(made, fegen_diagram_free);
  fegen_melting_point found{};
  found.size = sizeof found;
  check([&](fegen_error *error) { return fegen_diagram_run(made, &found, error); });
  if (!options.isotherms) return found;
  const fegen_record *points = fegen_record_find(fegen_diagram_report(made), "points");
  for (const fegen_record *point = fegen_record_first(points); point;
       point = fegen_record_next(point))
    found.latent_heat = fegen_record_number(fegen_record_find(point, "gibbs_energy"));
  found.temperature = fegen_record_number(fegen_record_find(points, "0/gibbs_energy"));
  return found;
}

std::vector<double> random_normals(size_t count, unsigned seed) {
  std::mt19937 generator(seed);
  std::normal_distribution<double> normal;
  std::vector<double> values(count);
  for (double &value : values) value = normal(generator);
  return values;
}
