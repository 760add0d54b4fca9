#include "models/geometry/reduction.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "models/formulas/factors.hpp"
#include "models/formulas/formula_text.hpp"
#include "models/formulas/input_error.hpp"
#include "models/geometry/conserved_totals.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/jumps.hpp"
#include "models/geometry/selection.hpp"
#include "models/geometry/variable_roles.hpp"

namespace dynkin::geometry {

namespace {

using Dependences = std::vector<std::optional<Dependence>>;

/// Those to keep come first: removing one slants its exits, its walls or the line on which it is
/// extinct, or kinks its rates.
std::vector<int> keeping_order(const Case& problem) {
  const std::vector<Event>& events = problem.model.events;
  std::vector<std::tuple<bool, bool, bool, bool, bool>> claims;
  for (int i = 0; i < problem.model.dimension(); ++i) {
    claims.emplace_back(
        has_wall(problem, i), is_watched(problem, i),
        std::ranges::any_of(events, [i](const Event& event) { return is_varied(event, i); }),
        can_die_out(problem, i),
        std::ranges::any_of(events, [i](const Event& event) { return event.rate.depends_on(i); }));
  }
  std::vector<int> order(claims.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](int i) { return claims[i]; });
  return order;
}

VectorFormula by_free_variables(const Dependences& dependent) {
  VectorFormula state = state_formula(static_cast<int>(dependent.size()));
  for (std::size_t i = 0; i < dependent.size(); ++i) {
    if (dependent[i]) state[i] = dependent[i]->formula();
  }
  return state;
}

/// A chain's rate, which is 0 where the jump would take a dependent variable out of its range.
Expression guarded_rate(Case problem, const Dependences& dependent, const Event& event) {
  // The sides of the free variables are the reduced chain's own. But whether an exit lets a jump
  // across them is judged with the other variables fixed, so an exit on a dependent one needs all.
  bool needs_all = false;
  for (int i = 0; i < std::ssize(dependent); ++i)
    needs_all |= dependent[i] && is_watched(problem, i);
  for (std::size_t i = 0; i < dependent.size() && !needs_all; ++i) {
    if (!dependent[i]) problem.domain[i] = {-INFINITY, INFINITY};
  }
  Expression rate = allowed_rate(problem, event);
  for (int i = 0; i < std::ssize(dependent) && !event.is_fixed(); ++i) {
    if (!dependent[i]) continue;
    const Expression target = Expression::variable(i) + event.mean_change(i);
    const auto [lower, upper] = problem.domain[i];
    if (std::isfinite(lower))
      rate = Expression::make(Op::select, Expression::make(Op::less, target, lower), 0, rate);
    if (std::isfinite(upper))
      rate = Expression::make(Op::select, Expression::make(Op::less, upper, target), 0, rate);
  }
  return rate;
}

/// In the case's own numbering, with every formula of the free variables alone. A bound that lies
/// along one of those becomes its own.
Case in_free_variables(const Case& problem, const Dependences& dependent) {
  const VectorFormula state = by_free_variables(dependent);
  const auto in_free = [&](const Expression& formula) { return substitute(formula, state); };
  Case free = problem;
  for (Event& event : free.model.events) {
    if (problem.solve.process != Process::chain) break;
    const Expression guarded = guarded_rate(problem, dependent, event);
    if (guarded.identity() != event.rate.identity()) event.typed_rate = event.rate = guarded;
  }
  free.model = mapped(std::move(free.model), in_free);
  map_questions(free, in_free);
  // A diffusion may leave beyond the bound of a removed variable.
  for (std::size_t i = 0; i < free.typed_point.size(); ++i) {
    if (dependent[i] && problem.solve.process == Process::diffusion) free.typed_point[i] = state[i];
  }
  for (int i = 0; i < std::ssize(dependent); ++i) {
    if (!dependent[i] || state[i].is_constant()) continue;
    if (const std::optional<int> axis = only_variable(state[i])) {
      const auto& [numerator, denominator] = *dependent[i];
      const auto [lower, upper] = problem.domain[i];
      const double a = (denominator * lower - numerator.constant) / numerator.slopes[*axis];
      const double b = (denominator * upper - numerator.constant) / numerator.slopes[*axis];
      Range& range = free.domain[*axis];
      range = {std::max(range.lower, std::min(a, b)), std::min(range.upper, std::max(a, b))};
    }
  }
  return free;
}

std::string slanted_wall(const Case& problem, const VectorFormula& state) {
  for (int i = 0; i < std::ssize(state) && problem.solve.process == Process::diffusion; ++i) {
    if (state[i].is_constant() || only_variable(state[i]) || !has_wall(problem, i)) continue;
    return fmt::format(
        "a conserved total makes {} = {}, so its bound is a slanted wall of the diffusion, which "
        "cannot be solved; make that bound an exit, or use `dynkin simulate`",
        problem.model.variables[i], formula_text(state[i], problem.model.variables));
  }
  return "";
}

/// At least one variable stays free.
Dependences dependences_from(const Case& problem, int start, Removal removal,
                             std::span<const int> order) {
  const std::span<const State> states = problem.start_clouds.empty()
                                            ? std::span(&problem.starts[start], 1)
                                            : std::span(problem.start_clouds[start].points);
  HeldValues held = held_values(problem.model, states);
  if (removal == Removal::totals ||
      std::ranges::all_of(held, [](const auto& each) { return each.has_value(); }))
    held.assign(held.size(), std::nullopt);
  Dependences found = dependences(problem, states, held, order);
  if (std::ranges::all_of(found, [](const auto& each) { return each.has_value(); }))
    found[order.front()].reset();
  return found;
}

bool are_alike(const std::optional<Dependence>& a, const std::optional<Dependence>& b) {
  constexpr double round_off = 1e-14;
  if (!a || !b) return !a && !b;
  return a->denominator == b->denominator && a->numerator.slopes == b->numerator.slopes &&
         std::abs(a->numerator.constant - b->numerator.constant) <=
             round_off * std::abs(a->numerator.constant);
}

ReducedCase reduced_by(const Case& problem, std::vector<int> starts, const Dependences& dependent,
                       Removal removal) {
  const Case free = in_free_variables(with_only_starts(problem, starts), dependent);
  std::vector<int> kept;
  for (int i = 0; i < std::ssize(dependent); ++i) {
    if (!dependent[i]) kept.push_back(i);
  }
  if (removal == Removal::unwatched && kept.size() > 2) kept = watched_variables(free, kept);
  const VectorFormula state = by_free_variables(dependent);
  return {with_variables(free, kept, state), std::move(starts), kept, slanted_wall(problem, state)};
}

}  // namespace

std::vector<ReducedCase> reduced_cases(const Case& problem, Removal removal,
                                       std::span<const int> starts) {
  std::vector<int> all(problem.starts.size());
  std::iota(all.begin(), all.end(), 0);
  const std::vector<int> order = keeping_order(problem);
  std::vector<std::pair<Dependences, std::vector<int>>> groups;
  for (const int start : starts.empty() ? std::span<const int>(all) : starts) {
    const Dependences own = dependences_from(problem, start, removal, order);
    const auto known = std::ranges::find_if(
        groups, [&](const auto& group) { return std::ranges::equal(group.first, own, are_alike); });
    (known != groups.end() ? *known : groups.emplace_back(own, std::vector<int>{}))
        .second.push_back(start);
  }
  std::vector<ReducedCase> cases;
  cases.reserve(groups.size());
  for (const auto& [dependent, members] : groups)
    cases.push_back(reduced_by(problem, members, dependent, removal));
  return cases;
}

std::vector<ReducedCase> planar_cases(const Case& problem) {
  std::vector<ReducedCase> cases = reduced_cases(problem, Removal::totals);
  if (cases.front().kept.size() > 2) cases = reduced_cases(problem, Removal::absent);
  for (const ReducedCase& reduced : cases) {
    if (!reduced.refusal.empty()) throw InputError(reduced.refusal);
  }
  return cases;
}

std::vector<std::string> removed_variables(const Model& model) {
  std::vector<std::string> texts;
  for (const auto& [name, formula] : model.typed) {
    if (std::ranges::count(model.variables, name) == 0)
      texts.push_back(name + " = " + formula_text(formula, model.variables));
  }
  return texts;
}

Case without_removed_walls(Case problem) {
  if (problem.model.dimension() <= 2 || problem.model.events.empty() ||
      problem.solve.process == Process::chain)
    return problem;
  const ReducedCase reduced = reduced_cases(problem, Removal::unwatched).front();
  const Case typed = problem;
  for (int i = 0; i < typed.model.dimension(); ++i) {
    const auto place = std::ranges::find(reduced.kept, i);
    const auto known = std::ranges::find(reduced.problem.model.typed, typed.model.variables[i],
                                         &TypedVariable::name);
    const bool is_slanted = known == reduced.problem.model.typed.end() ||
                            (!known->formula.is_constant() && !only_variable(known->formula));
    if (place == reduced.kept.end() && is_slanted && !has_wall(typed, i))
      problem.domain[i] = {-INFINITY, INFINITY};
  }
  return problem;
}

}  // namespace dynkin::geometry
