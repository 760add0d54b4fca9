#include "solver/asymptotics/rays/gaussian.hpp"

#include <algorithm>

#include "solver/asymptotics/rays/exit_boundary.hpp"

namespace dynkin::rays {

namespace {

constexpr double flat_share = 1e-12;  // the variance given to a direction that has none

/// The point of a piece that is locally nearest to the origin.
BoundaryPoint slide_inwards(const ExitBoundary& boundary, BoundaryPoint point) {
  double share = 1;
  for (int k = 0; k < 200 && !point.second_piece && share > 1e-6; ++k) {
    const Vec u = point.at;
    const PlaneJet g = boundary.piece_at(point.piece, u);
    const Vec along = turned(g.gradient).normalized();
    const double bend = u.dot(g.gradient) / g.gradient.squaredNorm() * along.dot(g.hessian * along);
    const double slide = -share * u.dot(along) / std::max(1 - bend, 1e-3);
    const std::optional<Vec> next = boundary.project({u + slide * along, point.piece, {}}, 0);
    const bool nearer = next && next->norm() < u.norm();
    if (nearer) point.at = *next;
    share = nearer ? 1 : share / 4;
  }
  return point;
}

}  // namespace

Tangency gaussian_tangency(const Well& well, const Exit& exit) {
  const Mat covariance = made_definite(well.covariance, flat_share);
  const LocalCoordinates local(well.attractor, covariance);
  const ExitBoundary boundary(exit, local, well.problem.model.dimension());
  Tangency best;
  for (const BoundaryPoint& seed : boundary.sample(0)) {
    const std::optional<Vec> u = boundary.on_exit(slide_inwards(boundary, seed));
    if (u && u->squaredNorm() / 2 < best.action)
      best = {u->squaredNorm() / 2, local.rounded_state(*u)};
  }
  if (!best.point) return best;
  // An ellipse that is flat touches only what lies on its line.
  const Vec slope = covariance.inverse() * (as_vec(*best.point) - as_vec(well.attractor));
  return slope.dot((covariance - well.covariance) * slope) < best.action ? best : Tangency{};
}

}  // namespace dynkin::rays
