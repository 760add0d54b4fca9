#include "solver/flow/portrait.hpp"

#include "solver/flow/case_equilibria.hpp"

namespace dynkin::flow {

PlanePortrait portray(const Case& problem) {
  require_planar(problem.model, "a phase portrait");
  const Flow flow(problem);
  PlanePortrait portrait{case_equilibria(problem), {}, {}};
  for (const Equilibrium& equilibrium : portrait.equilibria.isolated) {
    if (equilibrium.type != EquilibriumType::saddle || equilibrium.exit) continue;
    const auto [along, against] = saddle_branches(flow, equilibrium, TimeDirection::backward);
    std::vector<State> points(against.points.rbegin(), against.points.rend());
    points.push_back(equilibrium.at);
    points.insert(points.end(), along.points.begin(), along.points.end());
    portrait.separatrices.push_back({in_plane(equilibrium.at), in_plane(points)});
  }
  for (const State& start : problem.starts) portrait.trajectories.push_back(follow(flow, start));
  return portrait;
}

}  // namespace dynkin::flow
