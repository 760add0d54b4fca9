// A point and a time, as the inputs of a tape.
#pragma once

#include <span>

#include "models/formulas/tape.hpp"
#include "models/time.hpp"

namespace dynkin::monte_carlo {

class Moment {
 public:
  Moment(std::span<const double> point, double time) : size_(point.size() + 1) {
    *std::copy(point.begin(), point.end(), values_.begin()) = time;
  }
  const double* begin() const { return values_.data(); }
  const double* end() const { return begin() + size_; }

 private:
  std::array<double, most_variables + 1> values_{};
  std::size_t size_;
};

/// A tape that takes moments.
inline Tape moment_tape(VectorFormula formulas, int dimension) {
  for (Expression& formula : formulas) formula = time_as_variable(formula, dimension);
  return Tape(formulas);
}

}  // namespace dynkin::monte_carlo
