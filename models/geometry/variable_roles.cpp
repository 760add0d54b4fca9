#include "models/geometry/variable_roles.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/jumps.hpp"

namespace dynkin::geometry {

namespace {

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

}  // namespace

bool is_varied(const Event& event, int variable) {
  return !event.is_fixed() &&
         (event.varying[variable].is_random() || !event.varying[variable].mean().is(0));
}

bool is_watched(const Case& problem, int variable) {
  return std::ranges::any_of(problem.exits,
                             [&](const Exit& exit) { return exit.condition.depends_on(variable); });
}

bool can_die_out(const Case& problem, int variable) {
  const double bound = problem.domain[variable].lower;
  if (std::isinf(bound)) return false;
  const auto vanishes = [&](const Expression& formula) {
    return on_hyperplane(formula, variable, bound).is(0);
  };
  const Model& model = problem.model;
  if (model.events.empty())
    return vanishes(model.drift[variable]) && vanishes(model.covariance[variable][variable]);
  return std::ranges::all_of(model.events, [&](const Event& event) {
    return vanishes(event.typed_rate * event.mean_change(variable));
  });
}

bool has_wall(const Case& problem, int variable) {
  return is_held_by_wall(problem, variable, problem.domain[variable].lower, -1) ||
         is_held_by_wall(problem, variable, problem.domain[variable].upper, 1);
}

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

}  // namespace dynkin::geometry
