// Whole runs on the Kokkos back end against the same runs on the CPU.
#include <gmock/gmock.h>

#include "internals.h"

namespace {

#ifdef FEGEN_HAS_KOKKOS
class WholeRunOnKokkos : public testing::TestWithParam<fegen_model_kind> {};

INSTANTIATE_TEST_SUITE_P(, WholeRunOnKokkos,
                         testing::Values(FEGEN_MODEL_CLUSTER, FEGEN_MODEL_EGNN,
                                         FEGEN_MODEL_COUPLING));

// The vacancy leaves one cell, so C is a dense product there and a transform in the other crystal.
void expect_agreement_with_the_cpu(fegen_model_kind kind) {
  Toy vacancy = fcc(2, 1, 1);
  vacancy.species.pop_back();
  vacancy.sites.resize(3 * vacancy.species.size());
  for (const Toy &toy : {with_morse_bonds(fcc(2, 2, 1), 1.1), with_morse_bonds(vacancy, 1.1)}) {
    std::vector<double> results[2];
    for (const fegen_device device : {FEGEN_DEVICE_CPU, FEGEN_DEVICE_KOKKOS}) {
      fegen_train_options options = training(kind);
      options.device = device;
      options.layers = 2;
      options.width = 8;
      options.frames = 100;
      const Model model = model_of(toy, train(toy, options, 6));
      for (const fegen_method method : {FEGEN_METHOD_TFEP, FEGEN_METHOD_FEAT}) {
        if (method == FEGEN_METHOD_FEAT && kind == FEGEN_MODEL_COUPLING) continue;
        fegen_estimate_options settings = estimating(method, 2);
        settings.device = device;
        settings.steps = method == FEGEN_METHOD_FEAT ? 12 : 2;
        results[device].push_back(estimate(toy, model, settings, 24).free_energy);
      }
    }
    EXPECT_THAT(results[1], testing::Pointwise(testing::DoubleNear(1e-5), results[0]));
  }
}

TEST_P(WholeRunOnKokkos, AgreesWithTheCpu) { expect_agreement_with_the_cpu(GetParam()); }

#ifdef FEGEN_HAS_GUARDED_DEVICE
struct OnGuardedDevice {
  OnGuardedDevice() { fg_substitute_kokkos_kernels(guarded_kernels()); }
  ~OnGuardedDevice() { fg_substitute_kokkos_kernels(nullptr); }
};

TEST_P(WholeRunOnKokkos, NeverTouchesTheMemoryOfADevice) {
  const OnGuardedDevice guard;
  expect_agreement_with_the_cpu(GetParam());
}

TEST(GuardedDevice, StopsAHostThatReadsItsMemory) {
  testing::GTEST_FLAG(death_test_style) = "threadsafe";
  const fg_kernels *kernels = guarded_kernels();
  auto *memory = static_cast<float *>(kernels->allocate(FG_LANES * sizeof(float)));
  std::vector<float> values(FG_LANES, 2);
  kernels->upload(memory, values.data(), FG_LANES * sizeof(float));
  kernels->combine({1, 1, 0}, 1, 1, memory, 2, memory, memory);
  kernels->download(values.data(), memory, FG_LANES * sizeof(float));
  EXPECT_THAT(values, testing::Each(6));
  EXPECT_DEATH(values[0] = *static_cast<volatile float *>(memory), "");
}

TEST(GuardedDevice, TakesAnIterationOfTheClusterFitInAFewLaunches) {
  const OnGuardedDevice guard;
  const Toy toy = with_morse_bonds(fcc(2, 2, 2), 1.1);
  fegen_train_options options = training(FEGEN_MODEL_CLUSTER);
  options.device = FEGEN_DEVICE_KOKKOS;
  options.frames = 16;
  const Trainer trainer = train(toy, options, 0);
  const long before = guarded_launches();
  check([&](fegen_error *error) { return fegen_trainer_step(trainer.get(), error); });
  EXPECT_GT(fegen_trainer_state(trainer.get()).loss, 0);
  EXPECT_LT(guarded_launches() - before, 30);
}
#endif
#else
TEST(Kokkos, IsRefusedWhenNotBuilt) {
  fegen_train_options options = training(FEGEN_MODEL_NONE);
  options.device = FEGEN_DEVICE_KOKKOS;
  EXPECT_THAT(failure_of([&] { train(fcc(1, 1, 1), options, 0); }),
              testing::HasSubstr("FEGEN_KOKKOS"));
}
#endif

}  // namespace
