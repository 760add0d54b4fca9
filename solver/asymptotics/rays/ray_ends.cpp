#include "solver/asymptotics/rays/ray_ends.hpp"

#include <algorithm>
#include <numbers>

#include "models/geometry/hyperplanes.hpp"
#include "solver/asymptotics/rays/exit_states.hpp"

namespace dynkin::rays {

namespace {

/// A ray ends in a corner if it comes within this share of the way.
constexpr double corner_distance = 0.04;

/// On its last turn, a spiral must have missed the exit by much.
Doubt spiral_doubt(const Rates& rates, double action) {
  const double gain = -std::expm1(-4 * std::numbers::pi * rates.slow / rates.turning);
  if (gain > 0.9) return {};
  return {1 / (2 * gain * action), "the action gains little in one turn of the spiral"};
}

}  // namespace

RayEnds::RayEnds(const Well& well, const Hamiltonian& h, const Transition& transition,
                 double least_saddle)
    : well_(well),
      model_(well.problem.model),
      h_(h),
      transition_(transition),
      least_saddle_(least_saddle) {
  if (transition.exit) goal_ = {well.problem.exits[*transition.exit]};
  pieces_ = geometry::smooth_pieces(goal_);
}

EndVerdict RayEnds::verdict_on(const RoughRay& rough, const PlanePoint& last) const {
  const std::optional<PlanePoint> corner = lifeless_corner(last);
  if (const std::optional<PlanePoint>& saddle = transition_.saddle) {
    // A state free of disease, say, is a saddle without a layer, since it has no noise.
    if (corner) return in_lifeless_corner(*corner);
    return {RayEnd{Ending::saddle, *saddle, {}, saddle_layer(model_, *saddle)}};
  }
  if (rough.end.second_piece) return in_corner(rough, last);
  const Expression& level = pieces_[rough.end.piece].level;
  if (corner && !geometry::only_variable(level)) return in_lifeless_corner(*corner);
  const std::optional<State> at = geometry::projection({level, 2}, state_of(last, 2));
  if (!at) return {{}, unsolved_ray};
  return on_piece(level, in_plane(*at), rough.action);
}

/// The corner of the domain next to a point, if it is in the exit and nothing happens there.
std::optional<PlanePoint> RayEnds::lifeless_corner(const PlanePoint& near) const {
  PlanePoint corner{};
  for (int i = 0; i < 2; ++i) {
    const Range& range = well_.problem.domain[i];
    corner[i] = near[i] < well_.attractor[i] ? range.lower : range.upper;
    const double share = (near[i] - corner[i]) / (well_.attractor[i] - corner[i]);
    if (!(share < corner_distance)) return std::nullopt;
  }
  const bool is_lifeless = ExitTest(goal_).any(corner) && noise_at(model_, corner).isZero(0);
  return is_lifeless ? std::optional(corner) : std::nullopt;
}

EndVerdict RayEnds::in_lifeless_corner(const PlanePoint& corner) const {
  Expression level = 0;
  for (int i = 0; i < 2; ++i) {
    const double inward = std::copysign(1.0, well_.attractor[i] - corner[i]);
    level = level + inward * (Expression::variable(i) - corner[i]);
  }
  if (!is_branching_boundary(well_, level, corner)) return {{}, unlike_a_population};
  return {RayEnd{Ending::extinction, corner, level, {}, true}};
}

/// A ray that is pinned where two pieces meet is a way out only if the exit is the wedge between
/// them, and the action rises along both its edges.
EndVerdict RayEnds::in_corner(const RoughRay& rough, const PlanePoint& last) const {
  const geometry::LevelSet first(pieces_[rough.end.piece].level, 2);
  const geometry::LevelSet second(pieces_[rough.end.second_piece.value_or(0)].level, 2);
  const std::optional<State> meeting = geometry::intersection(first, second, state_of(last, 2));
  if (!meeting) return {};
  const Vec corner = as_vec(in_plane(*meeting));
  Mat normals;
  normals << jet_at(first, corner).gradient.transpose(),
      jet_at(second, corner).gradient.transpose();
  const Mat whitened = normals * well_.linear.factor();
  const Mat edges = -normals.inverse() * whitened.rowwise().norm().asDiagonal();
  const ExitTest goal(goal_);
  for (const double sign : {-1e-4, 1e-4}) {
    if (goal.any(as_point(corner + edges * Vec(sign, -sign)))) return {};
  }
  if (const std::optional<PlanePoint> lifeless = lifeless_corner(last))
    return in_lifeless_corner(*lifeless);
  const Phase end = PathPhases(well_, rough).at(rough.path.size() - 1, 1);
  const Vec rises = edges.transpose() * end.tail<2>();
  if (rises.minCoeff() < -0.02 * rises.norm()) return {};
  return {{}, "the ray ends in a corner of the exit, at " + describe_point(model_, *meeting)};
}

EndVerdict RayEnds::on_piece(const Expression& level, const PlanePoint& at, double action) const {
  const Vec n = jet_at({level, 2}, as_vec(at)).gradient;
  const double usual_noise = n.dot(noise_at(model_, well_.attractor) * n);
  const double noise = n.dot(noise_at(model_, at) * n);
  const double spread = std::sqrt(n.dot(well_.covariance * n));
  const double least_noise = 1e-12 * well_.rates.slow * spread * spread;
  if (!(noise > least_noise)) {
    if (usual_noise <= least_noise) return {RayEnd{Ending::grazing, at, level}};
    if (is_branching_boundary(well_, level, at)) return {RayEnd{Ending::extinction, at, level}};
    return {{}, unlike_a_population};
  }
  const PlaneVectorFormula drift = in_plane(model_.typed_drift);
  const double inflow = n.dot(Vec(evaluate(drift[0], at), evaluate(drift[1], at)));
  if (inflow < 1e-7 * well_.rates.slow * spread) {
    if (least_saddle_ < 1.01 * action) return {};
    return {{}, "the ray leaves the basin at no saddle, as it does over an unstable cycle"};
  }
  const Vec units = RayOrbit::units_of(well_);
  if (!h_.uphill_momentum(as_vec(at).cwiseQuotient(units), -n.cwiseProduct(units).normalized()))
    return {{}, "the jumps towards the exit cease on it, while others lead away"};
  return {RayEnd{Ending::crossing, at, level}};
}

bool RayEnds::turns_back(const std::vector<PlanePoint>& states) const {
  if (transition_.saddle) return false;
  const geometry::LevelSet level(level_function(goal_[0].condition), 2);
  const double bar = level.value(states.back()) / 2 - 1e-4 * level.value(well_.attractor);
  return std::ranges::any_of(states, [&](const PlanePoint& at) { return level.value(at) < bar; });
}

Doubt RayEnds::contact_of(std::vector<PlanePoint> states, const RayEnd& end) const {
  if (end.in_corner) {
    // The walls that meet in the corner are part of it.
    const double reach = well_.linear.coordinates(end.at).norm() / 2;
    std::erase_if(
        states, [&](const PlanePoint& at) { return well_.linear.coordinates(at).norm() > reach; });
  }
  return obstacle_doubt(well_, obstacle_levels(well_, transition_.exit), states);
}

/// The share of the spot in which paths leave that may lie beyond the exit's end.
Doubt RayEnds::spot_doubt(const geometry::LevelSet& piece, const Vec& at,
                          const Vec& breadth) const {
  const ExitTest goal(goal_);
  const double inside = -1e-6 * piece.value(well_.attractor);
  for (const double distance : {0.01, 0.25, 0.5, 1.0, 1.5}) {
    for (const double side : {-distance, distance}) {
      const auto point =
          geometry::projection(piece, state_of(as_point(at + side * breadth), 2), inside);
      if (point && !goal.any(*point))
        return {std::erfc((distance - 0.01) / 2), "the ray ends next to a corner of the exit"};
    }
  }
  return {};
}

EscapeRate RayEnds::finished(const RayRate& ray, const RayEnd& end) const {
  EscapeRate rate = ray.rate;
  rate.doubt = greater_doubt(rate.doubt, contact_of(ray.states, end));
  if (end.kind == Ending::saddle) return beyond_saddle(rate, well_, end.saddle, transition_.exit);

  const geometry::LevelSet piece(end.level, 2);
  const PlanePoint& last = ray.states.back();
  const Vec at = as_vec(
      in_plane(geometry::projection(piece, state_of(last, 2)).value_or(state_of(end.at, 2))));
  const Vec inward = jet_at(piece, at).gradient;
  const Vec along = turned(inward).normalized();
  const double breadth = 1 / std::sqrt(along.dot(well_.covariance.inverse() * along));
  if (!end.in_corner)
    rate.doubt = greater_doubt(rate.doubt, spot_doubt(piece, at, breadth * along));
  rate.doubt = greater_doubt(rate.doubt, spiral_doubt(well_.rates, rate.action));
  if (well_.problem.solve.process != Process::chain) return rate;
  return with_overshoot(rate, well_,
                        {.exit = transition_.exit.value_or(0),
                         .at = at,
                         .rates_at = end.kind == Ending::extinction ? as_vec(last) : at,
                         .inward = inward,
                         .straight = piece.is_flat(),
                         .breadth = breadth,
                         .in_corner = end.in_corner});
}

}  // namespace dynkin::rays
