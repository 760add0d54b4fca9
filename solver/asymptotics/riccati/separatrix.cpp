#include "solver/asymptotics/riccati/separatrix.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "models/formulas/input_error.hpp"
#include "solver/flow/equilibria.hpp"

namespace dynkin::riccati {

namespace {

std::string inner_name(const Model& model, flow::Fate fate, const PlanePoint& at) {
  switch (fate) {
    case flow::Fate::equilibrium: return "the equilibrium " + describe_point(model, at);
    case flow::Fate::wall: return "the wall at " + describe_point(model, at);
    case flow::Fate::cycle: return "a cycle";
    case flow::Fate::infinity: return "infinity";
    default: return "no clear end";
  }
}

std::string why_no_saddle(const Model& model, const flow::Equilibria& equilibria) {
  if (equilibria.everywhere) return "this model has no drift";
  std::string found;
  for (const flow::Equilibrium& point : equilibria.isolated) {
    if (point.exit && !point.has_one_unstable_direction()) continue;
    found += fmt::format("\n  {} at {}{}", type_name(point.type), describe_point(model, point.at),
                         point.exit ? ", in an exit" : "");
  }
  if (!equilibria.continuum.empty()) {
    found += "\n  a continuum";
  }
  if (found.empty()) return "this flow has no equilibrium outside the exits";
  return "this flow has none outside the exits. Its equilibria:" + found;
}

}  // namespace

bool Destination::stays_inside() const { return std::ranges::max(shares) == 0; }

Destination destination_of(const Case& problem, const flow::Flow& flow,
                           const flow::Trajectory& path) {
  Destination end{std::vector<double>(problem.exits.size()), path.fate,
                  in_plane(path.points.back()), ""};
  if (path.fate == flow::Fate::infinity) {
    // One population may die out while the other grows without bound.
    for (int i = 0; i < flow.dimension(); ++i) {
      if (std::abs(end.at[i]) < 1e-9 * flow.scale()[i]) end.at[i] = 0;
    }
  }
  if (path.fate != flow::Fate::cycle) end.shares = ExitTest(problem.exits).shares(end.at);
  if (path.fate == flow::Fate::exit && end.stays_inside()) end.shares[path.exit] = 1;
  for (std::size_t k = 0; k < end.shares.size(); ++k) {
    if (end.shares[k] > 0) end.name += (end.name.empty() ? "" : " and ") + problem.exits[k].name;
  }
  if (end.stays_inside()) end.name = inner_name(problem.model, end.fate, end.at);
  return end;
}

std::vector<Separatrix> find_separatrices(const Case& problem, const flow::Flow& flow) {
  const flow::Equilibria equilibria = find_equilibria(flow);
  std::vector<Separatrix> separatrices;
  std::string reason = why_no_saddle(problem.model, equilibria);
  for (const flow::Equilibrium& saddle : equilibria.isolated) {
    if (!saddle.has_one_unstable_direction() || saddle.exit) continue;
    const std::string where = describe_point(problem.model, saddle.at);
    const auto paths = saddle_branches(flow, saddle, flow::TimeDirection::forward);
    if (paths[0].points.size() == 1 || paths[1].points.size() == 1) {
      reason = fmt::format("the one at {} lies on a side of the domain", where);
      continue;
    }
    const auto layer =
        trace_layer(problem, problem.model.typed_drift, saddle.at, saddle.unstable_direction());
    if (!layer) {
      reason = fmt::format("no noise acts across the separatrix of the one at {}", where);
      continue;
    }
    separatrices.push_back(
        {{destination_of(problem, flow, paths[0]), destination_of(problem, flow, paths[1])},
         LayerExpansion(*layer),
         flattened_expansion(problem, *layer)});
  }
  if (!separatrices.empty()) return separatrices;
  throw InputError(
      fmt::format("the Riccati expansion needs a saddle{} between two outcomes, and {}",
                  flow.dimension() == 1 ? " (a repelling point)" : "", reason));
}

}  // namespace dynkin::riccati
