#include "mesh/local_coordinate.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin::mesh {

LocalCoordinate::LocalCoordinate(double first, double middle, double last, double rounding) {
  const long double back = static_cast<long double>(middle) - first;
  const long double ahead = static_cast<long double>(last) - middle;
  const long double at_middle =
      std::abs(ahead - back) > rounding ? (ahead - back) / ahead / back : 0;
  bend_ = at_middle / (1 - at_middle * middle);
}

long double LocalCoordinate::at(double offset) const {
  return bend_ == 0 ? offset : std::log1p(bend_ * offset) / bend_;
}

LongWeights LocalCoordinate::interpolation(std::span<const double> offsets) const {
  LongWeights t;
  std::ranges::transform(offsets, t.begin(), [this](double offset) { return at(offset); });
  LongWeights weights{};
  for (std::size_t k = 0; k < offsets.size(); ++k) {
    long double above = 1;
    long double below = 1;
    for (std::size_t j = 0; j < offsets.size(); ++j) {
      if (j == k) continue;
      above *= t[j];
      below *= t[j] - t[k];
    }
    weights[k] = above / below;
  }
  return weights;
}

// The two polynomials differ by u[all] times the product of (t - t_j) over the points they share.
LongWeights LocalCoordinate::slope_change(std::span<const double> offsets,
                                          std::size_t omitted) const {
  LongWeights t;
  std::ranges::transform(offsets, t.begin(), [this](double offset) { return at(offset); });
  long double slope = -1;
  for (std::size_t j = 0; j < offsets.size(); ++j) {
    if (j != omitted && offsets[j] != 0) slope *= -t[j];
  }
  LongWeights weights{};
  for (std::size_t k = 0; k < offsets.size(); ++k) {
    long double below = 1;
    for (std::size_t j = 0; j < offsets.size(); ++j) below *= j == k ? 1 : t[k] - t[j];
    weights[k] = slope / below;
  }
  return weights;
}

}  // namespace dynkin::mesh
