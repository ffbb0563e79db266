// A dump that cannot be written leaves the previous one whole.
#include <gmock/gmock.h>
#include <sys/resource.h>

#include <csignal>
#include <filesystem>

#include "instance.h"

namespace {

class Dump : public testing::Test {
 protected:
  void SetUp() override {
    on_rank_0([this] { std::filesystem::create_directory(folder); });
  }

  static void on_rank_0(const std::function<void()> &action) {
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Barrier(MPI_COMM_WORLD);
    if (rank == 0) action();
    MPI_Barrier(MPI_COMM_WORLD);
  }

  // As on a full disk, no file can grow beyond this.
  static std::string failure_within(rlim_t bytes, Instance &instance, const std::string &commands) {
    rlimit limit{};
    getrlimit(RLIMIT_FSIZE, &limit);
    const rlimit small{bytes, limit.rlim_max};
    const auto handler = std::signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &small);
    std::string failure = instance.failure_of(commands);
    setrlimit(RLIMIT_FSIZE, &limit);
    std::signal(SIGXFSZ, handler);
    return failure;
  }

  long files() const { return std::distance(std::filesystem::directory_iterator(folder), {}); }

  long frames() const {
    std::istringstream lines(read_file(path));
    long count = 0;
    for (std::string line; std::getline(lines, line);) count += line == "ITEM: TIMESTEP";
    return count;
  }

  const std::string folder =
      shared_file(testing::UnitTest::GetInstance()->current_test_info()->name());
  const std::string path = folder + "/samples.dump";
  const std::string crystal = bare_fcc() + lj_like_external;
  const std::string untrained = "fix tr all fegen/train 0.1 1 model none\nrun 0\n";
  const std::string trajectories =
      "fix tr all fegen/train 0.1 1\nrun 0\nfix fe all feat/jarzynski f_tr 4 1 steps 4 dump " +
      path + "\nunfix tr\n";
};

TEST_F(Dump, AFailedWriteLeavesTheOldFileAndNoOther) {
  on_rank_0([this] { std::ofstream(path) << "old\n"; });
  for (const std::string &commands :
       {"fegen fe 0.1 1 model none error 5e-3 cost 1 dump " + path,
        untrained + "compute fe all fegen/tfep f_tr 8 1 dump " + path + "\nrun 0",
        trajectories + "run 1"}) {
    Instance instance(crystal);
    EXPECT_THAT(failure_within(3000, instance, commands),
                testing::HasSubstr("cannot write '" + path + "': File too large"));
    EXPECT_EQ(read_file(path), "old\n");
    EXPECT_EQ(files(), 1);
    MPI_Barrier(MPI_COMM_WORLD);
  }
}

TEST_F(Dump, AFixKeepsTheStepsBeforeTheOneThatFails) {
  Instance instance(crystal + trajectories + "run 1\nrun 2");
  EXPECT_EQ(frames(), 12);
  const std::string before = read_file(path);
  EXPECT_THAT(failure_within(before.size() + 3000, instance, "run 1"),
              testing::HasSubstr("cannot write"));
  EXPECT_TRUE(read_file(path) == before);
}

TEST_F(Dump, AFailedForceFieldLeavesTheOldFileAndNoOther) {
  on_rank_0([this] { std::ofstream(path) << "old\n"; });
  Instance instance(bare_fcc() + "fix ext all external pf/callback 1 1");
  ExternalLennardJones external(instance);
  instance.run(untrained + "compute fe all fegen/tfep f_tr 100000 1 dump " + path);
  external.on_call = [this, &external] {
    int has_begun = files() > 1;
    MPI_Bcast(&has_begun, 1, MPI_INT, 0, MPI_COMM_WORLD);
    external.gives_energy = !has_begun;
  };
  EXPECT_THAT(instance.failure_of("run 0"), testing::HasSubstr("gave no energy"));
  MPI_Barrier(MPI_COMM_WORLD);
  EXPECT_EQ(read_file(path), "old\n");
  EXPECT_EQ(files(), 1);
}

TEST_F(Dump, LinksDevicesAndPermissionsStay) {
  namespace fs = std::filesystem;
  const std::string link = folder + "/link";
  const auto dump_into = [this](const std::string &name, int samples) {
    return Instance(crystal + untrained)
        .failure_of("compute fe all fegen/tfep f_tr " + std::to_string(samples) + " 1 dump " +
                    name + "\nrun 0");
  };
  on_rank_0([&] { fs::create_symlink("samples.dump", link); });
  EXPECT_EQ(dump_into(link, 2), "") << "a link to a file that is yet to be written";
  EXPECT_EQ(frames(), 2);

  constexpr fs::perms private_file = fs::perms::owner_read | fs::perms::owner_write;
  on_rank_0([&] { fs::permissions(path, private_file); });
  EXPECT_EQ(dump_into(link, 3), "");
  EXPECT_EQ(frames(), 3);
  EXPECT_TRUE(fs::is_symlink(link));
  EXPECT_EQ(fs::status(path).permissions(), private_file);

  EXPECT_EQ(dump_into("/dev/null", 2), "");
  EXPECT_TRUE(fs::is_character_file("/dev/null"));
}

}  // namespace
