#include "fegen_reports.h"

#include "fegen_plot.h"

#include <algorithm>
#include <cmath>
#include <string_view>
#include <utility>

namespace LAMMPS_NS::FEGEN {

namespace {

std::string escaped(const std::string &text) {
  std::string safe;
  for (const char c : text)
    safe += std::string_view("<>&'\"").find(c) == std::string_view::npos ? std::string(1, c)
                                                                         : formatted("&#%d;", c);
  return safe;
}

std::string yaml_number(double value) {
  return std::isfinite(value) ? formatted("%.10e", value)
         : std::isnan(value)  ? ".nan"
         : value > 0          ? ".inf"
                              : "-.inf";
}

// To two digits of the error.
std::string readable(const Quantity &quantity) {
  if (!(quantity.error > 0 && std::isfinite(quantity.error)))
    return formatted("%.8g", quantity.value);
  const int decimals = 1 - static_cast<int>(std::floor(std::log10(quantity.error)));
  if (decimals > 12) return formatted("%.8g ± %.2g", quantity.value, quantity.error);
  return formatted("%.*f ± %.*f", std::max(0, decimals), quantity.value, std::max(0, decimals),
                   quantity.error);
}

std::string work_plot(const Estimate &estimate, double difference) {
  std::vector<std::vector<double>> sides = {estimate.work(0), estimate.work(1)};
  std::vector<double> all;
  for (const auto &side : sides)
    std::copy_if(side.begin(), side.end(), std::back_inserter(all),
                 [](double w) { return std::isfinite(w); });
  if (all.size() < 2) return "";
  std::sort(all.begin(), all.end());
  constexpr int bins = 40;
  const double low = all.front(),
               width = (all[all.size() - 1 - all.size() / 200] - low) / bins + 1e-12;
  std::vector<Series> histograms;
  for (size_t side = 0; side < 2 && !sides[side].empty(); side++) {
    Series &series = histograms.emplace_back(Series{side ? "backward" : "forward", {}});
    for (int bin = 0; bin < bins; bin++) {
      const double start = low + bin * width;
      const auto members = std::count_if(sides[side].begin(), sides[side].end(),
                                         [&](double w) { return w >= start && w < start + width; });
      const double density =
          static_cast<double>(members) / (width * static_cast<double>(sides[side].size()));
      series.points.insert(series.points.end(), {{start - difference, density, 0},
                                                 {start + width - difference, density, 0}});
    }
  }
  return plot("Work distribution", "work less the free energy difference, in kT", "density",
              histograms);
}

std::string running_plot(const Estimate &estimate) {
  Series series;
  const int64_t total = estimate.result().samples;
  for (int part = 1; part <= 20; part++) {
    const int64_t samples = total * part / 20;
    const fegen_average early = estimate.after(samples);
    series.points.push_back({static_cast<double>(samples), early.value, early.error});
  }
  return plot("Running estimate", "samples", "βF/N", {series});
}

std::string loss_plot(const std::vector<double> &losses) {
  Series series;
  for (size_t i = 0; i < losses.size(); i += 1 + losses.size() / 400)
    series.points.push_back({static_cast<double>(i + 1), losses[i], 0});
  return plot("Training", "iteration", "loss", {series});
}

std::string sweep_plot(const std::vector<StatePoint> &points, bool gibbs) {
  if (points.size() < 2) return "";
  Series series;
  for (const StatePoint &p : points)
    series.points.push_back({p.temperature, gibbs ? p.gibbs.value : p.kt * p.result.free_energy,
                             gibbs ? p.gibbs.error : p.kt * p.result.error});
  return plot("Temperature sweep", "temperature", gibbs ? "G/N" : "F/N", {series});
}

std::string row(const std::string &name, const std::string &value) {
  return "<tr><th>" + name + "<td>" + value + "\n";
}

constexpr const char *page_start = R"(<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>FEGEN free energy</title>
<style>
body { font: 15px/1.5 system-ui, sans-serif; max-width: 1040px; margin: 2em auto; padding: 0 1em; color: #222 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: 2px 1.5em 2px 0; border-bottom: 1px solid #e4e4e4; overflow-wrap: anywhere }
th { font-weight: 500; color: #555; overflow-wrap: normal }
section { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr)); gap: 1em 2em; align-items: start }
figure { margin: 1em 0 0; max-width: 520px } figcaption { font-weight: 600 } svg { font-size: 12px } .grid { stroke: #e4e4e4 }
.good, .bad { padding: .5em 1em; border-radius: 4px; background: #e6f4ea } .bad { background: #fce8e6 }
</style>
<h1>FEGEN free energy</h1>
)";

}  // namespace

std::vector<Quantity> quantities_of(const StatePoint &point, double pressure_unit) {
  const fegen_result &result = point.result;
  const fegen_observables &seen = point.observables;
  std::vector<Quantity> list = {
      {"temperature", "Temperature", point.temperature, -1},
      {"reduced_free_energy", "βF/N", result.free_energy, result.error},
      {"free_energy", "F/N", point.kt * result.free_energy, point.kt * result.error},
      {"gibbs_energy", "G/N", point.gibbs.value, point.gibbs.error},
      {"energy", "E/N, kinetic included", seen.potential_energy.value + 1.5 * point.kt,
       seen.potential_energy.error},
      {"entropy", "S/Nk", seen.entropy.value, seen.entropy.error},
      {"pressure", "Pressure", pressure_unit * seen.pressure.value,
       pressure_unit * seen.pressure.error},
      {"msd", "Mean square displacement", seen.square_displacement.value,
       seen.square_displacement.error},
      {"volume", "V/N", point.volume, point.volume_error}};
  const char *const edges[] = {"lx", "ly", "lz", "xy", "xz", "yz"};
  for (size_t k = 0; k < 6; k++) list.push_back({edges[k], edges[k], point.box[k], -1});
  list.push_back({"ess", "Effective sample size", result.ess, -1});
  list.push_back({"evaluations", "Evaluations", static_cast<double>(point.evaluations), -1});
  list.push_back({"trust", "Trust code", static_cast<double>(result.trust), -1});
  return list;
}

std::string points_as_table(const std::vector<StatePoint> &points, double pressure_unit) {
  std::string text = "#";
  for (const Quantity &q : quantities_of(points.front(), pressure_unit))
    text += formatted(q.error < 0 ? " %s" : " %s %s_error", q.key, q.key);
  for (const StatePoint &point : points) {
    text += "\n";
    for (const Quantity &q : quantities_of(point, pressure_unit))
      text += formatted(q.error < 0 ? "%.10g " : "%.10g %.3g ", q.value, q.error);
    text.pop_back();
  }
  return text + "\n";
}

std::string points_as_yaml(const std::vector<StatePoint> &points, double pressure_unit) {
  std::string text = "points:\n";
  for (const StatePoint &point : points) {
    const char *indent = "  - ";
    for (const Quantity &q : quantities_of(point, pressure_unit)) {
      text +=
          std::exchange(indent, "    ") + std::string(q.key) + ": " + yaml_number(q.value) + "\n";
      if (!(q.error < 0))
        text += indent + std::string(q.key) + "_error: " + yaml_number(q.error) + "\n";
    }
  }
  return text;
}

std::string points_as_html(const std::vector<StatePoint> &points, double pressure_unit,
                           const Estimate &estimate, const std::vector<double> &losses,
                           bool at_constant_pressure) {
  std::string page = page_start;
  const auto worst = std::max_element(points.begin(), points.end(), [](auto &a, auto &b) {
    return a.result.trust < b.result.trust;
  });
  page += worst->result.trust == FEGEN_TRUSTED
              ? "<p class=good>Trust code 0: no problem found.\n"
              : formatted("<p class=bad>Do not trust the result at T = %g. Trust code %d: ",
                          worst->temperature, worst->result.trust) +
                    escaped(fegen_trust_advice(worst->result.trust)) + ".\n";

  const fegen_result &last = points.back().result;
  page += "<section><div><h2>Result</h2><table>\n";
  for (const Quantity &q : quantities_of(points.back(), pressure_unit))
    page += row(q.label, readable(q));
  page += "</table></div><div><h2>Terms of βF/N</h2><table>\n";
  for (const auto &[name, value] : {std::pair{"Reweighting", last.reweighting_term},
                                    {"Gaussian prior", last.prior_term},
                                    {"Centre of mass", last.centre_term},
                                    {"Thermal wavelength", last.wavelength_term}})
    page += row(name, formatted("%.7f", value));
  page += "</table><h2>Input</h2><table>\n";
  for (const auto &[name, value] : estimate.context()) page += row(escaped(name), escaped(value));
  page += "</table></div></section>\n<section>" +
          work_plot(estimate, last.reweighting_term * estimate.atoms()) + running_plot(estimate) +
          loss_plot(losses) + sweep_plot(points, at_constant_pressure) + "</section>\n";
  if (points.size() < 2) return page + "</html>\n";

  page += "<h2>Sweep</h2><table><tr>";
  const auto shown = [](const Quantity &q) {
    return std::string_view(" temperature free_energy gibbs_energy entropy volume trust ")
               .find(" " + std::string(q.key) + " ") != std::string_view::npos;
  };
  for (const Quantity &q : quantities_of(points.back(), pressure_unit))
    if (shown(q)) page += std::string("<th>") + q.label;
  for (const StatePoint &point : points) {
    page += "\n<tr>";
    for (const Quantity &q : quantities_of(point, pressure_unit))
      if (shown(q)) page += "<td>" + readable(q);
  }
  return page + "</table></html>\n";
}

}  // namespace LAMMPS_NS::FEGEN
