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
// Such lists are 40% longer, which costs about what building them would. They may fill this share
// of their room.
constexpr double tightest_scale = 0.89, fullest_list = 0.5;

double dot(const double *a, const double *b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
double length_of(const double *vector) { return std::sqrt(dot(vector, vector)); }
double distance_between(const double *a, const double *b) {
  const double difference[3] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  return length_of(difference);
}

}  // namespace

// A periodic image that is in range is listed if the distance of its sites, scaled, exceeds its own
// by less than the skin.
double SkinTest::scale_for_pair(const double *positions, size_t i, size_t j) const {
  const double *sites = sites_.positions().data(), *h = domain->h, *inverse = domain->h_inv;
  double now[3], moved[3];
  for (size_t k = 0; k < 3; k++) {
    now[k] = positions[3 * j + k] - positions[3 * i + k];
    moved[k] = now[k] - (sites[3 * j + k] - sites[3 * i + k]);
  }
  if (dot(moved, moved) < neighbor->skin * neighbor->skin) return 1;

  const double range = neighbor->cutneighmax - neighbor->skin;
  const double normals[3][3] = {
      {inverse[0], inverse[5], inverse[4]}, {0, inverse[1], inverse[3]}, {0, 0, inverse[2]}};
  int low[3], high[3];
  for (int k = 0; k < 3; k++) {
    const double centre = -dot(now, normals[k]), reach = range * length_of(normals[k]);
    low[k] = static_cast<int>(std::ceil(centre - reach));
    high[k] = static_cast<int>(std::floor(centre + reach));
  }
  double scale = 1;
  for (int a = low[0]; a <= high[0]; a++) {
    for (int b = low[1]; b <= high[1]; b++) {
      for (int c = low[2]; c <= high[2]; c++) {
        const double image[3] = {now[0] + a * h[0] + b * h[5] + c * h[4],
                                 now[1] + b * h[1] + c * h[3], now[2] + c * h[2]};
        const double distance = length_of(image);
        if (distance < range)
          scale = std::min(scale, (distance + neighbor->skin) / distance_between(image, moved));
      }
    }
  }
  return scale;
}

// Exact rather than by the usual half-skin bound, which hot crystals break in nearly every sample.
double SkinTest::largest_scale(const double *positions) const {
  std::vector<std::pair<double, size_t>> moves(sites_.atoms());
  for (size_t i = 0; i < moves.size(); i++)
    moves[i] = {distance_between(positions + 3 * i, &sites_.positions()[3 * i]), i};
  const double largest = std::max_element(moves.begin(), moves.end())->first;
  if (2 * largest < neighbor->skin) return 1;
  if (force->kspace || largest > neighbor->skin) return 0;  // a mesh needs the half-skin bound

  std::sort(moves.rbegin(), moves.rend());
  size_t budget = most_pairs_per_atom * moves.size();
  double scale = 1;
  for (size_t i = 0; 2 * moves[i].first >= neighbor->skin && i + 1 < moves.size(); i++) {
    for (size_t j = i + 1; j < moves.size() && moves[i].first + moves[j].first >= neighbor->skin;
         j++) {
      if (--budget == 0) return 0;
      scale = std::min(scale, scale_for_pair(positions, moves[i].second, moves[j].second));
    }
  }
  return scale;
}

double SkinTest::least_scale() const {
  const double density = sites_.atoms() / (domain->xprd * domain->yprd * domain->zprd);
  const double neighbours = 4 * M_PI / 3 * std::pow(neighbor->cutneighmax, 3) * density;
  return std::max(tightest_scale, std::cbrt(neighbours / (fullest_list * neighbor->oneatom)));
}

}  // namespace LAMMPS_NS::FEGEN
