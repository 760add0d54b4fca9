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

namespace dynkin::geometry {

namespace {

using Dependences = std::vector<std::optional<Dependence>>;

bool is_varied(const Event& event, int variable) {
  return !event.is_fixed() &&
         (event.varying[variable].is_random() || !event.varying[variable].mean().is(0));
}

bool is_watched(const Case& problem, int variable) {
  return std::ranges::any_of(problem.exits,
                             [&](const Exit& exit) { return exit.condition.depends_on(variable); });
}

/// Whether it takes the domain, and not the rates or an exit, to keep a variable on this side of a
/// bound.
bool is_held_by_wall(const Case& problem, int variable, double bound, int outward) {
  if (std::isinf(bound)) return false;
  const auto vanishes = [&](const Expression& formula) {
    return on_hyperplane(formula, variable, bound).is(0);
  };
  const auto ends_there = [&](const Exit& exit) {
    return on_hyperplane(forgiving(exit.condition), variable, bound).is(1);
  };
  const Model& model = problem.model;
  if (std::ranges::any_of(closed_exits(problem), ends_there)) return false;
  if (model.events.empty()) return !vanishes(model.covariance[variable][variable]);
  const auto leads_across = [&](const Event& event) {
    const bool goes_out = outward * event.change[variable] > 0;
    const Expression& rate = event.typed_rate;
    return goes_out ? !vanishes(rate)
                    : is_varied(event, variable) && !vanishes(rate * event.mean_change(variable));
  };
  return std::ranges::any_of(model.events, leads_across);
}

bool has_wall(const Case& problem, int variable) {
  return is_held_by_wall(problem, variable, problem.domain[variable].lower, -1) ||
         is_held_by_wall(problem, variable, problem.domain[variable].upper, 1);
}

/// Those to keep come first: removing one slants its exits and walls, or kinks its rates.
std::vector<int> keeping_order(const Case& problem) {
  const std::vector<Event>& events = problem.model.events;
  std::vector<std::tuple<bool, bool, bool, bool>> claims;
  for (int i = 0; i < problem.model.dimension(); ++i) {
    claims.emplace_back(
        has_wall(problem, i), is_watched(problem, i),
        std::ranges::any_of(events, [i](const Event& event) { return is_varied(event, i); }),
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

/// Whether the motion of variable `i` depends on variable `j`, or is changed by its bounds.
bool is_driven_by(const Case& problem, int i, int j) {
  const Model& model = problem.model;
  const auto depends = [j](const Expression& formula) { return formula.depends_on(j); };
  const bool is_chain = problem.solve.process == Process::chain;
  const bool is_bounded =
      std::isfinite(problem.domain[j].lower) || std::isfinite(problem.domain[j].upper);
  const auto drives = [&](const Event& event) {
    if (event.change[i] == 0 && !is_varied(event, i)) return false;
    if (depends(is_chain ? allowed_rate(problem, event) : event.rate)) return true;
    return !event.is_fixed() &&
           (depends(event.mean_product(i, i)) || depends(event.mean_change(i)) ||
            (is_bounded && (event.change[j] != 0 || is_varied(event, j))));
  };
  const auto shakes = [&](const VectorFormula& source) { return depends(source[i]); };
  return std::ranges::any_of(model.events, drives) || std::ranges::any_of(model.noise, shakes) ||
         depends(model.drift[i]) || depends(model.covariance[i][i]) ||
         (!is_chain && !model.covariance[i][j].is(0) && has_wall(problem, j));
}

/// Of the free variables, those that the exits or the totals watch, and all that drive them.
std::vector<int> watched_variables(const Case& problem, const std::vector<int>& free) {
  if (problem.solve.exit_points) return free;
  std::vector<int> found;
  std::ranges::copy_if(free, std::back_inserter(found), [&](int i) {
    const auto counts = [i](const Total& total) { return total.integrand.depends_on(i); };
    return is_watched(problem, i) || std::ranges::any_of(problem.totals, counts);
  });
  for (std::size_t next = 0; next < found.size(); ++next) {
    for (const int j : free) {
      const auto sets_correlation = [&](int other) {
        return problem.model.covariance[found[next]][other].depends_on(j);
      };
      if (std::ranges::count(found, j) == 0 &&
          (is_driven_by(problem, found[next], j) || std::ranges::any_of(found, sets_correlation)))
        found.push_back(j);
    }
  }
  std::ranges::sort(found);
  return found.empty() ? free : found;
}

template <class List>
List picked(const List& all, std::span<const int> places) {
  std::vector<std::ranges::range_value_t<List>> some;
  for (const int place : places) some.push_back(all[place]);
  return List(some);
}

Model with_variables(Model model, std::span<const int> kept) {
  std::erase_if(model.events, [&](const Event& event) {
    return event.rate.is(0) || std::ranges::all_of(kept, [&](int i) {
             return event.change[i] == 0 && !is_varied(event, i);
           });
  });
  for (Event& event : model.events) {
    if (std::ranges::none_of(kept, [&](int i) { return is_varied(event, i); }))
      event.varying.clear();
    if (!event.is_fixed()) event.varying = picked(event.varying, kept);
    event.change = picked(event.change, kept);
  }
  for (VectorFormula& source : model.noise) source = picked(source, kept);
  for (VectorFormula& row : model.covariance) row = picked(row, kept);
  model.covariance = picked(model.covariance, kept);
  model.typed_drift = picked(model.typed_drift, kept);
  model.drift = picked(model.drift, kept);
  model.variables = picked(model.variables, kept);
  return model;
}

/// With only these of its variables. `state` gives all by the free ones.
Case with_variables(Case problem, std::span<const int> kept, const VectorFormula& state) {
  const std::vector<std::string> names = problem.model.variables;
  VectorFormula renumbered(names.size());
  for (int k = 0; k < std::ssize(kept); ++k) renumbered[kept[k]] = Expression::variable(k);
  const auto renumber = [&](const Expression& formula) { return substitute(formula, renumbered); };
  problem.model = mapped(with_variables(std::move(problem.model), kept), renumber);
  for (std::size_t i = 0; i < names.size() && kept.size() < names.size(); ++i) {
    bool is_known = true;
    for (int j = 0; j < std::ssize(names); ++j)
      is_known &= !state[i].depends_on(j) || std::ranges::count(kept, j) > 0;
    if (is_known) problem.model.typed.push_back({names[i], renumber(state[i])});
  }
  map_questions(problem, renumber);
  problem.domain = picked(problem.domain, kept);
  if (problem.grid.cells) problem.grid.cells = picked(*problem.grid.cells, kept);
  for (State& start : problem.starts) start = picked(start, kept);
  for (std::vector<Law>& laws : problem.start_laws) {
    if (!laws.empty()) laws = picked(laws, kept);
  }
  for (StartCloud& cloud : problem.start_clouds) {
    for (State& point : cloud.points) point = picked(point, kept);
  }
  return problem;
}

Case with_only_starts(Case problem, std::span<const int> starts) {
  problem.starts = picked(problem.starts, starts);
  if (!problem.start_laws.empty()) problem.start_laws = picked(problem.start_laws, starts);
  if (!problem.start_clouds.empty()) problem.start_clouds = picked(problem.start_clouds, starts);
  return problem;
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
