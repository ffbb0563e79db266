// The words of the fegen command.
#ifndef LMP_FEGEN_REQUEST_H
#define LMP_FEGEN_REQUEST_H

#include "fegen_keywords.h"

namespace LAMMPS_NS::FEGEN {

struct Request {
  Request(LAMMPS *lmp, Arguments &arguments);

  std::string id, table, html;
  HostKeywords host;
  TrainKeywords train;
  EstimateKeywords estimate;
  fegen_job_options job{};  // without what needs the host

 private:
  void parse_keyword(Arguments &arguments);
};

}  // namespace LAMMPS_NS::FEGEN

#endif
