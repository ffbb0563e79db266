#include "fegen_request.h"

#include "domain.h"
#include "fegen_cost.h"
#include "input.h"
#include "variable.h"

#include <utility>

namespace LAMMPS_NS::FEGEN {

namespace {

int parse_axes(Arguments &arguments) {
  const std::string letters = arguments.word();
  int axes = 0;
  bool is_sound = !letters.empty();
  for (const char letter : letters) {
    const int axis = letter >= 'x' && letter <= 'z' ? FEGEN_AXIS_X << (letter - 'x') : 0;
    is_sound = is_sound && (axis & ~axes);
    axes |= axis;
  }
  if (!is_sound)
    arguments.fail("'axes' takes some of the letters x, y and z, such as 'xy', and not '" +
                   letters + "'");
  return axes;
}

}  // namespace

void Request::parse_keyword(Arguments &arguments) {
  if (arguments.accept("error")) {
    job.error = arguments.positive();
  } else if (arguments.accept("budget")) {
    job.budget = arguments.integer(500, INT64_MAX / 4);
  } else if (arguments.accept("cost")) {
    job.evaluation_cost = arguments.positive();
  } else if (arguments.accept("iterations")) {
    job.iterations = arguments.count();
  } else if (arguments.accept("pressure")) {
    job.pressure = arguments.number();
    job.cell = usual_cell;
    for (const auto &[word, cell] :
         {std::pair{"iso", FEGEN_CELL_ISO}, {"aniso", FEGEN_CELL_ANISO}, {"tri", FEGEN_CELL_TRI}})
      if (arguments.accept(word)) job.cell = cell;
  } else if (arguments.accept("axes")) {
    job.axes = parse_axes(arguments);
  } else if (goal == Goal::free_energy && arguments.accept("phase")) {
    job.phase = static_cast<fegen_phase>(arguments.choice({"crystal", "liquid"}));
  } else if (goal == Goal::free_energy && arguments.accept("sweep")) {
    job.last_temperature = arguments.positive("the last temperature of 'sweep'");
    job.temperatures =
        static_cast<int>(arguments.integer(2, 10000, "the number of temperatures of 'sweep'"));
  } else if (arguments.accept("sites")) {
    job.sites = static_cast<fegen_sites>(arguments.choice({"auto", "given"}));
  } else if (arguments.accept("estimator")) {
    job.estimator =
        static_cast<fegen_estimator_choice>(arguments.choice({"auto", "reweight", "ti"}));
  } else if (goal == Goal::free_energy && arguments.accept("limit")) {
    job.limit = arguments.choice({"no", "yes"});
  } else if (goal == Goal::free_energy && arguments.accept("sieve")) {
    job.sieve = static_cast<fegen_sieve>(arguments.choice({"auto", "no"}));
  } else if (goal == Goal::free_energy && arguments.accept("surrogate")) {
    job.surrogate = static_cast<fegen_surrogate>(arguments.choice({"auto", "no", "yes"}));
  } else if (arguments.accept("resume")) {
    resume = arguments.word();
  } else if (arguments.accept("table")) {
    table = arguments.word();
  } else if (arguments.accept("html")) {
    html = arguments.word();
  } else if (!train.parse(arguments) && !estimate.parse(arguments) && !host.parse(arguments)) {
    arguments.reject_keyword();
  }
}

Request::Request(LAMMPS *lmp, Arguments &arguments, Goal goal)
    : goal(goal), id(arguments.word("the ID")) {
  const int variable = lmp->input->variable->find(id.c_str());
  if (!utils::is_id(id) || (variable >= 0 && !lmp->input->variable->vectorstyle(variable)))
    arguments.fail(
        "the ID '" + id +
        "' cannot name a vector variable; choose an unused one of letters, digits and underscores");
  job.size = sizeof job;
  job.temperature = arguments.positive("the temperature");
  job.seed = arguments.seed();
  job.evaluation_cost = evaluation_cost_of(lmp);
  // A crystal under shear melts too early, so a melting point frees all that the box can change.
  if (goal == Goal::melting_point)
    job.cell = usual_cell = lmp->domain->triclinic ? FEGEN_CELL_TRI : FEGEN_CELL_ANISO;
  while (!arguments.done()) parse_keyword(arguments);

  for (const char *keyword : {"model", "prior", "data", "iterations", "steps"})
    if (job.phase == FEGEN_PHASE_LIQUID && arguments.was_given(keyword))
      arguments.fail(std::string("'") + keyword +
                     "' belongs to a crystal's map; leave it out for a liquid");
  if (train.md_period)
    arguments.fail("'data md' needs a run; train with fix fegen/train, and 'load' its model here");
  if (job.cell == FEGEN_CELL_TRI && !lmp->domain->triclinic)
    arguments.fail("'pressure P tri' needs a triclinic box; use 'change_box all triclinic' first");
  job.train = train.options;
  job.estimate = estimate.options;
  job.train.device = job.estimate.device = host.device;
  job.retrains_as_given = arguments.was_given("model");
}

}  // namespace LAMMPS_NS::FEGEN
