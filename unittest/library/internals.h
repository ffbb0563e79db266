// The library's private headers, and a device for tests of its parts.
#ifndef FEGEN_TEST_INTERNALS_H
#define FEGEN_TEST_INTERNALS_H

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <vector>

#include "guarded_device/guarded_device.h"
#include "toys.h"

extern "C" {
#include "backend/kokkos/kokkos_kernels.h"
#include "crystal/box_shape.h"
#include "crystal/primitive_cell.h"
#include "crystal/sites.h"
#include "limit/gaussian.h"
#include "liquid/segment.h"
#include "model/cluster.h"
#include "model/coupling.h"
#include "model/egnn.h"
#include "phase/cell.h"
#include "sample/stability.h"
#include "sampler/stopping.h"
#include "stats/mbar.h"
#include "stats/trust.h"
#include "support/json.h"
#include "support/linalg.h"
#include "support/random.h"
#include "surrogate/form.h"
#include "surrogate/reference.h"
#include "surrogate/structure.h"
#include "train/assignment.h"
#include "train/learner.h"
#include "train/optimiser.h"
#include "workflow/binary_search.h"
#include "workflow/coexistence.h"
#include "workflow/diagram_search.h"
#include "workflow/progress.h"
}

// Every back end that can run here; the portable CPU kernels are among them.
inline std::vector<const fg_kernels *> all_kernels() {
  std::vector<const fg_kernels *> tables;
  while (const fg_kernels *table = fg_cpu_kernels(static_cast<int>(tables.size())))
    tables.push_back(table);
#ifdef FEGEN_HAS_KOKKOS
  if (const fg_kernels *table = fg_kokkos_kernels(0)) tables.push_back(table);
#endif
  return tables;
}

// The guarded device is too slow for tests with thousands of passes.
inline std::vector<const fg_kernels *> all_kernels_and_guarded() {
  std::vector<const fg_kernels *> tables = all_kernels();
#ifdef FEGEN_HAS_GUARDED_DEVICE
  tables.push_back(guarded_kernels());
#endif
  return tables;
}

inline std::string kernels_label(const testing::TestParamInfo<const fg_kernels *> &info) {
  std::string label = info.param->name;
  label.erase(std::remove_if(label.begin(), label.end(), [](char c) { return !std::isalnum(c); }),
              label.end());
  return label;
}

// Two tiles of samples.
class TestDevice {
 public:
  static constexpr int samples = 2 * FG_LANES;

  explicit TestDevice(const fg_prior &prior, const fg_kernels *kernels = fg_cpu_kernels(0)) {
    check(
        [&](fegen_error *error) { return fg_device_open(kernels, 2, 2, &prior, &device_, error); });
  }
  TestDevice(const TestDevice &) = delete;
  TestDevice &operator=(const TestDevice &) = delete;
  ~TestDevice() { fg_device_close(&device_); }

  fg_device *get() { return &device_; }
  fg_launch launch() const { return fg_device_launch(&device_, samples); }
  float *tiles() { return fg_device_tiles(&device_, device_.rows); }
  float *put(const std::vector<double> &values) {
    float *memory = tiles();
    fg_device_put(&device_, samples, values.data(), memory);
    return memory;
  }
  std::vector<double> fetch(const float *memory) {
    std::vector<double> values(static_cast<size_t>(samples) * device_.rows);
    fg_device_get(&device_, samples, memory, values.data());
    return values;
  }
  double *sums() {
    return static_cast<double *>(fg_device_allocate(&device_, samples, sizeof(double)));
  }
  std::vector<double> fetch_sums(const double *memory) const {
    std::vector<double> values(samples);
    device_.kernels->download(values.data(), memory, samples * sizeof(double));
    return values;
  }

 private:
  fg_device device_{};
};

// Samples of z for a TestDevice.
inline std::vector<double> centred_normals(const fg_prior &prior, unsigned seed) {
  std::vector<double> z =
      random_normals(static_cast<size_t>(TestDevice::samples) * prior.rows, seed);
  for (size_t first = 0; first < z.size(); first += prior.rows)
    fg_modes_centre(&prior.modes, &z[first]);
  return z;
}

// The largest difference, relative to the largest expected value.
inline double relative_error(const std::vector<double> &found,
                             const std::vector<double> &expected) {
  double difference = found.size() == expected.size() ? 0 : INFINITY, scale = 0;
  for (size_t i = 0; i < std::min(found.size(), expected.size()); i++) {
    if (!std::isfinite(found[i] - expected[i])) return INFINITY;
    difference = std::max(difference, std::fabs(found[i] - expected[i]));
    scale = std::max(scale, std::fabs(expected[i]));
  }
  return difference / scale;
}

#endif
