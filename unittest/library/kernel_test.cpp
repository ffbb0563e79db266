// Each back end against the host's double-precision code, or against the portable kernels.
#include <Random123/threefry.h>
#include <gtest/gtest.h>

#include "internals.h"

namespace {

TEST(Random, IsThreefry) {
  const fg_key key = fg_key_part(fg_key_make(0x123456789abcdefULL, FG_STREAM_FORWARD), 77);
  const threefry4x32_key_t words = {{key.words[0], key.words[1], key.words[2], key.words[3]}};
  const threefry4x32_ctr_t expected = threefry4x32_R(13, {{5, 1, 0, 1}}, words);
  EXPECT_EQ(fg_uniform(key, (1ULL << 32) + 5), (expected.v[0] + 0.5) / 4294967296.0);
}

TEST(Random, NormalsHaveGaussianMoments) {
  std::vector<double> values(400000);
  fg_normals(fg_key_make(1, FG_STREAM_FORWARD), 0, static_cast<int>(values.size()), values.data());
  const double moments[] = {1, 0, 1, 0, 3, 0, 15, 0, 105},
               count = static_cast<double>(values.size());
  for (size_t power = 1; power <= 4; power++) {
    double sum = 0;
    for (const double value : values) sum += std::pow(value, power);
    EXPECT_NEAR(sum / count, moments[power], 4 * std::sqrt(moments[2 * power] / count));
  }
}

class Kernels : public testing::TestWithParam<const fg_kernels *> {
 protected:
  const Toy toy = with_morse_bonds(triclinic_compound(3, 2, 2), 1.4);
  const Trainer trainer = train(toy, small_training(), 0);
  const fg_prior &prior = trainer->model->prior;
  const size_t rows = prior.rows;
  TestDevice device{prior, GetParam()};

 private:
  static fegen_train_options small_training() {
    fegen_train_options options = training(FEGEN_MODEL_CLUSTER);
    options.frames = 32;
    return options;
  }
};

INSTANTIATE_TEST_SUITE_P(, Kernels, testing::ValuesIn(all_kernels_and_guarded()), kernels_label);

TEST_P(Kernels, NoiseMatchesTheHost) {
  const fg_key key = fg_key_make(9, FG_STREAM_FORWARD);
  float *z = device.tiles();
  fg_device_noise(device.get(), device.launch(), key, 160, z);
  std::vector<double> expected(TestDevice::samples * rows);
  for (size_t i = 0; i < TestDevice::samples; i++) {
    fg_normals(key, 160 + i, prior.rows, &expected[i * rows]);
    fg_modes_centre(&prior.modes, &expected[i * rows]);
  }
  EXPECT_LT(relative_error(device.fetch(z), expected), 1e-5);
}

TEST_P(Kernels, TransformsMatchTheHost) {
  const std::vector<double> in = centred_normals(prior, 1);
  std::vector<double> coloured(in.size()), pulled(in.size()), scratch(2 * rows);
  for (size_t first = 0; first < in.size(); first += rows) {
    fg_prior_colour(&prior, &in[first], &coloured[first], scratch.data());
    for (size_t i = 0; i < rows; i++) coloured[first + i] -= prior.mean[i / 3 % 2].x[i % 3];
    fg_prior_pull(&prior, &in[first], &pulled[first], scratch.data());
  }
  float *out = device.tiles();
  fg_device_colour(device.get(), device.launch(), device.put(in), out);
  EXPECT_LT(relative_error(device.fetch(out), coloured), 2e-6);
  fg_device_pull(device.get(), device.launch(), device.put(in), out);
  EXPECT_LT(relative_error(device.fetch(out), pulled), 2e-6);
}

TEST_P(Kernels, ProductsMatchPlainLoops) {
  constexpr size_t count = 7;
  const size_t length = TestDevice::samples * rows;
  auto *vectors =
      static_cast<float *>(fg_device_allocate(device.get(), count * length, sizeof(float)));
  std::vector<std::vector<double>> values;
  for (size_t i = 0; i < count; i++) {
    values.push_back(random_normals(length, i));
    fg_device_put(device.get(), TestDevice::samples, values[i].data(), vectors + i * length);
  }
  std::vector<double> dots(TestDevice::samples), gram(2 * count * count), found(gram.size()),
      sum(length);
  for (size_t k = 0; k < length; k++) {
    sum[k] = 2 * values[0][k] - 3 * values[1][k];
    dots[k / rows] += 0.5 * values[0][k] * values[1][k];
    for (size_t i = 0; i < count; i++)
      for (size_t j = 0; j <= i; j++)
        gram[(2 * k / length * count + i) * count + j] += values[i][k] * values[j][k];
  }
  double *sums = device.sums();
  GetParam()->dot(device.launch(), prior.rows, 0.5, vectors, vectors + length, sums);
  EXPECT_LT(relative_error(device.fetch_sums(sums), dots), 2e-6);
  auto *products =
      static_cast<double *>(fg_device_allocate(device.get(), gram.size(), sizeof(double)));
  GetParam()->gram(device.launch(), prior.rows, count, length, vectors, products);
  GetParam()->download(found.data(), products, found.size() * sizeof(double));
  EXPECT_LT(relative_error(found, gram), 2e-6);
  GetParam()->combine(device.launch(), prior.rows, 2, vectors, -3, vectors + length, vectors);
  EXPECT_LT(relative_error(device.fetch(vectors), sum), 2e-6);
}

// Random coefficients, so that every kind of term counts.
TEST_P(Kernels, ClusterDivergenceMatchesFiniteDifferences) {
  const auto *cluster = static_cast<fg_cluster *>(trainer->model->map);
  ASSERT_GT(cluster->terms.links.count, 0);
  ASSERT_GT(cluster->terms.triangles.count, 0);
  const auto random = random_normals(
      static_cast<size_t>(FG_CLUSTER_NODES) * fg_coefficient_count(&cluster->terms), 3);
  for (size_t i = 0; i < random.size(); i++) cluster->coefficients[i] = 1e-3 * random[i];
  fg_field *field = fg_cluster_open_field(trainer->model, device.get());
  float *velocity = device.tiles(), *point = device.tiles();
  const auto velocity_at = [&](const std::vector<double> &z, const fg_divergence *divergence) {
    fg_device_put(device.get(), TestDevice::samples, z.data(), point);
    field->evaluate(field, device.launch(), 0.7, point, velocity, divergence);
    return device.fetch(velocity);
  };

  const std::vector<double> z = centred_normals(prior, 4);
  const double step = 0.01;
  std::vector<double> expected(TestDevice::samples);
  for (size_t row = 0; row < rows; row++) {
    for (const double sign : {1, -1}) {
      std::vector<double> moved = z;
      for (size_t first = 0; first < z.size(); first += rows) {
        moved[first + row] += sign * step;
        fg_modes_centre(&prior.modes, &moved[first]);
      }
      const auto found = velocity_at(moved, nullptr);
      for (size_t i = 0; i < expected.size(); i++)
        expected[i] += sign * found[i * rows + row] / (2 * step);
    }
  }
  fg_divergence divergence{};
  divergence.weight = 1;
  divergence.sums = device.sums();
  const auto traced = velocity_at(z, &divergence);
  EXPECT_LT(relative_error(device.fetch_sums(divergence.sums), expected), 3e-4);
  EXPECT_LT(relative_error(traced, velocity_at(z, nullptr)), 1e-5);

  TestDevice reference(prior);
  fg_field *reference_field = fg_cluster_open_field(trainer->model, reference.get());
  float *reference_velocity = reference.tiles();
  reference_field->evaluate(reference_field, reference.launch(), 0.7, reference.put(z),
                            reference_velocity, nullptr);
  EXPECT_LT(relative_error(traced, reference.fetch(reference_velocity)), 2e-5);
}

}  // namespace
