#include "solver/monte_carlo/enclosure.hpp"

#include <cmath>
#include <numbers>
#include <unordered_map>

#include "solver/monte_carlo/shorthands.hpp"

namespace dynkin::monte_carlo {

namespace {

Enclosure rising(Op op, const Enclosure& a) {
  return {Expression::make(op, a.lower), Expression::make(op, a.upper)};
}

Enclosure reversed(const Enclosure& a) { return {a.upper, a.lower}; }

/// Without the part that lies outside a function's domain. An enclosure that lies wholly outside
/// keeps one end there, and so gives NaN.
Enclosure clipped(const Enclosure& a, double lower, double upper = INFINITY) {
  return {larger(a.lower, lower), std::isinf(upper) ? a.upper : smaller(a.upper, upper)};
}

Enclosure hull(const Enclosure& a, const Enclosure& b) {
  return {smaller(a.lower, b.lower), larger(a.upper, b.upper)};
}

Enclosure unbounded_unless(const Expression& condition, const Enclosure& a) {
  return {either(condition, a.lower, -INFINITY), either(condition, a.upper, INFINITY)};
}

/// For an operation that is monotone in each operand.
Enclosure by_corners(Op op, const Enclosure& a, const Enclosure& b) {
  const auto along_b = [&](const Expression& first) -> Enclosure {
    const Expression one = Expression::make(op, first, b.lower);
    if (b.is_point()) return {one, one};
    const Expression other = Expression::make(op, first, b.upper);
    return {smaller(one, other), larger(one, other)};
  };
  return a.is_point() ? along_b(a.lower) : hull(along_b(a.lower), along_b(a.upper));
}

Enclosure absolute(const Enclosure& a) {
  if (a.is_point()) {
    const Expression size = magnitude(a.lower);
    return {size, size};
  }
  return {larger(larger(a.lower, -a.upper), 0), larger(-a.lower, a.upper)};
}

Enclosure product(const Enclosure& a, const Enclosure& b) {
  if (!a.is_point() || !a.lower.is_constant()) return by_corners(Op::multiply, a, b);
  const Enclosure scaled{a.lower * b.lower, a.lower * b.upper};
  return a.lower.value() < 0 ? reversed(scaled) : scaled;
}

Enclosure quotient(const Enclosure& a, const Enclosure& b) {
  const Enclosure corners = by_corners(Op::divide, a, b);
  if (b.is_point() && b.lower.is_constant()) {
    const Enclosure scaled{a.lower / b.lower, a.upper / b.lower};
    return b.lower.value() < 0 ? reversed(scaled) : scaled;
  }
  return b.is_point() ? corners : unbounded_unless(is_below(0, absolute(b).lower), corners);
}

Enclosure raised(const Enclosure& base, const Enclosure& exponent) {
  const Enclosure size = by_corners(Op::power, absolute(base), exponent);
  if (!exponent.is_point() || !exponent.lower.is_constant())
    return {either(is_below(base.lower, 0), -size.upper, size.lower), size.upper};
  const double parity = std::abs(std::fmod(exponent.lower.value(), 2));
  if (parity == 0) return size;
  if (parity != 1) return by_corners(Op::power, clipped(base, 0), exponent);
  const Enclosure odd = by_corners(Op::power, base, exponent);
  return exponent.lower.value() > 0 ? odd
                                    : unbounded_unless(is_below(0, absolute(base).lower), odd);
}

/// Whether the angle passes (phase + k) times the period, for a whole k.
Expression passes(const Enclosure& angle, double period, double phase) {
  const Enclosure turns =
      rising(Op::floor, {1 / period * angle.lower - phase, 1 / period * angle.upper - phase});
  return is_below(turns.lower, turns.upper);
}

/// `crest` is in turns.
Enclosure wave(Op op, double crest, const Enclosure& angle) {
  constexpr double turn = 2 * std::numbers::pi;
  const Enclosure ends = rising(op, angle);
  return {either(passes(angle, turn, crest + 0.5), -1, smaller(ends.lower, ends.upper)),
          either(passes(angle, turn, crest), 1, larger(ends.lower, ends.upper))};
}

Enclosure log_gamma_enclosure(const Enclosure& a) {
  constexpr double lowest_at = 1.4616321449683623;
  const Enclosure ends = rising(Op::lgamma, a);
  return unbounded_unless(
      is_below(0, a.lower),
      {Expression::make(Op::lgamma, smaller(larger(a.lower, lowest_at), a.upper)),
       larger(ends.lower, ends.upper)});
}

Enclosure angle_enclosure(const Enclosure& y, const Enclosure& x) {
  const Expression avoids_cut = larger(is_below(0, absolute(y).lower), is_below(0, x.lower));
  const Enclosure corners = by_corners(Op::atan2, y, x);
  return {either(avoids_cut, corners.lower, -std::numbers::pi),
          either(avoids_cut, corners.upper, std::numbers::pi)};
}

Enclosure selection(const Enclosure& condition, const Enclosure& a, const Enclosure& b) {
  const Enclosure both = condition.is_point() ? b : hull(a, b);
  const auto end = [&](Expression Enclosure::*side) {
    if (condition.is_point()) return either(condition.lower, a.*side, b.*side);
    return either(condition.lower, a.*side, either(condition.upper, both.*side, b.*side));
  };
  return {end(&Enclosure::lower), end(&Enclosure::upper)};
}

Enclosure operation_enclosure(const Expression& formula, const std::array<Enclosure, 3>& parts) {
  const auto& [a, b, c] = parts;
  const Op op = formula.op();
  const auto of = [op](const Expression& x, const Expression& y) {
    return Expression::make(op, x, y);
  };
  switch (op) {
    case Op::negate:
    case Op::logical_not: return reversed(rising(op, a));
    case Op::sqrt:
    case Op::log:
    case Op::log10: return rising(op, clipped(a, 0));
    case Op::asin: return rising(op, clipped(a, -1, 1));
    case Op::acos: return reversed(rising(op, clipped(a, -1, 1)));
    case Op::sin: return wave(op, 0.25, a);
    case Op::cos: return wave(op, 0, a);
    case Op::tan: return unbounded_unless(1 - passes(a, std::numbers::pi, 0.5), rising(op, a));
    case Op::abs: return absolute(a);
    case Op::cosh: return rising(op, absolute(a));
    case Op::lgamma: return log_gamma_enclosure(a);
    case Op::polygamma: return unbounded_unless(is_below(0, b.lower), by_corners(op, a, b));
    case Op::atan2: return angle_enclosure(a, b);
    case Op::multiply:
      if (formula.operands()[0].identity() == formula.operands()[1].identity()) {
        const Enclosure size = absolute(a);
        return {size.lower * size.lower, size.upper * size.upper};
      }
      return product(a, b);
    case Op::divide: return quotient(a, b);
    case Op::power: return raised(a, b);
    case Op::subtract: return {a.lower - b.upper, a.upper - b.lower};
    case Op::less:
    case Op::less_equal: return {of(a.upper, b.lower), of(a.lower, b.upper)};
    case Op::equal:
      return {
          of(a.lower, b.upper) * of(a.upper, b.lower),
          Expression::make(Op::less_equal, larger(a.lower, b.lower), smaller(a.upper, b.upper))};
    case Op::select: return selection(a, b, c);
    default: return {of(a.lower, b.lower), of(a.upper, b.upper)};  // the rest never fall
  }
}

Enclosure shared_enclosure(const Expression& formula, const Enclosure& window,
                           std::unordered_map<const void*, Enclosure>& known) {
  if (!formula.depends_on_time()) return {formula, formula};
  if (formula.op() == Op::time) return window;
  if (const auto found = known.find(formula.identity()); found != known.end()) return found->second;
  std::array<Enclosure, 3> parts;
  for (std::size_t k = 0; k < formula.operands().size(); ++k)
    parts[k] = shared_enclosure(formula.operands()[k], window, known);
  return known[formula.identity()] = operation_enclosure(formula, parts);
}

}  // namespace

Enclosure enclosure_of(const Expression& formula, const Enclosure& window) {
  std::unordered_map<const void*, Enclosure> known;
  return shared_enclosure(formula, window, known);
}

}  // namespace dynkin::monte_carlo
