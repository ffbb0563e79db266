// Model files that a release wrote must open in every later one, and mean the same.
#include <gtest/gtest.h>

#include "toys.h"

namespace {

Toy pure() { return fcc(2, 1, 1); }
Toy alloy() { return with_random_species(fcc(2, 2, 2), 2, 1); }
Toy alloy_with_vacancy() { return without_atoms(alloy(), {7}); }

// What the release that wrote the file got from it.
struct Released {
  const char *name;
  int iterations;
  double free_energy, work_variance, next_loss;
  Toy (*sites)() = pure;
};

void PrintTo(const Released &file, std::ostream *out) { *out << file.name; }

class ReleasedFile : public testing::TestWithParam<Released> {
 protected:
  const std::string path =
      std::string(FEGEN_SOURCE_DIR "/unittest/data/") + GetParam().name + ".fegen";
  const Toy toy = with_morse_bonds(GetParam().sites(), 1.1);
};

INSTANTIATE_TEST_SUITE_P(
    , ReleasedFile,
    testing::Values(Released{"v1_cluster", 6, 5.5571462, 0.0436355, 0.0176267},
                    Released{"v1_egnn", 600, 5.5528673, 0.00940598, 0.0192166},
                    Released{"v1_coupling", 600, 5.5584478, 0.0519462, -0.0101491},
                    Released{"v1_none", 0, 5.5600801, 0.194545, 0},
                    Released{"v2_alloy_cluster", 6, 6.2134484, 0.200752, 0.0247886, alloy},
                    Released{"v2_vacancy_none", 0, 6.1334522, 1.81439, 0, alloy_with_vacancy}),
    [](const auto &file) { return file.param.name; });

TEST_P(ReleasedFile, GivesItsEstimate) {
  fegen_estimate_options options = estimating(FEGEN_METHOD_TFEP);
  options.steps = 8;
  options.probes = FEGEN_EXACT_DIVERGENCE;
  const fegen_result result = estimate(toy, load(toy, path), options, 64);
  EXPECT_NEAR(result.free_energy, GetParam().free_energy, 1e-5);
  EXPECT_NEAR(result.work_variance, GetParam().work_variance, 1e-3 * GetParam().work_variance);
}

TEST_P(ReleasedFile, ResumesItsTraining) {
  const Trainer trainer = resume(toy, path, training(FEGEN_MODEL_CLUSTER));
  iterate(trainer, 2);
  const fegen_train_state state = fegen_trainer_state(trainer.get());
  EXPECT_EQ(state.iterations, GetParam().iterations + 2);
  EXPECT_NEAR(state.loss, GetParam().next_loss, 1e-3 * std::abs(GetParam().next_loss));
}

}  // namespace
