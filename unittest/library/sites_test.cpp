// Recovering the sites of thermally displaced atoms.
#include <gmock/gmock.h>

#include "internals.h"

namespace {

Toy cubic_cells(const std::vector<BasisSite> &basis, double edge, int repeats) {
  return repeat({{{edge, 0, 0}, {0, edge, 0}, {0, 0, edge}}}, basis, {repeats, repeats, repeats});
}

Toy on_fcc(const std::vector<BasisSite> &motif, double edge, int repeats) {
  std::vector<BasisSite> basis;
  for (const Vector &at : {Vector{0, 0, 0}, {0.5, 0.5, 0}, {0.5, 0, 0.5}, {0, 0.5, 0.5}})
    for (const auto &[f, species] : motif)
      basis.push_back({{at[0] + f[0], at[1] + f[1], at[2] + f[2]}, species});
  return cubic_cells(basis, edge, repeats);
}

// The octahedra turn about z, by turns to the left and to the right.
Toy perovskite(double tilt) {
  Toy toy = cubic_cells(
      {{{0, 0, 0}, 1}, {{0.5, 0.5, 0.5}, 2}, {{0.5, 0, 0}, 3}, {{0, 0.5, 0}, 3}, {{0, 0, 0.5}, 3}},
      2, 4);
  for (size_t cell = 0; cell < 64; cell++) {
    const double turn = (cell % 4 + cell / 4 % 4 + cell / 16) % 2 ? tilt : -tilt;
    toy.sites[15 * cell + 7] += turn;
    toy.sites[15 * cell + 9] -= turn;
  }
  return toy;
}

Toy heated(Toy toy, double sd, unsigned seed) {
  const std::vector<double> noise = random_normals(toy.sites.size(), seed);
  for (size_t i = 0; i < noise.size(); i++) toy.sites[i] += sd * noise[i];
  return toy;
}

// Of the atoms' positions, once the whole crystal's shift is taken out.
double largest_difference(const double *found, const std::vector<double> &expected) {
  Vector shift{};
  const double atoms = static_cast<double>(expected.size()) / 3;
  for (size_t i = 0; i < expected.size(); i++) shift[i % 3] += (found[i] - expected[i]) / atoms;
  double largest = 0;
  for (size_t i = 0; i < expected.size(); i++)
    largest = std::max(largest, std::fabs(found[i] - expected[i] - shift[i % 3]));
  return largest;
}

class Sites : public testing::Test {
 protected:
  void TearDown() override { fg_arena_free(&arena_); }
  fg_sites recover(const Toy &toy) {
    const fegen_crystal crystal = toy.crystal();
    fg_sites sites{};
    check([&](fegen_error *error) { return fg_recover_sites(&crystal, &arena_, &sites, error); });
    return sites;
  }

 private:
  fg_arena arena_{};
};

TEST_F(Sites, OfSimpleCrystalsAndCompoundsNearMelting) {
  const double c = std::sqrt(8.0 / 3), root3 = std::sqrt(3.0);
  const struct {
    const char *name;
    Toy toy;  // with a spacing of 1
    int basis_count;
    double sd;
  } crystals[] = {
      {"small fcc", fcc(2, 2, 2), 1, 0.08},
      {"fcc", fcc(5, 4, 3), 1, 0.09},
      {"bcc", cubic_cells({{{0, 0, 0}, 1}, {{0.5, 0.5, 0.5}, 1}}, 2 / root3, 5), 1, 0.11},
      {"hcp",
       repeat({{{1, 0, 0}, {0.5, root3 / 2, 0}, {0, 0, c}}},
              {{{0, 0, 0}, 1}, {{1. / 3, 1. / 3, 0.5}, 1}}, {5, 5, 3}),
       2, 0.08},
      {"diamond", on_fcc({{{0, 0, 0}, 1}, {{0.25, 0.25, 0.25}, 1}}, 4 / root3, 3), 2, 0.08},
      {"rock salt", on_fcc({{{0, 0, 0}, 1}, {{0.5, 0, 0}, 2}}, 2, 2), 2, 0.08},
      {"fluorite",
       on_fcc({{{0, 0, 0}, 1}, {{0.25, 0.25, 0.25}, 2}, {{0.75, 0.25, 0.25}, 2}}, 4 / root3, 3), 3,
       0.07},
      {"perovskite", perovskite(0), 5, 0.06}};
  for (const auto &crystal : crystals) {
    for (unsigned seed = 0; seed < 3; seed++) {
      SCOPED_TRACE(std::string(crystal.name) + ", seed " + std::to_string(seed));
      const Toy snapshot = heated(crystal.toy, crystal.sd, seed);
      const fg_sites sites = recover(snapshot);
      EXPECT_EQ(sites.basis_count, crystal.basis_count);
      EXPECT_EQ(sites.vacancies + sites.interstitials + sites.substitutions, 0);
      EXPECT_LT(largest_difference(sites.crystal.positions, crystal.toy.sites), 1e-9);
    }
  }
}

TEST_F(Sites, KeepTiltedOctahedra) {
  const Toy tilted = perovskite(0.08);
  EXPECT_FALSE(recover(tilted).have_moved);
  // The tilt is no larger than the noise.
  const Toy snapshot = heated(tilted, 0.05, 1);
  const fg_sites sites = recover(snapshot);
  EXPECT_EQ(sites.basis_count, 10);
  EXPECT_LT(largest_difference(sites.crystal.positions, tilted.sites), 0.02);
}

// As in a ferroelectric, the cell is the same and only its symmetry is lower.
TEST_F(Sites, KeepAnIonThatIsOffCentre) {
  Toy polar = perovskite(0);
  for (size_t cell = 0; cell < 64; cell++) polar.sites[15 * cell + 2] += 0.05;
  for (unsigned seed = 0; seed < 3; seed++) {
    const Toy snapshot = heated(polar, 0.04, seed);
    EXPECT_LT(largest_difference(recover(snapshot).crystal.positions, polar.sites), 0.02) << seed;
  }
}

TEST_F(Sites, OfAnAlloyWithVacancies) {
  const Toy alloy = without_atoms(with_random_species(fcc(4, 4, 4), 3, 1), {0, 77});
  const Toy snapshot = heated(alloy, 0.08, 2);
  const fg_sites sites = recover(snapshot);
  EXPECT_EQ(sites.basis_count, 1);
  EXPECT_EQ(sites.vacancies, 2);
  EXPECT_LT(largest_difference(sites.crystal.positions, alloy.sites), 1e-9);
}

TEST_F(Sites, OfAnAtomThatIsNearerToItsNeighboursSite) {
  const Toy ideal = fcc(3, 3, 3);
  Toy snapshot = heated(ideal, 0.07, 1);
  for (size_t k = 0; k < 2; k++) snapshot.sites[k] = 0.55 * ideal.sites[3 + k];
  EXPECT_LT(largest_difference(recover(snapshot).crystal.positions, ideal.sites), 1e-9);
}

TEST_F(Sites, KeepASplitInterstitial) {
  Toy toy = fcc(3, 3, 3);
  toy.sites[0] = -0.42;
  toy.sites.insert(toy.sites.end(), {0.42, 0, 0});
  toy.species.push_back(1);
  const Toy snapshot = heated(toy, 0.03, 1);
  const fg_sites sites = recover(snapshot);
  EXPECT_EQ(sites.interstitials, 2);
  EXPECT_EQ(sites.vacancies, 1);
  EXPECT_EQ(sites.crystal.positions[0], snapshot.sites[0]);
}

TEST_F(Sites, OfALargeCompoundWithAnInterstitial) {
  Toy toy = on_fcc({{{0, 0, 0}, 1}, {{0.5, 0, 0}, 2}}, 2, 12);
  toy.sites.insert(toy.sites.end(), {0.5, 0.5, 0.5});
  toy.species.push_back(1);
  const fg_sites sites = recover(heated(toy, 0.04, 1));
  EXPECT_EQ(sites.cells, 4 * 12 * 12 * 12);
  EXPECT_EQ(sites.basis_count, 2);
  EXPECT_EQ(sites.interstitials, 1);
}

TEST_F(Sites, KeepARelaxedDefect) {
  Toy toy = without_atoms(fcc(3, 3, 3), {0});
  for (size_t k = 0; k < 3; k++) toy.sites[k] *= 0.8;  // one neighbour leans into the vacancy
  EXPECT_FALSE(recover(toy).have_moved);
  const Toy cold = heated(toy, 0.015, 1);
  const fg_sites sites = recover(cold);
  EXPECT_EQ(sites.kept, 1);
  EXPECT_LT(largest_difference(sites.crystal.positions, toy.sites), 0.05);
}

TEST_F(Sites, AreNotFoundInAGlassWhichIsRefusedAtOnceIfLarge) {
  const Toy small = heated(fcc(3, 3, 3), 0.5, 1), large = heated(fcc(8, 8, 8), 0.5, 1);
  EXPECT_FALSE(recover(small).have_moved);
  EXPECT_THAT(failure_of([&] { train(large, training(FEGEN_MODEL_CLUSTER), 0); }),
              testing::HasSubstr("unit has 2048 atoms and the limit is 1500"));
  EXPECT_EQ(large.evaluations, 0);
}

TEST(SitesInAJob, ASnapshotCostsWhatItsCrystalDoes) {
  Toy ideal = with_springs(fcc(2, 2, 2), 1.1);
  Toy snapshot = described_by(ideal, heated(ideal, 0.06, 1).sites);
  const fegen_job_options options = job_options(1e-3, FEGEN_MODEL_NONE);
  const fegen_result result = run_job(snapshot, options).whole.result;
  EXPECT_NEAR(result.free_energy, ideal.exact, 4 * result.error);
  EXPECT_LT(result.evaluations, 1.2 * run_job(ideal, options).whole.result.evaluations);
  EXPECT_THAT(snapshot.log, testing::HasSubstr("from a lattice of 32 cells of 1"));
}

TEST(SitesInAJob, StayIfTheyAreGivenOrLowerTheEnergy) {
  Toy relaxed = with_springs(heated(fcc(2, 2, 2), 0.02, 1), 1.2);
  fegen_job_options options = job_options(1e-2, FEGEN_MODEL_NONE);
  const fegen_result result = run_job(relaxed, options).whole.result;
  EXPECT_NEAR(result.free_energy, relaxed.exact, 4 * result.error);
  EXPECT_THAT(relaxed.log, testing::HasSubstr("taken as relaxed"));

  relaxed.log.clear();
  options.sites = FEGEN_SITES_GIVEN;
  run_job(relaxed, options);
  EXPECT_THAT(relaxed.log, testing::Not(testing::HasSubstr("sites:")));
}

TEST(PointGrid, FindsEveryImageInSkewedAndThinBoxes) {
  for (unsigned seed = 0; seed < 3; seed++) {
    const std::vector<double> r = random_normals(70, seed);
    const fg_mat box = {{{3 + r[0] / 2, 0, 0}, {r[1], 2, 0}, {r[2], r[3], 0.7}}};
    const auto *points = reinterpret_cast<const fg_vec *>(&r[10]);
    const fg_vec place = {{r[4], r[5], r[6]}};
    int expected = 0, found = 0;
    for (int i = 0; i < 20 * 25 * 25 * 25; i++) {
      const int image = i / 20;
      const fg_shift shift = {{image % 25 - 12, image / 25 % 25 - 12, image / 625 - 12}};
      const fg_vec at = fg_vec_add(points[i % 20], 1, fg_vec_times(fg_shift_vec(shift), &box));
      expected += fg_vec_norm(fg_vec_sub(at, place)) < 1.3;
    }
    fg_arena arena{};
    const fg_point_grid grid = fg_point_grid_create(&box, points, 20, &arena);
    const auto count = [](void *user, const fg_nearby *) {
      return ++*static_cast<int *>(user) < 0;
    };
    fg_point_grid_visit(&grid, place, 1.3, count, &found);
    fg_arena_free(&arena);
    EXPECT_EQ(found, expected) << "seed " << seed;
  }
}

}  // namespace
