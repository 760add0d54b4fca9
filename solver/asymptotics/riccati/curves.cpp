// The optimal path is x + d, where x follows the separatrix from its point nearest to the start,
// and dd/dt = B d - (p.d) a p. Its action, (1/2) integral of (p.d)^2 p.a p dt, is (p.d)^2 / 2 at
// the start.
#include "solver/asymptotics/riccati/curves.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin::riccati {

namespace {

constexpr double drawn_spacing = 0.01;  // relative

bool are_apart(const PlanePoint& a, const PlanePoint& b, const PlanePoint& floor) {
  const auto differs = [&](int i) {
    return std::abs(a[i] - b[i]) > drawn_spacing * (std::abs(a[i]) + floor[i]);
  };
  return differs(0) || differs(1);
}

std::vector<LayerPoint> thinned(const LayerPoint& saddle, const LayerBranch& branch) {
  const LayerPoint end = branch.sample(branch.size() - 1);
  const PlanePoint floor{0.02 * std::abs(end.at[0] - saddle.at[0]) + 0.02 * std::abs(saddle.at[0]),
                         0.02 * std::abs(end.at[1] - saddle.at[1]) + 0.02 * std::abs(saddle.at[1])};
  std::vector<LayerPoint> points{saddle};
  for (std::size_t k = 1; k < branch.size(); ++k) {
    const LayerPoint point = branch.sample(k);
    if (k + 1 == branch.size() || are_apart(points.back().at, point.at, floor)) {
      points.push_back(point);
    }
  }
  return points;
}

}  // namespace

bool is_interior(const flow::Flow& flow, const PlanePoint& point) {
  const State state = state_of(point, flow.dimension());
  return flow.contains(state) && !flow.exit_at(state);
}

std::vector<LayerPoint> separatrix_points(const Layer& layer) {
  std::vector<LayerPoint> points = thinned(layer.saddle, layer.branches.back());
  std::ranges::reverse(points);
  const std::vector<LayerPoint> rest = thinned(layer.saddle, layer.branches.front());
  points.insert(points.end(), rest.begin() + 1, rest.end());
  return points;
}

std::vector<std::vector<PlanePoint>> contour_pieces(const flow::Flow& flow,
                                                    const LayerExpansion& expansion, double psi) {
  std::vector<std::vector<PlanePoint>> pieces(1);
  for (const LayerPoint& nearest : separatrix_points(expansion.layer())) {
    const auto point = expansion.point_at(nearest, psi);
    if (point && is_interior(flow, *point)) {
      pieces.back().push_back(*point);
    } else if (!pieces.back().empty()) {
      pieces.emplace_back();
    }
  }
  const std::size_t fewest = flow.dimension();
  std::erase_if(pieces, [&](const auto& piece) { return piece.size() < fewest; });
  return pieces;
}

std::vector<PlanePoint> optimal_path(const Case& problem, const flow::Flow& flow,
                                     const Layer& layer, const PlanePoint& start,
                                     const LayerValue& value) {
  const PlaneCoefficientTape coefficients(problem.model);
  const LayerBranch& branch = layer.branches[value.branch];
  const PlanePoint offset{start[0] - value.nearest.at[0], start[1] - value.nearest.at[1]};
  const int dimension = flow.dimension();
  const PlanePoint scale = plane_scale(flow);
  const PlanePoint size{std::abs(start[0] - layer.saddle.at[0]) + 1e-3 * scale[0],
                        std::abs(start[1] - layer.saddle.at[1]) + 1e-3 * scale[1]};
  // The state is d and the time from x to the saddle.
  const flow::OdeSystem system = [&](std::span<const double> y, std::span<double> rate) {
    const LayerPoint x = branch.at(y[2]);
    const PlanePoint& p = x.gradient;
    const PlaneMatrix b = plane_matrix(flow.jacobian(state_of(x.at, dimension)));
    const PlaneCoefficients a = coefficients.at(x.at);
    const double psi = p[0] * y[0] + p[1] * y[1];
    for (int i = 0; i < 2; ++i) {
      rate[i] = b[i][0] * y[0] + b[i][1] * y[1] - psi * (a.variance[i] * p[i] + a.cross * p[1 - i]);
    }
    rate[2] = -1;
  };
  const auto position = [&](std::span<const double> y) {
    const PlanePoint x = branch.at(y[2]).at;
    return PlanePoint{x[0] + y[0], x[1] + y[1]};
  };
  const auto has_arrived = [&](std::span<const double> y) {
    const PlanePoint x = position(y);
    return std::abs(x[0] - layer.saddle.at[0]) < 1e-3 * size[0] &&
           std::abs(x[1] - layer.saddle.at[1]) < 1e-3 * size[1];
  };
  const double duration = value.time_to_saddle > 0 ? value.time_to_saddle : 1;
  const flow::OdeOptions options{{1e-8, {size[0], size[1], duration}}, has_arrived, 4, 2000};
  const flow::OdePath path = flow::integrate(system, {offset[0], offset[1], value.time_to_saddle},
                                             std::numeric_limits<double>::infinity(), options);
  std::vector<PlanePoint> points{start};
  for (const flow::OdeState& state : path.states) {
    const PlanePoint point = in_plane(flow.clamped(state_of(position(state), dimension)));
    if (are_apart(points.back(), point, {})) points.push_back(point);
  }
  points.push_back(layer.saddle.at);
  return points;
}

}  // namespace dynkin::riccati
