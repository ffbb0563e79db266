// The networks' hand-written derivatives against finite differences, on every back end.
#include <gtest/gtest.h>

#include <numeric>
#include <random>

#include "internals.h"

namespace {

double dot(const std::vector<double> &a, const std::vector<double> &b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

std::vector<double> moved(std::vector<double> x, double step,
                          const std::vector<double> &direction) {
  for (size_t i = 0; i < x.size(); i++) x[i] += step * direction[i];
  return x;
}

// A fourth-order difference, whose steps can stay far above single precision's noise.
double derivative(const std::function<double(double)> &f, double step) {
  return (8 * (f(step) - f(-step)) - (f(2 * step) - f(-2 * step))) / (12 * step);
}

double log_determinant(std::vector<std::vector<double>> matrix) {
  double sum = 0;
  for (size_t pivot = 0; pivot < matrix.size(); pivot++) {
    std::swap(matrix[pivot], *std::max_element(matrix.begin() + static_cast<long>(pivot),
                                               matrix.end(), [pivot](auto &a, auto &b) {
                                                 return std::fabs(a[pivot]) < std::fabs(b[pivot]);
                                               }));
    sum += std::log(std::fabs(matrix[pivot][pivot]));
    for (size_t i = pivot + 1; i < matrix.size(); i++)
      matrix[i] = moved(matrix[i], -matrix[i][pivot] / matrix[pivot][pivot], matrix[pivot]);
  }
  return sum;
}

// A small network with every parameter random, since a new one's outputs are zero. The odd width
// exercises the kernels' remainders.
class Network : public testing::TestWithParam<const fg_kernels *> {
 protected:
  void make(fegen_model_kind kind, double einstein_sd = 0) {
    fegen_train_options options = training(kind, einstein_sd);
    options.data = kind == FEGEN_MODEL_EGNN ? FEGEN_DATA_GIVEN : FEGEN_DATA_HMC;
    options.layers = kind == FEGEN_MODEL_EGNN ? 3 : 1;
    options.width = 11;
    options.frequencies = 2;
    trainer = train(toy, options, 0);
    plan = static_cast<fg_network_plan *>(trainer->model->map);
    const auto noise = random_normals(plan->parameter_count, 1);
    for (size_t i = 0; i < noise.size(); i++)
      plan->parameters[i] += static_cast<float>(0.05 * noise[i]);
    device = std::make_unique<TestDevice>(prior(), GetParam());
  }
  const fg_prior &prior() const { return trainer->model->prior; }

  std::vector<double> gradient(fg_network *network) const {
    std::vector<float> scratch(2 * static_cast<size_t>(plan->parameter_count));
    std::vector<double> sums(plan->parameter_count);
    fg_network_collect_gradients(network, device->launch(), scratch.data(), sums.data());
    return sums;
  }

  // Each matrix of each copy in turn, with its bias, along a random direction.
  void expect_every_layer(fg_network *network, const std::vector<double> &found, double step_size,
                          const std::function<double()> &loss) {
    std::vector<fg_matrix> matrices;
    fg_network_visit(
        plan,
        [](fg_matrix matrix, void *list) {
          static_cast<std::vector<fg_matrix> *>(list)->push_back(matrix);
        },
        &matrices);
    const double rounding = 1.5e-4;  // of a loss that sums thousands of single-precision values
    size_t covered = 0;
    for (int copy = 0; copy < plan->shape.copies; copy++) {
      for (const fg_matrix &matrix : matrices) {
        const size_t first = copy * plan->copy_size + matrix.offset,
                     count = (matrix.inputs + matrix.biased) * matrix.outputs;
        const auto direction = random_normals(count, first);
        const std::vector<double> own(found.data() + first, found.data() + first + count);
        const double expected = derivative(
            [&](double step) {
              std::vector<float> parameters(plan->parameters,
                                            plan->parameters + plan->parameter_count);
              for (size_t i = 0; i < count; i++)
                parameters[first + i] += static_cast<float>(step * direction[i]);
              fg_network_set_parameters(network, parameters.data());
              return loss();
            },
            step_size);
        EXPECT_NEAR(dot(own, direction), expected,
                    3e-3 * std::sqrt(dot(own, own)) + rounding / step_size)
            << "copy " << copy << ", offset " << matrix.offset;
        covered += count;
      }
    }
    EXPECT_EQ(covered, found.size());
  }

  const Toy toy = with_morse_bonds(triclinic_compound(3, 2, 1), 1.4);
  const size_t rows = toy.sites.size();
  Trainer trainer{nullptr, fegen_trainer_free};
  fg_network_plan *plan = nullptr;
  std::unique_ptr<TestDevice> device;
};

class Egnn : public Network {
 protected:
  void SetUp() override { make(FEGEN_MODEL_EGNN); }

  std::vector<double> velocity(fg_egnn *egnn, const std::vector<double> &z,
                               const fg_divergence *divergence = nullptr) {
    float *out = device->tiles();
    egnn->field.evaluate(&egnn->field, device->launch(), 0.6, device->put(z), out, divergence);
    return device->fetch(out);
  }
  std::vector<double> exact_divergence(fg_egnn *egnn, const std::vector<double> &z) {
    fg_divergence divergence{};
    divergence.weight = 1;
    divergence.sums = device->sums();
    velocity(egnn, z, &divergence);
    return device->fetch_sums(divergence.sums);
  }
};

class Coupling : public Network {
 protected:
  struct State {
    std::vector<double> x, xi, work;
  };

  State start() const {
    return {random_normals(TestDevice::samples * rows, 2),
            random_normals(TestDevice::samples * rows, 3),
            {}};
  }
  State map(fg_coupling_flow *flow, const State &from, bool backward = false,
            const fg_channels *score = nullptr) {
    const fg_channels state = {{device->put(from.x), device->put(from.xi)}};
    double *work = device->sums();
    fg_coupling_map(flow, device->launch(), backward, state, work, score);
    return {device->fetch(state.channels[0]), device->fetch(state.channels[1]),
            device->fetch_sums(work)};
  }
  double half_square(const State &state, size_t sample) const {
    double sum = 0;
    for (size_t i = sample * rows; i < (sample + 1) * rows; i++)
      sum += state.x[i] * state.x[i] + state.xi[i] * state.xi[i];
    return sum / 2;
  }
};

INSTANTIATE_TEST_SUITE_P(, Egnn, testing::ValuesIn(all_kernels()), kernels_label);
INSTANTIATE_TEST_SUITE_P(, Coupling, testing::ValuesIn(all_kernels()), kernels_label);

TEST_P(Egnn, EveryLayersGradientMatchesFiniteDifferences) {
  fg_egnn *egnn = fg_egnn_open(trainer->model, true, device->get());
  const auto z = centred_normals(prior(), 2), adjoint = centred_normals(prior(), 3);
  velocity(egnn, z);
  fg_egnn_learn(egnn, device->launch(), device->put(z), device->put(adjoint));
  expect_every_layer(egnn->network, gradient(egnn->network), 0.01,
                     [&] { return dot(adjoint, velocity(egnn, z)); });
}

TEST_P(Egnn, DivergenceMatchesFiniteDifferences) {
  fg_egnn *egnn = fg_egnn_open(trainer->model, false, device->get());
  const auto z = centred_normals(prior(), 2);
  std::vector<double> expected(TestDevice::samples);
  for (size_t row = 0; row < rows; row++) {
    std::vector<double> unit(z.size());
    for (size_t first = 0; first < z.size(); first += rows) {
      unit[first + row] = 1;
      fg_modes_centre(&prior().modes, &unit[first]);
    }
    const auto ahead = velocity(egnn, moved(z, 0.02, unit)),
               behind = velocity(egnn, moved(z, -0.02, unit));
    for (size_t i = 0; i < expected.size(); i++)
      expected[i] += (ahead[i * rows + row] - behind[i * rows + row]) / 0.04;
  }
  EXPECT_LT(relative_error(exact_divergence(egnn, z), expected), 3e-4);
}

TEST_P(Egnn, HutchinsonAveragesToTheExactTrace) {
  fg_egnn *egnn = fg_egnn_open(trainer->model, false, device->get());
  const auto z = centred_normals(prior(), 2), exact = exact_divergence(egnn, z);
  constexpr size_t probes = 201;
  fg_divergence divergence{};
  divergence.weight = 1;
  divergence.sums = device->sums();
  divergence.probes = probes;
  divergence.probe_sums = static_cast<double *>(
      fg_device_allocate(device->get(), probes * TestDevice::samples, sizeof(double)));
  velocity(egnn, z, &divergence);
  const auto known = device->fetch_sums(divergence.sums);
  double squares = 0;
  for (size_t i = 0; i < exact.size(); i++) {
    std::vector<double> estimates;
    for (size_t p = 0; p < probes; p++)
      estimates.push_back(known[i] +
                          device->fetch_sums(divergence.probe_sums + p * TestDevice::samples)[i]);
    const fg_measurement mean = fg_mean(probes, estimates.data());
    squares += std::pow((mean.value - exact[i]) / mean.error, 2) / TestDevice::samples;
  }
  EXPECT_NEAR(squares, 1, 3 * std::sqrt(2.0 / TestDevice::samples));
}

// Rotating the crystal with its displacements rotates the output; moving them by a cell moves it.
TEST_P(Egnn, IsEquivariant) {
  const auto force = [&](const fg_prior &crystal, const std::vector<double> &u) {
    TestDevice own(crystal, GetParam());
    fg_network *network = fg_network_open(plan, &crystal, 0, false, own.get());
    fg_device_put(own.get(), TestDevice::samples, u.data(), network->passes[0].u[0].data);
    float *out = own.tiles();
    fg_network_forward(network, own.launch(), 0, {own.get()->ones, 0, 0}, out);
    return own.fetch(out);
  };
  const fg_mat rotation = {
      {{2. / 3, -1. / 3, 2. / 3}, {2. / 3, 2. / 3, -1. / 3}, {-1. / 3, 2. / 3, 2. / 3}}};
  const fg_crystal &original = trainer->model->crystal;
  const auto transformed = [&](const std::vector<double> &values, double drift) {
    std::vector<double> result(values.size());
    for (size_t i = 0; i < values.size(); i += 3) {
      const int site = static_cast<int>(i % rows / 3);
      const int cell = fg_crystal_cell(
          &original, fg_shift_add(fg_crystal_shift(&original, site / 2), 1, {{1, 1, 0}}));
      const fg_vec turned = fg_vec_times(fg_vec_at(&values[i]), &rotation);
      for (size_t k = 0; k < 3; k++)
        result[i / rows * rows + 3 * (2 * cell + site % 2) + k] = turned.x[k] + drift;
    }
    return result;
  };
  fg_arena *arena = &trainer->model->arena;
  fg_crystal turned = original;
  std::vector<fg_vec> basis(original.basis, original.basis + 2);
  for (fg_vec &site : basis) site = fg_vec_times(site, &rotation);
  turned.basis = basis.data();
  turned.lattice = fg_mat_times(&original.lattice, &rotation);
  turned.inverse_lattice = fg_mat_inverse(&turned.lattice);
  fg_prior priors[2];
  for (int i = 0; i < 2; i++) {
    check([&](fegen_error *error) {
      return fg_prior_create(i ? &turned : &original, arena, &priors[i], error);
    });
    check([&](fegen_error *error) { return fg_prior_set_einstein(&priors[i], 0.05, error); });
  }
  plan->embed_inputs.inputs = 1;  // the one row of ones
  const auto u =
      moved(std::vector<double>(TestDevice::samples * rows), 0.05, centred_normals(prior(), 2));
  EXPECT_LT(
      relative_error(force(priors[1], transformed(u, 0.1)), transformed(force(priors[0], u), 0)),
      1e-4);
}

TEST_P(Egnn, AgreesWithTheFastestKernels) {
  const auto z = centred_normals(prior(), 2);
  const auto results = [&] {
    fg_egnn *egnn = fg_egnn_open(trainer->model, true, device->get());
    const auto out = velocity(egnn, z);
    fg_egnn_learn(egnn, device->launch(), device->put(z), device->put(z));
    return std::pair{out, gradient(egnn->network)};
  };
  const auto found = results();
  device = std::make_unique<TestDevice>(prior());
  const auto expected = results();
  EXPECT_LT(relative_error(found.first, expected.first), 1e-5);
  EXPECT_LT(relative_error(found.second, expected.second), 1e-5);
}

// Single precision's rounding is amplified about a hundredfold by these random, steep maps.
TEST_P(Coupling, InverseUndoesTheMap) {
  for (const double einstein_sd : {0.0, 0.05}) {
    make(FEGEN_MODEL_COUPLING, einstein_sd);
    fg_coupling_flow *flow = fg_coupling_open(trainer->model, false, device->get());
    State from = start();
    from.x[0] = 7;  // beyond the splines' range
    from.xi[1] = -9;
    const State there = map(flow, from), back = map(flow, there, true);
    EXPECT_GT(relative_error(there.x, from.x), 0.05);
    EXPECT_LT(relative_error(back.x, from.x), 2e-4);
    EXPECT_LT(relative_error(back.xi, from.xi), 2e-4);
    EXPECT_LT(relative_error(back.work, there.work), 5e-5);
  }
}

TEST_P(Coupling, LogDeterminantMatchesTheFullJacobian) {
  for (const double einstein_sd : {0.0, 0.05}) {
    make(FEGEN_MODEL_COUPLING, einstein_sd);
    fg_coupling_flow *flow = fg_coupling_open(trainer->model, false, device->get());
    const State from = start(), to = map(flow, from);
    std::vector<std::vector<std::vector<double>>> jacobians(TestDevice::samples);
    const double step = 2e-3;
    for (size_t column = 0; column < 2 * rows; column++) {
      State sides[2] = {from, from};
      for (int side = 0; side < 2; side++) {
        for (size_t first = 0; first < from.x.size(); first += rows)
          (column < rows ? sides[side].x : sides[side].xi)[first + column % rows] +=
              side ? -step : step;
        sides[side] = map(flow, sides[side]);
      }
      for (size_t sample = 0; sample < jacobians.size(); sample++) {
        std::vector<double> &slopes = jacobians[sample].emplace_back();
        for (size_t i = sample * rows; i < (sample + 1) * rows; i++)
          slopes.insert(slopes.end(), {(sides[0].x[i] - sides[1].x[i]) / (2 * step),
                                       (sides[0].xi[i] - sides[1].xi[i]) / (2 * step)});
      }
    }
    // The mean, since a difference that straddles a knot is only of first order.
    double mean_error = 0;
    for (size_t i = 0; i < jacobians.size(); i++)
      mean_error += std::fabs(half_square(to, i) - half_square(from, i) - to.work[i] -
                              log_determinant(jacobians[i])) /
                    TestDevice::samples;
    EXPECT_LT(mean_error, 3e-3);
  }
}

TEST_P(Coupling, EveryLayersGradientMatchesFiniteDifferences) {
  make(FEGEN_MODEL_COUPLING, 0.05);
  fg_coupling_flow *flow = fg_coupling_open(trainer->model, true, device->get());
  const State from = start();
  const auto of_x = random_normals(from.x.size(), 4), of_xi = random_normals(from.x.size(), 5);
  map(flow, from);
  fg_coupling_learn(flow, device->launch(), {{device->put(of_x), device->put(of_xi)}});
  expect_every_layer(flow->network, gradient(flow->network), 1e-3, [&] {
    const State to = map(flow, from);
    return dot(of_x, to.x) + dot(of_xi, to.xi);
  });
}

// The log density has kinks at the knots, so a few samples' differences straddle one.
TEST_P(Coupling, ScoreIsTheGradientOfTheFlowsDensity) {
  make(FEGEN_MODEL_COUPLING, 0.05);
  fg_coupling_flow *flow = fg_coupling_open(trainer->model, true, device->get());
  const State from = start();
  const fg_channels score = {{device->put(from.x), device->put(from.xi)}};
  const State to = map(flow, from, false, &score);
  const auto score_x = device->fetch(score.channels[0]),
             score_xi = device->fetch(score.channels[1]);
  const auto along_x = random_normals(from.x.size(), 4),
             along_xi = random_normals(from.x.size(), 5);
  const double step = 1e-3;
  std::vector<double> errors(TestDevice::samples);
  for (const double sign : {1, -1}) {
    const State end = {moved(to.x, sign * step, along_x), moved(to.xi, sign * step, along_xi), {}};
    const auto work = map(flow, end, true).work;
    for (size_t i = 0; i < errors.size(); i++)
      errors[i] += sign * (half_square(end, i) - work[i]) / (2 * step);
  }
  for (size_t i = 0; i < to.x.size(); i++)
    errors[i / rows] -= score_x[i] * along_x[i] + score_xi[i] * along_xi[i];
  EXPECT_GE(std::count_if(errors.begin(), errors.end(),
                          [](double error) { return std::fabs(error) < 0.02; }),
            24);
}

TEST(Assignment, MatchesBruteForce) {
  for (unsigned seed = 0; seed < 50; seed++) {
    const size_t n = 1 + seed % 7;
    const auto costs = random_normals(n * n, seed);
    const auto total = [&](const std::vector<int> &columns) {
      double sum = 0;
      for (size_t row = 0; row < n; row++) sum += costs[row * n + columns[row]];
      return sum;
    };
    std::vector<int> found(n), trial(n);
    ASSERT_TRUE(fg_assign(static_cast<int>(n), costs.data(), found.data()));
    std::iota(trial.begin(), trial.end(), 0);
    EXPECT_TRUE(std::is_permutation(found.begin(), found.end(), trial.begin()));
    double best = INFINITY;
    do best = std::min(best, total(trial));
    while (std::next_permutation(trial.begin(), trial.end()));
    EXPECT_NEAR(total(found), best, 1e-12);
  }
}

}  // namespace
