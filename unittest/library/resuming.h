// Sweeps, melting points and diagrams that are killed and resumed, for the tests of `resume`.
#ifndef FEGEN_TEST_RESUMING_H
#define FEGEN_TEST_RESUMING_H

#include <cstdio>
#include <optional>

#include "rotor_crystal.h"
#include "scratch_folder.h"
#include "step_alloy.h"
#include "toys.h"

struct Scenario {
  const char *name;
  Toy (*toy)();
  void (*adjust)(fegen_job_options &options);
  fegen_melting_point (*find_boundary)(Toy &, fegen_job_options) = nullptr;  // or else a sweep
  int probes = 1;  // the evaluations with which each run checks the force field
};

inline void PrintTo(const Scenario &scenario, std::ostream *out) { *out << scenario.name; }

// One run on a new copy of the scenario's atoms.
class ResumedRun {
 public:
  ResumedRun(const Scenario &scenario, std::string file)
      : toy(scenario.toy()),
        options(job_options(1e-2)),
        path(std::move(file)),
        find_boundary_(scenario.find_boundary) {
    scenario.adjust(options);
    options.resume = path.c_str();
    options.should_stop = [](void *user) -> int { return owner_of(user).is_killed(); };
  }
  ResumedRun(const ResumedRun &) = delete;
  ResumedRun &operator=(const ResumedRun &) = delete;
  ~ResumedRun() = default;

  // False if it is killed. The file is then as it was at that moment, whatever the job wrote later.
  bool run() {
    if (find_boundary_) {
      const fegen_melting_point found = find_boundary_(toy, options);
      values = {found.temperature, found.latent_heat};
      evaluations = found.evaluations;
      trust = found.trust;
    } else {
      const JobOutcome outcome = run_job(toy, options);
      for (const fegen_point &point : outcome.points)
        values.insert(
            values.end(),
            {{point.result.free_energy, point.result.error}, point.enthalpy, point.limit});
      if (options.arrangement) values.push_back(outcome.whole.solution.chemical_potentials[1]);
      if (options.properties) values.push_back(outcome.whole.properties.bulk_modulus);
      evaluations = outcome.whole.result.evaluations;
      trust = outcome.whole.result.trust;
    }
    if (file_at_kill_) std::ofstream(path, std::ios::binary) << *file_at_kill_;
    return !file_at_kill_;
  }

  struct OwnedToy : Toy {
    explicit OwnedToy(Toy own) : Toy(std::move(own)) {}
    ResumedRun *owner = nullptr;
  } toy;
  fegen_job_options options;
  const std::string path;
  // A job asks whether to stop before every evaluation, and often within its own work.
  long questions = 0, fatal_question = -1;
  std::vector<fegen_average> values;
  int64_t evaluations = 0;
  fegen_trust trust = FEGEN_TRUSTED;

 private:
  static ResumedRun &owner_of(void *user) {
    return *static_cast<OwnedToy *>(static_cast<Toy *>(user))->owner;
  }

  bool is_killed() {
    if (questions++ == fatal_question) file_at_kill_ = read_file(path);
    return file_at_kill_.has_value();
  }

  const decltype(Scenario::find_boundary) find_boundary_;
  std::optional<std::string> file_at_kill_;
  const ResumedRun *const registration_ = toy.owner = this;
};

inline Toy small_ring() { return anharmonic_ring(12); }
inline Toy pair_crystal_32() { return with_pair_forces(fcc(2, 2, 2)); }
inline Toy pair_crystal_108() { return with_pair_forces(fcc(3, 3, 3)); }

inline void sweep_to(fegen_job_options &options, double first, double last, int temperatures) {
  options.temperature = first;
  options.last_temperature = last;
  options.temperatures = temperatures;
}

inline void at_pressure(fegen_job_options &options, fegen_cell cell) {
  options.cell = cell;
  options.pressure = 4;
}

inline const Scenario map_sweep = {"MapSweep", small_ring, [](fegen_job_options &options) {
                                     sweep_to(options, 0.5, 1, 3);
                                     options.error = 3e-3;
                                     options.iterations = 8;
                                   }};
inline const Scenario liquid_with_ladder = {"LiquidWithLadder", pair_crystal_32,
                                            [](fegen_job_options &options) {
                                              options.phase = FEGEN_PHASE_LIQUID;
                                              options.temperature = 4;
                                              options.estimate.sides = 2;
                                            }};
inline const Scenario crystal_by_surrogate = {"CrystalBySurrogate", pair_crystal_32,
                                              [](fegen_job_options &options) {
                                                options.temperature = 0.6;
                                                options.surrogate = FEGEN_SURROGATE_YES;
                                                options.error = 3e-3;
                                                options.iterations = 8;
                                              }};
inline const Scenario melting_point = {"MeltingPoint", pair_crystal_108,
                                       [](fegen_job_options &options) {
                                         at_pressure(options, FEGEN_CELL_ISO);
                                         options.error = 0.03;
                                       },
                                       run_melt};
inline const Scenario melting_line = {"MeltingLine", pair_crystal_108,
                                      [](fegen_job_options &options) {
                                        at_pressure(options, FEGEN_CELL_ISO);
                                        sweep_to(options, 0.68, 0.78, 0);
                                        options.last_pressure = 4.5;
                                        options.pressures = 2;
                                        options.error = 0.06;
                                      },
                                      run_diagram};
inline const Scenario crystal_properties = {"CrystalProperties", pair_crystal_32,
                                            [](fegen_job_options &options) {
                                              options.temperature = 0.3;
                                              options.iterations = 8;
                                              options.properties = 1;
                                              options.property_error = 0.05;
                                            }};

inline void with_quantum_nuclei(fegen_job_options &options) {
  static const std::vector<double> masses(108, 1);
  options.nuclei = FEGEN_NUCLEI_QUANTUM;
  options.masses = masses.data();
  options.planck = 0.2;
}

inline const Scenario quantum_crystal = {"QuantumCrystal", pair_crystal_32,
                                         [](fegen_job_options &options) {
                                           with_quantum_nuclei(options);
                                           options.temperature = 0.3;
                                         }};
inline const Scenario quantum_liquid = {"QuantumLiquid", pair_crystal_32,
                                        [](fegen_job_options &options) {
                                          with_quantum_nuclei(options);
                                          options.phase = FEGEN_PHASE_LIQUID;
                                          options.temperature = 4;
                                          options.estimate.sides = 2;
                                        }};

inline const Scenario rotor_sweep = {"RotorSweep", [] { return RotorCrystal{6}.toy(); },
                                     [](fegen_job_options &options) {
                                       static const Bonds bonds = RotorCrystal{6}.bonds();
                                       options.topology = bonds.get();
                                       sweep_to(options, 0.8, 1, 2);
                                       options.error = 0.02;
                                     }};

inline const Scenario solid_solution = {"SolidSolution", [] { return StepAlloy{}.toy(4); },
                                        [](fegen_job_options &options) {
                                          options = StepAlloy::options(1e-2);
                                          options.estimate.sides = 2;
                                          options.iterations = 8;
                                        }};

inline const Scenario liquid_mixture = {"LiquidMixture",
                                        [] {
                                          return StepAlloy{0, 0}.toy(8);
                                        },
                                        [](fegen_job_options &options) {
                                          options.phase = FEGEN_PHASE_LIQUID;
                                          options.arrangement = FEGEN_ARRANGEMENT_EQUILIBRIUM;
                                          options.temperature = 4;
                                        }};
inline const Scenario binary_diagram = {"BinaryDiagram",
                                        [] {
                                          return StepAlloy{0.1, 0}.toy(0);
                                        },
                                        [](fegen_job_options &options) {
                                          at_pressure(options, FEGEN_CELL_ISO);
                                          sweep_to(options, 0.12, 0.125, 0);
                                          options.error = 0.01;
                                          options.iterations = 8;
                                          options.without_liquid = options.isotherms = 1;
                                          options.compositions[1] = 1;
                                          options.components[0] = 1;
                                          options.components[1] = 2;
                                        },
                                        run_diagram, 4};

#endif
