#include "solver/backward/region/telescope.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/region/region.hpp"

namespace dynkin::backward {

namespace {

/// a ~ d^alpha and rho = 2 b d / a, as in Feller's test, but at a chosen distance.
struct LocalPowers {
  double alpha = 0;
  double rho = 0;
};

LocalPowers powers_at(const Region& region, const SideIndex& side, PlanePoint point,
                      double distance) {
  const int axis = side.axis;
  const double limit = point[axis];
  const auto at = [&](double wanted) {
    point[axis] = limit - side.outward() * wanted;
    return std::pair{point[axis] - limit, region.coefficients().at(point)};
  };
  const auto [d, near] = at(distance);
  const auto [twice, far] = at(2 * distance);
  return {std::log(far.variance[axis] / near.variance[axis]) / std::log(twice / d),
          2 * near.drift[axis] * d / near.variance[axis]};
}

struct Onset {
  double distance = 0;
  double error = INFINITY;
  double timed_power = 0;  // 2 - alpha, if the time spent beyond the onset is kept
};

/// The layer beyond the onset holds about (d/gap)^exponent of an answer, and (d/gap)^(2 - alpha) of
/// the time. The starts move by (d/gap)^2.
Onset onset_at(const Region& region, const SideIndex& side, double exponent,
               std::span<const PlanePoint> samples, double distance, double gap) {
  Onset onset{distance, 0, 0};
  const double alpha = powers_at(region, side, samples.front(), distance).alpha;
  if (alpha > telescoping.timed_variance_power && 2 - alpha < 2 * exponent)
    onset.timed_power = 2 - alpha;
  const double root_gain = std::sqrt(telescoping.exponent / exponent);
  const double misplacement =
      telescoping.node_round_off * std::abs(samples.front()[side.axis]) * root_gain / distance;
  for (const PlanePoint& sample : samples) {
    const LocalPowers outer = powers_at(region, side, sample, distance);
    const LocalPowers inner = powers_at(region, side, sample, distance / 8);
    const double departure = root_gain * std::abs(outer.rho - inner.rho) +
                             std::abs(outer.alpha - inner.alpha) / exponent + misplacement;
    const double untimed =
        onset.timed_power > 0 ? std::min(std::abs(outer.alpha - alpha) / exponent, 1.0) : 1;
    const double error = departure * std::pow(distance / gap, exponent) +
                         untimed * std::pow(distance / gap, 2 - outer.alpha) +
                         std::pow(distance / gap, 2);
    onset.error = std::isnan(error) ? INFINITY : std::max(onset.error, telescoping.safety * error);
  }
  return onset;
}

/// The coefficients in z, and along the side in units of the region's scale: all are rates.
std::array<double, 5> limiting_rates(const Region& region, int axis, double origin,
                                     const PlanePoint& point) {
  const PlaneCoefficients here = region.coefficients().at(point);
  const int other = 1 - axis;
  const double d = point[axis] - origin;
  const double length = region.scale(other) + std::abs(point[other] - region.centre(other));
  return {here.variance[axis] / d / d, here.drift[axis] / d, here.cross / d / length,
          here.variance[other] / length / length, here.drift[other] / length};
}

double departure_between(const Region& region, int axis, double origin, const PlanePoint& near,
                         const PlanePoint& far) {
  if (region.stops(near) || region.stops(far))
    return region.stops(near) == region.stops(far) && region.shares(near) == region.shares(far) ? 0
                                                                                                : 1;
  const std::array<double, 5> first = limiting_rates(region, axis, origin, near);
  const std::array<double, 5> second = limiting_rates(region, axis, origin, far);
  const double normal = first[0] + std::abs(first[1]);
  const double all = normal + first[3] + std::abs(first[4]);
  double departure = 0;
  for (std::size_t k = 0; k < first.size(); ++k)
    departure += std::abs(first[k] - second[k]) / (k < 2 ? normal : all);
  for (const Total& total : region.problem().totals) {
    const double inner = evaluate(total.integrand, near);
    const double gap = std::abs(evaluate(total.integrand, far) - inner);
    const double size = std::abs(inner) + std::abs(evaluate(total.integrand, region.starts()[0]));
    departure += gap == 0 ? 0 : gap / size;
  }
  return std::isnan(departure) ? 1 : departure;
}

}  // namespace

double Telescope::e_folds(double from, double to) const {
  constexpr int steps = 200;
  const double step = std::log((to - origin) / (from - origin)) / steps;
  const Tape tape({&excess, 1});
  double sum = 0;
  for (int k = 0; k < steps; ++k) {
    PlanePoint point{};
    point[axis] = origin + (from - origin) * std::exp((k + 0.5) * step);
    double here = 0;
    tape.evaluate(point, {&here, 1});
    sum += (1 + here) * std::abs(step);
  }
  return sum;
}

/// By Ito's formula, b becomes b/sigma - (a / 2 sigma^2) ((sigma - 1)/d + sigma'/sigma).
Model telescoped(Model model, const Telescope& telescope) {
  const int i = telescope.axis;
  const Expression d = Expression::variable(i) - telescope.origin;
  const Expression sigma = 1 + telescope.excess;
  const auto off_origin = [&](const Expression& changed, const Expression& own) {
    return Expression::make(Op::select, Expression::make(Op::equal, d, 0), own, changed);
  };
  const Expression variance = model.covariance[i][i] / (sigma * sigma);
  const Expression bend = telescope.excess / d + derivative(sigma, i) / sigma;
  model.drift[i] = off_origin(telescope.speed * (model.drift[i] / sigma - 0.5 * variance * bend),
                              model.drift[i]);
  model.covariance[i][i] = off_origin(telescope.speed * variance, model.covariance[i][i]);
  for (int j = 0; j < model.dimension(); ++j) {
    if (j == i) continue;
    const Expression cross = model.covariance[i][j];
    model.covariance[i][j] = model.covariance[j][i] =
        off_origin(Expression::make(Op::sqrt, telescope.speed) * cross / sigma, cross);
  }
  return model;
}

/// d stands for d q^((K - 1)/2), with q = d^2/(d^2 + w^2), so that the exponent grows K times.
Telescope exit_telescope(const Region& region, const SideIndex& side, double exponent,
                         std::span<const PlanePoint> samples) {
  const int axis = side.axis;
  const double limit = samples.front()[axis];
  const double start_gap = std::abs(region.outermost_start(side) - limit);
  const double gap = start_gap > 0 ? std::min(start_gap, region.scale(axis)) : region.scale(axis);
  const double gain = telescoping.exponent / exponent;
  const double allowed = telescoping.share_of_tolerance * region.problem().solve.tolerance;
  const double nearest = telescoping.least_offset * std::abs(limit);
  Onset best{std::max(nearest, allowed * gap)};
  for (int decade = 3; decade <= telescoping.most_decades && best.error > allowed; ++decade) {
    const double distance = std::max(gap * std::pow(10, -decade), nearest);
    const Onset onset = onset_at(region, side, exponent, samples, distance, gap);
    if (onset.error < best.error) best = onset;
    if (distance == nearest) break;
  }

  const double width = best.distance / std::sqrt(gain);
  const Expression ratio = (Expression::variable(axis) - limit) / width;
  const Expression square = ratio * ratio;
  const double weight = telescoping.stretched_length / std::log(1 + gap / width);
  return {axis,
          limit,
          limit - side.outward() * best.distance,
          (gain - 1) / (1 + square),
          Expression::make(Op::power, 1 + 1 / square, (gain - 1) * best.timed_power / 2),
          best.error,
          mesh::Focus{limit, width, std::min(weight, 1.0)}};
}

std::optional<Telescope> far_telescope(const Region& region, const SideIndex& side,
                                       std::span<const double> along) {
  constexpr int depths = 6;
  const int axis = side.axis;
  const bool is_infinite = std::isinf(region.side(side).limit);
  const double origin = is_infinite ? region.centre(axis) : region.side(side).limit;
  const double last = region.side(side).position - origin;
  const double gap = std::abs(region.outermost_start(side) - origin);
  const double onset = std::copysign(
      is_infinite
          ? telescoping.far_onset * region.scale(axis)
          : std::max(gap / telescoping.far_onset, telescoping.least_far_span * std::abs(last)),
      last);
  const double span = std::log(is_infinite ? last / onset : onset / last);
  if (span < 1 || (!is_infinite && std::abs(onset) > gap)) return std::nullopt;

  double departure = 0;
  for (const double position : along) {
    PlanePoint near{position, position};
    PlanePoint far = near;
    near[axis] = origin + onset;
    for (int k = 1; k <= depths; ++k) {
      // The last node of an escape stops the process, whatever the exits are.
      far[axis] = origin + onset * std::pow(last / onset, k / (depths + 0.1));
      departure = std::max(departure, departure_between(region, axis, origin, near, far));
    }
  }
  if (departure > telescoping.largest_departure) return std::nullopt;

  const Expression d = Expression::variable(axis) - origin;
  const Expression beyond = is_infinite ? Expression::make(Op::max, d / onset, 0) : onset / d;
  const Expression depth = telescoping.far_gain / span * Expression::make(Op::log, 1 + beyond);
  return Telescope{
      axis, origin, origin + onset, depth * depth * depth, 1, telescoping.safety * departure};
}

}  // namespace dynkin::backward
