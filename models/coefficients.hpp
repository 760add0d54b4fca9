// The numbers of a model at points, and the checks that they make sense there.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "models/model.hpp"
#include "models/tape.hpp"

namespace dynkin {

struct Coefficients {
  Point drift{};           ///< b
  Point variance{};        ///< the diagonal of a
  double cross = 0;        ///< its off-diagonal entry
  bool real_noise = true;  ///< no noise amplitude takes the root of a negative number
};

class CoefficientTape {
 public:
  explicit CoefficientTape(const Model& model);
  Coefficients at(const Point& point) const;
  std::vector<Coefficients> at(std::span<const Point> points) const;

 private:
  Tape tape_;
};

/// All finite, with a positive semidefinite covariance up to round-off.
bool is_valid(const Coefficients& coefficients);

/// Throws InputError if the coefficients at `point` are not valid, naming the formula and the
/// point.
void require_valid(const Model& model, const Point& point);

/// The warning for the first of `points` at which a typed rate is negative beyond round-off.
std::optional<std::string> negative_rate_warning(const Model& model, std::span<const Point> points);

}  // namespace dynkin
