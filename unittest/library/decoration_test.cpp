// Alloys and vacancies as a decorated lattice.
#include <gmock/gmock.h>

#include "internals.h"
#include "scratch_folder.h"

namespace {

using testing::HasSubstr;

// Each atom has its minimum off its site, and so each bond its own stiffness. The ideal sites are
// what is given.
Toy strained_alloy(const Toy &lattice, const std::vector<int> &vacancies) {
  const Toy ideal = without_atoms(with_random_species(lattice, 2, 1), vacancies);
  Toy relaxed = ideal;
  const std::vector<double> offsets = random_normals(ideal.sites.size(), 2);
  for (size_t i = 0; i < offsets.size(); i++) relaxed.sites[i] += 0.02 * offsets[i];
  return described_by(with_springs(relaxed, 1.2), ideal.sites);
}

Trainer briefly_trained(const Toy &toy) {
  fegen_train_options options = training(FEGEN_MODEL_CLUSTER);
  options.frames = 32;
  return train(toy, options, 10);
}

TEST(Decoration, GivesTheExactFreeEnergyWithAndWithoutVacancies) {
  for (const std::vector<int> &vacancies : {std::vector<int>{}, {3}, {0, 1, 40}}) {
    const Toy toy = strained_alloy(fcc(3, 3, 2), vacancies);
    const Model model = model_of(toy, briefly_trained(toy));
    ASSERT_EQ(model->crystal.basis_count, 1);
    for (const int sides : {1, 2}) {
      fegen_estimate_options options = estimating(FEGEN_METHOD_TFEP, sides);
      options.observe = 1;
      const Estimator estimator = sample(toy, model, options, 400);
      const fegen_result result = fegen_estimator_result(estimator.get());
      EXPECT_EQ(result.trust, FEGEN_TRUSTED);
      EXPECT_NEAR(result.free_energy, toy.exact, 4 * result.error) << vacancies.size();
      const fegen_observables seen = fegen_estimator_observables(estimator.get());
      EXPECT_NEAR(seen.potential_energy.value, 1.5 - 1.5 / toy.atoms(),
                  4 * seen.potential_energy.error);
      EXPECT_EQ(seen.species_count, 2);
    }
  }
}

TEST(Decoration, ItsMapLearnsTheBondsOwnStiffness) {
  const Toy toy = strained_alloy(fcc(3, 3, 3), {});
  const auto variance = [&](const Trainer &trainer) {
    return estimate(toy, model_of(toy, trainer), estimating(FEGEN_METHOD_TFEP), 256).work_variance;
  };
  EXPECT_LT(variance(briefly_trained(toy)),
            0.6 * variance(train(toy, training(FEGEN_MODEL_NONE), 0)));
}

TEST(Decoration, ItsPriorCostsNoMoreForMoreAtoms) {
  const auto cost = [](int cells) {
    const Toy toy = with_morse_bonds(with_random_species(fcc(cells, cells, cells), 2, 1), 1.1);
    train(toy, training(FEGEN_MODEL_NONE), 0);
    return static_cast<double>(toy.evaluations);
  };
  EXPECT_LT(cost(3), 500);
  EXPECT_LT(cost(5), 500);
}

TEST(Decoration, ItsModelServesTheSameArrangementMovedOrRepeated) {
  const Toy toy = strained_alloy(fcc(2, 2, 3), {7});
  const ScratchFolder folder;
  const std::string path = folder.file("alloy");
  const Trainer trainer = briefly_trained(toy);
  save(trainer, path);
  const auto value = [](const Toy &crystal, const Model &model) {
    return estimate(crystal, model, estimating(FEGEN_METHOD_TFEP), 32).free_energy;
  };
  const double before = value(toy, model_of(toy, trainer));
  Toy moved = toy;
  for (size_t i = 0; i < moved.sites.size(); i += 3) moved.sites[i] += 1.7;
  EXPECT_NEAR(value(moved, load(moved, path)), before, 1e-6);

  Toy doubled = toy;
  for (size_t i = 0; i < toy.sites.size(); i++)
    doubled.sites.push_back(toy.sites[i] + toy.box[0][i % 3]);
  doubled.species.insert(doubled.species.end(), toy.species.begin(), toy.species.end());
  doubled.box[0][0] *= 2;
  EXPECT_EQ(load(doubled, path)->prior.ghost_rows, 6);

  moved.species[0] = 3 - moved.species[0];
  EXPECT_THAT(failure_of([&] { load(moved, path); }), HasSubstr("do not match"));
  EXPECT_THAT(failure_of([&] { load(fcc(2, 2, 2), path); }), HasSubstr("train a model"));
}

// Behind a valid checksum, as an edited file has.
TEST(Decoration, AFileWithImpossibleSitesOrKindsIsRefused) {
  const Toy toy = strained_alloy(fcc(2, 2, 2), {7});
  const ScratchFolder folder;
  const std::string path = folder.file("alloy"), edited = folder.file("edited");
  save(briefly_trained(toy), path);
  const fegen_host host = toy.host();
  for (const char *name : {"decoration.species", "cluster.kinds"}) {
    fg_archive archive{};
    check([&](fegen_error *error) {
      return fg_archive_load(&host, path.c_str(), FG_MODEL_FILE, &archive, error);
    });
    for (size_t i = 0; i < archive.count; i++) {
      const fg_archive_entry &entry = archive.entries[i];
      if (std::string(entry.name) == name)
        std::fill_n(static_cast<int *>(const_cast<void *>(entry.values)), entry.count, FG_VACANT);
    }
    check([&](fegen_error *error) {
      return fg_archive_save(&host, &archive, edited.c_str(), error);
    });
    fg_archive_free(&archive);
    EXPECT_THAT(failure_of([&] { load(toy, edited); }), HasSubstr(name));
  }
}

#ifdef FEGEN_HAS_KOKKOS
TEST(Decoration, IsTheSameOnKokkos) {
  const Toy toy = strained_alloy(fcc(2, 2, 2), {7});
  const Model model = model_of(toy, briefly_trained(toy));
  ASSERT_NE(model->crystal.decoration, nullptr);
  fegen_estimate_options options = estimating(FEGEN_METHOD_TFEP);
  const double on_cpu = estimate(toy, model, options, 16).free_energy;
  options.device = FEGEN_DEVICE_KOKKOS;
  EXPECT_NEAR(estimate(toy, model, options, 16).free_energy, on_cpu, 1e-5);
}
#endif

}  // namespace
