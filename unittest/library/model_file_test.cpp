#include <gmock/gmock.h>
#include <sys/resource.h>

#include <csignal>
#include <cstring>
#include <random>

#include "resealed.h"
#include "scratch_folder.h"
#include "toys.h"

namespace {

using testing::AllOf;
using testing::HasSubstr;

struct Recipe {
  const char *name;
  fegen_model_kind kind;
  fegen_optimizer optimizer;
};

void PrintTo(const Recipe &recipe, std::ostream *out) { *out << recipe.name; }

class ModelFile : public testing::TestWithParam<Recipe> {
 protected:
  ModelFile() { save(trainer, path); }

  static fegen_train_options small_training() {
    fegen_train_options options = training(GetParam().kind);
    options.optimizer = GetParam().optimizer;
    options.frames = 16;
    options.layers = 1;
    options.width = 4;
    options.bins = 2;
    return options;
  }
  std::string failure_to_load(const std::string &bytes) const {
    return failure_of([&] { load(toy, folder.write("bad.fegen", bytes)); });
  }
  static double free_energy(const Toy &crystal, const Model &model) {
    return estimate(crystal, model, estimating(FEGEN_METHOD_TFEP), 64).free_energy;
  }

  const ScratchFolder folder;
  const std::string path = folder.file("model.fegen");
  const Toy toy = with_morse_bonds(fcc(2, 1, 1), 1.1);
  const Trainer trainer = train(toy, small_training(), 3);
};

INSTANTIATE_TEST_SUITE_P(
    , ModelFile,
    testing::Values(Recipe{"cluster", FEGEN_MODEL_CLUSTER, FEGEN_OPTIMIZER_ADAM},
                    Recipe{"egnn", FEGEN_MODEL_EGNN, FEGEN_OPTIMIZER_SCHEDULE_FREE},
                    Recipe{"coupling", FEGEN_MODEL_COUPLING, FEGEN_OPTIMIZER_ADAM}),
    [](const auto &recipe) { return recipe.param.name; });

TEST_P(ModelFile, GivesTheSameResultAsTheTrainer) {
  EXPECT_EQ(free_energy(toy, load(toy, path)), free_energy(toy, model_of(toy, trainer)));
}

TEST_P(ModelFile, ResumesWhereAnUnbrokenRunEnds) {
  const Trainer resumed = resume(toy, path, training(FEGEN_MODEL_CLUSTER));
  iterate(resumed, 6);
  iterate(trainer, 6);
  save(resumed, folder.file("resumed.fegen"));
  save(trainer, path);
  EXPECT_TRUE(folder.read("resumed.fegen") == read_file(path));
}

TEST_P(ModelFile, FitsTheSameCrystalDescribedOtherwise) {
  Toy other = fcc(2, 1, 1);
  for (size_t i = 0; i < other.sites.size(); i++)
    other.sites[i] =
        toy.sites[other.sites.size() - 3 - i / 3 * 3 + i % 3] + 0.37 + (i == 3 ? toy.box[0][0] : 0);
  other.box[0][1] = toy.box[1][1];
  other = with_morse_bonds(other, 1.1);
  EXPECT_NEAR(free_energy(other, load(other, path)), free_energy(toy, load(toy, path)), 1e-9);
}

TEST_P(ModelFile, RefusesAnotherCrystalOrTemperature) {
  Toy other = toy;
  other.box[0][0] *= 1.01;
  EXPECT_THAT(failure_of([&] { load(other, path); }), AllOf(HasSubstr(path), HasSubstr("box")));
  other = toy;
  other.species[3] = 2;
  EXPECT_THAT(failure_of([&] { load(other, path); }), HasSubstr("sites and types"));
  EXPECT_THAT(failure_of([&] { resume(toy, path, fegen_train_defaults(2, 1)); }),
              HasSubstr("temperature"));
}

TEST_P(ModelFile, NamesAFileThatIsMissingTruncatedOrCorrupt) {
  EXPECT_THAT(failure_of([&] { load(toy, folder.file("absent")); }),
              AllOf(HasSubstr("absent"), HasSubstr("No such file")));
  const std::string bytes = read_file(path);
  std::mt19937 generator(1);
  for (size_t trial = 0; trial < 200; trial++) {
    const size_t at = trial < 80 ? trial : generator() % bytes.size();
    std::string flipped = bytes;
    flipped[at] = static_cast<char>(flipped[at] ^ (1 << trial % 8));
    EXPECT_THAT(failure_to_load(flipped), HasSubstr("bad.fegen")) << "byte " << at;
    EXPECT_THAT(failure_to_load(bytes.substr(0, at)), HasSubstr("bad.fegen")) << "length " << at;
  }
}

TEST_P(ModelFile, NamesANewerVersion) {
  std::string bytes = read_file(path);
  bytes[bytes.find("\"version\":\"") + 11] = '9';
  EXPECT_THAT(failure_to_load(resealed(bytes)),
              AllOf(HasSubstr("bad.fegen"), HasSubstr("upgrade")));
}

// A crash, a hang or a sanitizer's report is the failure here.
TEST_P(ModelFile, SurvivesFuzzingBehindAValidChecksum) {
  const std::string bytes = read_file(path);
  uint64_t header = 0;
  std::memcpy(&header, bytes.data(), sizeof header);
  std::mt19937 generator(2);
  int refused = 0;
  for (int trial = 0; trial < 300; trial++) {
    std::string fuzzed = bytes;
    const bool in_header = trial % 3 == 0;
    const size_t at =
        in_header ? 64 + generator() % (header - 64)
                  : 8 + header + generator() % (trial % 3 == 1 ? 400 : bytes.size() - 8 - header);
    fuzzed[at] = static_cast<char>(in_header ? '0' + generator() % 10 : generator());
    const std::string failure = failure_of([&] {
      iterate(resume(toy, folder.write("fuzzed.fegen", resealed(fuzzed)),
                     training(FEGEN_MODEL_CLUSTER)),
              1);
    });
    refused += !failure.empty();
  }
  EXPECT_GT(refused, 75);
}

TEST_P(ModelFile, AFullDiskLeavesThePreviousFileWhole) {
  const std::string before = read_file(path);
  iterate(trainer, 1);
  rlimit limit{};
  getrlimit(RLIMIT_FSIZE, &limit);
  const rlimit small{1000, limit.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  const std::string failure = failure_of([&] { save(trainer, path); });
  setrlimit(RLIMIT_FSIZE, &limit);
  std::signal(SIGXFSZ, handler);
  EXPECT_THAT(failure, HasSubstr(path));
  EXPECT_TRUE(read_file(path) == before);
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.file(".")), {}), 1);
}

}  // namespace
