#include "models/time.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "models/formulas/input_error.hpp"

namespace dynkin {

namespace {

std::vector<Expression> model_formulas(const Model& model) {
  std::vector<Expression> formulas;
  mapped(model, [&](const Expression& formula) { return formulas.emplace_back(formula); });
  return formulas;
}

Expression with_time(const Expression& formula, const Expression& time) {
  if (!formula.depends_on_time()) return formula;
  return replace_symbols(
      formula, [&](const Expression& symbol) { return symbol.op() == Op::time ? time : symbol; });
}

}  // namespace

std::vector<Expression> formulas_of(const Case& problem) {
  std::vector<Expression> formulas = model_formulas(problem.model);
  for (const Exit& exit : problem.exits) formulas.push_back(exit.condition);
  for (const Total& total : problem.totals) formulas.push_back(total.integrand);
  return formulas;
}

bool depends_on_time(const Model& model) {
  return std::ranges::any_of(model_formulas(model), &Expression::depends_on_time);
}

bool depends_on_time(const Case& problem) {
  return std::ranges::any_of(formulas_of(problem), &Expression::depends_on_time);
}

void require_autonomous(const Case& problem, std::string_view method) {
  if (!depends_on_time(problem)) return;
  throw InputError(fmt::format(
      "{} needs a model and exits that do not depend on the time t; `run` and `simulate` take them",
      method));
}

Expression at_time(const Expression& formula, double time) { return with_time(formula, time); }

Model at_time(const Model& model, double time) {
  Model frozen = mapped(model, [&](const Expression& formula) { return at_time(formula, time); });
  frozen.period.reset();
  return frozen;
}

Case at_time(const Case& problem, double time) {
  Case frozen = problem;
  frozen.model = at_time(problem.model, time);
  map_questions(frozen, [&](const Expression& formula) { return at_time(formula, time); });
  return frozen;
}

Expression time_as_variable(const Expression& formula, int index) {
  return with_time(formula, Expression::variable(index));
}

}  // namespace dynkin
