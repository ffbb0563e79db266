// The answer must not depend on how a crystal is described, nor on where its model came from.
#include <gmock/gmock.h>

#include <cmath>
#include <numeric>
#include <random>

#include "scratch_folder.h"
#include "toys.h"

namespace {

// The same physics with atoms in another order and image, turned, moved, rescaled, relabelled,
// placed sloppily, and in a box with other edges. Its free energy changes only by the length unit.
Toy redescribed(const Toy &toy, unsigned seed) {
  std::mt19937 generator(seed);
  const auto random = random_normals(8 + toy.sites.size(), seed);
  const double scale = std::exp(10 * random[0]),
               norm = std::sqrt(std::inner_product(&random[1], &random[5], &random[1], 0.0));
  const double w = random[1] / norm, x = random[2] / norm, y = random[3] / norm,
               z = random[4] / norm;
  const Lattice rotation = {{{1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)},
                             {2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)},
                             {2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)}}};
  const auto turned = [rotation](const double *v, double factor, bool back) {
    Vector out{};
    for (size_t i = 0; i < 3; i++)
      for (size_t j = 0; j < 3; j++)
        out[i] += factor * (back ? rotation[j][i] : rotation[i][j]) * v[j];
    return out;
  };

  Toy other;
  for (size_t edge = 0; edge < 3; edge++)
    other.box[edge] = turned(toy.box[edge].data(), scale, false);
  for (size_t shear = 0; shear < 3; shear++) {
    const double multiple = static_cast<int>(generator() % 3) - 1;
    for (size_t k = 0; k < 3; k++) other.box[shear][k] += multiple * other.box[(shear + 1) % 3][k];
  }
  std::vector<size_t> order(toy.species.size());
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), generator);
  std::vector<double> errors;
  for (const size_t atom : order) {
    const Vector site = turned(&toy.sites[3 * atom], scale, false),
                 &image = other.box[generator() % 3];
    for (size_t k = 0; k < 3; k++) {
      errors.push_back(0.003 * scale * random[8 + 3 * atom + k]);
      other.sites.push_back(site[k] + errors.back() + image[k] + 5 * scale * random[5 + k]);
    }
    other.species.push_back(40 - 7 * toy.species[atom]);
  }
  other.energy = [=](const double *u, double *gradient) {
    std::vector<double> own(errors.size()), slope(errors.size());
    for (size_t i = 0; i < order.size(); i++) {
      const Vector moved = {u[3 * i] + errors[3 * i], u[3 * i + 1] + errors[3 * i + 1],
                            u[3 * i + 2] + errors[3 * i + 2]};
      std::copy_n(turned(moved.data(), 1 / scale, true).begin(), 3, &own[3 * order[i]]);
    }
    const double energy = toy.energy(own.data(), slope.data());
    for (size_t i = 0; i < order.size(); i++)
      std::copy_n(turned(&slope[3 * order[i]], 1 / scale, false).begin(), 3, gradient + 3 * i);
    return energy;
  };
  other.exact = toy.exact - 3 * std::log(scale);
  return other;
}

fegen_result default_estimate(const Toy &toy, int samples) {
  return estimate(toy, model_of(toy, train(toy, training(FEGEN_MODEL_CLUSTER), 40)),
                  estimating(FEGEN_METHOD_TFEP), samples);
}

TEST(Description, ChangesNothing) {
  for (Toy toy :
       {with_morse_bonds(fcc(2, 2, 1), 1.1), with_morse_bonds(triclinic_compound(2, 2, 2), 1.4)}) {
    const fegen_result plain = default_estimate(toy, 1000);
    toy.exact = plain.free_energy;
    for (unsigned seed = 0; seed < 3; seed++) {
      const Toy other = redescribed(toy, seed);
      const fegen_result found = default_estimate(other, 300);
      EXPECT_NEAR(found.free_energy, other.exact, 4 * std::hypot(found.error, plain.error))
          << "seed " << seed;
      EXPECT_GT(found.ess, 0.9 * plain.ess) << "seed " << seed;
    }
  }
}

class Transfer : public testing::TestWithParam<fegen_model_kind> {
 protected:
  static fegen_result prepared_estimate(const Toy &toy, const Model &model) {
    const fegen_host host = toy.host();
    check([&](fegen_error *error) { return fegen_model_prepare(&host, model.get(), 3, error); });
    return estimate(toy, model, estimating(FEGEN_METHOD_TFEP), 1000);
  }
  static Trainer trained(const Toy &toy) {
    fegen_train_options options = training(GetParam());
    options.layers = 2;
    options.messages = 1;
    options.width = 12;
    options.neighbours = 2;
    return train(toy, options, 500);
  }
};

INSTANTIATE_TEST_SUITE_P(, Transfer,
                         testing::Values(FEGEN_MODEL_CLUSTER, FEGEN_MODEL_EGNN,
                                         FEGEN_MODEL_COUPLING));

TEST_P(Transfer, ToALargerCrystal) {
  const Toy small = anharmonic_ring(8), large = anharmonic_ring(14);
  const Model model = model_of(large, trained(small));
  EXPECT_THAT(failure_of([&] { estimate(large, model, estimating(FEGEN_METHOD_TFEP), 32); }),
              testing::HasSubstr("fegen_model_prepare"));
  const fegen_result result = prepared_estimate(large, model);
  EXPECT_NEAR(result.free_energy, large.exact, 4 * result.error);
  EXPECT_LT(
      result.work_variance,
      0.6 * prepared_estimate(large, model_of(large, train(large, training(FEGEN_MODEL_NONE), 0)))
                .work_variance);
}

TEST(Deform, GivesTheFreeEnergyOfTheNewBoxAndTemperature) {
  const Toy before = with_springs(fcc(2, 2, 2), 1.1);
  Toy after = before;
  for (double &x : after.sites) x *= 1.02;
  for (Vector &edge : after.box)
    for (double &x : edge) x *= 1.02;
  after = with_springs(after, 1.1);
  const fegen_crystal crystal = after.crystal();
  const fegen_host host = after.host();
  fegen_model *made = nullptr;
  const Model original = model_of(before, train(before, training(FEGEN_MODEL_CLUSTER), 20));
  check([&](fegen_error *error) {
    return fegen_model_deform(original.get(), &crystal, 0.5, &made, error);
  });
  const Model model(made, fegen_model_free);
  check([&](fegen_error *error) { return fegen_model_prepare(&host, made, 3, error); });

  // A harmonic crystal holds kT / 2 in each of its 93 modes.
  for (const int sides : {1, 2}) {
    fegen_estimate_options options = estimating(FEGEN_METHOD_TFEP, sides);
    options.observe = 1;
    const Estimator estimator = sample(after, model, options, 1000);
    const fegen_result result = fegen_estimator_result(estimator.get());
    EXPECT_NEAR(result.free_energy, after.exact - 46.5 * std::log(0.5) / 32, 4 * result.error);
    const fegen_average energy = fegen_estimator_observables(estimator.get()).potential_energy;
    EXPECT_NEAR(energy.value, 0.5 * 46.5 / 32, 4 * energy.error);
    EXPECT_NEAR(energy.error, 0.5 * std::sqrt(46.5 / (1000 * sides)) / 32, 0.15 * energy.error);
  }
}

}  // namespace
