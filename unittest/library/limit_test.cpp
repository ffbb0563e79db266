// The parts of a crystal's thermodynamic limit. phonon_test.cpp has whole jobs.
#include <gmock/gmock.h>

#include <random>

#include "internals.h"

namespace {

TEST(BoxShape, TheNearestImageIsThatOfASearch) {
  std::mt19937 generator(1);
  std::uniform_real_distribution<double> length(1, 3), tilt(-2.5, 2.5);
  for (int trial = 0; trial < 50; trial++) {
    const fg_mat box = {{{length(generator), 0, 0},
                         {tilt(generator), length(generator), 0},
                         {tilt(generator), tilt(generator), length(generator)}}};
    double nearest = INFINITY;
    for (int i = -15; i <= 15; i++)
      for (int j = -8; j <= 8; j++)
        for (int k = 0; k <= 3; k++)
          if (i || j || k)
            nearest =
                std::min(nearest, fg_vec_norm(fg_vec_times({{1.0 * i, 1.0 * j, 1.0 * k}}, &box)));
    EXPECT_NEAR(fg_image_distance(box), nearest, 1e-12) << trial;
  }
}

TEST(BoxShape, TellsAVacuumFromTheGapsOfALattice) {
  Toy slab = fcc(2, 2, 3);
  slab.box[2][2] *= 2;
  for (const Toy &toy : {slab, fcc(1, 2, 3), triclinic_compound(2, 2, 2)}) {
    const fegen_crystal crystal = toy.crystal();
    std::vector<double> scratch(toy.atoms());
    for (int edge = 0; edge < 3; edge++)
      EXPECT_EQ(fg_crosses_vacuum(&crystal, edge, scratch.data()),
                toy.box == slab.box && edge == 2);
  }
}

// Charges of both signs on a lattice without symmetry, held by springs that fall with the distance.
class ChargedSprings : public testing::Test {
 protected:
  void open(int repeats) {
    toy_ = with_springs(triclinic_compound(repeats, repeats, repeats), 1.1);
    const fegen_crystal crystal = toy_.crystal();
    const fegen_train_options options = training(FEGEN_MODEL_NONE, 0.05);
    fegen_model *made = nullptr;
    check([&](fegen_error *e) { return fg_model_create(&crystal, &options, false, &made, e); });
    model_.reset(made);
    check([&](fegen_error *e) {
      return fg_spring_lattice_open(&made->prior, 6.5, &made->arena, &lattice, e);
    });
    const double charges[] = {1, -1};
    fg_coulomb_open(&lattice, charges, &made->arena, &coulomb);
    constants = fg_force_constants_open(&lattice, &coulomb, &made->arena);
    slopes = fg_force_constants_open(&lattice, &coulomb, &made->arena);
    for (int pair = 0; pair < lattice.list.count; pair++) {
      const double distance = fg_vec_norm(fg_spring_vector(&lattice, pair)) / lattice.spacing;
      for (int k = 0; k < 3; k++) constants.springs[pair].m[k][k] = 100 * std::exp(-3 * distance);
    }
    constants.coulomb_strength = std::pow(lattice.spacing, 3);
  }

  double gain() {
    fegen_average found{};
    check([&](fegen_error *e) { return fg_gaussian_gain(&constants, &found, &slopes, e); });
    return found.value;
  }

  // Per site, of the box with its centre held, from a prior with the same couplings.
  double box_free_energy() {
    fg_prior *prior = &model_->prior;
    fg_force_constants_fold(&constants, prior->precision);
    check([&](fegen_error *e) { return fg_prior_factorise(prior, e); });
    return -prior->log_normaliser / toy_.atoms();
  }

  fg_spring_lattice lattice{};
  fg_coulomb coulomb{};
  fg_force_constants constants{}, slopes{};

 private:
  Toy toy_;
  Model model_{nullptr, fegen_model_free};
};

TEST_F(ChargedSprings, EveryBoxGivesTheSameLimit) {
  open(2);
  const double small_gain = gain(), from_small = box_free_energy() + small_gain;
  open(7);
  const double large_gain = gain(), from_large = box_free_energy() + large_gain;
  EXPECT_GT(std::fabs(small_gain), 10 * std::fabs(large_gain));
  EXPECT_NEAR(from_small, from_large, 2e-5);
}

TEST_F(ChargedSprings, TheSlopesAreFiniteDifferences) {
  open(3);
  gain();
  int nearest = 0;
  for (int pair = 0; pair < lattice.list.count; pair++)
    if (constants.springs[pair].m[0][0] > constants.springs[nearest].m[0][0]) nearest = pair;
  const std::pair<double *, double> cases[] = {
      {&constants.coulomb_strength, slopes.coulomb_strength},
      {&constants.springs[nearest].m[1][1], slopes.springs[nearest].m[1][1]}};
  for (const auto &[value, slope] : cases) {
    const double step = 1e-3 * *value;
    *value += step;
    const double above = gain();
    *value -= 2 * step;
    const double below = gain();
    *value += step;
    EXPECT_NEAR(slope, (above - below) / (2 * step), 1e-4 * std::fabs(slope));
  }
}

}  // namespace
