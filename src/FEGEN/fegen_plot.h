// Small plots as SVG.
#ifndef LMP_FEGEN_PLOT_H
#define LMP_FEGEN_PLOT_H

#include <string>
#include <vector>

namespace LAMMPS_NS::FEGEN {

struct Series {
  struct Point {
    double x, y, error;
  };
  std::string name;
  std::vector<Point> points;  // those that are not finite are left out
};

// The texts must be safe in HTML.
std::string plot(const std::string &title, const std::string &x_label, const std::string &y_label,
                 std::vector<Series> all);

}  // namespace LAMMPS_NS::FEGEN

#endif
