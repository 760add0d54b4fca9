#include "models/geometry/bounds.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "models/formulas/factors.hpp"

namespace dynkin::geometry {

namespace {

constexpr Range unbounded{-INFINITY, INFINITY};

/// Of an operation that is monotone in each operand, from the corners.
Range monotone_bounds(Op op, const Range& a, const Range& b) {
  Range hull{INFINITY, -INFINITY};
  for (const double first : {a.lower, a.upper}) {
    for (const double second : {b.lower, b.upper}) {
      // An infinite end is not attained, so its product with 0 is 0.
      const bool vanishes = op == Op::multiply && (first == 0 || second == 0);
      const double value = vanishes ? 0 : compute(op, first, second);
      if (!std::isnan(value)) hull = {std::min(hull.lower, value), std::max(hull.upper, value)};
    }
  }
  return hull.lower <= hull.upper ? hull : unbounded;
}

Range magnitude_bounds(const Range& a) {
  return {std::max({0.0, a.lower, -a.upper}), std::max(-a.lower, a.upper)};
}

Range reciprocal_bounds(const Range& a) {
  if (a.lower >= 0) return {1 / std::abs(a.upper), 1 / std::abs(a.lower)};
  return a.upper <= 0 ? Range{-1 / std::abs(a.upper), 1 / a.lower} : unbounded;
}

Range power_bounds(const Range& base, const Range& exponent) {
  if (base.lower >= 0) return monotone_bounds(Op::power, base, exponent);
  if (exponent.lower != exponent.upper) return unbounded;
  const double parity = std::abs(std::fmod(exponent.lower, 2));
  if (parity == 1) return unbounded;
  return monotone_bounds(Op::power, parity == 0 ? magnitude_bounds(base) : Range{0, base.upper},
                         exponent);
}

Range operation_bounds(const Expression& formula, const std::array<Range, 3>& parts) {
  const auto& [a, b, c] = parts;
  const Op op = formula.op();
  switch (op) {
    case Op::sqrt:
    case Op::log: return monotone_bounds(op, {std::max(a.lower, 0.0), a.upper}, b);
    case Op::sin:
    case Op::cos: return {-1, 1};
    case Op::tan: return unbounded;
    case Op::abs: return magnitude_bounds(a);
    case Op::multiply:
      if (!same_formula(formula.operands()[0], formula.operands()[1])) break;
      return monotone_bounds(op, magnitude_bounds(a), magnitude_bounds(a));
    case Op::divide: return monotone_bounds(Op::multiply, a, reciprocal_bounds(b));
    case Op::power: return power_bounds(a, b);
    case Op::equal: return {0, 1};
    case Op::select:
      if (a.lower == a.upper) return a.lower != 0 ? b : c;
      return {std::min(b.lower, c.lower), std::max(b.upper, c.upper)};
    default: break;
  }
  return monotone_bounds(op, a, b);
}

Range shared_bounds(const Expression& formula, const Box& box,
                    std::unordered_map<const void*, Range>& known) {
  if (formula.is_constant())
    return std::isnan(formula.value()) ? unbounded : Range{formula.value(), formula.value()};
  if (formula.op() == Op::variable) return box[formula.variable_index()];
  if (formula.operands().empty()) return unbounded;
  if (const auto found = known.find(formula.identity()); found != known.end()) return found->second;
  std::array<Range, 3> parts{};
  for (std::size_t k = 0; k < formula.operands().size(); ++k)
    parts[k] = shared_bounds(formula.operands()[k], box, known);
  return known[formula.identity()] = operation_bounds(formula, parts);
}

}  // namespace

Range bounds_of(const Expression& formula, const Box& box) {
  std::unordered_map<const void*, Range> known;
  return shared_bounds(formula, box, known);
}

}  // namespace dynkin::geometry
