#include "solver/monte_carlo/integrand.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "models/formulas/input_error.hpp"
#include "models/geometry/bounds.hpp"
#include "solver/monte_carlo/enclosure.hpp"
#include "solver/monte_carlo/shorthands.hpp"

namespace dynkin::monte_carlo {

namespace {

/// Enough to close in on a pulse or a pole to the last digit. With fewer than a wave needs, the
/// sample has more variance, and still no bias.
constexpr int most_cuts = 128;

Tape bounds_tape(const Expression& formula, int dimension) {
  const Enclosure bounds =
      enclosure_of(formula, {Expression::variable(dimension), Expression::variable(dimension + 1)});
  return Tape(VectorFormula{bounds.lower, bounds.upper});
}

}  // namespace

HeldIntegral held_integral(const Expression& formula, const Holding<Expression>& holding) {
  const auto& [from, length, uniform] = holding;
  if (!formula.depends_on_time()) return {formula * length, 1};
  const auto after = [&](const Expression& fraction) {
    return formula_at(formula, state_formula(most_variables),
                      holding.from + fraction * holding.length);
  };
  const auto [lower, upper] = enclosure_of(formula, {from, from + length});
  return {0.5 * length * (after(uniform) + after(1 - uniform)),
          larger(larger(lower, -upper), 0) - (upper - lower) + denominator_guard};
}

Integrand::Integrand(const Model& model, const Total& total)
    : model_(&model),
      total_(&total),
      of_moment_(time_as_variable(total.integrand, model.dimension())),
      value_({&of_moment_, 1}),
      bounds_(bounds_tape(total.integrand, model.dimension())) {}

void Integrand::refuse(std::span<const double> point, double time) const {
  throw InputError(fmt::format(
      "the total {} is not a finite number at {}{}, where a path came before its exit. Guard its "
      "formula there with if(), or end the paths by an exit",
      total_->name, describe_point(*model_, point),
      formula().depends_on_time() ? fmt::format(", t = {:.9g}", time) : ""));
}

double Integrand::at(std::span<const double> point, double time) const {
  double value = 0;
  value_.evaluate(Moment(point, time), {&value, 1});
  if (!std::isfinite(value)) refuse(point, time);
  return value;
}

Integrand::Piece Integrand::bounded(std::span<const double> point, double from,
                                    double length) const {
  std::array<double, most_variables + 2> inputs{};
  std::ranges::copy(std::array{from, from + length}, std::ranges::copy(point, inputs.begin()).out);
  std::array<double, 2> bounds{};
  bounds_.evaluate(inputs, bounds);
  const auto [lower, upper] = bounds;
  if (!std::isfinite(upper - lower)) return {from, length, 0, INFINITY};
  return {from, length, std::max({lower, -upper, 0.0}) * length, (upper - lower) * length};
}

double Integrand::sampled(std::span<const double> point, std::vector<Piece> pieces,
                          double uniform) const {
  for (int cuts = 0; cuts < most_cuts; ++cuts) {
    double excess = 0;
    for (const Piece& piece : pieces) excess += piece.spread - piece.least;
    if (excess <= 0) break;
    Piece& worst = *std::ranges::max_element(
        pieces, {}, [](const Piece& piece) { return std::pair(piece.spread, -piece.length); });
    const double half = 0.5 * worst.length;
    const double middle = worst.from + half;
    if (middle == worst.from) {
      if (std::isinf(worst.spread)) refuse(point, middle);
      break;
    }
    worst = bounded(point, worst.from, half);
    pieces.push_back(bounded(point, middle, half));
  }
  double sum = 0;
  for (const Piece& piece : pieces) {
    for (const double fraction : {uniform, 1 - uniform})
      sum += 0.5 * piece.length * at(point, piece.from + fraction * piece.length);
    // Still uniform, and out of step with any wave.
    uniform = std::fmod(uniform + std::numbers::phi, 1);
  }
  return sum;
}

double Integrand::integral(std::span<const double> point, const Holding<double>& holding) const {
  const auto [from, length, uniform] = holding;
  if (!formula().depends_on_time()) return at(point, from) * length;
  return length > 0 ? sampled(point, {bounded(point, from, length)}, uniform) : 0;
}

double Integrand::integral_to_infinity(std::span<const double> point, double from,
                                       double uniform) const {
  constexpr int windows = 26;  // they reach 1e30 times as far as the first
  constexpr double growth = 16;
  constexpr double negligible_share = 1e-10;
  std::vector<Piece> pieces;
  double whole = 0;
  double last = 0;
  double length = std::max(std::abs(from), 1.0);
  for (int k = 0; k < windows; ++k) {
    const Piece piece = bounded(point, from, length);
    last = piece.least + piece.spread;
    whole += last;
    if (last > 0) pieces.push_back(piece);
    from += length;
    length *= growth;
  }
  if (!std::isfinite(whole) || last > negligible_share * whole) return NAN;
  return sampled(point, std::move(pieces), uniform);
}

double Integrand::largest_in(const Box& box) const { return geometry::largest_in(of_moment_, box); }

}  // namespace dynkin::monte_carlo
