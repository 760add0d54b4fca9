#include "solver/flow/portrait.hpp"

#include "models/time.hpp"
#include "solver/flow/case_equilibria.hpp"
#include "solver/flow/driven_trajectory.hpp"
#include "solver/flow/totals.hpp"

namespace dynkin::flow {

PlanePortrait portray(const Case& problem) {
  const Case frozen = at_time(problem, problem.solve.start_time);
  const Flow flow(frozen);
  PlanePortrait portrait{case_equilibria(frozen), {}, {}};
  for (const Equilibrium& equilibrium : portrait.equilibria.isolated) {
    if (problem.model.dimension() > 2) break;
    if (equilibrium.type != EquilibriumType::saddle || equilibrium.exit) continue;
    const auto [along, against] = saddle_branches(flow, equilibrium, TimeDirection::backward);
    std::vector<State> points(against.points.rbegin(), against.points.rend());
    points.push_back(equilibrium.at);
    points.insert(points.end(), along.points.begin(), along.points.end());
    portrait.separatrices.push_back({in_plane(equilibrium.at), in_plane(points)});
  }
  const Case motion = exits_only(problem);
  const bool is_driven = depends_on_time(motion);
  for (const State& start : problem.starts) {
    portrait.trajectories.push_back(is_driven ? follow_driven(motion, start) : follow(flow, start));
    portrait.trajectories.back().totals = noise_free_totals(problem, portrait.trajectories.back());
  }
  return portrait;
}

}  // namespace dynkin::flow
