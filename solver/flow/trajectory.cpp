// A variable whose axis is invariant is integrated as ln|x|, so that a population can fall to
// 1e-200 and recover, and never crosses 0 by round-off. A cycle shows as a repeated maximum of x.
#include "solver/flow/trajectory.hpp"

#include <algorithm>
#include <cmath>

#include "solver/flow/equilibrium.hpp"
#include "solver/flow/ode.hpp"

namespace dynkin {

namespace {

constexpr int most_steps = 20000;
constexpr int most_backward_steps = 2500;  // these paths are only drawn
constexpr double infinitely_far = 1e15;    // times the scale
constexpr double point_spacing = 0.02;     // relative
constexpr double largest_logarithm = 500;

/// Whether b_axis vanishes, with a finite slope, where that coordinate does.
bool has_invariant_axis(const Flow& flow, const Point& start, int axis) {
  if (start[axis] == 0 || flow.clamped({})[axis] != 0) return false;
  return std::ranges::all_of(std::array{0.013, 0.37, 1.0, 2.9, 71.0}, [&](double factor) {
    Point point{factor * flow.scale()[0], factor * flow.scale()[1]};
    const auto velocity_at = [&](double fraction) {
      point[axis] = fraction * start[axis];
      return std::abs(flow.velocity(point)[axis]);
    };
    return velocity_at(0) == 0 && velocity_at(1e-40) <= 1e-19 * velocity_at(1e-20);
  });
}

class Follower {
 public:
  Follower(const Flow& flow, const Point& start, TimeDirection direction)
      : flow_(flow),
        start_(start),
        forward_(direction == TimeDirection::forward),
        logarithmic_{has_invariant_axis(flow, start, 0), has_invariant_axis(flow, start, 1)} {
    path_.points = {start};
    path_.times = {0};
  }

  Trajectory run() {
    if (const auto exit = flow_.exit_at(start_)) return {Fate::exit, *exit, 0, {start_}, {0}};
    OdeState state(2);
    OdeAccuracy accuracy{forward_ ? 1e-9 : 1e-7, {1, 1}};
    for (int i = 0; i < 2; ++i) {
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
      const Point before = path_.points.back();
      if (record_until_boundary(stepper) || has_closed(stepper, before)) break;
    }
    return std::move(path_);
  }

 private:
  Point point_of(std::span<const double> state) const {
    Point point{state[0], state[1]};
    for (int i = 0; i < 2; ++i) {
      if (!logarithmic_[i]) continue;
      point[i] = start_[i] * std::exp(std::clamp(state[i], -largest_logarithm, largest_logarithm));
    }
    return point;
  }

  Point velocity(const Point& point) const {
    Point b = flow_.velocity(point);
    if (!forward_) return {-b[0], -b[1]};
    for (int i = 0; i < flow_.dimension(); ++i) {
      const auto [lower, upper] = flow_.domain()[i];
      const bool outward = b[i] < 0 ? point[i] <= lower : point[i] >= upper;
      if (outward && !exit_near(point)) b[i] = 0;
    }
    return b;
  }

  void rates(std::span<const double> state, std::span<double> rate) const {
    const Point point = point_of(state);
    const Point b = velocity(point);
    for (int i = 0; i < 2; ++i) rate[i] = logarithmic_[i] ? b[i] / point[i] : b[i];
  }

  std::optional<int> exit_near(const Point& point) const {
    const auto exit = flow_.exit_at(flow_.clamped(point));
    return exit ? exit : flow_.exit_at(point);
  }

  /// The exit that holds even allowing for the error of the integration; -1 for a point that, back
  /// in time, is outside the domain.
  std::optional<int> way_out(const Point& point) const {
    int exit = -1;
    for (const double x : {1 - 1e-8, 1 + 1e-8}) {
      for (const double y : {1 - 1e-8, 1 + 1e-8}) {
        const Point near{point[0] * x, point[1] * y};
        const auto first = exit_near(near);
        if (!first && (forward_ || flow_.clamped(near) == near)) return {};
        exit = std::max(exit, first.value_or(-1));
      }
    }
    return exit;
  }

  bool record_until_boundary(const OdeStepper& stepper) {
    const Point from = path_.points.back();
    const Point to = point_of(stepper.state_at(stepper.time()));
    double move = 0;
    for (int i = 0; i < 2; ++i) {
      move = std::max(move, std::abs(to[i] - from[i]) / (std::abs(from[i]) + flow_.scale()[i]));
    }
    const int count = 1 + static_cast<int>(std::min(move / point_spacing, 200.0));
    const auto left = [this](std::span<const double> state) {
      return way_out(point_of(state)).has_value();
    };
    for (int k = 1; k <= count; ++k) {
      double time = std::lerp(stepper.previous_time(), stepper.time(), 1.0 * k / count);
      Point point = point_of(stepper.state_at(time));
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

  bool is_beyond(double scales) const {
    const Point& point = path_.points.back();
    return std::abs(point[0]) > scales * flow_.scale()[0] ||
           std::abs(point[1]) > scales * flow_.scale()[1];
  }

  bool has_settled() {
    if (is_beyond(infinitely_far)) {
      path_.fate = Fate::infinity;
      return true;
    }
    Point& point = path_.points.back();
    const Point b = velocity(point);
    Point size{};
    for (int i = 0; i < 2; ++i) {
      // A rare population that grows is not at rest.
      size[i] = std::abs(point[i]);
      if (!logarithmic_[i] || b[i] / point[i] <= 0) size[i] += 1e-2 * flow_.scale()[i];
    }
    const Matrix2 jacobian = flow_.jacobian(point);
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

  bool is_approaching(const Point& zero, const Point& size) const {
    const Point& point = path_.points.back();
    return std::abs(zero[0] - point[0]) <= 1e-6 * size[0] &&
           std::abs(zero[1] - point[1]) <= 1e-6 * size[1];
  }

  bool has_closed(const OdeStepper& stepper, const Point& before) {
    const auto falls = [this](std::span<const double> y) { return velocity(point_of(y))[0] <= 0; };
    if (velocity(before)[0] <= 0 || velocity(path_.points.back())[0] > 0) return false;
    const double time = stepper.first_time(falls, stepper.previous_time(), stepper.time());
    const Peak peak{time, stepper.state_at(time), path_.points.size()};
    for (std::size_t back = 1; back <= std::min<std::size_t>(peaks_.size(), 4); ++back) {
      const Peak& earlier = peaks_[peaks_.size() - back];
      if (!repeats(peak, earlier)) continue;
      path_.fate = Fate::cycle;
      path_.period = peak.time - earlier.time;
      return true;
    }
    peaks_.push_back(peak);
    return false;
  }

  struct Peak {
    double time;
    OdeState state;
    std::size_t index;  // into the path
  };

  /// The two peaks agree to a small fraction of the loop between them.
  bool repeats(const Peak& peak, const Peak& earlier) const {
    const Point now = point_of(peak.state);
    const Point then = point_of(earlier.state);
    for (int i = 0; i < 2; ++i) {
      double extent = 0;
      for (std::size_t k = earlier.index; k < peak.index; ++k) {
        extent = std::max(extent, std::abs(path_.points[k][i] - now[i]));
      }
      if (!(std::abs(now[i] - then[i]) < 1e-6 * extent)) return false;
    }
    return true;
  }

  const Flow& flow_;
  Point start_;
  bool forward_;
  std::array<bool, 2> logarithmic_;
  Trajectory path_;
  std::vector<Peak> peaks_;
};

}  // namespace

Trajectory follow(const Flow& flow, const Point& start, TimeDirection direction) {
  return Follower(flow, start, direction).run();
}

}  // namespace dynkin
