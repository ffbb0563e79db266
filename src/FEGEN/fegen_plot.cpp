#include "fegen_plot.h"

#include "fegen_text.h"

#include <algorithm>
#include <cmath>

namespace LAMMPS_NS::FEGEN {

namespace {

constexpr double left = 92, right = 470, top = 16, bottom = 250;

struct Axis {
  double start, end;  // on the page
  double low = INFINITY, high = -INFINITY;

  void include(double value) {
    low = std::min(low, value);
    high = std::max(high, value);
  }
  void pad() {
    const double margin = std::max({0.04 * (high - low), 1e-9 * std::fabs(high), 1e-300});
    low -= margin;
    high += margin;
  }
  double at(double value) const { return start + (end - start) * (value - low) / (high - low); }

  // Round values, with as many digits as tell them apart.
  std::vector<std::pair<double, std::string>> ticks() const {
    const double rough = (high - low) / 5, decade = std::pow(10, std::floor(std::log10(rough)));
    const double step = decade * (rough > 5 * decade ? 10 : rough > 2 * decade ? 5 : 2);
    const int digits = std::max(6, 2 + static_cast<int>(std::log10(std::max(-low, high) / step)));
    std::vector<std::pair<double, std::string>> list;
    for (int i = 0; (std::ceil(low / step) + i) * step <= high; i++) {
      const double value = (std::ceil(low / step) + i) * step + 0.0;
      list.emplace_back(at(value), formatted("%.*g", digits, value));
    }
    return list;
  }
};

std::string draw(const Series &series, const Axis &x, const Axis &y, size_t index) {
  const char *colour = index ? "#d95f02" : "#1f6fb2";
  std::string line, marks;
  for (const Series::Point &p : series.points) {
    line += formatted("%.1f,%.1f ", x.at(p.x), y.at(p.y));
    if (p.error > 0)
      marks += formatted("<path d='M%.1f %.1fV%.1f'/><circle cx='%.1f' cy='%.1f' r='2.5'/>",
                         x.at(p.x), y.at(p.y - p.error), y.at(p.y + p.error), x.at(p.x), y.at(p.y));
  }
  return formatted("<g stroke='%s' fill='%s' stroke-width='1.5'><polyline fill='none' points='",
                   colour, colour) +
         line + "'/>" + marks +
         formatted("<text x='%g' y='%g' text-anchor='end' stroke='none'>", right - 8,
                   top + 18 * (1.0 + static_cast<double>(index))) +
         series.name + "</text></g>";
}

}  // namespace

std::string plot(const std::string &title, const std::string &x_label, const std::string &y_label,
                 std::vector<Series> all) {
  Axis x{left, right}, y{bottom, top};
  for (Series &series : all) {
    auto &points = series.points;
    points.erase(std::remove_if(points.begin(), points.end(),
                                [](auto &p) { return !std::isfinite(p.x + p.y + p.error); }),
                 points.end());
    for (const Series::Point &p : points) {
      x.include(p.x);
      y.include(p.y - p.error);
      y.include(p.y + p.error);
    }
  }
  if (x.low > x.high) return "";
  x.pad();
  y.pad();

  std::string svg = "<figure><figcaption>" + title +
                    "</figcaption><svg viewBox='0 0 490 300' role='img' aria-label='" + title +
                    "'>";
  for (const auto &[at, label] : x.ticks())
    svg += formatted(
        "<path class='grid' d='M%.1f %gV%g'/><text x='%.1f' y='%g' text-anchor='middle'>%s</text>",
        at, top, bottom, at, bottom + 17, label.c_str());
  for (const auto &[at, label] : y.ticks())
    svg += formatted(
        "<path class='grid' d='M%g %.1fH%g'/><text x='%g' y='%.1f' text-anchor='end'>%s</text>",
        left, at, right, left - 6, at + 4, label.c_str());
  svg += formatted("<text x='%g' y='292' text-anchor='middle'>%s</text>", (left + right) / 2,
                   x_label.c_str());
  svg += formatted("<text transform='translate(13 %g) rotate(-90)' text-anchor='middle'>%s</text>",
                   (top + bottom) / 2, y_label.c_str());
  for (size_t i = 0; i < all.size(); i++) svg += draw(all[i], x, y, i);
  return svg + "</svg></figure>\n";
}

}  // namespace LAMMPS_NS::FEGEN
