#include "models/geometry/selection.hpp"

#include <algorithm>
#include <ranges>
#include <string>
#include <vector>

#include "models/geometry/variable_roles.hpp"

namespace dynkin::geometry {

namespace {

template <class List>
List picked(const List& all, std::span<const int> places) {
  std::vector<std::ranges::range_value_t<List>> some;
  for (const int place : places) some.push_back(all[place]);
  return List(some);
}

/// Without the events that change none of the kept variables.
Model with_components(Model model, std::span<const int> kept) {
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

}  // namespace

Case with_variables(Case problem, std::span<const int> kept, const VectorFormula& state) {
  const std::vector<std::string> names = problem.model.variables;
  VectorFormula renumbered(names.size());
  for (int k = 0; k < std::ssize(kept); ++k) renumbered[kept[k]] = Expression::variable(k);
  const auto renumber = [&](const Expression& formula) { return substitute(formula, renumbered); };
  problem.model = mapped(with_components(std::move(problem.model), kept), renumber);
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

}  // namespace dynkin::geometry
