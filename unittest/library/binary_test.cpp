// Binary diagrams of phases whose Gibbs energies are formulas, in units where k = 1.
#include <gmock/gmock.h>

#include <deque>

#include "coverage.h"
#include "toy_phase.h"

namespace {

using testing::ElementsAre;
using testing::HasSubstr;

struct Mixture {
  const char *name;
  fg_binary_kind kind;
  std::function<double(double x, double t)> excess;  // G without the ideal mixing
  double share = 0;                                  // of a compound
  // It fails, with this code, where this holds.
  std::function<bool(double x, double t)> fails = [](double, double) { return false; };
  fegen_trust code = FEGEN_LEFT_LATTICE;

  double gibbs(double x, double t) const {
    const bool mixes = kind != FG_LINE_COMPOUND && x > 0 && x < 1;
    return excess(x, t) - 3.2 * t * std::log(t) - 0.2 * t * t - 9 * (1 + x) +
           (mixes ? t * (x * std::log(x) + (1 - x) * std::log1p(-x)) : 0);
  }
};

Mixture regular_crystal(double interaction) {
  return {"fcc", FG_SOLID_SOLUTION, [=](double x, double) { return interaction * x * (1 - x); }};
}

// Its components melt at these temperatures, with an entropy of 1.2.
Mixture regular_liquid(double first, double second, double interaction = 0) {
  return {"liquid", FG_LIQUID_MIXTURE, [=](double x, double t) {
            return 1.2 * (first + x * (second - first) - t) + interaction * x * (1 - x);
          }};
}

double root_of(const std::function<double(double)> &function, double low, double high) {
  for (int step = 0; step < 200; step++)
    (function((low + high) / 2) * function(low) > 0 ? low : high) = (low + high) / 2;
  return low;
}

// Of a regular solution, on the poor side.
double solubility(double interaction, double t) {
  return std::exp(root_of(
      [=](double logarithm) {
        const double x = std::exp(logarithm);
        return t * (logarithm - std::log1p(-x)) + interaction * (1 - 2 * x);
      },
      -200, std::log(0.4999)));
}

class ToyBinary {
 public:
  ToyBinary(std::vector<Mixture> mixtures, unsigned seed)
      : mixtures_(std::move(mixtures)), seed_(seed) {}
  ToyBinary(const ToyBinary &) = delete;
  ToyBinary &operator=(const ToyBinary &) = delete;
  ~ToyBinary() {
    fg_binary_search_close(&search);
    fg_arena_free(&input_.arena);
  }

  void run(double coldest, double hottest, int isotherms, double from = 0, double to = 1) {
    static const char *const no_elements[] = {nullptr};
    input_.host.ranks = 1;
    input_.host.user = &log;
    input_.host.log = [](void *text, const char *line) {
      *static_cast<std::string *>(text) += std::string(line) + "\n";
    };
    fegen_job_options &options = input_.options;
    options.temperature = coldest;
    options.last_temperature = hottest;
    options.isotherms = isotherms;
    options.compositions[0] = from;
    options.compositions[1] = to;
    options.components[1] = 1;
    static const double mass = 1;
    options.masses = has_masses ? &mass : nullptr;
    options.elements = no_elements;
    options.boltzmann = options.pressure_unit = 1;
    input_.units = fg_units_of(nullptr, 1, 1);
    fg_binary_search_open(&search, &input_, 0);
    for (const Mixture &own : mixtures_)
      search.data.phases[search.data.phase_count++] = {own.name, own.kind, atoms,
                                                       static_cast<int>(own.share * atoms)};
    search.source = {this,
                     [](void *self, const fg_binary_point *point, fg_phase **phase, fegen_error *) {
                       *phase = static_cast<ToyBinary *>(self)->create(*point);
                       return FEGEN_OK;
                     }};
    while (!search.is_done)
      check([&](fegen_error *error) { return fg_binary_workflow.step(&search, error); });
  }

  std::vector<const fegen_record *> list(const char *key) const {
    std::vector<const fegen_record *> rows;
    for (const fegen_record *row = fegen_record_first(fegen_record_find(search.report.values, key));
         row; row = fegen_record_next(row))
      rows.push_back(row);
    return rows;
  }

  std::vector<std::string> kinds() const {
    std::vector<std::string> found;
    for (const fegen_record *row : list("invariant_points"))
      found.emplace_back(fegen_record_text(fegen_record_find(row, "kind")));
    return found;
  }

  fg_binary_search search{};
  std::string log;
  bool has_masses = true;

 private:
  static constexpr int atoms = 500;

  fg_phase *create(const fg_binary_point &point) {
    const Mixture &own = mixtures_[point.phase];
    const double x = static_cast<double>(point.solutes) / atoms, t = point.temperature, step = 1e-5;
    const double g = own.gibbs(x, t);
    const double h = g - t * (own.gibbs(x, t + step) - own.gibbs(x, t - step)) / (2 * step) +
                     (has_masses ? 0 : 1.5 * t);
    const fg_outcome failure = own.code == FEGEN_LEFT_LATTICE ? FG_TOO_HOT : FG_TOO_COLD;
    ToyPhase &phase = phases_.emplace_back(
        own.name,
        [=](const fg_goal &) {
          return fg_thermodynamics{{g, 0}, {h, 8e-3 * t}, {1, 2e-4}};
        },
        [=](const fg_goal &, int) { return own.fails(x, t) ? failure : FG_FOUND; },
        1000 * seed_ + phases_.size());
    phase.scatters_slopes = true;
    phase.cold_code = own.code;
    if (own.kind != FG_LINE_COMPOUND && x > 0 && x < 1)
      phase.excess_potential = {
          (own.excess(x + step, t) - own.excess(x - step, t)) / (2 * step * t) - 9 / t, 0.02};
    return &phase;
  }

  const std::vector<Mixture> mixtures_;
  const unsigned seed_;
  std::deque<ToyPhase> phases_;
  fg_input input_{};
};

fegen_average number(const fegen_record *row, const char *key) {
  return fegen_record_number(fegen_record_find(row, key));
}

std::string phases_of(const fegen_record *row) {
  return std::string(fegen_record_text(fegen_record_find(row, "left"))) + " " +
         fegen_record_text(fegen_record_find(row, "right"));
}

void expect_value(const fegen_record *row, const char *key, double truth, double largest_error) {
  EXPECT_NEAR(number(row, key).value, truth, 4 * number(row, key).error + 1e-9) << key;
  EXPECT_LE(number(row, key).error, largest_error) << key;
}

// The liquidus and the solidus of two ideal solutions.
std::pair<double, double> ideal_lens(double first, double second, double t) {
  const double of_first = std::exp(1.2 * (first / t - 1)),
               of_second = std::exp(1.2 * (second / t - 1));
  const double liquid = (1 - of_first) / (of_second - of_first);
  return {liquid, of_second * liquid};
}

TEST(BinaryStatistics, ALensHasIntervalsThatHold) {
  Coverage coverage;
  for (unsigned seed = 0; seed < 40; seed++) {
    ToyBinary toy({regular_crystal(0), regular_liquid(1, 1.4)}, seed);
    toy.run(0.9, 1.5, 3);
    ASSERT_THAT(toy.kinds(), ElementsAre("pure", "pure"));
    const auto ends = toy.list("invariant_points");
    const fegen_record *row = toy.list("boundaries").at(0);
    EXPECT_EQ(phases_of(row), "liquid fcc");
    const auto [liquid, solid] = ideal_lens(1, 1.4, 1.2);
    for (const auto &[found, truth] : {std::pair{number(row, "x_left"), liquid},
                                       {number(row, "x_right"), solid},
                                       {number(ends[0], "temperature"), 1.0},
                                       {number(ends[1], "temperature"), 1.4}})
      coverage.add(toy.search.result.trust, found.value - truth, found.error);
    EXPECT_LE(number(ends[1], "temperature").error, 1.1 * 3e-3 * 1.4);
    EXPECT_LT(toy.search.data.count, 30);
  }
  EXPECT_EQ(coverage.trusted, 160);
  // Three standard errors of so many values, which come in pairs.
  EXPECT_GT(coverage.held_share(), 0.88);
  EXPECT_NEAR(coverage.bias(), 0, 0.35);
}

TEST(Binary, FindsAMiscibilityGapAndItsCriticalPoint) {
  ToyBinary toy({regular_crystal(2)}, 1);
  toy.run(0.5, 1.3, 5);
  EXPECT_EQ(toy.search.result.trust, FEGEN_TRUSTED) << toy.log;
  ASSERT_THAT(toy.kinds(), ElementsAre("critical"));
  expect_value(toy.list("invariant_points")[0], "temperature", 1, 0.02);
  expect_value(toy.list("invariant_points")[0], "x_middle", 0.5, 0.03);
  ASSERT_EQ(toy.list("boundaries").size(), 3U);
  for (const fegen_record *row : toy.list("boundaries")) {
    const double truth = solubility(2, number(row, "temperature").value);
    expect_value(row, "x_left", truth, 0.015);
    expect_value(row, "x_right", 1 - truth, 0.015);
  }
}

// A box that lies well within the spinodal separates.
TEST(Binary, FindsAEutecticWithTinySolubilities) {
  const double interaction = 9;
  Mixture crystal = regular_crystal(interaction);
  crystal.fails = [=](double x, double t) { return 2 * interaction * x * (1 - x) > 0.5 * t; };
  crystal.code = FEGEN_SEPARATES;
  ToyBinary toy({crystal, regular_liquid(1, 1.2)}, 1);
  toy.run(0.5, 1.3, 5);
  EXPECT_EQ(toy.search.result.trust, FEGEN_TRUSTED) << toy.log;
  ASSERT_THAT(toy.kinds(), ElementsAre("eutectic", "pure", "pure"));
  // Schroeder and van Laar's liquidus lines.
  const auto share = [](double melting, double t) { return std::exp(1.2 * (1 - melting / t)); };
  const double truth = root_of([&](double t) { return share(1, t) + share(1.2, t) - 1; }, 0.5, 1);
  const fegen_record *eutectic = toy.list("invariant_points")[0],
                     *row = toy.list("boundaries").at(0);
  expect_value(eutectic, "temperature", truth, 3.3e-3 * truth);
  expect_value(eutectic, "x_middle", share(1.2, truth), 0.01);
  EXPECT_EQ(phases_of(row), "fcc fcc");
  ASSERT_LT(solubility(interaction, 0.5), 2e-8);
  expect_value(row, "x_left", solubility(interaction, 0.5), 5e-9);
}

// The solution orders where the compound is stable, which is no doubt.
std::vector<Mixture> with_compound() {
  Mixture crystal = regular_crystal(-0.5);
  crystal.fails = [](double x, double t) { return 4 * x * (1 - x) > t; };
  crystal.code = FEGEN_ORDERS;
  return {crystal,
          regular_liquid(1, 1, -1),
          {"AB", FG_LINE_COMPOUND, [](double, double) { return -1.5; }, 0.5}};
}

TEST(Binary, ALineCompoundMeltsCongruentlyBetweenTwoEutectics) {
  ToyBinary toy(with_compound(), 1);
  toy.run(0.6, 1.5, 4);
  EXPECT_EQ(toy.search.result.trust, FEGEN_TRUSTED) << toy.log;
  ASSERT_THAT(toy.kinds(), ElementsAre("eutectic", "eutectic", "pure", "pure", "congruent"))
      << toy.log;
  const double truth = (1.2 - 0.25 + 1.5) / (1.2 + M_LN2);
  expect_value(toy.list("invariant_points")[4], "temperature", truth, 3.3e-3 * truth);
  EXPECT_EQ(phases_of(toy.list("boundaries").at(0)), "fcc AB");
  expect_value(toy.list("boundaries").at(0), "x_right", 0.5, 0);
}

TEST(Binary, ASolutionThatOrdersWithoutACompoundIsInDoubt) {
  ToyBinary toy({with_compound()[0], with_compound()[1]}, 1);
  toy.run(0.5, 1.5, 4);
  EXPECT_EQ(toy.search.result.trust, FEGEN_ORDERS);
  EXPECT_THAT(toy.search.result.advice, HasSubstr("add the ordered crystal"));
}

TEST(Binary, ARangeOfCompositionsGivesWholeTieLinesForLess) {
  const std::vector<Mixture> lens = {regular_crystal(0), regular_liquid(1, 1.4)};
  ToyBinary toy(lens, 1);
  toy.run(0.9, 1.5, 7, 0, 0.25);
  ASSERT_THAT(toy.kinds(), ElementsAre("pure"));
  const fegen_record *row = toy.list("boundaries").back();
  ASSERT_DOUBLE_EQ(number(row, "temperature").value, 1.1);
  ASSERT_GT(ideal_lens(1, 1.4, 1.1).second, 0.25);
  expect_value(row, "x_right", ideal_lens(1, 1.4, 1.1).second, 0.012);
}

TEST(Binary, ACrystalThatDoesNotLastWhereItWouldBeStableIsInDoubt) {
  Mixture crystal = regular_crystal(0);
  crystal.fails = [](double x, double t) { return x > 0.6 && t > 1.1; };
  ToyBinary toy({crystal, regular_liquid(1, 1.4)}, 1);
  toy.run(0.9, 1.5, 3);
  EXPECT_EQ(toy.search.result.trust, FEGEN_NO_CROSSING);
  EXPECT_THAT(toy.search.result.advice, HasSubstr("the fcc would be stable near"));
}

// As in reduced units, where H has a kinetic energy that G lacks.
TEST(Binary, FixedWavelengthsChangeNoBoundary) {
  ToyBinary toy({regular_crystal(0), regular_liquid(1, 1.4)}, 1);
  toy.has_masses = false;
  toy.run(0.9, 1.5, 3);
  EXPECT_EQ(toy.search.result.trust, FEGEN_TRUSTED) << toy.log;
  expect_value(toy.list("boundaries").at(0), "x_left", ideal_lens(1, 1.4, 1.2).first, 0.012);
}

TEST(Binary, StatePointsThatContradictEachOtherAreInDoubt) {
  const Mixture crystal = {"fcc", FG_SOLID_SOLUTION,
                           [](double, double t) { return t > 1.1 ? -0.1 : 0; }};
  ToyBinary toy({crystal, regular_liquid(1, 1.4)}, 1);
  toy.run(0.9, 1.5, 3);
  EXPECT_EQ(toy.search.result.trust, FEGEN_SIDES_DISAGREE);
  EXPECT_THAT(toy.search.result.advice,
              HasSubstr("no smooth surface fits the state points of the fcc"));
}

// A liquid near its critical point fails where the points around it still fix its G.
TEST(Binary, AFailureOfSamplingOpensNoMiscibilityGap) {
  Mixture liquid = regular_liquid(1, 1.4, 1.7);
  liquid.fails = [](double x, double t) { return 2 * 1.7 * x * (1 - x) > 0.68 * t; };
  liquid.code = FEGEN_SEPARATES;
  ToyBinary toy({regular_crystal(5), liquid}, 1);
  toy.run(0.9, 1.5, 13);
  ASSERT_THAT(toy.log, HasSubstr("no liquid at"));
  for (const fegen_record *row : toy.list("boundaries"))
    EXPECT_NE(phases_of(row), "liquid liquid") << toy.log;
}

// Two structures, each with its own component, give a peritectic. The interactions are no
// polynomials, and the truth is three phases' common tangent.
TEST(Binary, FindsAPeritecticOfTwoStructures) {
  const std::vector<Mixture> all = {
      {"fcc", FG_SOLID_SOLUTION,
       [](double x, double) { return 0.25 * x + 0.3 * x * (1 - x) / (1 + x); }},
      {"bcc", FG_SOLID_SOLUTION,
       [](double x, double) { return 0.2 * (1 - x) + 0.2 * std::sin(M_PI * x); }},
      regular_liquid(1, 1.8)};
  ToyBinary toy(all, 1);
  toy.run(0.9, 1.9, 3);
  EXPECT_EQ(toy.search.result.trust, FEGEN_TRUSTED) << toy.log;
  ASSERT_THAT(toy.kinds(), ElementsAre("pure", "peritectic", "pure")) << toy.log;
  const auto grand = [&](int phase, double potential, double t) {
    double least = INFINITY;
    for (int i = 1; i < 500; i++)
      least = std::min(least, all[phase].gibbs(i / 500.0, t) - potential * i / 500);
    return least;
  };
  const auto crossing = [&](int other, double t) {
    double low = -12, high = -6;
    for (int step = 0; step < 30; step++) {
      const double middle = (low + high) / 2;
      (grand(other, middle, t) > grand(1, middle, t) ? high : low) = middle;
    }
    return low;
  };
  double low = 1, high = 1.8;
  for (int step = 0; step < 20; step++) {
    const double t = (low + high) / 2;
    (crossing(2, t) > crossing(0, t) ? high : low) = t;
  }
  expect_value(toy.list("invariant_points")[1], "temperature", low, 0.01);
}

}  // namespace
