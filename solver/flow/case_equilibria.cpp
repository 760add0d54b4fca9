#include "solver/flow/case_equilibria.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/one_way.hpp"
#include "models/geometry/reduction.hpp"

namespace dynkin::flow {

namespace {

VectorFormula unclipped_drift(const Model& model) {
  VectorFormula drift(model.dimension());
  for (const Event& event : model.events) {
    for (int i = 0; i < model.dimension(); ++i)
      drift[i] = drift[i] + event.mean_change(i) * event.typed_rate;
  }
  return drift;
}

/// By more than the error in the point could explain.
bool has_negative_rate(const Model& model, const Flow& flow, const State& point) {
  const State size = flow.size_at(point);
  return std::ranges::any_of(model.events, [&](const Event& event) {
    double slack = 0;
    for (int i = 0; i < model.dimension(); ++i)
      slack += 1e-9 * size[i] * std::abs(evaluate(derivative(event.typed_rate, i), point));
    return evaluate(event.typed_rate, point) < -slack;
  });
}

/// An equilibrium at the edge of the clipped region is isolated only under the rates as typed.
Equilibria without_clipped_continua(const Case& problem, Equilibria found) {
  const Flow typed(problem, unclipped_drift(problem.model));
  const auto is_clipped = [&](const State& at) {
    return has_negative_rate(problem.model, typed, at);
  };
  if (std::ranges::none_of(found.continuum, is_clipped)) return found;
  const Equilibria as_typed = find_equilibria(typed);
  std::erase_if(found.isolated, [&](const Equilibrium& zero) {
    return zero.type == EquilibriumType::degenerate || !is_clipped(zero.at);
  });
  std::ranges::copy_if(as_typed.isolated, std::back_inserter(found.isolated),
                       [&](const Equilibrium& zero) { return !is_clipped(zero.at); });
  std::ranges::sort(found.isolated, std::ranges::lexicographical_compare, &Equilibrium::at);
  found.continuum = as_typed.continuum;
  std::erase_if(found.continuum, is_clipped);
  return found;
}

Equilibria all_equilibria(const Case& problem) {
  Case confined = problem;
  confined.domain = geometry::one_way_box(problem, problem.domain);
  Equilibria found = find_equilibria(Flow(confined));
  return problem.model.events.empty() ? found
                                      : without_clipped_continua(confined, std::move(found));
}

/// `all`, with those of a reduced case that lie in the whole one's domain.
Equilibria with_lifted(Equilibria all, const Flow& whole, const Case& reduced) {
  const Equilibria own = all_equilibria(reduced);
  const auto is_inside = [&](const State& at) {
    return relative_distance(whole, at, whole.clamped(at)) < 1e-9;
  };
  for (Equilibrium zero : own.isolated) {
    zero.at = typed_state(reduced.model, zero.at);
    zero.jacobian = whole.jacobian(zero.at);
    if (is_inside(zero.at)) all.isolated.push_back(zero);
  }
  for (const State& point : own.continuum) {
    const State at = typed_state(reduced.model, point);
    if (is_inside(at)) all.continuum.push_back(at);
  }
  all.everywhere |= own.everywhere;
  all.truncated |= own.truncated;
  return all;
}

}  // namespace

Equilibria case_equilibria(const Case& problem) {
  if (problem.model.dimension() <= 2) return all_equilibria(problem);
  const Flow whole(problem);
  Equilibria all;
  for (const geometry::ReducedCase& part :
       geometry::reduced_cases(problem, geometry::Removal::totals))
    all = with_lifted(std::move(all), whole, part.problem);
  return all;
}

}  // namespace dynkin::flow
