// A variable whose axis is invariant is integrated as ln|x|, so that a population can fall to
// 1e-200 and recover, and never crosses 0 by round-off. A cycle shows as a repeated maximum of
// one of the variables.
#include "solver/flow/trajectory.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "models/geometry/feller.hpp"
#include "solver/flow/ode.hpp"

namespace dynkin::flow {

namespace {

constexpr int most_steps = 20000;
constexpr int most_backward_steps = 2500;  // these paths are only drawn
constexpr double infinitely_far = 1e15;    // times the scale
constexpr double point_spacing = 0.02;     // relative
constexpr double largest_logarithm = 500;

/// Whether b_axis vanishes where that coordinate does, and too fast for a path to get there.
bool has_invariant_axis(const Flow& flow, const State& start, int axis) {
  if (start[axis] == 0 || flow.clamped(State::zero(flow.dimension()))[axis] != 0) return false;
  return std::ranges::all_of(std::array{0.013, 0.37, 1.0, 2.9, 71.0}, [&](double factor) {
    State point = flow.clamped(geometry::scaled(flow.scale(), factor));
    point[axis] = 0;
    return flow.velocity(point)[axis] == 0 &&
           geometry::vanishing_power(flow.drift()[axis], point, axis, start[axis]) >=
               geometry::feller_thresholds::reaching_drift_power;
  });
}

class TrajectoryIntegrator {
 public:
  TrajectoryIntegrator(const Flow& flow, const State& start, TimeDirection direction)
      : flow_(flow),
        start_(start),
        forward_(direction == TimeDirection::forward),
        peaks_(dimension() - 1) {
    for (int i = 0; i < dimension(); ++i) logarithmic_[i] = has_invariant_axis(flow, start, i);
    path_.points = {start};
    path_.times = {0};
  }

  Trajectory run(const StepObserver& observer) {
    if (const auto exit = flow_.exit_at(start_)) return {Fate::exit, *exit, 0, {start_}, {0}};
    OdeState state(dimension());
    OdeAccuracy accuracy{forward_ ? 1e-9 : 1e-7, std::vector(dimension(), 1.0)};
    for (int i = 0; i < dimension(); ++i) {
      if (logarithmic_[i]) continue;
      state[i] = start_[i];
      accuracy.scales[i] = 1e-3 * flow_.scale()[i];
    }
    OdeStepper stepper([this](auto y, auto rate) { rates(y, rate); }, state, accuracy);
    const int limit = forward_ ? most_steps : most_backward_steps;
    for (int step = 0; step < limit && !has_settled(); ++step) {
      if (!stepper.step()) {
        if (is_beyond(1e4)) path_.fate = Fate::infinity;
        break;
      }
      const State before = path_.points.back();
      const bool has_left = record_until_boundary(stepper);
      if (observer) {
        observer({stepper.previous_time(), path_.times.back()},
                 [&](double time) { return flow_.clamped(point_of(stepper.state_at(time))); });
      }
      if (has_left || has_closed(stepper, before)) break;
    }
    return std::move(path_);
  }

 private:
  /// A maximum of one variable.
  struct Peak {
    double time;
    State at;
    std::size_t index;  // into the path
  };

  int dimension() const { return flow_.dimension(); }

  State point_of(std::span<const double> state) const {
    State point(state);
    for (int i = 0; i < dimension(); ++i) {
      if (!logarithmic_[i]) continue;
      point[i] = start_[i] * std::exp(std::clamp(state[i], -largest_logarithm, largest_logarithm));
    }
    return point;
  }

  State velocity(const State& point) const {
    State b = flow_.velocity(point);
    if (!forward_) return geometry::scaled(b, -1);
    for (int i = 0; i < dimension(); ++i) {
      const auto [lower, upper] = flow_.domain()[i];
      const bool outward = b[i] < 0 ? point[i] <= lower : point[i] >= upper;
      if (outward && !exit_near(point)) b[i] = 0;
    }
    return b;
  }

  void rates(std::span<const double> state, std::span<double> rate) const {
    const State point = point_of(state);
    const State b = velocity(point);
    for (int i = 0; i < dimension(); ++i) rate[i] = logarithmic_[i] ? b[i] / point[i] : b[i];
  }

  std::optional<int> exit_near(const State& point) const {
    const auto exit = flow_.exit_at(flow_.clamped(point));
    return exit ? exit : flow_.exit_at(point);
  }

  /// The exit that holds even allowing for the error of the integration; -1 for a point that, back
  /// in time, is outside the domain.
  std::optional<int> way_out(const State& point) const {
    int exit = -1;
    for (unsigned corner = 0; corner < 1U << dimension(); ++corner) {
      State near = point;
      for (int i = 0; i < dimension(); ++i) near[i] *= (corner >> i & 1U) ? 1 + 1e-8 : 1 - 1e-8;
      const auto first = exit_near(near);
      if (!first && (forward_ || flow_.contains(near))) return {};
      exit = std::max(exit, first.value_or(-1));
    }
    return exit;
  }

  bool record_until_boundary(const OdeStepper& stepper) {
    const State from = path_.points.back();
    const State to = point_of(stepper.state_at(stepper.time()));
    double move = 0;
    for (int i = 0; i < dimension(); ++i) {
      move = std::max(move, std::abs(to[i] - from[i]) / (std::abs(from[i]) + flow_.scale()[i]));
    }
    const int count = 1 + static_cast<int>(std::min(move / point_spacing, 200.0));
    const auto left = [this](std::span<const double> state) {
      return way_out(point_of(state)).has_value();
    };
    for (int k = 1; k <= count; ++k) {
      double time = std::lerp(stepper.previous_time(), stepper.time(), 1.0 * k / count);
      State point = point_of(stepper.state_at(time));
      if (way_out(point)) {
        time = stepper.first_time(left, path_.times.back(), time);
        point = point_of(stepper.state_at(time));
        path_.exit = way_out(point).value_or(-1);
        path_.fate = path_.exit < 0 ? Fate::wall : Fate::exit;
      }
      path_.times.push_back(time);
      path_.points.push_back(flow_.clamped(point));
      if (path_.fate != Fate::undecided) return true;
    }
    return false;
  }

  bool is_beyond(double scales) const { return flow_.remoteness(path_.points.back()) > scales; }

  /// What the change of variable i at x must be small against, for it to be at rest. A rare
  /// population that grows is not.
  double resting_size(int i, double x, double change) const {
    const bool grows = logarithmic_[i] && change / x > 0;
    return std::abs(x) + (grows ? 0 : 1e-2 * flow_.scale()[i]);
  }

  bool has_settled() {
    if (is_beyond(infinitely_far)) {
      path_.fate = Fate::infinity;
      return true;
    }
    State& point = path_.points.back();
    const State b = velocity(point);
    State size = point;
    for (int i = 0; i < dimension(); ++i) size[i] = resting_size(i, point[i], b[i]);
    const Matrix jacobian = flow_.jacobian(point);
    if (!is_nearly_zero(b, jacobian, size, 1e-7)) return false;
    if (forward_ && b != flow_.velocity(point)) {
      path_.fate = Fate::wall;
      return true;
    }
    const auto zero = nearby_zero(flow_, point);
    if (!zero || !is_approaching(*zero, size)) return false;
    path_.fate = Fate::equilibrium;
    point = *zero;
    return true;
  }

  bool is_approaching(const State& zero, const State& size) const {
    const State& point = path_.points.back();
    for (int i = 0; i < dimension(); ++i) {
      if (!(std::abs(zero[i] - point[i]) <= 1e-6 * size[i])) return false;
    }
    return true;
  }

  /// At least two variables oscillate on a cycle, so the last need not be watched.
  bool has_closed(const OdeStepper& stepper, const State& before) {
    const State earlier_velocity = velocity(before);
    const State later_velocity = velocity(path_.points.back());
    for (int i = 0; i + 1 < dimension(); ++i) {
      if (earlier_velocity[i] <= 0 || later_velocity[i] > 0) continue;
      const auto falls = [&](std::span<const double> y) { return velocity(point_of(y))[i] <= 0; };
      const double time = stepper.first_time(falls, stepper.previous_time(), stepper.time());
      const Peak peak{time, point_of(stepper.state_at(time)), path_.points.size()};
      std::vector<Peak>& peaks = peaks_[i];
      for (std::size_t back = 1; back <= std::min<std::size_t>(peaks.size(), 4); ++back) {
        const Peak& earlier = peaks[peaks.size() - back];
        if (!repeats(peak, earlier)) continue;
        path_.fate = Fate::cycle;
        path_.period = peak.time - earlier.time;
        return true;
      }
      peaks.push_back(peak);
    }
    return false;
  }

  /// Two or more variables return to within a small fraction of their swing, and the others rest.
  bool repeats(const Peak& peak, const Peak& earlier) const {
    int returned = 0;
    for (int i = 0; i < dimension(); ++i) {
      const double now = peak.at[i];
      double swing = 0;
      for (std::size_t k = earlier.index; k < peak.index; ++k) {
        swing = std::max(swing, std::abs(path_.points[k][i] - now));
      }
      if (std::abs(now - earlier.at[i]) < 1e-6 * swing) {
        ++returned;
      } else if (!(swing <= 1e-7 * resting_size(i, now, now - earlier.at[i]))) {
        return false;
      }
    }
    return returned >= 2;
  }

  const Flow& flow_;
  State start_;
  bool forward_;
  std::array<bool, most_variables> logarithmic_{};
  Trajectory path_;
  std::vector<std::vector<Peak>> peaks_;  // per variable
};

}  // namespace

Trajectory follow(const Flow& flow, const State& start, TimeDirection direction,
                  const StepObserver& observer) {
  return TrajectoryIntegrator(flow, start, direction).run(observer);
}

std::array<Trajectory, 2> saddle_branches(const Flow& flow, const Equilibrium& saddle,
                                          TimeDirection direction) {
  const State v =
      direction == TimeDirection::forward ? saddle.unstable_direction() : saddle.stable_direction();
  double relative_length = 0;
  for (int i = 0; i < flow.dimension(); ++i) {
    const double size = std::abs(saddle.at[i]) + 1e-2 * flow.scale()[i];
    relative_length = std::max(relative_length, std::abs(v[i]) / size);
  }
  const auto branch = [&](double sign) {
    const State first = geometry::moved(saddle.at, v, sign * 1e-4 / relative_length);
    const State inside = flow.clamped(first);
    const bool leaves_domain = relative_distance(flow, first, inside) > 1e-9;
    return leaves_domain ? Trajectory{Fate::wall, -1, 0, {saddle.at}, {0}}
                         : follow(flow, inside, direction);
  };
  return {branch(1), branch(-1)};
}

}  // namespace dynkin::flow
