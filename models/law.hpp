// The law of a jump's size or of a start's coordinate: a formula, or a random number times a scale.
#pragma once

#include <array>
#include <cstdint>
#include <functional>

#include "models/formulas/expression.hpp"

namespace dynkin {

using FormulaMap = std::function<Expression(const Expression&)>;

struct Law {
  enum class Kind : std::uint8_t {
    certain,            ///< value
    uniform,            ///< low, high
    normal,             ///< mean, sd
    poisson,            ///< mean
    binomial,           ///< n, p
    geometric,          ///< mean, on 0, 1, 2, ...
    negative_binomial,  ///< mean m and dispersion k, for the variance m + m^2 / k
  };
  Kind kind = Kind::certain;
  std::array<Expression, 2> arguments{};
  Expression scale = 1;

  static Law of(const Expression& value) { return {Kind::certain, {value, 0}, 1}; }

  bool is_random() const { return kind != Kind::certain; }
  Expression mean() const;
  Expression variance() const;
  Law mapped(const FormulaMap& map) const {
    return {kind, {map(arguments[0]), map(arguments[1])}, map(scale)};
  }
};

}  // namespace dynkin
