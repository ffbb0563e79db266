// The crossing of two phases, and the search for it, on phases whose Gibbs energies are a formula.
#include <gmock/gmock.h>

#include <optional>
#include <random>

#include "internals.h"

namespace {

// Two phases whose heat capacities differ by 0.8 k, and which cross at T = 2 with a latent heat
// of 3.
fg_melting_pass exact_pass(double temperature) {
  const double enthalpy = 3 + 0.8 * (temperature - 2),
               entropy = 1.5 + 0.8 * std::log(temperature / 2);
  const fg_phase_state crystal = {{-7, 0}, {-5, 0}, {1, 0}};
  return {temperature,
          temperature,
          {crystal,
           {{-7 + enthalpy - temperature * entropy, 1e-4},
            {-5 + enthalpy, 1e-4},
            {0.9 + 0.01 * temperature, 1e-5}}}};
}

TEST(Crossing, HoldsTheTruthWithinItsErrorFromEitherSide) {
  for (const double temperature : {1.6, 1.9, 1.99, 2.1, 2.4}) {
    const fg_melting_pass last = exact_pass(temperature), earlier = exact_pass(1.7);
    const fg_crossing alone = fg_find_crossing(&last, nullptr),
                      both = fg_find_crossing(&last, &earlier);
    for (const fg_crossing &crossing : {alone, both}) {
      EXPECT_NEAR(crossing.temperature.value, 2, crossing.temperature.error) << temperature;
      EXPECT_NEAR(crossing.latent_heat.value, 3, crossing.latent_heat.error) << temperature;
      EXPECT_NEAR(crossing.volume_change.value, -0.08, crossing.volume_change.error) << temperature;
    }
    EXPECT_LT(both.extrapolation_error, alone.extrapolation_error / 3);
  }
}

using Failure = std::optional<fg_failure_kind>;

// `fails` gets the temperature, and how many passes have been tried before.
fg_melt_search finished_search(double guess, const std::function<Failure(double, int)> &fails) {
  fg_melt_search search{};
  search.guess = guess;
  for (int tried = 0;; tried++) {
    const fg_pass_plan plan = fg_melt_next_pass(&search);
    if (std::isnan(plan.temperature)) return search;
    const fg_melting_pass pass = exact_pass(plan.temperature);
    if (const Failure failure = fails(plan.temperature, tried))
      fg_melt_add_failure(&search, plan, *failure);
    else
      fg_melt_add_pass(&search, &pass, plan.is_rough);
  }
}

Failure outside(double coldest, double hottest, double temperature) {
  if (temperature > hottest) return FG_TOO_HOT;
  return temperature < coldest ? Failure(FG_TOO_COLD) : std::nullopt;
}

void expect_found(const fg_melt_search &search) {
  ASSERT_EQ(fg_melt_outcome_of(&search), FG_MELT_FOUND) << search.guess;
  EXPECT_FALSE(search.was_rough);
  EXPECT_NEAR(search.crossing.temperature.value, 2, 2e-3) << search.guess;
}

TEST(MeltSearch, FindsTheCrossingWithinAnyWindowFromAnyGuess) {
  std::mt19937 generator(1);
  std::uniform_real_distribution<double> guess(1.5, 2.6), margin(0.05, 0.6);
  for (int trial = 0; trial < 300; trial++) {
    const double coldest = 2 - margin(generator), hottest = 2 + margin(generator);
    expect_found(finished_search(guess(generator), [=](double temperature, int) {
      return outside(coldest, hottest, temperature);
    }));
  }
}

TEST(MeltSearch, OneFailureOfAnyKindBarsNoCrossing) {
  for (const fg_failure_kind kind : {FG_TOO_HOT, FG_TOO_COLD, FG_INCONCLUSIVE})
    for (const double guess : {1.7, 1.98, 2.02, 2.3})
      for (const int when : {0, 1})
        expect_found(finished_search(guess, [=](double, int tried) {
          return tried == when ? Failure(kind) : std::nullopt;
        }));
}

TEST(MeltSearch, APoorEstimateIsNoCeiling) {
  const fg_melt_search search = finished_search(1.7, [](double temperature, int) {
    return temperature > 1.9 ? Failure(FG_INCONCLUSIVE) : std::nullopt;
  });
  EXPECT_EQ(fg_melt_outcome_of(&search), FG_MELT_FAILED);
  EXPECT_EQ(search.pass_count, 1);
  EXPECT_EQ(search.failure_count, 2);
}

TEST(MeltSearch, KeepsACrossingJustPastWhereTheCrystalLasts) {
  const fg_melt_search search =
      finished_search(1.8, [](double temperature, int) { return outside(0, 1.99, temperature); });
  expect_found(search);
}

TEST(MeltSearch, GivesNoCrossingFarPastWhereAPhaseLasts) {
  for (const auto &[coldest, hottest] : {std::pair{0.0, 1.8}, {2.2, 9.0}, {2.1, 1.9}}) {
    const fg_melt_search search =
        finished_search(2, [low = coldest, high = hottest](double temperature, int) {
          return outside(low, high, temperature);
        });
    EXPECT_EQ(fg_melt_outcome_of(&search), FG_MELT_NO_CROSSING) << coldest;
  }
}

}  // namespace
