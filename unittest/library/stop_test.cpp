// Long work without evaluations must see a stop, on every rank alike.
#include <gmock/gmock.h>

#include <condition_variable>
#include <mutex>
#include <thread>

#include "internals.h"

extern "C" {
#include "estimate/estimator.h"
#include "estimate/resampler.h"
#include "prior/phonons.h"
#include "sample/harmonic_fit.h"
}

namespace {

// Wants an end from its n-th question on.
struct Countdown {
  long last = 1, asked = 0;

  bool answer() { return ++asked >= last; }
  fg_stop stop() {
    return {[](void *self) { return static_cast<Countdown *>(self)->answer(); }, this, nullptr};
  }
};

// Without lattice or symmetry, so that its matrices are dense.
Toy disordered_cell(int nx, int ny, int nz) {
  Toy toy = fcc(nx, ny, nz);
  const std::vector<double> noise = random_normals(toy.sites.size(), 1);
  for (size_t i = 0; i < noise.size(); i++) toy.sites[i] += 0.04 * noise[i];
  return toy;
}

Model einstein_model(const Toy &toy) {
  const fegen_crystal crystal = toy.crystal();
  const fegen_train_options options = training(FEGEN_MODEL_NONE, 0.05);
  fegen_model *model = nullptr;
  check([&](fegen_error *e) { return fg_model_create(&crystal, &options, false, &model, e); });
  check([&](fegen_error *e) { return fg_prior_set_einstein(&model->prior, 0.05, e); });
  return {model, fegen_model_free};
}

TEST(Stop, EndsTheWorkOnADenseCellAtTheFirstQuestion) {
  Toy toy = disordered_cell(4, 4, 3);
  toy.energy = [](const double *, double *) { return 0.0; };
  const Model model = einstein_model(toy);
  ASSERT_EQ(model->crystal.cells, 1);
  fg_prior *prior = &model->prior;
  const fegen_host host = toy.host();
  fg_target target = fg_model_target(model.get(), &host);
  const std::vector<double> wavelengths(toy.atoms(), 1);
  fg_cluster_terms terms;
  fg_phonons phonons;
  const std::function<fegen_status()> stages[] = {
      [&] { return fg_cluster_terms_choose(prior, &model->arena, &terms, nullptr); },
      [&] { return fg_find_phonons(prior, wavelengths.data(), &phonons, nullptr); },
      [&] { return fg_prior_factorise(prior, nullptr); },
      [&] { return fg_fit_harmonic(prior, &target, 1, nullptr); }};
  for (const auto &stage : stages) {
    Countdown countdown;
    prior->stop = countdown.stop();
    EXPECT_EQ(stage(), FEGEN_POTENTIAL_FAILED);
    EXPECT_EQ(countdown.asked, 1);
  }
  EXPECT_EQ(toy.evaluations, 0);
}

TEST(Stop, LeavesASmallCrystalItsPhonons) {
  const Toy toy = fcc(3, 3, 3);
  const Model model = einstein_model(toy);
  Countdown countdown;
  model->prior.stop = countdown.stop();
  const double wavelength = 0.1;
  fg_phonons phonons;
  EXPECT_EQ(fg_find_phonons(&model->prior, &wavelength, &phonons, nullptr), FEGEN_OK);
  EXPECT_EQ(countdown.asked, 0);
}

TEST(Stop, EndsAnIterationOfEveryLearnerAndLeavesItUncounted) {
  const Toy toy = with_morse_bonds(fcc(2, 2, 2), 1.1);
  for (const auto kind : {FEGEN_MODEL_CLUSTER, FEGEN_MODEL_EGNN, FEGEN_MODEL_COUPLING}) {
    fegen_train_options options = training(kind);
    options.frames = 16;
    options.batch = kind == FEGEN_MODEL_CLUSTER ? 1 << 16 : 4096;
    options.width = 4;
    options.layers = 1;
    const Trainer trainer = train(toy, options, 0);
    check([&](fegen_error *error) { return fegen_trainer_prepare(trainer.get(), error); });
    Countdown countdown;
    trainer->model->prior.stop = countdown.stop();
    const long evaluations = toy.evaluations;
    EXPECT_EQ(fegen_trainer_step(trainer.get(), nullptr), FEGEN_POTENTIAL_FAILED) << kind;
    EXPECT_EQ(countdown.asked, 1);
    EXPECT_EQ(trainer->iterations, 0);
    EXPECT_EQ(toy.evaluations, evaluations);
  }
}

// With so many steps, not even the first tile of samples may reach the potential.
TEST(Stop, EndsAFlowInMidCourse) {
  Toy toy = with_morse_bonds(fcc(2, 2, 2), 1.1);
  const Model model = model_of(toy, train(toy, training(FEGEN_MODEL_CLUSTER), 8));
  for (const int threads : {1, 3}) {
    for (const auto method : {FEGEN_METHOD_TFEP, FEGEN_METHOD_FEAT}) {
      toy.threads = threads;
      toy.evaluations = 0;
      Countdown countdown;
      model->prior.stop = countdown.stop();
      fegen_estimate_options options = estimating(method);
      options.steps = 100000;
      EXPECT_EQ(failure_of([&] { sample(toy, model, options, 64); }), "the job was stopped");
      EXPECT_EQ(countdown.asked, 1);
      EXPECT_EQ(toy.evaluations, 0);
    }
  }
}

TEST(Stop, EndsTheMappingOfTheResamplersCandidates) {
  const Toy toy = with_morse_bonds(fcc(2, 2, 2), 1.1);
  const Trainer trainer = train(toy, training(FEGEN_MODEL_CLUSTER), 8);
  const Model model = model_of(toy, trainer);
  check([&](fegen_error *e) {
    return fg_cluster_fit_surrogate_energy(trainer.get(), model.get(), e);
  });
  Countdown countdown{INT32_MAX};
  model->prior.stop = countdown.stop();
  const Estimator estimator = sample(toy, model, estimating(FEGEN_METHOD_TFEP), 16);
  check([&](fegen_error *error) { return fg_resampler_prepare(estimator.get(), 0, error); });
  estimator->resampler.rate = 0.1;
  countdown = Countdown{};
  EXPECT_EQ(fg_resampler_choose(estimator.get(), 100000, nullptr), FEGEN_POTENTIAL_FAILED);
  EXPECT_EQ(countdown.asked, 1);
  EXPECT_LT(estimator->resampler.mapped, 1000);
}

// Two ranks as threads. Their sums must pair up, or they would differ in length or hang.
class RankPair {
 public:
  struct Rank {
    Toy toy;  // first, since the callbacks get its address
    RankPair *pair;
    Countdown countdown;
    fegen_point point;
  };

  // Only the second rank ever wants an end.
  std::array<Rank, 2> run(const Toy &toy, const fegen_job_options &options, long last_question) {
    std::array<Rank, 2> ranks = {Rank{toy, this, {INT32_MAX}, {}},
                                 Rank{toy, this, {last_question}, {}}};
    std::thread second(run_rank, &ranks[1], 1, options);
    run_rank(ranks.data(), 0, options);
    second.join();
    return ranks;
  }

 private:
  static void run_rank(Rank *own, int rank, fegen_job_options options) {
    fegen_host host = own->toy.host();
    host.rank = rank;
    host.ranks = 2;
    host.sum = [](void *user, double *values, size_t count) {
      static_cast<Rank *>(user)->pair->sum(values, count);
    };
    options.user = own;
    options.should_stop = [](void *user) -> int {
      return static_cast<Rank *>(user)->countdown.answer();
    };
    const fegen_crystal crystal = own->toy.crystal();
    fegen_job *job = nullptr;
    ASSERT_EQ(fegen_job_create(&host, &crystal, &options, &job, nullptr), FEGEN_OK);
    EXPECT_EQ(fegen_job_run(job, nullptr), FEGEN_OK);
    own->point.size = sizeof own->point;
    EXPECT_EQ(fegen_job_result(job, &own->point, nullptr), FEGEN_OK);
    fegen_job_free(job);
  }

  void sum(double *values, size_t count) {
    std::unique_lock<std::mutex> lock(mutex_);
    if (!waiting_) {
      waiting_ = values;
      count_ = count;
      done_.wait(lock, [&, turn = turn_] { return turn_ != turn; });
      return;
    }
    EXPECT_EQ(count, count_);
    for (size_t i = 0; i < std::min(count, count_); i++) values[i] = waiting_[i] += values[i];
    waiting_ = nullptr;
    turn_++;
    done_.notify_all();
  }

  std::mutex mutex_;
  std::condition_variable done_;
  double *waiting_ = nullptr;
  size_t count_ = 0;
  long turn_ = 0;
};

// Expensive evaluations make the pilot one tile, so that one rank maps while the other has no
// share.
TEST(Stop, OnOneRankEndsTheJobOnBothWheneverItComes) {
  const Toy toy = with_morse_bonds(fcc(2, 2, 2), 1.1);
  fegen_job_options options = job_options(5e-3);
  options.evaluation_cost = 10;
  options.iterations = 8;
  options.estimate.steps = 24;
  options.train.frames = 16;
  const auto whole = RankPair().run(toy, options, INT32_MAX);
  ASSERT_NE(whole[0].point.result.trust, FEGEN_STOPPED);
  int with_estimate = 0, without = 0;
  for (long early = 0; early < whole[1].countdown.asked; early += 1 + early / 2) {
    const long last = whole[1].countdown.asked - early;
    const auto ranks = RankPair().run(toy, options, last);
    const fegen_result &first = ranks[0].point.result, &second = ranks[1].point.result;
    EXPECT_EQ(ranks[0].countdown.asked, ranks[1].countdown.asked);
    EXPECT_LE(ranks[1].countdown.asked, last);
    EXPECT_EQ(first.trust, second.trust);
    EXPECT_EQ(first.evaluations, second.evaluations);
    EXPECT_EQ(first.trust == FEGEN_STOPPED, std::isnan(first.free_energy));
    (first.trust == FEGEN_STOPPED ? without : with_estimate)++;
  }
  EXPECT_GT(with_estimate, 0);
  EXPECT_GT(without, 0);
}

}  // namespace
