// The numbers of a model at points, and the checks that they make sense there.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "models/formulas/tape.hpp"
#include "models/model.hpp"

namespace dynkin {

struct Coefficients {
  State drift;                     ///< b
  std::vector<double> covariance;  ///< a, row by row
  bool real_noise = true;          ///< no noise amplitude takes the root of a negative number

  double variance(int i) const { return covariance[i * drift.size() + i]; }
};

class CoefficientTape {
 public:
  explicit CoefficientTape(const Model& model);
  Coefficients at(std::span<const double> point) const;

 private:
  int dimension_;
  Tape tape_;
};

/// The condition that no amplitude takes the root of a negative number. Squaring removes those
/// roots from the covariance, and with them the NaN that would give the fault away.
Expression has_real_noise(const Model& model);

/// All finite, with a positive semidefinite covariance (given row by row) up to round-off.
bool is_valid_diffusion(std::span<const double> drift, std::span<const double> covariance);
bool is_valid(const Coefficients& coefficients);

/// Throws InputError if the coefficients at `point` are not valid, naming the formula and the
/// point.
void require_valid(const Model& model, std::span<const double> point);

/// A typed rate is negative only if it is below this share of the total rate.
inline constexpr double rate_round_off = 1e-12;

/// The warning for the first of `states` at which a typed rate is negative beyond round-off.
std::optional<std::string> negative_rate_warning(const Model& model, std::span<const State> states);

}  // namespace dynkin
