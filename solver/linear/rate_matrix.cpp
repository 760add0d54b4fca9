#include "solver/linear/rate_matrix.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "solver/linear/ranks.hpp"

namespace dynkin::linear {

bool is_distributed(Sharing sharing) { return sharing == Sharing::all_ranks && ranks::count() > 1; }

std::array<int, 2> own_range(Sharing sharing, long count) {
  if (!is_distributed(sharing)) return {0, static_cast<int>(count)};
  const auto bound = [&](int rank) { return static_cast<int>(count * rank / ranks::count()); };
  return {bound(ranks::index()), bound(ranks::index() + 1)};
}

double sum_over_ranks(Sharing sharing, double value) {
  if (is_distributed(sharing)) ranks::sum({&value, 1});
  return value;
}

double dot(Sharing sharing, std::span<const double> a, std::span<const double> b) {
  return sum_over_ranks(sharing, std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0));
}

double largest_magnitude(Sharing sharing, std::span<const double> values) {
  double largest = 0;
  for (const double value : values) {
    largest = std::isnan(value) ? std::numeric_limits<double>::infinity()
                                : std::max(largest, std::abs(value));
  }
  if (is_distributed(sharing)) ranks::maximum({&largest, 1});
  return largest;
}

Vector whole_vector(Sharing sharing, std::span<const double> values) {
  return is_distributed(sharing) ? ranks::concatenate(values)
                                 : Vector(values.begin(), values.end());
}

RateMatrix whole_matrix(const RateMatrix& matrix) {
  std::vector<int> lengths(matrix.rows());
  for (int i = 0; i < matrix.rows(); ++i) lengths[i] = matrix.offsets[i + 1] - matrix.offsets[i];
  RateMatrix whole;
  for (const int length : ranks::concatenate<int>(lengths)) {
    whole.offsets.push_back(whole.offsets.back() + length);
  }
  whole.columns = ranks::concatenate<int>(matrix.columns);
  whole.rates = ranks::concatenate<double>(matrix.rates);
  whole.leak = ranks::concatenate<double>(matrix.leak);
  whole.indices = ranks::concatenate<GridIndex>(matrix.indices);
  whole.hub = matrix.hub;
  return whole;
}

}  // namespace dynkin::linear
