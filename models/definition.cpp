#include "models/definition.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin {

namespace {

constexpr double typing_round_off = 1e-14;

VectorFormula all_bound(const SymbolTable& symbols, VectorFormula formulas) {
  for (Expression& formula : formulas) formula = symbols.bound(formula);
  return formulas;
}

MatrixFormula all_bound(const SymbolTable& symbols, MatrixFormula rows) {
  for (VectorFormula& row : rows) row = all_bound(symbols, row);
  return rows;
}

double tidy_number(const SymbolTable& symbols, const Expression& formula) {
  return without_round_off(symbols.bound(formula).value());
}

Model bound_model(const SymbolTable& symbols, const ModelDefinition& model) {
  if (!model.noise.empty()) {
    return noise_model(symbols.variables(), all_bound(symbols, model.drift),
                       all_bound(symbols, model.noise), model.calculus);
  }
  if (model.events.empty()) {
    return covariance_model(symbols.variables(), all_bound(symbols, model.drift),
                            all_bound(symbols, model.covariance));
  }
  std::vector<Event> events;
  for (const auto& [rate, change, text] : model.events) {
    Event& event = events.emplace_back(Event{symbols.bound(rate), 0, {}, text});
    for (const Expression& step : change)
      event.change.push_back(static_cast<int>(tidy_number(symbols, step)));
  }
  return jump_model(symbols.variables(), std::move(events));
}

/// Moves onto a side the coordinates that only round-off puts beyond it.
State bound_start(const SymbolTable& symbols, const VectorFormula& formulas, const Box& domain) {
  State start = State::zero(symbols.dimension());
  for (int i = 0; i < start.dimension(); ++i) {
    const double typed = tidy_number(symbols, formulas[i]);
    const double inside = std::min(std::max(typed, domain[i].lower), domain[i].upper);
    start[i] = std::abs(inside - typed) <= typing_round_off * std::abs(inside) ? inside : typed;
  }
  return start;
}

Expression with_sides_as_inequalities(const Expression& condition, const Box& domain) {
  if (condition.is_constant()) return condition;
  const Op op = condition.op();
  Expression a = condition.operands().front();
  Expression b = condition.operands().back();
  if (is_connective(op)) {
    return Expression::make(op, with_sides_as_inequalities(a, domain),
                            op == Op::logical_not ? 0 : with_sides_as_inequalities(b, domain));
  }
  if (a.is_constant()) std::swap(a, b);
  if (op != Op::equal || a.op() != Op::variable) return condition;
  const Range& range = domain[a.variable_index()];
  if (b.is(range.lower)) return Expression::make(Op::less_equal, a, b);
  return b.is(range.upper) ? Expression::make(Op::less_equal, b, a) : condition;
}

}  // namespace

std::vector<std::array<Expression, 2>> default_domain(const ModelDefinition& model, int dimension) {
  return {static_cast<std::size_t>(dimension), {model.events.empty() ? -INFINITY : 0, INFINITY}};
}

Case instantiate(const CaseDefinition& definition) {
  const SymbolTable& symbols = definition.symbols;
  Case problem;
  problem.title = definition.title;
  for (const Parameter& parameter : symbols.parameters())
    problem.parameters.emplace_back(parameter.name, parameter.value);
  problem.model = bound_model(symbols, definition.model);
  for (const auto& [lower, upper] : definition.domain)
    problem.domain.push_back({tidy_number(symbols, lower), tidy_number(symbols, upper)});
  for (const VectorFormula& start : definition.starts)
    problem.starts.push_back(bound_start(symbols, start, problem.domain));
  problem.exits = definition.exits;
  for (Exit& exit : problem.exits)
    exit.condition = with_sides_as_inequalities(symbols.bound(exit.condition), problem.domain);
  problem.solve = definition.solve;
  problem.grid = definition.grid;
  return problem;
}

double without_round_off(double value) {
  const double whole = std::round(value);
  return std::abs(value - whole) <= typing_round_off * std::abs(whole) ? whole : value;
}

}  // namespace dynkin
