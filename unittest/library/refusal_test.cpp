// Just past each limit of size, the message must name that limit, its value and the cure.
#include <gmock/gmock.h>

#include <numeric>
#include <random>

#include "internals.h"

namespace {

testing::Matcher<std::string> names_all(const std::vector<std::string> &parts) {
  std::vector<testing::Matcher<std::string>> matchers;
  matchers.reserve(parts.size());
  for (const std::string &part : parts) matchers.push_back(testing::HasSubstr(part));
  return testing::AllOfArray(matchers);
}

std::string refusal_to_train(const Toy &toy, const fegen_train_options &options) {
  const fegen_host host = toy.host();
  const fegen_crystal crystal = toy.crystal();
  fegen_trainer *trainer = nullptr;
  fegen_error error{};
  const fegen_status status = fegen_trainer_create(&host, &crystal, &options, &trainer, &error);
  fegen_trainer_free(trainer);
  return status == FEGEN_OK ? "" : error.message;
}

// As a job meets it, once the atoms are on their sites.
std::string refusal_to_model(const Toy &toy, const fegen_train_options &options) {
  const fegen_crystal crystal = toy.crystal();
  fegen_model *model = nullptr;
  fegen_error error{};
  const fegen_status status = fg_model_create(&crystal, &options, false, &model, &error);
  fegen_model_free(model);
  return status == FEGEN_OK ? "" : error.message;
}

// On the sites of fcc. Spglib reduces it faster than an element.
Toy quaternary_compound(int nx, int ny, int nz) {
  Toy toy = fcc(nx, ny, nz);
  for (int atom = 0; atom < toy.atoms(); atom++) toy.species[atom] = 1 + atom % 4;
  return toy;
}

Toy with_random_vacancies(const Toy &toy, int count) {
  std::vector<int> atoms(toy.atoms());
  std::iota(atoms.begin(), atoms.end(), 0);
  std::shuffle(atoms.begin(), atoms.end(), std::mt19937(1));
  atoms.resize(count);
  std::sort(atoms.begin(), atoms.end());
  return without_atoms(toy, atoms);
}

TEST(Refusal, NamesTheVacancies) {
  const fegen_train_options options = training(FEGEN_MODEL_CLUSTER);
  EXPECT_EQ(refusal_to_model(with_random_vacancies(quaternary_compound(8, 8, 8), 256), options),
            "");
  for (const int count : {257, 430})
    EXPECT_THAT(
        refusal_to_model(with_random_vacancies(quaternary_compound(8, 8, 8), count), options),
        names_all({std::to_string(count) + " vacancies", "limit is 256", "smaller box"}));
}

TEST(Refusal, NamesTheInterstitialOfALargeCell) {
  Toy toy = quaternary_compound(8, 8, 6);
  toy.sites.insert(toy.sites.end(), {std::sqrt(0.5), 0, 0});
  toy.species.push_back(2);
  EXPECT_THAT(refusal_to_model(toy, training(FEGEN_MODEL_CLUSTER)),
              names_all({"1 interstitial", "1537 atoms", "limit is 1500", "smaller box"}));
}

TEST(Refusal, NamesTheOptionThatKeepsALargeLatticeFromItsDefects) {
  Toy alloy = quaternary_compound(8, 8, 6);
  alloy.species[0] = 5;
  for (const auto &options : {training(FEGEN_MODEL_EGNN), training(FEGEN_MODEL_CLUSTER, 0.05)})
    EXPECT_THAT(refusal_to_model(alloy, options),
                names_all({"1536 atoms", "limit is 1500", "'prior harmonic'", "'model cluster'"}));
  fegen_train_options given_frames = training(FEGEN_MODEL_CLUSTER);
  given_frames.data = FEGEN_DATA_GIVEN;
  EXPECT_EQ(refusal_to_model(alloy, given_frames), "");
  EXPECT_THAT(refusal_to_model(without_atoms(alloy, {5}), given_frames),
              names_all({"1535 atoms", "limit is 1500", "vacancies", "'data hmc'"}));
}

TEST(Refusal, NamesTheLackOfALattice) {
  Toy glass = with_random_vacancies(fcc(8, 8, 6), 35);
  const std::vector<double> noise = random_normals(glass.sites.size(), 1);
  for (size_t i = 0; i < noise.size(); i++) glass.sites[i] += 0.5 * noise[i];
  EXPECT_THAT(refusal_to_train(glass, training(FEGEN_MODEL_CLUSTER)),
              names_all({"no lattice", "1501 atoms", "limit is 1500", "smaller box"}));
}

TEST(Refusal, NamesTheVacanciesOfAModelRepeatedOverALargerBox) {
  const Toy small = with_random_vacancies(fcc(4, 4, 4), 20);
  const fegen_crystal crystal = small.crystal();
  const fegen_train_options options = training(FEGEN_MODEL_NONE);
  fegen_model *made = nullptr;
  check([&](fegen_error *e) { return fg_model_create(&crystal, &options, true, &made, e); });
  const Model model(made, fegen_model_free);
  check([&](fegen_error *e) { return fg_prior_set_einstein(&model->prior, 0.05, e); });

  std::vector<BasisSite> basis;
  for (size_t i = 0; i < small.sites.size(); i += 3) {
    const double side = small.box[0][0], *x = &small.sites[i];
    basis.push_back({{x[0] / side, x[1] / side, x[2] / side}, 1});
  }
  const Toy large = repeat(small.box, basis, {13, 1, 1});
  const fegen_crystal repeated = large.crystal();
  check([&](fegen_error *e) { return fg_model_copy(model.get(), &repeated, &made, e); });
  const Model moved(made, fegen_model_free);
  fegen_error error{};
  EXPECT_EQ(fegen_model_deform(moved.get(), &repeated, 1, &made, &error), FEGEN_TOO_LARGE);
  EXPECT_THAT(error.message, names_all({"260 vacancies", "limit is 256", "smaller box"}));
}

TEST(Refusal, NamesTheAtoms) {
  Toy toy = fcc(1, 1, 1);
  toy.species.resize(FG_MOST_ATOMS + 1);
  toy.sites.resize(3 * toy.species.size());
  EXPECT_THAT(refusal_to_train(toy, training(FEGEN_MODEL_CLUSTER)),
              names_all({"1048577 atoms", "limit is 1048576", "smaller box"}));
}

TEST(Refusal, NamesTheFramesOnlyOfAModelThatHasAny) {
  fegen_train_options options = training(FEGEN_MODEL_CLUSTER);
  options.frames = 5208333;
  EXPECT_EQ(refusal_to_train(fcc(2, 2, 2), options), "");
  options.frames++;
  EXPECT_THAT(refusal_to_train(fcc(2, 2, 2), options),
              names_all({"5208334 frames", "8 GB", "at most 5208333"}));
  options.model = FEGEN_MODEL_NONE;
  EXPECT_EQ(refusal_to_train(fcc(2, 2, 2), options), "");
}

TEST(Refusal, NamesTheSizesOfANetwork) {
  using Options = fegen_train_options;
  const std::tuple<int Options::*, int, const char *> limits[] = {
      {&Options::layers, 32, "layers"}, {&Options::messages, 32, "messages"},
      {&Options::width, 512, "width"},  {&Options::neighbours, 200, "neighbors"},
      {&Options::bins, 32, "bins"},     {&Options::frequencies, 16, "frequencies"},
      {&Options::batch, 65536, "batch"}};
  const Toy toy = fcc(2, 2, 2);
  for (const auto &[size, most, name] : limits) {
    Options options = training(FEGEN_MODEL_COUPLING);
    options.*size = most;
    EXPECT_EQ(refusal_to_train(toy, options), "");
    options.*size = most + 1;
    EXPECT_THAT(refusal_to_train(toy, options), names_all({name, "and " + std::to_string(most)}));
  }
  Options options = training(FEGEN_MODEL_EGNN, 0.05);
  options.loss = FEGEN_LOSS_PLAIN;
  options.pairing = FEGEN_PAIRING_OT;
  options.batch = 2049;
  EXPECT_THAT(refusal_to_train(toy, options), names_all({"batch", "'pairing ot'", "2048"}));
  options.batch = 0;
  options.layers = 32;
  options.width = 512;
  EXPECT_THAT(failure_of([&] { train(toy, options, 1); }),
              testing::ContainsRegex("has [0-9]{8} parameters and the limit is 50000000.*'width'"));
}

TEST(Refusal, NamesTheSamples) {
  const Toy toy = with_springs(fcc(1, 1, 2), 1.1);
  const Model model = model_of(toy, train(toy, training(FEGEN_MODEL_NONE), 1));
  EXPECT_THAT(failure_of([&] {
                sample(toy, model, estimating(FEGEN_METHOD_TFEP), FEGEN_MOST_SAMPLES + 1);
              }),
              names_all({"at most 10000000 samples", "fewer"}));
}

// FEGEN_MOST_SPECIES bounds only the displacements that are reported.
TEST(Refusal, DoesNotComeForManySpecies) {
  Toy toy = with_springs(with_random_species(fcc(2, 2, 2), 12, 1), 1.1);
  const fegen_point point = run_job(toy, job_options(1e-2, FEGEN_MODEL_NONE)).whole;
  EXPECT_NEAR(point.result.free_energy, toy.exact, 1e-2);
  EXPECT_EQ(point.observables.species_count, FEGEN_MOST_SPECIES);
}

}  // namespace
