#include "models/geometry/bounds.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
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

/// The wave has its crests at `crest` and every full turn from there.
Range wave_bounds(Op op, double crest, const Range& a) {
  constexpr double turn = 2 * std::numbers::pi;
  if (!(a.upper - a.lower < turn)) return {-1, 1};
  const auto meets = [&](double phase) {
    return std::ceil((a.lower - phase) / turn) <= (a.upper - phase) / turn;
  };
  const Range ends = monotone_bounds(op, a, {});
  return {meets(crest + turn / 2) ? -1 : ends.lower, meets(crest) ? 1 : ends.upper};
}

Range log_gamma_bounds(const Range& a) {
  constexpr double lowest_at = 1.4616321449683623;
  if (a.lower < 0) return unbounded;
  return {compute(Op::lgamma, std::clamp(lowest_at, a.lower, a.upper)),
          monotone_bounds(Op::lgamma, a, {}).upper};
}

Range operation_bounds(const Expression& formula, const std::array<Range, 3>& parts) {
  const auto& [a, b, c] = parts;
  const Op op = formula.op();
  switch (op) {
    case Op::sqrt:
    case Op::log10:
    case Op::log: return monotone_bounds(op, {std::max(a.lower, 0.0), a.upper}, b);
    case Op::sin: return wave_bounds(op, std::numbers::pi / 2, a);
    case Op::cos: return wave_bounds(op, 0, a);
    case Op::tan:
      if (magnitude_bounds(wave_bounds(Op::cos, 0, a)).lower > 0) break;
      return unbounded;
    case Op::cosh: return monotone_bounds(op, magnitude_bounds(a), b);
    case Op::asin:
    case Op::acos: return monotone_bounds(op, {std::max(a.lower, -1.0), std::min(a.upper, 1.0)}, b);
    case Op::atan2:
      if (a.lower > 0 || a.upper < 0 || b.lower > 0) break;
      return {-std::numbers::pi, std::numbers::pi};
    case Op::lgamma: return log_gamma_bounds(a);
    case Op::polygamma:
      if (b.lower > 0) break;
      return unbounded;
    case Op::abs: return magnitude_bounds(a);
    case Op::multiply:
      if (!same_formula(formula.operands()[0], formula.operands()[1])) break;
      return monotone_bounds(op, magnitude_bounds(a), magnitude_bounds(a));
    case Op::divide: return monotone_bounds(Op::multiply, a, reciprocal_bounds(b));
    case Op::power: return power_bounds(a, b);
    case Op::equal:
      if (a.upper < b.lower || b.upper < a.lower) return {0, 0};
      return {a.lower == b.upper && a.upper == b.lower ? 1.0 : 0.0, 1};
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

double largest_in(const Expression& formula, const Box& box) {
  const auto [lower, upper] = bounds_of(formula, box);
  return std::isnan(lower) || std::isnan(upper) ? INFINITY : std::max(-lower, upper);
}

}  // namespace dynkin::geometry
