#include "fegen_elements.h"

#include <cmath>
#include <sstream>

namespace LAMMPS_NS::FEGEN {

namespace {

// IUPAC's standard atomic weights, rounded; the usual isotope where there is none.
constexpr const char *atomic_weights =
    "H 1.008 He 4.003 Li 6.94 Be 9.012 B 10.81 C 12.011 N 14.007 O 15.999 F 18.998 Ne 20.18 "
    "Na 22.99 Mg 24.305 Al 26.982 Si 28.085 P 30.974 S 32.06 Cl 35.45 Ar 39.948 K 39.098 "
    "Ca 40.078 Sc 44.956 Ti 47.867 V 50.942 Cr 51.996 Mn 54.938 Fe 55.845 Co 58.933 Ni 58.693 "
    "Cu 63.546 Zn 65.38 Ga 69.723 Ge 72.63 As 74.922 Se 78.971 Br 79.904 Kr 83.798 Rb 85.468 "
    "Sr 87.62 Y 88.906 Zr 91.224 Nb 92.906 Mo 95.95 Tc 98 Ru 101.07 Rh 102.91 Pd 106.42 "
    "Ag 107.87 Cd 112.41 In 114.82 Sn 118.71 Sb 121.76 Te 127.6 I 126.9 Xe 131.29 Cs 132.91 "
    "Ba 137.33 La 138.91 Ce 140.12 Pr 140.91 Nd 144.24 Pm 145 Sm 150.36 Eu 151.96 Gd 157.25 "
    "Tb 158.93 Dy 162.5 Ho 164.93 Er 167.26 Tm 168.93 Yb 173.05 Lu 174.97 Hf 178.49 Ta 180.95 "
    "W 183.84 Re 186.21 Os 190.23 Ir 192.22 Pt 195.08 Au 196.97 Hg 200.59 Tl 204.38 Pb 207.2 "
    "Bi 208.98 Th 232.04 Pa 231.04 U 238.03 Np 237 Pu 244";

// Empty if none is near. Older tables differ from today's by less than the tolerance.
std::string element_of(double mass) {
  constexpr double tolerance = 0.06;
  std::istringstream table(atomic_weights);
  std::string symbol;
  for (double weight = 0; table >> symbol >> weight;)
    if (std::fabs(mass - weight) < tolerance) return symbol;
  return "";
}

}  // namespace

std::map<int, double> masses_by_type(const Snapshot &sites) {
  std::map<int, double> masses;
  for (int atom = 0; atom < sites.atoms(); atom++)
    masses.emplace(sites.crystal().species[atom], sites.masses()[atom]);
  return masses;
}

std::vector<std::string> elements_by_mass(const std::map<int, double> &masses) {
  std::vector<std::string> elements;
  for (const auto &[type, mass] : masses) {
    elements.push_back(element_of(mass));
    if (elements.back().empty()) return {};
  }
  return elements;
}

}  // namespace LAMMPS_NS::FEGEN
