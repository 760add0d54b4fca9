#include "solver/backward/adaptivity/seasonal_reach.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/adaptivity/reach.hpp"

namespace dynkin::backward {

namespace {

constexpr int phases_per_stretch = 8;
constexpr double spreads = 6;  // standard deviations
constexpr double largest_log_step = 0.1;
constexpr double distance_margin = 2;

/// Outwards from a side, at the start's other coordinate or at either side of that.
double seasonal_speed(const Region& mean, const Region& now, const SideIndex& side,
                      double position) {
  const int along = 1 - side.axis;
  const double period = mean.timeline()->end() - mean.timeline()->start();
  double speed = 0;
  for (const double other :
       {mean.starts()[0][along], mean.side({along, 0}).position, mean.side({along, 1}).position}) {
    PlanePoint point{other, other};
    point[side.axis] = position;
    const PlaneCoefficients usual = mean.coefficients().at(point);
    const PlaneCoefficients here = now.coefficients().at(point);
    const double variance = std::abs(here.variance[side.axis] - usual.variance[side.axis]);
    // Half of the total variation bounds the swing.
    speed = std::max(speed, std::abs(here.drift[side.axis] - usual.drift[side.axis]) / 2 +
                                spreads * std::sqrt(variance / period));
  }
  return speed;
}

double reached_position(const Region& region, const SideIndex& side, double farthest) {
  const Side& here = region.side(side);
  const bool is_infinite = std::isinf(here.limit);
  const double origin = is_infinite ? region.centre(side.axis) : here.limit;
  const auto moved = [&](double position, double e_folds) {
    const double to = origin + (position - origin) * std::exp(is_infinite ? e_folds : -e_folds);
    return side.outward() * std::min(side.outward() * to, side.outward() * farthest);
  };
  double position = here.position;
  for (const auto& [times, ends_at_switch] : region.timeline()->stretches()) {
    const double length = (times.upper - times.lower) / phases_per_stretch;
    for (int k = 0; k < phases_per_stretch; ++k) {
      const Region now = region.at(times.lower + (k + 0.5) * length);
      for (double left = length; left > 0 && position != farthest;) {
        const double rate =
            seasonal_speed(region, now, side, position) / std::abs(position - origin);
        const double step = std::min(left, largest_log_step / rate);
        position = moved(position, rate * step);
        left = step > 0 ? left - step : 0;
      }
    }
  }
  return moved(position, std::log(distance_margin));
}

}  // namespace

Region with_seasonal_reach(const Region& region) {
  const Region farthest = with_reach(region, tuning::far_field.reach);
  Region reached = region;
  for (const SideIndex& side : region.open_sides())
    reached =
        reached.with_position(side, reached_position(region, side, farthest.side(side).position));
  return reached;
}

}  // namespace dynkin::backward
