#include "models/coefficients.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "models/formulas/factors.hpp"
#include "models/formulas/formula_text.hpp"
#include "models/formulas/input_error.hpp"
#include "models/formulas/words.hpp"

namespace dynkin {

namespace {

std::vector<Expression> coefficient_formulas(const Model& model) {
  std::vector<Expression> formulas = model.drift;
  for (const VectorFormula& row : model.covariance)
    formulas.insert(formulas.end(), row.begin(), row.end());
  formulas.push_back(has_real_noise(model));
  return formulas;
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
    for (int j = i + 1; j < model.dimension(); ++j) add("covariance", i, model.covariance[i][j]);
    add("Ito drift", i, model.drift[i]);
  }
  return described;
}

std::string fault_at(const Model& model, std::span<const double> point, const Coefficients& found) {
  const std::string where = describe_point(model, point);
  for (const auto& [description, formula] : described_formulas(model)) {
    const double value = evaluate(formula, point);
    if (std::isfinite(value)) continue;
    return fmt::format("{} is {} at {}", description,
                       std::isnan(value) ? "not a number (NaN)" : "infinite", where);
  }
  std::string rows;
  for (std::size_t k = 0; k < found.covariance.size(); ++k) {
    if (k > 0) rows += k % found.drift.size() == 0 ? "], [" : ", ";
    rows += fmt::format("{:.6g}", found.covariance[k]);
  }
  return fmt::format("the covariance [[{}]] is not positive semidefinite at {}", rows, where);
}

}  // namespace

CoefficientTape::CoefficientTape(const Model& model)
    : dimension_(model.dimension()), tape_(coefficient_formulas(model)) {}

Coefficients CoefficientTape::at(std::span<const double> point) const {
  std::vector<double> values(tape_.output_count());
  tape_.evaluate(point, values);
  return {State(std::span(values).first(dimension_)),
          {values.begin() + dimension_, values.end() - 1},
          values.back() != 0};
}

Expression has_real_noise(const Model& model) {
  constexpr double round_off = 1e-12;
  Expression deficit = 0;
  for (const VectorFormula& g : model.noise) {
    for (const Expression& amplitude : g) {
      Expression least = 0;
      for (const auto& [base, exponent] : Factors(amplitude).powers) {
        if (exponent != std::round(exponent)) least = Expression::make(Op::min, least, base);
      }
      deficit = deficit + least;
    }
  }
  return Expression::make(Op::less_equal, -round_off, deficit);
}

/// By Cholesky's method, with a diagonal that is raised by more than round-off could lower it.
bool is_valid_diffusion(std::span<const double> drift, std::span<const double> covariance) {
  const std::size_t n = drift.size();
  double size = 0;
  for (std::size_t i = 0; i < n; ++i) size += std::abs(drift[i]) + std::abs(covariance[i * n + i]);
  if (!std::isfinite(size)) return false;
  double factor[most_variables][most_variables];
  for (std::size_t i = 0; i < n; ++i) {
    double pivot = (1 + 1e-7) * (covariance[i * n + i] + 1e-14 * size);
    for (std::size_t j = 0; j < i; ++j) {
      double rest = covariance[i * n + j];
      for (std::size_t k = 0; k < j; ++k) rest -= factor[i][k] * factor[j][k];
      factor[i][j] = rest == 0 ? 0 : rest / factor[j][j];
      pivot -= factor[i][j] * factor[i][j];
    }
    if (!(pivot >= 0)) return false;
    factor[i][i] = std::sqrt(pivot);
  }
  return true;
}

bool is_valid(const Coefficients& coefficients) {
  return coefficients.real_noise && is_valid_diffusion(coefficients.drift, coefficients.covariance);
}

void require_valid(const Model& model, std::span<const double> point) {
  const Coefficients found = CoefficientTape(model).at(point);
  if (is_valid(found)) return;
  throw InputError(fault_at(model, point, found) +
                   ", inside the domain; mend the formula, or keep the process away from there "
                   "with [domain] or an exit");
}

std::optional<std::string> negative_rate_warning(const Model& model,
                                                 std::span<const State> states) {
  std::vector<Expression> rates;
  Expression total = 0;
  for (const Event& event : model.events) {
    rates.push_back(event.typed_rate);
    total = total + event.rate;
  }
  rates.push_back(total);

  std::optional<std::string> warning;
  evaluate_in_batches(Tape(rates), states, [&](std::span<const State> batch, const double* values) {
    for (std::size_t p = 0; p < batch.size() && !warning; ++p) {
      const double round_off = rate_round_off * values[model.events.size() * batch.size() + p];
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
