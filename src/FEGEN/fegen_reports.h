// The results of the fegen command as a table, as YAML and as a web page.
#ifndef LMP_FEGEN_REPORTS_H
#define LMP_FEGEN_REPORTS_H

#include "fegen_job.h"

namespace LAMMPS_NS::FEGEN {

struct Quantity {
  const char *key, *label;
  double value, error;  // the error is negative if there is none
};

// What is reported of a point, in LAMMPS's units. `pressure_unit` converts an energy per volume.
std::vector<Quantity> quantities_of(const StatePoint &point, double pressure_unit);

std::string points_as_table(const std::vector<StatePoint> &points, double pressure_unit);
std::string points_as_yaml(const std::vector<StatePoint> &points, double pressure_unit);
// `estimate` is that of the last point.
std::string points_as_html(const std::vector<StatePoint> &points, double pressure_unit,
                           const Estimate &estimate, const std::vector<double> &losses,
                           bool at_constant_pressure);

}  // namespace LAMMPS_NS::FEGEN

#endif
