#include "solver/backward/adaptivity/reach.hpp"

#include <algorithm>
#include <cfenv>
#include <cmath>

#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/flow/ode.hpp"

namespace dynkin::backward {

namespace {

/// A finite side is approached instead, as closely as doubles can tell.
Region with_side_reaching(const Region& region, const SideIndex& index, double reach) {
  const double limit = region.side(index).limit;
  if (std::isinf(limit)) {
    return region.with_position(
        index, region.centre(index.axis) + index.outward() * reach * region.scale(index.axis));
  }
  const double gap = std::abs(region.outermost_start(index) - limit);
  return region.with_position(
      index, limit - index.outward() * std::max(gap / reach, 1e-11 * std::abs(limit)));
}

/// Whether the formulas stay within the range of a double along a side.
bool is_computable(const Region& region, const SideIndex& index) {
  PlanePoint point = region.starts()[0];
  point[index.axis] = region.side(index).position;
  const int along = 1 - index.axis;
  for (const double position :
       {point[along], region.side({along, 0}).position, region.side({along, 1}).position}) {
    point[along] = position;
    if (std::isinf(position) || region.stops(point)) continue;
    std::feclearexcept(FE_OVERFLOW);
    const PlaneCoefficients found = region.coefficients().at(point);
    const double size =
        std::abs(found.drift[0]) + std::abs(found.drift[1]) + found.variance[0] + found.variance[1];
    if (std::fetestexcept(FE_OVERFLOW) != 0 ||
        (std::isfinite(size) && size > tuning::far_field.largest_coefficient))
      return false;
  }
  return true;
}

}  // namespace

Region with_reach(const Region& region, double reach) {
  constexpr double safe_reach = 2;
  Region placed = region;
  for (const SideIndex& side : region.open_sides())
    placed = with_side_reaching(placed, side, safe_reach);
  for (const SideIndex& side : region.open_sides()) {
    for (double allowed = reach;; allowed = std::pow(allowed, 0.8)) {
      placed = with_side_reaching(placed, side, allowed);
      if (allowed <= safe_reach || is_computable(placed, side)) break;
    }
  }
  return placed;
}

bool drift_returns(const Region& outer, const Region& inner) {
  const auto confined = [&](const Region& region, std::span<const double> state) {
    PlanePoint point{};
    for (const int axis : {0, 1}) {
      point[axis] =
          std::clamp(state[axis], region.side({axis, 0}).position, region.side({axis, 1}).position);
    }
    return point;
  };
  // In the coordinates that flatten the noise, which decide where paths typically go.
  const PlaneVectorFormula b = in_plane(outer.problem().model.drift);
  const PlaneMatrixFormula a = in_plane(outer.problem().model.covariance);
  const Tape typical_drift(
      std::array{b[0] - derivative(a[0][0], 0) / 4, b[1] - derivative(a[1][1], 1) / 4});
  const flow::OdeSystem drift = [&](std::span<const double> state, std::span<double> rate) {
    PlanePoint point{};
    for (const int axis : {0, 1})
      point[axis] =
          std::clamp(state[axis], outer.side({axis, 0}).limit, outer.side({axis, 1}).limit);
    typical_drift.evaluate(point, rate);
  };
  flow::OdeOptions options{{1e-6, {1e-12 * outer.scale(0), 1e-12 * outer.scale(1)}}, {}, 1, 20000};
  options.stop = [&](std::span<const double> state) {
    const PlanePoint point = confined(outer, state);
    return confined(inner, state) == point || outer.stops(point);
  };
  for (const SideIndex& side : outer.open_sides()) {
    const int along = 1 - side.axis;
    for (const double position : {outer.starts()[0][along], outer.side({along, 0}).position,
                                  outer.side({along, 1}).position}) {
      flow::OdeState start(2, position);
      start[side.axis] = outer.side(side).position;
      if (!options.stop(start) &&
          flow::integrate(drift, start, INFINITY, options).end != flow::OdeEnd::stopped)
        return false;
    }
  }
  return true;
}

}  // namespace dynkin::backward
