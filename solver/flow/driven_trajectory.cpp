// The elapsed time is one more variable. The path is followed in legs, each of which ends at a
// further exit and is short enough that no step can pass over a season.
#include "solver/flow/driven_trajectory.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "models/formulas/input_error.hpp"
#include "models/geometry/schedule.hpp"
#include "models/time.hpp"

namespace dynkin::flow {

namespace {

constexpr int most_legs = 2000;
constexpr std::size_t most_driven_points = 40000;
constexpr std::size_t most_periods_in_cycle = 4;
constexpr double repeat_tolerance = 1e-7;  // relative
/// One more leg could take a population from here to 0 by underflow, and so into an exit.
constexpr double least_followed = 1e-80;

State with_coordinate(const State& point, double last) {
  State longer = State::zero(point.dimension() + 1);
  *std::ranges::copy(point, longer.begin()).out = last;
  return longer;
}

class DrivenPath {
 public:
  DrivenPath(const Case& problem, const State& start, const StepObserver& observer)
      : problem_(problem),
        observer_(observer),
        began_(problem.solve.start_time),
        schedule_(problem),
        scale_(Flow(at_time(problem, began_)).scale()),
        path_{Fate::undecided, -1, 0, {start}, {0}},
        length_(problem.model.period.value_or(1)) {}

  Trajectory run() && {
    for (int leg = 0; leg < most_legs && path_.points.size() < most_driven_points; ++leg) {
      if (schedule_.is_constant_after(now())) {
        const double later = now() + 2 * geometry::switch_round_off(now());
        append(follow_leg(Flow(at_time(problem_, later)), path_.points.back()), path_.times.back());
        break;
      }
      if (!takes_leg(next_end()) || has_repeated() || is_vanishing()) break;
    }
    return std::move(path_);
  }

 private:
  double now() const { return began_ + path_.times.back(); }
  double period_end() const {
    return problem_.model.period.value_or(INFINITY) * static_cast<double>(period_starts_.size());
  }

  /// As elapsed time.
  double next_end() {
    constexpr int most_halvings = 60;
    double end = schedule_.next_switch(now(), std::min(now() + 2 * length_, began_ + period_end()));
    for (int k = 0; k < most_halvings && !schedule_.is_resolved({now(), end}); ++k) {
      end = std::midpoint(now(), end);
      length_ = (end - now()) / 2;
    }
    length_ = std::max(length_, end - now());
    return end - began_;
  }

  /// With the elapsed time as its last variable, and reaching `end` as its last exit.
  Flow flow_until(double end) const {
    const Expression elapsed = Expression::variable(scale_.dimension());
    const auto lifted = [&](const Expression& formula) {
      return replace_symbols(formula, [&](const Expression& symbol) {
        return symbol.op() == Op::time ? began_ + elapsed : symbol;
      });
    };
    Case leg;
    leg.starts = {with_coordinate(scale_, end)};
    leg.model.variables.resize(scale_.size() + 1);
    for (const Expression& drift : problem_.model.typed_drift)
      leg.model.typed_drift.push_back(lifted(drift));
    leg.model.typed_drift.emplace_back(1);
    leg.domain = problem_.domain;
    leg.domain.push_back({-INFINITY, INFINITY});
    for (const Exit& exit : problem_.exits) leg.exits.push_back({"", "", lifted(exit.condition)});
    leg.exits.push_back({"", "", Expression::make(Op::less_equal, end, elapsed)});
    return Flow(leg);
  }

  /// The observer sees the case's own variables, and the time since the first leg began.
  Trajectory follow_leg(const Flow& flow, const State& start) const {
    if (!observer_) return follow(flow, start);
    const double from = path_.times.back();
    return follow(flow, start, TimeDirection::forward, [&](const Range& times, const PointAt& at) {
      observer_({from + times.lower, from + times.upper}, [&](double time) {
        const State point = at(time - from);
        return State(std::span(point.begin(), scale_.size()));
      });
    });
  }

  /// Whether the path gets to the leg's end.
  bool takes_leg(double end) {
    const double from = path_.times.back();
    Trajectory leg = follow_leg(flow_until(end), with_coordinate(path_.points.back(), from));
    const auto own_exits = static_cast<int>(problem_.exits.size());
    const bool goes_on = leg.fate == Fate::exit && leg.exit == own_exits;
    if (goes_on || (leg.fate != Fate::exit && leg.fate != Fate::infinity))
      leg.fate = Fate::undecided;
    append(leg, from);
    return goes_on;
  }

  void append(const Trajectory& leg, double from) {
    path_.fate = leg.fate;
    path_.exit = leg.fate == Fate::exit ? leg.exit : -1;
    path_.period = leg.period;
    for (std::size_t k = 1; k < leg.points.size(); ++k) {
      path_.points.emplace_back(std::span(leg.points[k].begin(), scale_.size()));
      path_.times.push_back(from + leg.times[k]);
    }
  }

  /// A rare population that grows is not at rest, however small its change.
  bool is_close(const State& earlier, const State& later) const {
    for (int i = 0; i < later.dimension(); ++i) {
      const bool grows = std::abs(later[i]) > std::abs(earlier[i]) && later[i] * earlier[i] > 0;
      const double size = std::abs(later[i]) + (grows ? 0 : 1e-2 * scale_[i]);
      if (!(std::abs(later[i] - earlier[i]) <= repeat_tolerance * size)) return false;
    }
    return true;
  }

  bool has_repeated() {
    if (path_.times.back() < period_end()) return false;
    const std::size_t periods = period_starts_.size();
    for (std::size_t back = 1; back <= std::min(periods, most_periods_in_cycle); ++back) {
      const std::size_t first = period_starts_[periods - back];
      if (!is_close(path_.points[first], path_.points.back())) continue;
      settle(first, static_cast<double>(back) * problem_.model.period.value_or(0));
      return true;
    }
    period_starts_.push_back(path_.points.size() - 1);
    return false;
  }

  /// A cycle without a swing is an equilibrium.
  void settle(std::size_t first, double period) {
    constexpr double least_swing = 100 * repeat_tolerance;
    State& last = path_.points.back();
    for (const State& point : std::span(path_.points).subspan(first)) {
      for (int i = 0; i < last.dimension(); ++i) {
        if (std::abs(point[i] - last[i]) <= least_swing * scale_[i]) continue;
        path_.fate = Fate::cycle;
        path_.period = period;
        return;
      }
    }
    path_.fate = Fate::equilibrium;
    for (int i = 0; i < last.dimension(); ++i)
      last[i] = std::abs(last[i]) < repeat_tolerance * scale_[i] ? 0 : last[i];
  }

  bool is_vanishing() const {
    return std::ranges::any_of(path_.points.back(),
                               [](double x) { return x != 0 && std::abs(x) < least_followed; });
  }

  const Case& problem_;
  const StepObserver& observer_;
  double began_;
  geometry::Schedule schedule_;
  State scale_;
  Trajectory path_;
  double length_;                              // of a leg
  std::vector<std::size_t> period_starts_{0};  // into the path
};

}  // namespace

Trajectory follow_driven(const Case& problem, const State& start, const StepObserver& observer) {
  if (start.dimension() == most_variables) {
    throw InputError(fmt::format("a noise-free path that depends on t takes at most {} variables",
                                 most_variables - 1));
  }
  return DrivenPath(problem, start, observer).run();
}

}  // namespace dynkin::flow
