// The bounds of a crystal whose atoms can swap and hop.
#include <gmock/gmock.h>

#include "internals.h"

namespace {

// In a skewed box, the nearest image may be any of 27.
double least_square(const fg_site_constraint &constraint, fg_vec way) {
  const fg_vec near = fg_near_image(way, &constraint.grid.box, &constraint.grid.inverse);
  double least = INFINITY;
  for (int image = 0; image < 27; image++) {
    const fg_shift shift = {{image % 3 - 1, image / 3 % 3 - 1, image / 9 - 1}};
    const fg_vec other =
        fg_vec_add(near, 1, fg_vec_times(fg_shift_vec(shift), &constraint.grid.box));
    least = std::min(least, fg_vec_dot(other, other));
  }
  return least;
}

// By the Hungarian method. A vacant site takes a surrogate atom, at no cost anywhere.
bool identity_is_best(const fg_site_constraint &constraint, const std::vector<double> &u) {
  const size_t atoms = u.size() / 3, count = constraint.count;
  std::vector<double> costs(count * count);
  for (size_t atom = 0; atom < atoms; atom++) {
    const fg_vec position = fg_vec_add(constraint.sites[atom], 1, fg_vec_at(&u[3 * atom]));
    for (size_t site = 0; site < count; site++)
      costs[atom * count + site] =
          least_square(constraint, fg_vec_sub(constraint.sites[site], position));
    // An image of its own site is another site.
    if (costs[atom * count + atom] < fg_dot(3, &u[3 * atom], &u[3 * atom]) - 1e-9) return false;
  }
  std::vector<int> best(count);
  EXPECT_TRUE(fg_assign(constraint.count, costs.data(), best.data()));
  for (size_t atom = 0; atom < atoms; atom++)
    if (best[atom] != static_cast<int>(atom)) return false;
  return true;
}

std::vector<double> centred_displacements(size_t rows, double sd, unsigned seed) {
  std::vector<double> u = random_normals(rows, seed);
  Vector mean{};
  for (size_t i = 0; i < rows; i++) mean[i % 3] += 3 * u[i] / static_cast<double>(rows);
  for (size_t i = 0; i < rows; i++) u[i] = sd * (u[i] - mean[i % 3]);
  return u;
}

// An Einstein prior keeps the crystal whole, in one cell if it has a defect.
Model bare_model(const Toy &toy) {
  return model_of(toy, train(toy, training(FEGEN_MODEL_NONE, 0.05), 0));
}

fg_whereabouts locate(const fg_site_constraint &constraint, const std::vector<double> &u) {
  fg_whereabouts place = FG_INSIDE;
  check([&](fegen_error *error) {
    return fg_site_constraint_locate(&constraint, u.data(), &place, error);
  });
  return place;
}

bool is_within_cap(const std::vector<double> &u) {
  for (size_t i = 0; i < u.size(); i += 3)
    if (fg_vec_norm(fg_vec_at(&u[i])) > 0.7) return false;
  return true;
}

TEST(SiteConstraint, HoldsWhatTheBestAssignmentLeavesInPlace) {
  for (const Toy &toy :
       {fcc(2, 2, 2), without_atoms(fcc(2, 2, 2), {5}), triclinic_compound(3, 3, 2)}) {
    const Model model = bare_model(toy);
    int inside = 0;
    for (unsigned seed = 0; seed < 300; seed++) {
      const auto u = centred_displacements(toy.sites.size(), 0.15 + 0.0005 * seed, seed);
      const bool is_in_place = locate(model->constraint, u) != FG_REARRANGED;
      inside += is_in_place;
      EXPECT_EQ(is_in_place, identity_is_best(model->constraint, u)) << "seed " << seed;
    }
    EXPECT_THAT(inside, testing::AllOf(testing::Gt(30), testing::Lt(270)));
  }
}

// A row of atoms moves up towards a neighbour, and leaves a vacancy behind.
TEST(SiteConstraint, KeepsOutANewVacancyAndInterstitial) {
  const Toy cubic = repeat({{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}, {{{0, 0, 0}, 1}}, {8, 3, 3});
  const Model model = bare_model(cubic);
  const auto with_row_moved = [&](double distance) {
    std::vector<double> u(cubic.sites.size());
    for (size_t atom = 0; atom < 3; atom++)
      u[3 * static_cast<size_t>(model->binding.sites[atom])] = distance * (1 - 0.2 * atom);
    return locate(model->constraint, u);
  };
  EXPECT_EQ(with_row_moved(0.6), FG_INSIDE);
  EXPECT_EQ(with_row_moved(0.9), FG_BEYOND_CAP);
}

TEST(SiteConstraint, KnowsWhereVacanciesAndInterstitialsCouldGo) {
  EXPECT_EQ(bare_model(without_atoms(fcc(3, 3, 3), {5, 50}))->constraint.count, 108);
  Toy octahedral = fcc(3, 3, 3);
  octahedral.sites.insert(octahedral.sites.end(), {std::sqrt(0.5), 0, 0});
  octahedral.species.push_back(2);
  // Two shells of like places lie within a hop.
  EXPECT_EQ(bare_model(octahedral)->constraint.count, 109 + 12 + 6);
}

// Springs so soft that hops into four vacancies cut off some percent of a Gaussian whose integral
// is known.
TEST(SiteConstraint, EveryEstimatorGivesTheFreeEnergyWithinIt) {
  const double kt = 13;
  const Toy toy = with_springs(without_atoms(fcc(2, 2, 2), {0, 9, 18, 27}), 1.1);
  fegen_train_options options = training(FEGEN_MODEL_NONE);
  options.kt = kt;
  const Model model = model_of(toy, train(toy, options, 0));
  const fg_prior &prior = model->prior;

  const int trials = 1500;
  double inside = 0;
  std::vector<double> u(prior.rows), scratch(2 * u.size());
  for (int trial = 0; trial < trials; trial++) {
    std::vector<double> z = random_normals(u.size(), trial);
    fg_modes_centre(&prior.modes, z.data());
    fg_prior_colour(&prior, z.data(), u.data(), scratch.data());
    inside +=
        (is_within_cap(u) && identity_is_best(model->constraint, u)) / static_cast<double>(trials);
  }
  ASSERT_THAT(inside, testing::AllOf(testing::Gt(0.85), testing::Lt(0.97)));
  const double exact = toy.exact - (1.5 * 27 * std::log(kt) + std::log(inside)) / 28;
  const double exact_error = std::sqrt((1 - inside) / (inside * trials)) / 28;

  for (const auto &[method, sides] : {std::pair{FEGEN_METHOD_TFEP, 1},
                                      {FEGEN_METHOD_TFEP, 2},
                                      {FEGEN_METHOD_FEAT, 2},
                                      {FEGEN_METHOD_TI, 2},
                                      {FEGEN_METHOD_MBAR, 2}}) {
    const fegen_result result = estimate(toy, model, estimating(method, sides), 2000);
    EXPECT_EQ(result.trust, FEGEN_TRUSTED) << method;
    EXPECT_NEAR(result.free_energy, exact, 4 * std::hypot(result.error, exact_error)) << method;
  }
}

TEST(SiteConstraint, AChainThatLeansOnItIsAFinding) {
  const Model model = bare_model(fcc(2, 2, 2));
  std::vector<double> u(96);
  u[0] = 0.6;
  const auto finding = [&](int period, bool in_one_chain, fg_whereabouts beyond = FG_REARRANGED) {
    fg_move_watch watch{};
    for (int move = 0; move < 800; move++) {
      const bool crosses = move / 8 % period == 0 && (!in_one_chain || move % 8 == 3);
      fg_watch_move(&watch, &model->crystal, move % 8, u.data(),
                    crosses && move >= 8 ? beyond : FG_INSIDE);
    }
    return fg_leans_on_constraint(&watch, 32) ? FEGEN_LEFT_LATTICE : watch.finding.trust;
  };
  EXPECT_EQ(finding(10, false), FEGEN_TRUSTED);
  EXPECT_EQ(finding(3, false), FEGEN_LEFT_LATTICE);
  EXPECT_EQ(finding(10, false, FG_BEYOND_CAP), FEGEN_LEFT_LATTICE);
  EXPECT_EQ(finding(10, true, FG_BEYOND_CAP), FEGEN_TRUSTED);
  EXPECT_EQ(finding(4, true), FEGEN_TRUSTED);
  EXPECT_EQ(finding(1, true), FEGEN_LEFT_LATTICE);
}

}  // namespace
