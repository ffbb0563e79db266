// 'arrangement equilibrium' against sums over all arrangements, and its swaps against whole
// energies.
#include <gmock/gmock.h>

#include <cstring>

#include "coverage.h"
#include "internals.h"
#include "step_alloy.h"

extern "C" {
#include "surrogate/swaps.h"
}

namespace {

using testing::HasSubstr;

fegen_result pure_crystal() {
  Toy toy = StepAlloy{}.toy(0);
  return run_job(toy, StepAlloy::options(4e-4)).whole.result;
}

TEST(Solution, MatchesTheSumOverAllArrangements) {
  const StepAlloy alloy;
  const fegen_result pure = pure_crystal();
  const StepAlloy::Exact exact = alloy.exact(4);
  const double chemical = 32 * (alloy.exact(5).free_energy - alloy.exact(3).free_energy) / 2;
  for (const int sides : {1, 2}) {
    Toy toy = alloy.toy(4);
    const std::vector<int> given = toy.species;
    fegen_job_options options = StepAlloy::options(1.5e-3);
    options.estimate.sides = sides;
    const fegen_point point = run_job(toy, options).whole;
    EXPECT_EQ(point.result.trust, FEGEN_TRUSTED);
    EXPECT_EQ(point.result.evaluations, toy.evaluations);
    EXPECT_EQ(toy.species, given);
    EXPECT_NEAR(point.result.free_energy - pure.free_energy, exact.free_energy,
                4 * std::hypot(point.result.error, pure.error));
    const fegen_average potential = point.solution.chemical_potentials[1],
                        order = point.solution.short_range_order[0][0][1];
    EXPECT_NEAR(potential.value, chemical, 4 * potential.error);
    EXPECT_NEAR(order.value, exact.warren_cowley, 4 * order.error);
  }
}

TEST(SolutionStatistics, ErrorBarsHold) {
  const StepAlloy alloy;
  const double exact = pure_crystal().free_energy + alloy.exact(4).free_energy;
  Coverage coverage;
  for (uint64_t seed = 0; seed < 24; seed++) {
    Toy toy = alloy.toy(4);
    const fegen_result result = run_job(toy, StepAlloy::options(4e-3, seed)).whole.result;
    coverage.add(result.trust, result.free_energy - exact, result.error);
  }
  EXPECT_GT(coverage.trusted, 20);
  // Three standard errors of so many seeds.
  EXPECT_GT(coverage.held_share(), 0.81);
  EXPECT_NEAR(coverage.bias(), 0, 0.62);
}

// A first surrogate that keeps the solutes apart would never meet them in its own samples.
TEST(Solution, FindsTheBindingOfTwoSolutes) {
  const StepAlloy alloy = {-2, 0};
  const double exact = pure_crystal().free_energy + alloy.exact(2).free_energy;
  for (uint64_t seed = 0; seed < 4; seed++) {
    Toy toy = alloy.toy(2);
    const fegen_result result = run_job(toy, StepAlloy::options(4e-3, seed)).whole.result;
    EXPECT_NEAR(result.free_energy, exact, 4 * result.error);
  }
}

TEST(Solution, LabelsOfOneElementGiveTheMultinomialOfThoseThatSwap) {
  Toy toy = StepAlloy{0, 0}.toy(0);
  const int labels[] = {7, 7, 7, 7, 7, 3, 3, 3, 2, 2, 2, 2};
  std::copy(std::begin(labels), std::end(labels), toy.species.begin());
  std::vector<double> masses(32, 1);
  std::fill_n(masses.begin(), 5, 4);
  fegen_job_options options = StepAlloy::options(1e-3);
  options.swapped_count = 3;
  options.swapped[0] = 7, options.swapped[1] = 1, options.swapped[2] = 3;
  options.masses = masses.data();
  options.planck = std::sqrt(2 * M_PI * StepAlloy::temperature);
  const fegen_point point = run_job(toy, options).whole;
  const fegen_result pure = pure_crystal();
  const double arrangements = std::tgamma(29) / (std::tgamma(21) * std::tgamma(6) * std::tgamma(4));
  EXPECT_NEAR(point.result.free_energy - pure.free_energy,
              -(std::log(arrangements) + 5 * 1.5 * std::log(4)) / 32,
              4 * std::hypot(point.result.error, pure.error));
  EXPECT_THAT(point.solution.species, testing::ElementsAre(1, 3, 7, 0, 0, 0));
  EXPECT_NEAR(point.solution.chemical_potentials[2].value,
              std::log(5.0 * 6 / (20 * 21)) / 2 - 1.5 * std::log(4),
              4 * point.solution.chemical_potentials[2].error);
}

TEST(Solution, AHostThatKeepsItsSpeciesGivesNoChemicalPotential) {
  for (const int claims_to_set : {0, 1}) {
    Toy toy = StepAlloy{1, 0}.toy(4);
    fegen_job_options options = StepAlloy::options(1e-2);
    options.strain = [](void *, const fegen_crystal *) { return 0; };
    options.strain_sets_species = claims_to_set;
    const fegen_point point = run_job(toy, options).whole;
    EXPECT_TRUE(std::isfinite(point.result.free_energy));
    EXPECT_TRUE(std::isnan(point.solution.chemical_potentials[1].value));
    EXPECT_THAT(toy.log, HasSubstr("the chemical potentials are NaN"));
  }
}

// Of a random surrogate with every local term.
class RandomSolution {
 public:
  explicit RandomSolution(const Toy &toy) : fractions_(toy.sites.size()) {
    const fegen_crystal crystal = toy.crystal();
    check([&](fegen_error *error) {
      return fg_fluid_open(&crystal, nullptr, &arena_, &fluid_, error);
    });
    fluid_.swapped = fluid_.exchanged = 0b101;
    fg_surrogate surrogate{};
    const std::vector<double> values = random_normals(sizeof surrogate / sizeof(double), 1);
    std::memcpy(&surrogate, values.data(), sizeof surrogate);
    surrogate.inner = 0.7, surrogate.pair_range = 1.9, surrogate.shell_range = 1.4;
    surrogate.largest_wave = 0;
    fg_tables_open(&surrogate, &fluid_, &arena_, &tables);
    std::vector<double> positions = random_normals(toy.sites.size(), 2);
    for (size_t i = 0; i < positions.size(); i++) positions[i] = toy.sites[i] + 0.08 * positions[i];
    fg_fluid_fractions(&fluid_, positions.data(), fractions_.data());
    fg_walker_open(&fluid_, &arena_, &walker);
    fg_walker_load(&walker, fractions_.data());
  }
  RandomSolution(const RandomSolution &) = delete;
  RandomSolution &operator=(const RandomSolution &) = delete;
  ~RandomSolution() { fg_arena_free(&arena_); }

  double energy() { return fg_walker_energy(&walker, {0, 0, 1, &tables, 0, nullptr}); }

  fg_walker walker{};
  fg_surrogate_tables tables{};

 private:
  fg_arena arena_{};
  fg_fluid fluid_{};
  std::vector<double> fractions_;
};

TEST(Swaps, ALocalChangeOfTypeIsThatOfTheWholeEnergy) {
  const Toy toy = with_random_species(fcc(3, 3, 3), 3, 1);
  RandomSolution solution(toy);
  std::vector<double> gains(toy.atoms());
  fg_find_exchange_energies(&solution.walker, &solution.tables, 0, 2, gains.data());
  for (int atom = 0; atom < toy.atoms(); atom++) {
    if (toy.species[atom] != 1) continue;
    Toy changed = toy;
    changed.species[atom] = 3;
    EXPECT_NEAR(gains[atom], RandomSolution(changed).energy() - solution.energy(), 2e-3);
  }
}

TEST(Swaps, AtAVanishingTemperatureOnlyLowerTheEnergy) {
  RandomSolution solution(with_random_species(fcc(3, 3, 3), 3, 1));
  const double first = solution.energy();
  for (uint64_t sample = 0; sample < 100; sample++) {
    const double before = solution.energy();
    fg_walker_swap(&solution.walker, &solution.tables, 1e6, 3, fg_key_make(1, FG_STREAM_EXCHANGES),
                   sample);
    EXPECT_LT(solution.energy(), before + 2e-3);
  }
  EXPECT_LT(solution.energy(), first - 10);
}

}  // namespace
