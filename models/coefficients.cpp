#include "models/coefficients.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "models/factors.hpp"
#include "models/formula_text.hpp"
#include "models/input_error.hpp"
#include "models/reading/words.hpp"

namespace dynkin {

namespace {

constexpr std::size_t coefficient_count = 6;
constexpr double radicand_round_off = 1e-12;

/// The least of 0 and the arguments of the roots in an amplitude. Squaring removes those roots,
/// and with them the NaN that would give a negative argument away.
Expression least_radicand(const Expression& amplitude) {
  Expression least = 0;
  for (const auto& [base, exponent] : Factors(amplitude).powers) {
    if (exponent != std::round(exponent)) least = Expression::make(Op::min, least, base);
  }
  return least;
}

std::array<Expression, coefficient_count> coefficient_formulas(const Model& model) {
  Expression radicands = 0;
  for (const VectorFormula& g : model.noise) {
    radicands = radicands + least_radicand(g[0]) + least_radicand(g[1]);
  }
  const MatrixFormula& a = model.covariance;
  return {model.drift[0], model.drift[1], a[0][0], a[1][1], a[0][1], radicands};
}

Coefficients unpacked(const double* values, std::size_t stride) {
  return {{values[0], values[stride]},
          {values[2 * stride], values[3 * stride]},
          values[4 * stride],
          values[5 * stride] >= -radicand_round_off};
}

/// Output k at point p is entry k * points.size() + p.
std::vector<double> evaluate_at_points(const Tape& tape, std::span<const Point> points) {
  const std::size_t count = points.size();
  std::vector<double> inputs(2 * count);
  for (std::size_t p = 0; p < count; ++p) {
    inputs[p] = points[p][0];
    inputs[count + p] = points[p][1];
  }
  std::vector<double> outputs(tape.output_registers().size() * count);
  tape.evaluate_block(count, inputs, outputs);
  return outputs;
}

/// Calls `visit` with successive runs of points that are short enough to stay in the cache.
template <class Visit>
void in_batches(std::span<const Point> points, const Visit& visit) {
  constexpr std::size_t batch = 2048;
  for (std::size_t first = 0; first < points.size(); first += batch) {
    visit(points.subspan(first, std::min(batch, points.size() - first)));
  }
}

/// The formulas that a user would recognise, each with its description; typed ones come first.
std::vector<std::pair<std::string, Expression>> described_formulas(const Model& model) {
  std::vector<std::pair<std::string, Expression>> described;
  for (const Event& event : model.events) {
    described.emplace_back(fmt::format("the rate \"{}\"", excerpt(event.text)), event.rate);
  }
  const auto add = [&](std::string_view role, int i, const Expression& formula) {
    described.emplace_back(fmt::format("the {} of {}, \"{}\",", role, model.variables[i],
                                       excerpt(formula_text(formula, model.variables))),
                           formula);
  };
  for (int i = 0; i < model.dimension(); ++i) {
    for (const VectorFormula& g : model.noise) add("noise", i, g[i]);
    add("drift", i, model.typed_drift[i]);
    add("variance", i, model.covariance[i][i]);
    add("covariance", i, model.covariance[0][1]);
    add("Ito drift", i, model.drift[i]);
  }
  return described;
}

std::string fault_at(const Model& model, const Point& point, const Coefficients& found) {
  const std::string where = describe_point(model, point);
  for (const auto& [description, formula] : described_formulas(model)) {
    const double value = evaluate(formula, point);
    if (std::isfinite(value)) continue;
    return fmt::format("{} is {} at {}", description,
                       std::isnan(value) ? "not a number (NaN)" : "infinite", where);
  }
  const std::string matrix = model.dimension() == 1
                                 ? fmt::format("[[{:.6g}]]", found.variance[0])
                                 : fmt::format("[[{0:.6g}, {1:.6g}], [{1:.6g}, {2:.6g}]]",
                                               found.variance[0], found.cross, found.variance[1]);
  return fmt::format("the covariance {} is not positive semidefinite at {}", matrix, where);
}

}  // namespace

CoefficientTape::CoefficientTape(const Model& model) : tape_(coefficient_formulas(model)) {}

Coefficients CoefficientTape::at(const Point& point) const {
  std::array<double, coefficient_count> values{};
  tape_.evaluate(point, values);
  return unpacked(values.data(), 1);
}

std::vector<Coefficients> CoefficientTape::at(std::span<const Point> points) const {
  std::vector<Coefficients> all;
  all.reserve(points.size());
  in_batches(points, [&](std::span<const Point> batch) {
    const std::vector<double> values = evaluate_at_points(tape_, batch);
    for (std::size_t p = 0; p < batch.size(); ++p)
      all.push_back(unpacked(&values[p], batch.size()));
  });
  return all;
}

bool is_valid(const Coefficients& coefficients) {
  const auto& [b, a, cross, real_noise] = coefficients;
  const double size = std::abs(a[0]) + std::abs(a[1]) + std::abs(b[0]) + std::abs(b[1]);
  if (!real_noise || !std::isfinite(size)) return false;
  // A variance below the slack has no root, which fails the comparison as a NaN `cross` does.
  const double slack = 1e-14 * size;
  return std::abs(cross) <= (1 + 1e-7) * std::sqrt(a[0] + slack) * std::sqrt(a[1] + slack);
}

void require_valid(const Model& model, const Point& point) {
  const Coefficients found = CoefficientTape(model).at(point);
  if (is_valid(found)) return;
  throw InputError(fault_at(model, point, found) +
                   ", inside the domain; mend the formula, or keep the process away from there "
                   "with [domain] or an exit");
}

std::optional<std::string> negative_rate_warning(const Model& model,
                                                 std::span<const Point> points) {
  std::vector<Expression> rates;
  Expression total = 0;
  for (const Event& event : model.events) {
    rates.push_back(event.typed_rate);
    total = total + event.rate;
  }
  rates.push_back(total);
  const Tape tape(rates);

  std::optional<std::string> warning;
  in_batches(points, [&](std::span<const Point> batch) {
    if (warning) return;
    const std::vector<double> values = evaluate_at_points(tape, batch);
    for (std::size_t p = 0; p < batch.size() && !warning; ++p) {
      const double round_off = 1e-12 * values[model.events.size() * batch.size() + p];
      for (std::size_t k = 0; k < model.events.size() && !warning; ++k) {
        if (!(values[k * batch.size() + p] < -round_off)) continue;
        warning = fmt::format("the rate \"{}\" is negative at {}; a negative rate counts as 0",
                              excerpt(model.events[k].text), describe_point(model, batch[p]));
      }
    }
  });
  return warning;
}

}  // namespace dynkin
