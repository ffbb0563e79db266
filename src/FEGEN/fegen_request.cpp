#include "fegen_request.h"

#include "domain.h"
#include "fegen_cost.h"
#include "force.h"
#include "input.h"
#include "update.h"
#include "variable.h"

namespace LAMMPS_NS::FEGEN {

namespace {

void require_vector_name(LAMMPS *lmp, const Arguments &arguments, const std::string &name) {
  const int variable = lmp->input->variable->find(name.c_str());
  if (!utils::is_id(name) || (variable >= 0 && !lmp->input->variable->vectorstyle(variable)))
    arguments.fail(
        "the ID '" + name +
        "' cannot name a vector variable; choose an unused one of letters, digits and underscores");
}

}  // namespace

Request::Request(LAMMPS *lmp, Arguments &arguments, fg_request_kind its_kind)
    : fg_request(), id(arguments.word("the ID")) {
  require_vector_name(lmp, arguments, id);
  arguments.apply(fg_open_request, its_kind, this);
  while (!arguments.done()) {
    if (kind == FG_FOR_DIAGRAM && arguments.accept("crystal")) {
      const std::string name = arguments.word("the name of 'crystal'");
      crystals.emplace_back(name, arguments.word("the file of 'crystal " + name + "'"));
    } else if (!lammps_host.parse(arguments) && !arguments.read(fg_read_request_keyword, this)) {
      arguments.reject_keyword();
    }
  }
  host = {lammps_host.device, lammps_host.threads};
  arguments.apply(fg_finish_request, this);
  if (shears_box()) require_vector_name(lmp, arguments, id + "_elastic");
}

fegen_job_options Request::options_for(LAMMPS *lmp, const Arguments &arguments) const {
  fegen_job_options options = job;
  if (options.evaluation_cost == 0) options.evaluation_cost = evaluation_cost_of(lmp);
  options.cell = fg_requested_cell(this, lmp->domain->triclinic);
  if (options.cell == FEGEN_CELL_TRI && !lmp->domain->triclinic)
    arguments.fail("'pressure P tri' needs a triclinic box; use 'change_box all triclinic' first");
  if (shears_box() && !lmp->domain->triclinic && lmp->force->kspace)
    arguments.fail(
        "'properties yes' shears the box, which a kspace style must know beforehand; put "
        "'change_box all triclinic' before 'kspace_style'");
  if (const char *objection = fg_objection_to_units(this, lmp->update->unit_style))
    arguments.fail(objection);
  return options;
}

}  // namespace LAMMPS_NS::FEGEN
