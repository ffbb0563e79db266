// The sparse prior and the ladder of states, against exact values and against the dense prior.
#include <gmock/gmock.h>

#include <random>

#include "internals.h"

extern "C" {
#include "stats/controls.h"
#include "stats/quadrature.h"
}

namespace {

fegen_job_options sparse_options(double error) {
  fegen_job_options options = job_options(error);
  options.hessian = FEGEN_HESSIAN_SPARSE;
  return options;
}

void expect_free_energy(const fegen_point &point, fegen_average expected) {
  EXPECT_EQ(point.result.trust, FEGEN_TRUSTED) << point.advice;
  EXPECT_NEAR(point.result.free_energy, expected.value,
              4 * std::hypot(point.result.error, expected.error));
}

// Its factor drops most couplings, and its normalisation must not.
TEST(SparsePrior, GivesTheExactValueOfAHarmonicCrystal) {
  Toy toy = with_springs(fcc(4, 4, 4), 1.1);
  const fegen_point point = run_job(toy, sparse_options(3e-4)).whole;
  expect_free_energy(point, {toy.exact, 0});
  EXPECT_LT(point.result.work_variance / toy.atoms(), 0.02);
}

TEST(SparsePrior, GivesTheExactValueOfAnAnharmonicRing) {
  Toy toy = anharmonic_ring(18);
  expect_free_energy(run_job(toy, sparse_options(2e-3)).whole, {toy.exact, 0});
}

TEST(SparsePrior, ItsFitTakesNoMoreEvaluationsInALargerCell) {
  const auto fit_evaluations = [](int cells) {
    Toy toy = with_morse_bonds(fcc(cells, cells, cells), 1.1);
    fegen_job_options options = sparse_options(1);
    options.should_stop = [](void *user) -> int {
      return static_cast<Toy *>(user)->log.find("prior: sparse") != std::string::npos;
    };
    run_job(toy, options);
    return static_cast<double>(toy.evaluations);
  };
  EXPECT_LT(fit_evaluations(6), 1.3 * fit_evaluations(3));
}

TEST(SparsePrior, AgreesWithTheDensePriorOnTheLimitThePhononsAndThePressure) {
  Toy toy = with_pair_forces(fcc(3, 3, 3));
  const std::vector<double> masses(toy.atoms(), 2);
  fegen_job_options options = sparse_options(1.5e-3);
  options.temperature = 0.3;
  options.limit = 1;
  options.masses = masses.data();
  options.planck = 0.3;
  const fegen_point sparse = run_job(toy, options).whole;
  options.hessian = FEGEN_HESSIAN_DENSE;
  const fegen_point dense = run_job(toy, options).whole;
  expect_free_energy(sparse, {dense.result.free_energy, dense.result.error});
  for (const auto member : {&fegen_point::limit, &fegen_point::pressure, &fegen_point::energy})
    EXPECT_NEAR((sparse.*member).value, (dense.*member).value,
                4 * std::hypot((sparse.*member).error, (dense.*member).error));
  EXPECT_NEAR(sparse.quantum_correction / dense.quantum_correction, 1, 0.03);
}

TEST(SparsePrior, TakesACellWithoutALatticeBeyondTheDensePriorsSize) {
  Toy toy = fcc(8, 8, 6);
  toy.sites.insert(toy.sites.end(), {toy.box[0][0] / 16, 0, 0});
  toy.species.push_back(1);
  toy = with_morse_bonds(toy, 1.1);
  fegen_job_options options = job_options(1e-2);
  options.temperature = 0.3;
  const fegen_point point = run_job(toy, options).whole;
  EXPECT_EQ(point.result.trust, FEGEN_TRUSTED) << point.advice;
  EXPECT_THAT(toy.log, testing::HasSubstr("prior: sparse"));
  EXPECT_LT(point.result.evaluations, 4000);
}

// 'estimator ti' insists on an integral, whose two ends do not give this error.
TEST(Ladder, TakesOverWhereTheTwoEndsDoNotSuffice) {
  Toy toy = stiffened(anharmonic_ring(100), 3);
  fegen_job_options options = job_options(4e-4);
  options.estimator = FEGEN_ESTIMATOR_TI;
  options.iterations = 1;
  options.hessian = FEGEN_HESSIAN_DENSE;
  ASSERT_EQ(run_job(toy, options).whole.result.trust, FEGEN_TRUNCATED);
  options.hessian = FEGEN_HESSIAN_AUTO;
  expect_free_energy(run_job(toy, options).whole, {toy.exact, 0});
  EXPECT_THAT(toy.log, testing::HasSubstr("states between them are sampled"));
}

fg_quadrature integral_of(int intervals, const std::function<double(double)> &function) {
  std::vector<fg_measurement> values;
  for (int node = 0; node <= intervals; node++)
    values.push_back({function(fg_quadrature_node(intervals, node)), 1e-9});
  return fg_integrate_nodes(intervals, values.data());
}

TEST(Quadrature, IsExactForPolynomialsAndOwnsUpToAPeakAtTheEnd) {
  EXPECT_NEAR(integral_of(8, [](double x) { return 10 * std::pow(x, 9); }).integral.value, 1,
              1e-12);
  for (const int intervals : {8, 16, 32}) {
    for (const double width : {0.1, 0.01, 0.001}) {
      const fg_quadrature found =
          integral_of(intervals, [=](double x) { return 1 / (1 + width - x); });
      EXPECT_NEAR(found.integral.value, std::log1p(1 / width), 2 * found.truncation + 1e-8);
    }
  }
}

// With so few samples for its coefficients, a fit to all of them would claim no error at all.
TEST(Controls, LeaveTheMeanAndAnHonestError) {
  constexpr size_t count = 48, controls = 30;
  std::vector<double> means;
  double claimed = 0;
  for (unsigned seed = 0; seed < 100; seed++) {
    std::vector<double> rows = random_normals(count * (controls + 1), seed), mapped(count);
    for (size_t i = 0; i < count; i++)
      rows[i * (controls + 1) + controls] += 7 + 5 * rows[i * (controls + 1)];
    const fg_controlled_state state = {count, 1, rows.data(), mapped.data()};
    ASSERT_EQ(fg_apply_controls({controls + 1, controls, controls, 1, 4}, 1, &state, nullptr),
              FEGEN_OK);
    const fg_measurement mean = fg_mean(count, mapped.data());
    means.push_back(mean.value);
    claimed += mean.error / 100;
  }
  const fg_measurement all = fg_mean(means.size(), means.data());
  EXPECT_NEAR(all.value, 7, 4 * all.error);
  EXPECT_NEAR(10 * all.error / claimed, 1, 0.3);
  EXPECT_LT(claimed, 0.6 * 5 / std::sqrt(count));
}

}  // namespace
