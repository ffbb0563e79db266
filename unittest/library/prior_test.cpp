#include <gmock/gmock.h>

#include <random>

#include "internals.h"

namespace {

// Boxes of any shape, up to 60 cells with a skewed box in the primitive lattice.
TEST(Modes, ActAsTheDenseMatrixInAnyBox) {
  std::mt19937 generator(1);
  std::uniform_int_distribution<int> entry(-4, 4);
  for (int tried = 0; tried < 60;) {
    fg_crystal crystal{};
    crystal.basis_count = 1 + tried % 2;
    crystal.lattice = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    fg_mat box;
    for (auto &row : box.m)
      for (double &value : row) value = entry(generator);
    if (fg_crystal_fill_box(&crystal, &box) > 0 || crystal.cells > 60) continue;
    tried++;
    for (auto &row : box.m) ASSERT_EQ(fg_crystal_cell(&crystal, fg_vec_round(fg_vec_at(row))), 0);

    fg_arena arena{};
    fg_modes modes;
    check([&](fegen_error *error) { return fg_modes_create(&crystal, &arena, &modes, error); });
    const size_t width = modes.width, rows = width * crystal.cells;
    const auto couplings = random_normals(rows * width, tried);
    std::vector<double> x = random_normals(rows, 100 + tried), expected(rows), found(rows);
    for (int a = 0; a < crystal.cells; a++) {
      for (int b = 0; b < crystal.cells; b++) {
        const size_t between = fg_crystal_cell(
            &crystal,
            fg_shift_add(fg_crystal_shift(&crystal, b), -1, fg_crystal_shift(&crystal, a)));
        for (size_t k = 0; k < width * width; k++)
          expected[a * width + k / width] +=
              couplings[between * width * width + k] * x[b * width + k % width];
      }
    }
    std::vector<double> matrix(fg_blocks_length(&modes.blocks)), scratch(2 * couplings.size()),
        back(couplings.size());
    fg_modes_from_couplings(&modes, couplings.data(), scratch.data(), matrix.data());
    fg_modes_transform(&modes, false, width, x.data(), scratch.data());
    fg_modes_apply(&modes, matrix.data(), x.data(), found.data());
    fg_modes_transform(&modes, true, width, found.data(), scratch.data());
    EXPECT_LT(relative_error(found, expected), 1e-12) << crystal.cells << " cells";
    fg_modes_to_couplings(&modes, matrix.data(), scratch.data(), back.data());
    EXPECT_LT(relative_error(back, couplings), 1e-12);
    fg_arena_free(&arena);
  }
}

TEST(Crystal, FindsThePrimitiveCellOfSloppySites) {
  Toy toy = fcc(3, 2, 2);
  const auto noise = random_normals(toy.sites.size(), 1);
  for (size_t i = 0; i < noise.size(); i++) toy.sites[i] += 0.01 * noise[i] + 7.3;
  const Trainer trainer = train(toy, training(FEGEN_MODEL_NONE, 0.05), 0);
  EXPECT_EQ(trainer->model->crystal.basis_count, 1);
  EXPECT_EQ(trainer->model->crystal.cells, 48);
}

TEST(Crystal, PointGroupRespectsTheBox) {
  for (const auto &[toy, expected] :
       {std::pair{fcc(2, 2, 2), 48}, {fcc(3, 2, 2), 16}, {triclinic_compound(2, 2, 2), 1}}) {
    const Trainer trainer = train(toy, training(FEGEN_MODEL_NONE, 0.05), 0);
    fg_point_group group;
    check([&](fegen_error *error) {
      return fg_point_group_find(&trainer->model->crystal, FG_SITE_TOLERANCE,
                                 &trainer->model->arena, &group, error);
    });
    EXPECT_EQ(group.count, expected);
  }
}

TEST(Crystal, RefusesTwoAtomsOnOneSite) {
  Toy toy = fcc(2, 2, 2);
  std::copy_n(toy.sites.begin(), 3, toy.sites.begin() + 3);
  EXPECT_THAT(failure_of([&] { train(toy, training(FEGEN_MODEL_NONE), 0); }),
              testing::HasSubstr("share a site"));
}

TEST(Prior, FitsAHarmonicCrystalInFewEvaluations) {
  const Toy toy = with_springs(fcc(3, 3, 3), 1.5);
  const fegen_result result =
      estimate(toy, model_of(toy, train(toy, training(FEGEN_MODEL_NONE), 0)),
               estimating(FEGEN_METHOD_TFEP), 64);
  EXPECT_GT(result.ess, 0.99);
  EXPECT_LT(result.evaluations, 300);
  EXPECT_EQ(result.evaluations, toy.evaluations);
}

TEST(Prior, FindsMeanPositionsAwayFromTheGivenSites) {
  Toy toy = with_springs(triclinic_compound(2, 2, 2), 1.4);
  const auto springs = toy.energy;
  toy.energy = [springs, &toy](const double *u, double *gradient) {
    std::vector<double> shifted(u, u + toy.sites.size());
    for (size_t i = 0; i < shifted.size(); i += 6) shifted[i] -= 0.1;
    return springs(shifted.data(), gradient);
  };
  const fegen_result result =
      estimate(toy, model_of(toy, train(toy, training(FEGEN_MODEL_NONE), 0)),
               estimating(FEGEN_METHOD_TFEP), 256);
  EXPECT_GT(result.ess, 0.95);
  EXPECT_NEAR(result.free_energy, toy.exact, 4 * result.error);
}

TEST(Prior, NamesAnUnstableLattice) {
  Toy toy = fcc(2, 2, 2);
  toy.energy = [](const double *, double *) { return 0.0; };
  EXPECT_THAT(failure_of([&] { train(toy, training(FEGEN_MODEL_NONE), 0); }),
              testing::HasSubstr("unstable"));
}

TEST(Prior, NamesANonFinitePotential) {
  Toy toy = fcc(2, 2, 2);
  toy.energy = [](const double *, double *) { return NAN; };
  EXPECT_THAT(failure_of([&] { train(toy, training(FEGEN_MODEL_NONE), 0); }),
              testing::HasSubstr("non-finite"));
}

}  // namespace
