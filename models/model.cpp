#include "models/model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "models/formulas/factors.hpp"

#include "models/formulas/tape.hpp"

namespace dynkin {

namespace {

/// g*h, without the square roots that pair off, so that it is smooth where they vanish.
Expression amplitude_product(const Expression& g, const Expression& h) {
  if (g.is(0) || h.is(0)) return 0;
  Factors product(g);
  product.multiply(Factors(h));
  return product.formula();
}

/// g times the derivative of h. With h a product of powers f^p, that is the sum of p f' g h / f,
/// in which the powers combine before they are evaluated: sqrt(x) sqrt(x)' is 1/2, not 0/0.
Expression product_with_derivative(const Expression& g, const Expression& h, int variable) {
  Expression sum = 0;
  const Factors differentiated(h);
  for (std::size_t k = 0; k < differentiated.powers.size(); ++k) {
    const auto& [base, exponent] = differentiated.powers[k];
    if (!base.depends_on(variable)) continue;
    Factors term = differentiated;
    term.coefficient *= exponent;
    term.powers[k].exponent -= 1;
    term.multiply(Factors(g));
    sum = sum + derivative(base, variable) * term.formula();
  }
  return sum;
}

/// A short sum is taken term by term, so that sqrt(x) + x is as harmless as sqrt(x).
std::vector<Expression> amplitude_terms(const Expression& amplitude) {
  constexpr std::size_t most_terms = 4;
  if (amplitude.is(0)) return {};
  const std::vector<Expression> terms = terms_of(amplitude);
  return terms.size() <= most_terms ? terms : std::vector{amplitude};
}

/// (1/2) (g.grad) amplitude
Expression stratonovich_correction(const VectorFormula& g, const Expression& amplitude) {
  Expression sum = 0;
  for (int j = 0; j < std::ssize(g); ++j) {
    for (const Expression& outer : amplitude_terms(g[j])) {
      for (const Expression& inner : amplitude_terms(amplitude)) {
        sum = sum + product_with_derivative(outer, inner, j);
      }
    }
  }
  return 0.5 * sum;
}

Model with_noise(Model model, std::vector<VectorFormula> noise, Calculus calculus) {
  MatrixFormula& a = model.covariance;
  for (const VectorFormula& g : noise) {
    for (int i = 0; i < model.dimension(); ++i) {
      for (int j = i; j < model.dimension(); ++j)
        a[i][j] = a[j][i] = a[i][j] + amplitude_product(g[i], g[j]);
      if (calculus == Calculus::stratonovich) {
        model.drift[i] = model.drift[i] + stratonovich_correction(g, g[i]);
      }
    }
  }
  model.noise = std::move(noise);
  model.calculus = calculus;
  return model;
}

}  // namespace

VectorFormula state_formula(int dimension) {
  VectorFormula state;
  for (int i = 0; i < dimension; ++i) state.push_back(Expression::variable(i));
  return state;
}

Expression Event::mean_change(int i) const {
  return is_fixed() ? change[i] : change[i] + varying[i].mean();
}

Expression Event::mean_product(int i, int j) const {
  return mean_change(i) * mean_change(j) + (i != j || is_fixed() ? 0 : varying[i].variance());
}

Model jump_model(std::vector<std::string> variables, std::vector<Event> events,
                 std::vector<VectorFormula> noise, Calculus calculus) {
  const int n = static_cast<int>(variables.size());
  VectorFormula drift(n);
  MatrixFormula covariance(n, drift);
  for (Event& event : events) {
    // In this order, derivatives where the rate is exactly 0 are those of the typed rate.
    event.rate = Expression::make(Op::max, 0, event.typed_rate);
    for (int i = 0; i < n; ++i) {
      drift[i] = drift[i] + event.mean_change(i) * event.rate;
      for (int j = 0; j < n; ++j)
        covariance[i][j] = covariance[i][j] + event.mean_product(i, j) * event.rate;
    }
  }
  Model model = covariance_model(std::move(variables), drift, covariance);
  model.events = std::move(events);
  return with_noise(std::move(model), std::move(noise), calculus);
}

Model noise_model(std::vector<std::string> variables, const VectorFormula& drift,
                  std::vector<VectorFormula> noise, Calculus calculus) {
  const MatrixFormula none(variables.size(), VectorFormula(variables.size()));
  return with_noise(covariance_model(std::move(variables), drift, none), std::move(noise),
                    calculus);
}

Model covariance_model(std::vector<std::string> variables, const VectorFormula& drift,
                       const MatrixFormula& covariance) {
  Model model;
  model.variables = std::move(variables);
  model.typed_drift = model.drift = drift;
  model.covariance = covariance;
  return model;
}

Model mapped(Model model, const FormulaMap& map) {
  const auto map_all = [&](VectorFormula& formulas) {
    for (Expression& formula : formulas) formula = map(formula);
  };
  for (Event& event : model.events) {
    event.typed_rate = map(event.typed_rate);
    event.rate = map(event.rate);
    for (Law& law : event.varying) law = law.mapped(map);
  }
  std::ranges::for_each(model.noise, map_all);
  map_all(model.typed_drift);
  map_all(model.drift);
  std::ranges::for_each(model.covariance, map_all);
  return model;
}

std::vector<std::string> typed_names(const Model& model) {
  if (model.typed.empty()) return model.variables;
  std::vector<std::string> names;
  for (const TypedVariable& variable : model.typed) names.push_back(variable.name);
  return names;
}

State typed_state(const Model& model, std::span<const double> point) {
  if (model.typed.empty()) return State(point.first(model.dimension()));
  State state = State::zero(static_cast<int>(model.typed.size()));
  for (std::size_t i = 0; i < state.size(); ++i) state[i] = evaluate(model.typed[i].formula, point);
  return state;
}

std::vector<State> typed_slopes(const Model& model) {
  VectorFormula formulas = model.typed.empty() ? state_formula(model.dimension()) : VectorFormula{};
  for (const TypedVariable& variable : model.typed) formulas.push_back(variable.formula);
  const State origin = State::zero(model.dimension());
  std::vector<State> slopes(formulas.size(), origin);
  for (std::size_t i = 0; i < formulas.size(); ++i) {
    for (int j = 0; j < model.dimension(); ++j)
      slopes[i][j] = evaluate(derivative(formulas[i], j), origin);
  }
  return slopes;
}

std::string describe_point(const Model& model, std::span<const double> own_point) {
  const std::vector<std::string> names = typed_names(model);
  const State point = typed_state(model, own_point);
  std::string text;
  for (int i = 0; i < point.dimension(); ++i) {
    // A large count keeps its last individual, and a start halfway between two is seen to be so.
    const double size = std::abs(point[i]);
    const int digits = size < 1e15 && 2 * size == std::floor(2 * size) ? 16 : 9;
    text += fmt::format("{}{} = {:.{}g}", i == 0 ? "" : ", ", names[i], point[i] + 0.0, digits);
  }
  return text;
}

}  // namespace dynkin
