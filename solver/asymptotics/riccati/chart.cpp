#include "solver/asymptotics/riccati/chart.hpp"

#include <fmt/core.h>

#include <cmath>
#include <limits>
#include <numbers>

#include "models/tape.hpp"

namespace dynkin::riccati {

namespace {

constexpr double no_position = std::numeric_limits<double>::quiet_NaN();

/// The k, to a quarter, for which the variance grows as (distance from the side)^k.
double vanishing_power(const Model& model, const Point& centre, int axis, double side) {
  const auto variance = [&](double fraction) {
    Point point = centre;
    point[axis] = std::lerp(side, centre[axis], fraction);
    return evaluate(model.covariance[axis][axis], point);
  };
  const double power = std::round(4 * std::log10(variance(1e-6) / variance(1e-7))) / 4;
  return std::isfinite(side) && std::isfinite(power) && power > 0 ? power : 0;
}

}  // namespace

AxisChart::AxisChart(Range range, double lower_power, double upper_power)
    : range_(range), lower_power_(lower_power), upper_power_(upper_power) {
  const bool has_closed_form = lower_power == upper_power && (lower_power == 1 || lower_power == 2);
  if (!is_two_sided() || has_closed_form) return;
  (lower_power < upper_power ? lower_power_ : upper_power_) = 0;
}

double AxisChart::coordinate(double x) const {
  const double above = x - range_.lower;
  const double below = range_.upper - x;
  if (is_two_sided()) {
    return lower_power_ == 1 ? 2 * std::atan2(std::sqrt(above), std::sqrt(below))
                             : std::log(above / below) / (range_.upper - range_.lower);
  }
  const auto integral = [k = exponent()](double d) {
    return k == 0 ? std::log(d) : std::pow(d, k) / k;
  };
  if (lower_power_ > 0) return integral(above);
  return upper_power_ > 0 ? -integral(below) : x;
}

double AxisChart::position(double w) const {
  if (is_two_sided()) {
    const double width = range_.upper - range_.lower;
    if (lower_power_ == 2) return range_.lower + width / (1 + std::exp(-w * width));
    if (w < 0 || w > std::numbers::pi) return no_position;
    return range_.lower + width * std::pow(std::sin(w / 2), 2);
  }
  const auto distance = [k = exponent()](double integral) {
    if (k == 0) return std::exp(integral);
    return k * integral < 0 ? no_position : std::pow(k * integral, 1 / k);
  };
  if (lower_power_ > 0) return range_.lower + distance(w);
  return upper_power_ > 0 ? range_.upper - distance(-w) : w;
}

double AxisChart::slope(double x) const {
  return std::pow(x - range_.lower, -lower_power_ / 2) *
         std::pow(range_.upper - x, -upper_power_ / 2);
}

template <class Number>
Number AxisChart::bend_of(const Number& x) const {
  Number sum = 0;
  if (lower_power_ > 0) sum = sum - lower_power_ / 2 / (x - range_.lower);
  if (upper_power_ > 0) sum = sum + upper_power_ / 2 / (range_.upper - x);
  return sum;
}

double AxisChart::bend(double x) const { return bend_of(x); }
Expression AxisChart::bend(const Expression& x) const { return bend_of(x); }

std::string AxisChart::text(const std::string& name) const {
  if (lower_power_ == 0 && upper_power_ == 0) return name;
  const std::string above = range_.lower == 0 ? name : fmt::format("{}{:+g}", name, -range_.lower);
  const std::string below = fmt::format("{:g}-{}", range_.upper, name);
  if (is_two_sided()) {
    const std::string odds = fmt::format("({})/({})", above, below);
    return lower_power_ == 1 ? fmt::format("atan(sqrt({}))", odds) : fmt::format("log({})", odds);
  }
  const std::string& distance = lower_power_ > 0 ? above : below;
  if (exponent() == 0) return fmt::format("log({})", distance);
  if (exponent() == 0.5) return fmt::format("sqrt({})", distance);
  return fmt::format("({})^{:g}", distance, exponent());
}

Chart flattening_chart(const Case& problem, const Point& centre) {
  Chart chart;
  for (int i = 0; i < problem.model.dimension(); ++i) {
    const auto power = [&](double side) { return vanishing_power(problem.model, centre, i, side); };
    // A population typed as an SDE often has no domain, and stays on its side of 0 by itself.
    Range range = problem.domain[i];
    if (range.lower < 0 && centre[i] > 0 && power(0) > 0) range.lower = 0;
    chart[i] = AxisChart(range, power(range.lower), power(range.upper));
  }
  return chart;
}

VectorFormula chart_drift(const Model& model, const Chart& chart) {
  VectorFormula drift = model.drift;
  for (int i = 0; i < 2; ++i) {
    drift[i] = drift[i] + 0.5 * model.covariance[i][i] * chart[i].bend(Expression::variable(i));
  }
  return drift;
}

}  // namespace dynkin::riccati
