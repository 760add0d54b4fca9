#include "models/geometry/switches.hpp"

#include <algorithm>
#include <bit>
#include <numbers>
#include <optional>
#include <unordered_set>

#include "models/formulas/factors.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/staircases.hpp"

namespace dynkin::geometry {

namespace {

std::optional<Switch> switch_of(const Expression& formula) {
  const auto parts = formula.operands();
  const Op op = formula.op();
  if (op == Op::abs) return Switch{parts[0], false};
  if (op == Op::min || op == Op::max) return Switch{parts[0] - parts[1], false};
  if (op == Op::less || op == Op::less_equal) return Switch{parts[0] - parts[1], true};
  if (is_rounding(op))
    return Switch{
        Expression::make(op == Op::round ? Op::cos : Op::sin, std::numbers::pi * parts[0]), true,
        true};
  return std::nullopt;
}

void collect_switches(const Expression& formula, std::unordered_set<const void*>& seen,
                      std::vector<Switch>& switches) {
  if (!seen.insert(formula.identity()).second) return;
  if (const std::optional<Switch> found = switch_of(formula)) {
    const auto is_known = [&](const Switch& known) {
      return same_formula(known.level, found->level);
    };
    if (std::ranges::none_of(switches, is_known)) switches.push_back(*found);
  }
  for (const Expression& part : formula.operands()) collect_switches(part, seen, switches);
}

}  // namespace

std::vector<Switch> coefficient_switches(const Model& model) {
  std::unordered_set<const void*> seen;
  std::vector<Switch> switches;
  for (const Expression& drift : model.drift) collect_switches(drift, seen, switches);
  for (int i = 0; i < model.dimension(); ++i) {
    for (int j = i; j < model.dimension(); ++j)
      collect_switches(model.covariance[i][j], seen, switches);
  }
  return switches;
}

std::vector<Switch> coefficient_switches(const Case& problem) {
  std::unordered_set<const void*> seen;
  std::vector<Switch> switches = coefficient_switches(problem.model);
  for (const Total& total : problem.totals) collect_switches(total.integrand, seen, switches);
  return switches;
}

std::vector<Expression> rate_switches(const Case& problem) {
  std::vector<Expression> levels;
  std::unordered_set<const void*> seen;
  const auto add = [&](const Expression& level) {
    for (const auto& [base, exponent] : Factors(level).powers) {
      for (const Expression& piece : boundary_pieces(Expression::make(Op::less_equal, base, 0)))
        levels.push_back(piece);
    }
  };
  const auto visit = [&](const auto& self, const Expression& formula) -> void {
    if (!seen.insert(formula.identity()).second) return;
    const auto parts = formula.operands();
    if (const auto found = switch_of(formula); found && !found->repeats)
      add(unrounded(found->level));
    if (formula.op() == Op::equal) add(parts[0] - parts[1]);
    for (const Expression& part : parts) self(self, part);
  };
  for (const Total& total : problem.totals) visit(visit, total.integrand);
  for (const Event& event : problem.model.events) {
    visit(visit, event.rate);
    for (const Law& law : event.varying) {
      for (const Expression& number : {law.arguments[0], law.arguments[1], law.scale})
        visit(visit, number);
    }
  }
  return levels;
}

Tape switch_levels(const Case& problem) {
  std::vector<Expression> levels;
  for (const Switch& found : coefficient_switches(problem)) levels.push_back(found.level);
  return Tape(levels);
}

std::vector<double> levels_at(const Tape& levels, std::span<const double> point) {
  std::vector<double> values(levels.output_count());
  levels.evaluate(point, values);
  return values;
}

std::uint64_t sign_hash(const Tape& levels, std::span<const double> point) {
  std::uint64_t signs = 0;
  for (const double level : levels_at(levels, point))
    signs = std::rotl(signs, 1) ^ (level > 0 ? 1U : 0U);
  return signs;
}

}  // namespace dynkin::geometry
