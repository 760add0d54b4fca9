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

Law bound_law(const SymbolTable& symbols, const Law& law) {
  return law.mapped([&](const Expression& formula) { return symbols.bound(formula); });
}

Event bound_event(const SymbolTable& symbols, const EventDefinition& definition) {
  Event event{symbols.bound(definition.rate), 0, {}, definition.text};
  for (std::size_t i = 0; i < definition.change.size(); ++i) {
    const Law law = bound_law(symbols, definition.change[i]);
    const bool is_fixed = !law.is_random() && law.mean().is_constant();
    event.change.push_back(is_fixed ? static_cast<int>(without_round_off(law.mean().value())) : 0);
    if (is_fixed) continue;
    event.varying.resize(definition.change.size());
    event.varying[i] = law;
  }
  return event;
}

Model bound_model(const SymbolTable& symbols, const ModelDefinition& model) {
  if (model.events.empty()) {
    const VectorFormula drift = all_bound(symbols, model.drift);
    return model.noise.empty()
               ? covariance_model(symbols.variables(), drift, all_bound(symbols, model.covariance))
               : noise_model(symbols.variables(), drift, all_bound(symbols, model.noise),
                             model.calculus);
  }
  std::vector<Event> events;
  events.reserve(model.events.size());
  for (const EventDefinition& event : model.events) events.push_back(bound_event(symbols, event));
  return jump_model(symbols.variables(), std::move(events), all_bound(symbols, model.noise),
                    model.calculus);
}

std::vector<std::vector<Law>> bound_start_laws(const CaseDefinition& definition) {
  std::vector<std::vector<Law>> laws;
  for (std::size_t s = 0; s < definition.starts.size(); ++s) {
    if (std::ranges::none_of(definition.starts[s], &Law::is_random)) continue;
    laws.resize(definition.starts.size());
    for (const Law& law : definition.starts[s])
      laws[s].push_back(bound_law(definition.symbols, law));
  }
  return laws;
}

/// Moves onto a side the coordinates that only round-off puts beyond it.
State bound_start(const SymbolTable& symbols, const std::vector<Law>& laws, const Box& domain) {
  State start = State::zero(symbols.dimension());
  for (int i = 0; i < start.dimension(); ++i) {
    const double typed = tidy_number(symbols, laws[i].mean());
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
  if (const auto& period = definition.model.period)
    problem.model.period = symbols.bound(*period).value();
  for (const auto& [lower, upper] : definition.domain)
    problem.domain.push_back({tidy_number(symbols, lower), tidy_number(symbols, upper)});
  for (const std::vector<Law>& start : definition.starts)
    problem.starts.push_back(bound_start(symbols, start, problem.domain));
  problem.start_laws = bound_start_laws(definition);
  problem.exits = definition.exits;
  problem.totals = definition.totals;
  for (int i = 0; i < symbols.dimension(); ++i) {
    const auto [lower, upper] = problem.domain[i];
    Expression& x = problem.typed_point.emplace_back(Expression::variable(i));
    if (std::isfinite(lower)) x = Expression::make(Op::max, x, lower);
    if (std::isfinite(upper)) x = Expression::make(Op::min, x, upper);
  }
  map_questions(problem, [&](const Expression& formula) { return symbols.bound(formula); });
  for (Exit& exit : problem.exits)
    exit.condition = with_sides_as_inequalities(exit.condition, problem.domain);
  problem.solve = definition.solve;
  problem.grid = definition.grid;
  return problem;
}

double without_round_off(double value) {
  const double whole = std::round(value);
  return std::abs(value - whole) <= typing_round_off * std::abs(whole) ? whole : value;
}

}  // namespace dynkin
