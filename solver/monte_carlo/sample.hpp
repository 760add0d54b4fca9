// The statistics of a stream of numbers, in constant memory.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "solver/outcome.hpp"

namespace dynkin::monte_carlo {

constexpr std::uint64_t fewest_for_an_error = 5;

class Sample {
 public:
  void add(double value) { add(value, std::abs(value)); }
  /// The tail is that of the sizes, and leaves out the values that have none.
  void add(double value, std::optional<double> size);

  std::uint64_t count() const { return count_; }
  double total() const;
  /// Each is NaN if there are too few values to give it an error.
  Estimate mean() const;
  Estimate standard_deviation() const;
  /// The p of a tail that falls as t^-p, from the largest sizes (Hill 1975). It is large for an
  /// exponential tail, and infinite if there are too few to tell.
  double tail_exponent() const;

 private:
  double central_moment(int order) const;

  std::uint64_t count_ = 0;
  std::uint64_t sizes_ = 0;
  double origin_ = 0;  ///< the first value: sums about it lose no digits to a large mean
  std::array<long double, 4> power_sums_{};
  std::vector<double> largest_;  ///< a heap with the least on top
};

/// The share `hits / count`. Its standard error is taken at (hits + 2) / (count + 4), so that it
/// stays honest with few hits or none (Agresti and Coull 1998).
Estimate proportion(std::uint64_t hits, std::uint64_t count);

}  // namespace dynkin::monte_carlo
