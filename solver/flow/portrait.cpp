#include "solver/flow/portrait.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin {

std::array<Trajectory, 2> saddle_branches(const Flow& flow, const Equilibrium& saddle,
                                          TimeDirection direction) {
  const Point v = direction == TimeDirection::forward
                      ? saddle.unstable_direction()
                      : eigenvector(saddle.jacobian, saddle.eigenvalues.front().real());
  const auto pace = [&](int i) {
    return std::abs(v[i]) / (std::abs(saddle.at[i]) + 1e-2 * flow.scale()[i]);
  };
  const auto branch = [&](double sign) {
    const double offset = sign * 1e-4 / std::max(pace(0), pace(1));
    const Point first{saddle.at[0] + offset * v[0], saddle.at[1] + offset * v[1]};
    const Point inside = flow.clamped(first);
    const bool leaves_domain = relative_distance(flow, first, inside) > 1e-9;
    return leaves_domain ? Trajectory{Fate::wall, -1, 0, {saddle.at}, {0}}
                         : follow(flow, inside, direction);
  };
  return {branch(1), branch(-1)};
}

Portrait portray(const Case& problem) {
  const Flow flow(problem);
  Portrait portrait{find_equilibria(flow), {}, {}};
  for (const Equilibrium& equilibrium : portrait.equilibria.isolated) {
    if (equilibrium.type != EquilibriumType::saddle || equilibrium.exit) continue;
    const auto [along, against] = saddle_branches(flow, equilibrium, TimeDirection::backward);
    std::vector<Point> points(against.points.rbegin(), against.points.rend());
    points.push_back(equilibrium.at);
    points.insert(points.end(), along.points.begin(), along.points.end());
    portrait.separatrices.push_back({equilibrium.at, std::move(points)});
  }
  for (const Point& start : problem.starts) portrait.trajectories.push_back(follow(flow, start));
  return portrait;
}

}  // namespace dynkin
