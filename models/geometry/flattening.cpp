#include "models/geometry/flattening.hpp"

#include <fmt/format.h>

#include <numbers>

#include "models/geometry/feller.hpp"

namespace dynkin::geometry {

namespace {

// One operation on numbers or on formulas.
double applied(Op op, double a, double b = 0) { return compute(op, a, b); }
Expression applied(Op op, const Expression& a, const Expression& b = {}) {
  return Expression::make(op, a, b);
}

}  // namespace

Flattening::Flattening(DegenerateSide lower, DegenerateSide upper) : lower_(lower), upper_(upper) {
  const bool has_closed_form = lower.power == upper.power && (lower.power == 1 || lower.power == 2);
  if (is_two_sided() && !has_closed_form) (lower.power < upper.power ? lower_ : upper_).power = 0;
  if (lower_.power == 0) lower_.position = -HUGE_VAL;
  if (upper_.power == 0) upper_.position = HUGE_VAL;
}

double Flattening::coordinate(double x) const {
  const double above = x - lower_.position;
  const double below = upper_.position - x;
  if (is_two_sided()) {
    return lower_.power == 1 ? 2 * std::atan2(std::sqrt(above), std::sqrt(below))
                             : std::log(above / below) / (upper_.position - lower_.position);
  }
  if (lower_.power > 0) return flattened_distance(above, exponent()).value;
  return upper_.power > 0 ? -flattened_distance(below, exponent()).value : x;
}

double Flattening::slope(double x) const {
  return std::pow(x - lower_.position, -lower_.power / 2) *
         std::pow(upper_.position - x, -upper_.power / 2);
}

template <class Number>
Number Flattening::convexity_of(const Number& x) const {
  Number sum = 0;
  for (const auto& [position, power] : sides()) {
    if (power > 0) sum = sum - power / 2 / (x - position);
  }
  return sum;
}

double Flattening::convexity(double x) const { return convexity_of(x); }
Expression Flattening::convexity(const Expression& x) const { return convexity_of(x); }

template <class Number>
Number Flattening::position_of(const Number& w) const {
  if (is_two_sided()) {
    const double width = upper_.position - lower_.position;
    if (lower_.power == 2) return lower_.position + width / (1 + applied(Op::exp, -width * w));
    const Number sine = applied(Op::sin, 0.5 * w);
    return lower_.position + width * (sine * sine);
  }
  const auto distance_at = [e = exponent()](const Number& flattened) {
    return e == 0 ? applied(Op::exp, flattened) : applied(Op::power, e * flattened, 1 / e);
  };
  if (lower_.power > 0) return lower_.position + distance_at(w);
  return upper_.power > 0 ? upper_.position - distance_at(-w) : w;
}

double Flattening::position(double w) const {
  const bool is_reflected = is_two_sided() ? lower_.power == 1 && (w < 0 || w > std::numbers::pi)
                                           : (lower_.power - upper_.power) * exponent() * w < 0;
  return is_reflected ? NAN : position_of(w);
}

Expression Flattening::position(const Expression& w) const { return position_of(w); }

std::string Flattening::text(const std::string& name) const {
  if (lower_.power == 0 && upper_.power == 0) return name;
  const std::string above =
      lower_.position == 0 ? name : fmt::format("{}{:+g}", name, -lower_.position);
  const std::string below = fmt::format("{:g}-{}", upper_.position, name);
  if (is_two_sided()) {
    const std::string odds = fmt::format("({})/({})", above, below);
    return lower_.power == 1 ? fmt::format("atan(sqrt({}))", odds) : fmt::format("log({})", odds);
  }
  const std::string& from_side = lower_.power > 0 ? above : below;
  if (exponent() == 0) return fmt::format("log({})", from_side);
  if (exponent() == 0.5) return fmt::format("sqrt({})", from_side);
  return fmt::format("({})^{:g}", from_side, exponent());
}

DegenerateSide degenerate_side(const Model& model, const State& centre, int axis, double position) {
  if (!std::isfinite(position) || position == centre[axis]) return {position, 0};
  State on_side = centre;
  on_side[axis] = position;
  const double power =
      vanishing_power(model.covariance[axis][axis], on_side, axis, centre[axis] - position);
  return {position, std::isfinite(power) && power > 0 ? std::round(4 * power) / 4 : 0};
}

Flattening noise_flattening(const Case& problem, const State& centre, int axis) {
  const auto side_at = [&](double x) { return degenerate_side(problem.model, centre, axis, x); };
  // A population typed as an SDE often has no domain, and stays on its side of 0 by itself.
  const auto [lower, upper] = problem.domain[axis];
  const bool stays_positive = lower < 0 && centre[axis] > 0 && side_at(0).power > 0;
  return {side_at(stays_positive ? 0 : lower), side_at(upper)};
}

}  // namespace dynkin::geometry
