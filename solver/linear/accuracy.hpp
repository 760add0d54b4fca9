// What is asked of a linear solve, and what is proved of its result.
#pragma once

#include <cmath>
#include <functional>
#include <vector>

#include "solver/linear/rate_matrix.hpp"

namespace dynkin::linear {

enum class Direction {
  backward,  ///< A
  forward,   ///< its transpose
};

/// Entries are wanted to the relative error `aim`, down to a floor. That is the smallest of the
/// goals that are not 0, or else the largest entry; and it is kept between `least` and `most`.
struct Accuracy {
  double aim = 0;
  /// Weighted means of a vector's entries, the same on every rank. May be empty.
  std::function<std::vector<double>(const Vector&)> goals{};
  double least = 0;
  double most = INFINITY;
};

/// Each entry x is within error (|x| + floor) of the truth.
struct BoundedSolution {
  Vector values;
  double error = INFINITY;
  double floor = 0;
  bool has_exact_zeros = false;  ///< an entry that is 0 has no error

  double error_of(double value) const {
    return value == 0 && has_exact_zeros ? 0 : error * (std::abs(value) + floor);
  }
};

}  // namespace dynkin::linear
