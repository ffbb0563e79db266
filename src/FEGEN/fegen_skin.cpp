#include "fegen_skin.h"

#include "domain.h"
#include "force.h"
#include "neighbor.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace LAMMPS_NS::FEGEN {

namespace {

// Beyond so many suspect pairs per atom, building the lists is cheaper than testing them.
constexpr size_t most_pairs_per_atom = 30;

double dot(const double *a, const double *b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
double length_of(const double *vector) { return std::sqrt(dot(vector, vector)); }
double distance_between(const double *a, const double *b) {
  const double difference[3] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  return length_of(difference);
}

}  // namespace

// Whether any periodic image of a pair is now in range, and closer than its sites by the skin.
bool SkinTest::outruns_skin(const double *positions, size_t i, size_t j) const {
  const double *sites = sites_.positions().data(), *h = domain->h, *inverse = domain->h_inv;
  double now[3], moved[3];
  for (size_t k = 0; k < 3; k++) {
    now[k] = positions[3 * j + k] - positions[3 * i + k];
    moved[k] = now[k] - (sites[3 * j + k] - sites[3 * i + k]);
  }
  if (length_of(moved) < neighbor->skin) return false;

  const double range = neighbor->cutneighmax - neighbor->skin;
  const double normals[3][3] = {
      {inverse[0], inverse[5], inverse[4]}, {0, inverse[1], inverse[3]}, {0, 0, inverse[2]}};
  int low[3], high[3];
  for (int k = 0; k < 3; k++) {
    const double centre = -dot(now, normals[k]), reach = range * length_of(normals[k]);
    low[k] = static_cast<int>(std::ceil(centre - reach));
    high[k] = static_cast<int>(std::floor(centre + reach));
  }
  for (int a = low[0]; a <= high[0]; a++) {
    for (int b = low[1]; b <= high[1]; b++) {
      for (int c = low[2]; c <= high[2]; c++) {
        const double image[3] = {now[0] + a * h[0] + b * h[5] + c * h[4],
                                 now[1] + b * h[1] + c * h[3], now[2] + c * h[2]};
        const double distance = length_of(image);
        if (distance < range && distance_between(image, moved) - distance >= neighbor->skin)
          return true;
      }
    }
  }
  return false;
}

// Exact rather than by the usual half-skin bound, which hot crystals break in nearly every sample.
bool SkinTest::fits_site_lists(const double *positions) const {
  std::vector<std::pair<double, size_t>> moves(sites_.atoms());
  for (size_t i = 0; i < moves.size(); i++)
    moves[i] = {distance_between(positions + 3 * i, &sites_.positions()[3 * i]), i};
  const double largest = std::max_element(moves.begin(), moves.end())->first;
  if (2 * largest < neighbor->skin) return true;
  if (force->kspace || largest > neighbor->skin) return false;  // a mesh needs the half-skin bound

  std::sort(moves.rbegin(), moves.rend());
  size_t budget = most_pairs_per_atom * moves.size();
  for (size_t i = 0; 2 * moves[i].first >= neighbor->skin && i + 1 < moves.size(); i++)
    for (size_t j = i + 1; j < moves.size() && moves[i].first + moves[j].first >= neighbor->skin;
         j++)
      if (--budget == 0 || outruns_skin(positions, moves[i].second, moves[j].second)) return false;
  return true;
}

}  // namespace LAMMPS_NS::FEGEN
