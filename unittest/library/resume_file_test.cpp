// The file of `resume`: what it refuses, damage to it, and the files that releases wrote.
#include <gmock/gmock.h>
#include <sys/resource.h>

#include <cmath>
#include <csignal>
#include <cstring>
#include <random>

#include "resealed.h"
#include "resuming.h"

namespace {

using testing::HasSubstr;

class ResumeFile : public testing::Test {
 protected:
  const ScratchFolder folder;
  const std::string path = folder.file("work.resume");
};

TEST_F(ResumeFile, IsRefusedAndLeftWholeForAnotherCommandSystemOrForceField) {
  const Scenario scenario = {"", pair_crystal_32, [](fegen_job_options &options) {
                               options.temperature = 0.3;
                               options.train.model = FEGEN_MODEL_NONE;
                             }};
  ResumedRun(scenario, path).run();
  const std::string bytes = read_file(path);
  static const std::vector<double> masses(32, 2);
  const std::pair<std::function<void(ResumedRun &)>, const char *> changes[] = {
      {[](auto &run) { run.options.seed = 2; },
       "another command: its 'seed' is 1, and this one's is 2"},
      {[](auto &run) { run.options.temperature = 0.31; }, "'temperature'"},
      {[](auto &run) { sweep_to(run.options, 0.3, 0.4, 2); }, "'sweep'"},
      {[](auto &run) { run.options.phase = FEGEN_PHASE_LIQUID; }, "'phase'"},
      {[](auto &run) { at_pressure(run.options, FEGEN_CELL_ISO); }, "'pressure mode'"},
      {[](auto &run) { run.options.estimate.wavelengths = masses.data(); }, "other wavelengths"},
      {[](auto &run) { static_cast<Toy &>(run.toy) = pair_crystal_108(); },
       "another number of atoms"},
      {[](auto &run) { run.toy.box[2][2] *= 1.0001; }, "its box differs"},
      {[](auto &run) { run.toy.species[5]++; }, "other positions or types"},
      {[](auto &run) { run.toy.sites[5] += 0.01; }, "other positions or types"},
      {[](auto &run) { run.toy.pair_strength *= 1.0001; }, "another force field"},
      {[](auto &run) { run.options.report = run.path.c_str(); }, "a file of its own"},
      {[](auto &run) { run.options.estimate.on_sample = [](void *, const double *, double) {}; },
       "'dump'"}};
  for (const auto &[change, message] : changes) {
    ResumedRun run(scenario, path);
    change(run);
    EXPECT_THAT(failure_of([&] { run.run(); }), HasSubstr(message));
    EXPECT_LE(run.toy.evaluations, 1);
    EXPECT_TRUE(read_file(path) == bytes) << message;
  }
  EXPECT_THAT(failure_of([&] { ResumedRun(melting_point, path).run(); }),
              HasSubstr("written by fegen."));
}

TEST_F(ResumeFile, AndAModelFileAreNotTakenForEachOther) {
  const Toy ring = small_ring();
  save(train(ring, training(FEGEN_MODEL_NONE), 0), path);
  EXPECT_THAT(failure_of([&] { ResumedRun(map_sweep, path).run(); }),
              HasSubstr("not a FEGEN resume file"));
  ResumedRun(map_sweep, folder.file("other")).run();
  EXPECT_THAT(failure_of([&] { load(ring, folder.file("other")); }),
              HasSubstr("not a FEGEN model file"));
}

TEST_F(ResumeFile, IsRefusedAndLeftWholeIfDamagedOrOfALaterVersion) {
  ResumedRun(map_sweep, path).run();
  const std::string bytes = read_file(path);
  std::mt19937 generator(1);
  for (int trial = 0; trial < 200; trial++) {
    std::string damaged = bytes;
    const size_t at = generator() % bytes.size();
    if (trial % 2)
      damaged.resize(at);
    else
      damaged[at] = static_cast<char>(damaged[at] ^ 1 << generator() % 8);
    folder.write("work.resume", damaged);
    EXPECT_THAT(failure_of([&] { ResumedRun(map_sweep, path).run(); }), HasSubstr(path));
    EXPECT_TRUE(read_file(path) == damaged);
  }
  std::string later = bytes;
  later.replace(later.find("\"version\":\"4\""), 13, "\"version\":\"5\"");
  folder.write("work.resume", resealed(later));
  EXPECT_THAT(failure_of([&] { ResumedRun(map_sweep, path).run(); }), HasSubstr("upgrade FEGEN"));
}

TEST_F(ResumeFile, AFullDiskIsAWarningAndLeavesTheEarlierFile) {
  ResumedRun(map_sweep, path).run();
  const std::string before = read_file(path);
  ResumedRun run(map_sweep, path);
  run.options.error = 1e-3;
  rlimit limit{};
  getrlimit(RLIMIT_FSIZE, &limit);
  const rlimit small{1000, limit.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  const std::string failure = failure_of([&] { run.run(); });
  setrlimit(RLIMIT_FSIZE, &limit);
  std::signal(SIGXFSZ, handler);
  EXPECT_EQ(failure, "");
  EXPECT_THAT(run.toy.log, HasSubstr("'resume' is not keeping it"));
  EXPECT_LE(run.values.at(0).error, 1e-3);
  EXPECT_TRUE(read_file(path) == before);
}

// A job that was killed late, and what the release that wrote its file got in the end.
struct ReleasedWork {
  const char *name;
  Scenario scenario;
  fegen_average value;
  long evaluations_kept;  // in the state; those in the journal need the same rounding
};

void PrintTo(const ReleasedWork &work, std::ostream *out) { *out << work.name; }

class ReleasedResumeFile : public testing::TestWithParam<ReleasedWork> {
 protected:
  const ScratchFolder folder;
  const std::string bytes =
      read_file(std::string(FEGEN_SOURCE_DIR "/unittest/data/") + GetParam().name + ".resume");
};

INSTANTIATE_TEST_SUITE_P(
    , ReleasedResumeFile,
    testing::Values(ReleasedWork{"v1_map_sweep", map_sweep, {6.646383, 0.0019}, 1284},
                    ReleasedWork{"v1_liquid", liquid_with_ladder, {2.283849, 0.0077}, 802},
                    ReleasedWork{"v1_surrogate", crystal_by_surrogate, {-1.303641, 0.0013}, 240},
                    ReleasedWork{"v1_melting_point", melting_point, {0.7118029, 0.0025}, 577},
                    ReleasedWork{"v2_melting_line", melting_line, {0.7093797, 0.0077}, 1217},
                    ReleasedWork{"v2_properties", crystal_properties, {-7.673558, 0.0011}, 2153},
                    ReleasedWork{"v3_quantum_crystal", quantum_crystal, {-13.00206, 0.0046}, 658},
                    ReleasedWork{"v3_quantum_liquid", quantum_liquid, {-7.375596, 0.0084}, 1802},
                    ReleasedWork{"v3_solid_solution", solid_solution, {-28.57727, 0.0015}, 2624},
                    ReleasedWork{"v3_liquid_mixture", liquid_mixture, {1.794795, 0.0071}, 642},
                    ReleasedWork{"v3_binary_diagram", binary_diagram, {-0.7487957, 0.0002}, 2595},
                    ReleasedWork{"v4_rotor_sweep", rotor_sweep, {4.945963, 0.0035}, 2204}),
    [](const auto &work) { return work.param.name; });

TEST_P(ReleasedResumeFile, GoesOnToItsResult) {
  ResumedRun run(GetParam().scenario, folder.write("work.resume", bytes));
  run.run();
  EXPECT_EQ(run.trust, FEGEN_TRUSTED);
  // Another processor rounds otherwise, so chains part and the journal's positions do not recur.
  EXPECT_NEAR(run.values.at(0).value, GetParam().value.value, 4 * GetParam().value.error);
  // The probe of the force field counts once.
  EXPECT_GE(run.evaluations - run.toy.evaluations + 1, GetParam().evaluations_kept);
}

// Most entries are single integers, so a place in an entry is drawn, and not one in the file.
std::vector<std::pair<size_t, size_t>> entries_of(const std::string &bytes) {
  uint64_t header = 0;
  std::memcpy(&header, bytes.data(), sizeof header);
  std::vector<std::pair<size_t, size_t>> entries;
  const std::string key = "\"data_offsets\":[";
  for (size_t at = bytes.find(key); at < header; at = bytes.find(key, at + 1)) {
    char *end = nullptr;
    const size_t first = std::strtoul(&bytes[at + key.size()], &end, 10),
                 last = std::strtoul(end + 1, nullptr, 10);
    if (last > first) entries.emplace_back(sizeof header + header + first, last - first);
  }
  return entries;
}

// The job reads the whole file, takes its steps up to the first that can be stopped, and reports.
TEST_P(ReleasedResumeFile, SurvivesFuzzingBehindAValidChecksum) {
  const auto entries = entries_of(bytes);
  std::mt19937 generator(2);
  int refused = 0;
  for (int trial = 0; trial < 160; trial++) {
    std::string fuzzed = bytes;
    const auto [start, length] = entries[generator() % entries.size()];
    const size_t word = start + generator() % length / 4 * 4;
    if (trial % 4 == 0)
      fuzzed[80 + generator() % (entries[0].first - 80)] =
          static_cast<char>('0' + generator() % 10);
    if (trial % 4 == 1) fuzzed[word] = static_cast<char>(fuzzed[word] + (generator() % 2 ? 1 : -1));
    if (trial % 4 == 2) fuzzed[start + generator() % length] = static_cast<char>(generator());
    if (trial % 4 == 3)
      fuzzed.replace(start, std::min<size_t>(length, 8), std::min<size_t>(length, 8),
                     generator() % 2 ? '\0' : '\xff');
    ResumedRun run(GetParam().scenario, folder.write("work.resume", resealed(fuzzed)));
    run.fatal_question = 0;
    refused += !failure_of([&] { run.run(); }).empty();
  }
  EXPECT_GT(refused, 32);
}

}  // namespace
