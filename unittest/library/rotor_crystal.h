// An anharmonic crystal of rigid rotors whose free energy is known, for the tests and for
// bench/job_coverage.cpp.
#ifndef FEGEN_TEST_ROTOR_CRYSTAL_H
#define FEGEN_TEST_ROTOR_CRYSTAL_H

#include <cmath>

#include "toys.h"

// A topology that owns its arrays.
struct Bonds {
  std::vector<int> ends;
  std::vector<double> lengths;
  std::vector<int> bodies;

  void add(int from, int to, double length = 0) {
    ends.insert(ends.end(), {from, to});
    lengths.push_back(length);
  }
  // Valid until the next change.
  const fegen_topology *get() const {
    view = {sizeof view, lengths.size(), ends.data(), lengths.data(),
            bodies.empty() ? nullptr : bodies.data()};
    return &view;
  }
  mutable fegen_topology view{};
};

// Dumbbells along z, on the sites of an anharmonic ring. Each has a barrier against turning over.
// A tilt also moves the point at which the ring's springs pull, which couples all coordinates and
// has the Jacobian 1.
struct RotorCrystal {
  int rotors = 12;
  double barrier = 14;  // in kT
  bool has_like_ends = true;
  static constexpr double length = 0.4, coupling = 0.05;

  Toy toy() const {
    const Toy ring = centres();
    Toy made;
    made.box = ring.box;
    for (int i = 0; i < rotors; i++) {
      const double *site = &ring.sites[3 * static_cast<size_t>(i)];
      for (const double side : {-0.5, 0.5})
        made.sites.insert(made.sites.end(), {site[0], site[1], site[2] + side * length});
      made.species.insert(made.species.end(), {1, has_like_ends ? 1 : 2});
    }
    made.energy = [*this, ring](const double *u, double *gradient) {
      return energy(ring, u, gradient);
    };
    // The centre of mass ranges over the volume of an atom, which is half that of a rotor.
    const double momenta = 1.5 * std::log(2.0) + std::log(length * length / 2);
    made.exact = (ring.exact - std::log(orientations(0)) - momenta + std::log(2.0) / rotors) / 2;
    return made;
  }

  Bonds bonds() const {
    Bonds made;
    for (int i = 0; i < rotors; i++) made.add(2 * i, 2 * i + 1, length);
    return made;
  }

  // Of one rotor's barrier, in kT.
  double mean_barrier_energy() const { return barrier * orientations(1) / orientations(0); }
  Toy centres() const { return stiffened(anharmonic_ring(rotors), 1.5); }

 private:
  // Over the upper half of the sphere, with this power of sin^2.
  double orientations(int power) const {
    constexpr int points = 20000;
    double sum = 0;
    for (int i = 0; i < points; i++) {
      const double across = 1 - std::pow((i + 0.5) / points, 2);
      sum += std::pow(across, power) * std::exp(-barrier * across);
    }
    return 2 * M_PI * sum / points;
  }

  // The axis is the bond over its rigid length, so this is a polynomial in the positions.
  double energy(const Toy &ring, const double *u, double *gradient) const {
    const size_t count = rotors;
    std::vector<double> axes(3 * count), points(3 * count), pulls(3 * count);
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
      double *axis = &axes[3 * i];
      for (size_t k = 0; k < 3; k++)
        axis[k] = (u[6 * i + 3 + k] - u[6 * i + k]) / length + (k == 2);
      for (size_t k = 0; k < 3; k++)
        points[3 * i + k] =
            (u[6 * i + 3 + k] + u[6 * i + k]) / 2 + (k < 2) * coupling * axis[k] * axis[2];
      sum += barrier * (axis[0] * axis[0] + axis[1] * axis[1]);
    }
    sum += ring.energy(points.data(), pulls.data());
    for (size_t i = 0; i < count; i++) {
      const double *axis = &axes[3 * i], *pull = &pulls[3 * i];
      for (size_t k = 0; k < 3; k++) {
        const double turn = k < 2 ? 2 * barrier * axis[k] + coupling * pull[k] * axis[2]
                                  : coupling * (pull[0] * axis[0] + pull[1] * axis[1]);
        gradient[6 * i + k] += pull[k] / 2 - turn / length;
        gradient[6 * i + 3 + k] += pull[k] / 2 + turn / length;
      }
    }
    return sum;
  }
};

inline fegen_point solve_with(Toy &toy, const Bonds &bonds, fegen_job_options options) {
  options.topology = bonds.get();
  return run_job(toy, options).whole;
}

#endif
