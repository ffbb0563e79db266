#include "fegen_command.h"

#include "domain.h"
#include "fegen_reports.h"
#include "fix.h"
#include "force.h"
#include "input.h"
#include "integrate.h"
#include "modify.h"
#include "update.h"
#include "variable.h"

#include <algorithm>
#include <cmath>

namespace LAMMPS_NS {

using namespace FEGEN;

namespace {

struct Request {
  std::string id, table, html;
  std::vector<double> temperatures;
  JobKeywords job;
};

void parse_keyword(Arguments &arguments, Request &request) {
  JobKeywords &job = request.job;
  if (arguments.accept("error")) {
    job.error = arguments.positive();
    if (job.error < 1e-6)
      arguments.fail("the maps' single precision limits 'error' to 1e-6; ask for no less");
  } else if (arguments.accept("budget")) {
    job.budget = arguments.integer(500, INT64_MAX / 4);
  } else if (arguments.accept("iterations")) {
    job.iterations = arguments.count();
  } else if (arguments.accept("pressure")) {
    job.pressure = arguments.number();
    for (const auto &[word, coupling] :
         {std::pair{"iso", Coupling::iso}, {"aniso", Coupling::aniso}, {"tri", Coupling::tri}})
      if (arguments.accept(word)) job.coupling = coupling;
  } else if (arguments.accept("sweep")) {
    const double first = request.temperatures.front(),
                 last = arguments.positive("the last temperature of 'sweep'");
    const int64_t count = arguments.integer(2, 10000, "the number of temperatures of 'sweep'");
    request.temperatures.clear();
    for (int64_t i = 0; i < count; i++)
      request.temperatures.push_back(first + (last - first) * static_cast<double>(i) /
                                                 static_cast<double>(count - 1));
    job.sweeps = true;
  } else if (arguments.accept("table")) {
    request.table = arguments.word();
  } else if (arguments.accept("html")) {
    request.html = arguments.word();
  } else if (!job.train.parse(arguments) && !job.estimate.parse(arguments) &&
             !job.host.parse(arguments)) {
    arguments.reject_keyword();
  }
}

Request parse(LAMMPS *lmp, Arguments &arguments) {
  Request request;
  request.id = arguments.word("the ID");
  const int variable = lmp->input->variable->find(request.id.c_str());
  if (!utils::is_id(request.id) || (variable >= 0 && !lmp->input->variable->vectorstyle(variable)))
    arguments.fail(
        "the ID '" + request.id +
        "' cannot name a vector variable; choose an unused one of letters, digits and underscores");
  request.temperatures = {arguments.positive("the temperature")};
  const uint64_t seed = arguments.seed();
  JobKeywords &job = request.job;
  job.train.options = fegen_train_defaults(0, seed);
  job.estimate.options = fegen_estimate_defaults(FEGEN_METHOD_TFEP, seed);
  while (!arguments.done()) parse_keyword(arguments, request);

  if (arguments.was_given("budget") && !arguments.was_given("error")) job.error = 0;
  if (job.train.md_period)
    arguments.fail("'data md' needs a run; train with fix fegen/train, and 'load' its model here");
  if (!job.train.dump.empty() && (job.pressure || job.sweeps))
    arguments.fail(
        "'data dump' holds for one box and temperature; leave it out with 'pressure' or 'sweep'");
  if (job.pressure && job.coupling == Coupling::tri && !lmp->domain->triclinic)
    arguments.fail("'pressure P tri' needs a triclinic box; use 'change_box all triclinic' first");
  return request;
}

// Sets the host up as 'run 0' would, without its output, for as long as this lives.
class SetUpHost {
 public:
  explicit SetUpHost(LAMMPS *lmp) : lmp_(lmp) {
    const auto &fixes = lmp->modify->get_fix_list();
    // An integrator that never runs keeps LAMMPS from warning that there is none.
    has_stand_in_ = std::none_of(fixes.begin(), fixes.end(),
                                 [](const Fix *fix) { return fix->time_integrate; });
    if (has_stand_in_) lmp->modify->add_fix(std::string(stand_in) + " all nve");
    lmp->update->whichflag = 1;
  }
  SetUpHost(const SetUpHost &) = delete;
  SetUpHost &operator=(const SetUpHost &) = delete;
  ~SetUpHost() {
    lmp_->update->whichflag = 0;
    if (has_stand_in_) lmp_->modify->delete_fix(lmp_->modify->find_fix(stand_in));
  }

  void finish() const {
    lmp_->init();
    lmp_->force->setup();
    lmp_->update->integrate->setup_minimal(1);
  }

 private:
  static constexpr const char *stand_in = "FEGEN_STAND_IN";
  LAMMPS *lmp_;
  bool has_stand_in_;
};

std::string as_vector(const std::array<double, Estimate::vector_size> &first,
                      const std::vector<Quantity> &quantities) {
  std::vector<double> values(first.begin(), first.end());
  for (const std::string key : {"gibbs_energy", "energy", "entropy", "pressure", "msd", "volume"}) {
    const auto found = std::find_if(quantities.begin(), quantities.end(),
                                    [&](const Quantity &q) { return key == q.key; });
    values.push_back(found->value);
    values.push_back(found->error);
  }
  std::string text;
  for (const double value : values)
    text += formatted(text.empty() ? "[%.17g" : ",%.17g", std::isfinite(value) ? value : 1e300);
  return text + "]";
}

}  // namespace

void FegenCommand::command(int count, char **words) {
  Arguments arguments(lmp, "fegen", count, words);
  const Request request = parse(lmp, arguments);
  Job job(lmp, arguments, request.job, request.temperatures.front());
  for (const std::string &path : {request.table, request.html}) job.host().check_writable(path);
  job.host().check_run();

  const SetUpHost set_up(lmp);
  set_up.finish();
  std::vector<StatePoint> points;
  for (const double temperature : request.temperatures) {
    points.push_back(job.solve(temperature));
    // The files are whole after every point, so a sweep that stops early loses nothing.
    job.estimate().report(points_as_yaml(points, force->nktv2p));
    if (request.job.pressure)
      job.host().log(formatted("G/N = %.8g +- %.2e, with V/N = %.7g", points.back().gibbs.value,
                               points.back().gibbs.error, points.back().volume));
    job.host().write_file(request.table, points_as_table(points, force->nktv2p));
    if (!request.html.empty())
      job.host().write_file(request.html,
                            points_as_html(points, force->nktv2p, job.estimate(), job.losses(),
                                           request.job.pressure.has_value()));
  }

  // One untrustworthy point spoils the sweep.
  auto vector = job.estimate().vector();
  for (const StatePoint &point : points)
    if (point.result.trust != FEGEN_TRUSTED) vector[6] = point.result.trust;
  input->variable->set(request.id + " vector " +
                       as_vector(vector, quantities_of(points.back(), force->nktv2p)));
}

}  // namespace LAMMPS_NS
