// The words of the fegen and fegen/melt commands.
#ifndef LMP_FEGEN_REQUEST_H
#define LMP_FEGEN_REQUEST_H

#include "fegen_keywords.h"

namespace LAMMPS_NS::FEGEN {

enum class Goal { free_energy, melting_point };

struct Request {
  Request(LAMMPS *lmp, Arguments &arguments, Goal goal);

  bool has_liquid() const { return goal == Goal::melting_point || job.phase == FEGEN_PHASE_LIQUID; }

  Goal goal;
  std::string id, table, html, resume;
  HostKeywords host;
  TrainKeywords train;
  EstimateKeywords estimate;
  fegen_job_options job{};  // without what needs the host

 private:
  void parse_keyword(Arguments &arguments);

  fegen_cell usual_cell = FEGEN_CELL_ISO;  // where 'pressure' names none
};

}  // namespace LAMMPS_NS::FEGEN

#endif
