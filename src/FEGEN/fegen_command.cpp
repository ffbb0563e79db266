#include "fegen_command.h"

#include "fegen_estimate.h"
#include "fegen_job_host.h"

namespace LAMMPS_NS {

using namespace FEGEN;

namespace {

std::vector<double> entries_of(const fegen_point &point) {
  const auto first = result_vector(point.result, point.kt);
  std::vector<double> entries(first.begin(), first.end());
  for (const fegen_average &average :
       {point.gibbs_energy, point.energy, point.observables.entropy, point.pressure,
        point.observables.square_displacement, point.volume, point.limit})
    entries.insert(entries.end(), {average.value, average.error});
  entries.push_back(point.quantum_correction);
  for (const fegen_average &average :
       {point.gibbs_limit, point.enthalpy, point.properties.heat_capacity_v,
        point.properties.heat_capacity_p, point.properties.expansion, point.properties.bulk_modulus,
        point.solution.chemical_potentials[1]})
    entries.insert(entries.end(), {average.value, average.error});
  return entries;
}

std::vector<double> elastic_entries_of(const fegen_properties &properties) {
  std::vector<double> entries;
  for (const auto part : {&fegen_average::value, &fegen_average::error})
    for (const auto &row : properties.elastic)
      for (const fegen_average &constant : row) entries.push_back(constant.*part);
  return entries;
}

}  // namespace

void FegenCommand::command(int count, char **words) {
  Arguments arguments(lmp, "fegen", count, words);
  const Request request(lmp, arguments, FG_FOR_FREE_ENERGY);
  JobHost host(lmp, arguments, request);
  const Owned<fegen_job> job = host.create(fegen_job_create, fegen_job_free);
  fegen_point result{};
  result.size = sizeof result;
  host.run(
      [&](fegen_error *problem) {
        const fegen_status status = fegen_job_run(job.get(), problem);
        return status == FEGEN_OK ? fegen_job_result(job.get(), &result, problem) : status;
      },
      Leave::in_last_box);
  host.publish(entries_of(result));
  if (request.shears_box()) host.publish(elastic_entries_of(result.properties), "_elastic");
}

void FegenMeltCommand::command(int count, char **words) {
  Arguments arguments(lmp, "fegen/melt", count, words);
  const Request request(lmp, arguments, FG_FOR_MELTING_POINT);
  JobHost host(lmp, arguments, request);
  const Owned<fegen_melt> melt = host.create(fegen_melt_create, fegen_melt_free);
  fegen_melting_point result{};
  result.size = sizeof result;
  host.run([&](fegen_error *problem) { return fegen_melt_run(melt.get(), &result, problem); },
           Leave::on_sites);
  host.publish(result);
}

}  // namespace LAMMPS_NS
