// Whether the whole job's error bars hold, over many seeds.
// Usage: bench_job_coverage [seeds] [auto|cluster|expensive|ti|quantum|solution|rotors|synthetic].
// All parts take about 25 minutes.
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <string>

#include "library/coverage.h"
#include "library/dimer_crystal.h"
#include "library/rotor_crystal.h"
#include "library/step_alloy.h"
#include "library/toys.h"

namespace {

void print_coverage(const Coverage &coverage) {
  std::printf(" %.1f%% | %.1f%% | %.1f%% | %+.2f |\n", 100 * coverage.trusted / coverage.runs,
              100 * coverage.held_share(), 100 * coverage.far_off_share(), coverage.bias());
  std::fflush(stdout);
}

// Of the whole crystal, in kT, by turns: one that the first batch may reach, and one that takes
// more.
double wanted_error(int run) { return run % 2 ? 0.1 : 0.03; }

// A longer ring is stiffened, so that it stays within its site constraint.
constexpr int longest_plain_ring = 42;
// Per atom, for the integral. Its truncation error on the ring is about half of this.
constexpr double least_integral_error = 1.5e-3;

// What makes a job spare its evaluations.
constexpr double expensive_cost = 10;

void run_ring(int atoms, fegen_model_kind model, fegen_estimator_choice estimator, int seeds,
              bool is_expensive = false) {
  Toy ring = anharmonic_ring(atoms);
  if (atoms > longest_plain_ring) ring = stiffened(ring, 3);
  Coverage coverage;
  std::vector<double> variances;
  double evaluations = 0;
  for (int seed = 0; seed < seeds; seed++) {
    fegen_job_options options = job_options(wanted_error(seed) / atoms, model, seed);
    options.estimator = estimator;
    if (estimator == FEGEN_ESTIMATOR_TI)
      options.error = std::max(options.error, least_integral_error);
    if (is_expensive)
      options.evaluation_cost = expensive_cost;
    else
      options.iterations = 10;  // a rough map, which leaves a variance worth testing
    const fegen_result result = run_job(ring, options).whole.result;
    ring.log.clear();
    coverage.add(result.trust, result.free_energy - ring.exact, result.error);
    if (result.trust != FEGEN_TRUSTED) continue;
    variances.push_back(result.work_variance);
    evaluations += static_cast<double>(result.evaluations);
  }
  // The median, since a rough map sends the odd sample very high.
  std::sort(variances.begin(), variances.end());
  std::printf("| %d | %s | %s | %.2f | %.0f |", atoms,
              model == FEGEN_MODEL_NONE ? "none"
              : is_expensive            ? "cluster, expensive"
                                        : "cluster",
              estimator == FEGEN_ESTIMATOR_TI ? "ti" : "auto", variances.at(variances.size() / 2),
              evaluations / coverage.trusted);
  print_coverage(coverage);
}

void run_dimers(const DimerCrystal &dimers, double error, int seeds) {
  const std::vector<double> masses = dimers.masses();
  const double exact = dimers.free_energy(1);
  Coverage coverage;
  double beads = 0, evaluations = 0;
  for (int seed = 0; seed < seeds; seed++) {
    Toy toy = dimers.toy();
    const fegen_point point =
        run_job(toy, quantum_options(masses, error / toy.atoms(), seed)).whole;
    coverage.add(point.result.trust, point.result.free_energy - exact, point.result.error);
    beads += point.path_integral.beads;
    evaluations += static_cast<double>(point.result.evaluations);
  }
  std::printf("| %g, %g | %g | %.0f | %.0f |", dimers.light, dimers.heavy, error, beads / seeds,
              evaluations / seeds);
  print_coverage(coverage);
}

void run_solution(int seeds) {
  const StepAlloy alloy;
  Toy pure = alloy.toy(0);
  const double free_energy =
      run_job(pure, StepAlloy::options(5e-5)).whole.result.free_energy + alloy.exact(4).free_energy;
  const double chemical =
      pure.atoms() * (alloy.exact(5).free_energy - alloy.exact(3).free_energy) / 2;
  const double order = alloy.exact(4).warren_cowley;
  Coverage coverages[3];
  for (int seed = 0; seed < seeds; seed++) {
    Toy toy = alloy.toy(4);
    const fegen_point point = run_job(toy, StepAlloy::options(3e-3, seed)).whole;
    const fegen_average potential = point.solution.chemical_potentials[1],
                        alpha = point.solution.short_range_order[0][0][1];
    coverages[0].add(point.result.trust, point.result.free_energy - free_energy,
                     point.result.error);
    coverages[1].add(point.result.trust, potential.value - chemical, potential.error);
    coverages[2].add(point.result.trust, alpha.value - order, alpha.error);
  }
  const char *const names[] = {"βF/N", "β(μ₂ − μ₁)", "α"};
  for (int i = 0; i < 3; i++) {
    std::printf("| %s |", names[i]);
    print_coverage(coverages[i]);
  }
}

void run_rotors(const RotorCrystal &crystal, double error, int seeds) {
  Toy toy = crystal.toy();
  Coverage coverage;
  double evaluations = 0;
  for (int seed = 0; seed < seeds; seed++) {
    const fegen_result result =
        solve_with(toy, crystal.bonds(),
                   job_options(error / toy.atoms(), FEGEN_MODEL_CLUSTER, seed))
            .result;
    toy.log.clear();
    coverage.add(result.trust, result.free_energy - toy.exact, result.error);
    evaluations += static_cast<double>(result.evaluations);
  }
  std::printf("| %d | %g | %g | %.0f |", crystal.rotors, crystal.barrier, error,
              evaluations / seeds);
  print_coverage(coverage);
}

void run_synthetic(int seeds) {
  for (const double skew_index : {0.0, 0.1, 0.2, 0.4}) {
    for (const double variance : {0.3, 1.0, 3.0}) {
      SyntheticWork work(variance, skew_index, 1);
      Coverage coverage;
      for (int run = 0; run < 4 * seeds; run++) work.run(wanted_error(run), coverage);
      std::printf("| %.1f | %.1f |", variance, skew_index);
      print_coverage(coverage);
    }
  }
}

}  // namespace

int main(int count, char **words) try {
  const int seeds = count > 1 ? std::atoi(words[1]) : 1000;
  const auto wants = [&](const std::string &part) { return count <= 2 || part == words[2]; };
  const char *const columns =
      "Trusted | 95% intervals that hold | Beyond 3 errors | Bias (errors) |";
  std::printf("| Atoms | Model | Estimator | Var(w) | Evaluations | %s\n", columns);
  std::printf("|---|---|---|---|---|---|---|---|---|\n");
  if (wants("auto"))
    for (const int atoms : {5, 8, 12, 18, 28, 42})
      run_ring(atoms, FEGEN_MODEL_NONE, FEGEN_ESTIMATOR_AUTO, seeds);
  if (wants("cluster")) run_ring(24, FEGEN_MODEL_CLUSTER, FEGEN_ESTIMATOR_AUTO, seeds);
  if (wants("expensive")) run_ring(96, FEGEN_MODEL_CLUSTER, FEGEN_ESTIMATOR_AUTO, seeds / 5, true);
  if (wants("ti"))
    for (const int atoms : {12, 100}) run_ring(atoms, FEGEN_MODEL_NONE, FEGEN_ESTIMATOR_TI, seeds);
  if (wants("quantum")) {
    std::printf(
        "\n| Masses | Wanted error of βF | Beads | Evaluations | "
        "%s\n|---|---|---|---|---|---|---|---|\n",
        columns);
    for (const DimerCrystal &dimers : {DimerCrystal{}, DimerCrystal{4, 400}})
      for (const int run : {0, 1}) run_dimers(dimers, wanted_error(run), seeds);
  }
  if (wants("solution")) {
    std::printf("\n| Value | %s\n|---|---|---|---|---|\n", columns);
    run_solution(seeds / 2);
  }
  if (wants("rotors")) {
    std::printf(
        "\n| Rotors | Barrier (kT) | Wanted error of βF | Evaluations | "
        "%s\n|---|---|---|---|---|---|---|---|\n",
        columns);
    for (const RotorCrystal &crystal : {RotorCrystal{12, 14}, RotorCrystal{12, 4.5}})
      for (const double error : {0.3, 0.07}) run_rotors(crystal, error, seeds);
  }
  if (!wants("synthetic")) return 0;
  std::printf("\n| Var(w) | Skew index | %s\n|---|---|---|---|---|---|\n", columns);
  run_synthetic(seeds);
} catch (const std::exception &failure) {
  std::fprintf(stderr, "%s\n", failure.what());
  return 1;
}
