#include "solver/backward/region/timeline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "models/formulas/factors.hpp"
#include "models/formulas/input_error.hpp"
#include "models/geometry/bounds.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/schedule.hpp"
#include "models/geometry/switches.hpp"
#include "models/time.hpp"

namespace dynkin::backward {

namespace {

using geometry::depends_on_state;

/// A sine takes two stretches for each turn, so these are 500 and 100 seasons.
constexpr std::array<std::size_t, 2> most_stretches{1000, 200};
constexpr std::size_t most_periodic_stretches = 20000;
constexpr double longest_march = 1e30;
constexpr double largest_part = 1e100;
constexpr double stretch_growth = 4;
/// A singular formula, such as sqrt(t), is never resolved.
constexpr int most_halvings = 40;
/// What happens far out is decided in the end, so a final regime has nearly all the weight.
constexpr double final_weight = 0.999;

bool is_computable(const Tape& parts, double time) {
  return std::ranges::all_of(geometry::levels_at(parts, {&time, 1}),
                             [](double part) { return std::abs(part) < largest_part; });
}

/// An equation that moves with the time holds only at instants, which no step would meet.
bool holds_at_instants(const Expression& condition) {
  const auto parts = condition.operands();
  if (is_connective(condition.op())) return std::ranges::any_of(parts, holds_at_instants);
  return condition.op() == Op::equal &&
         !derivative_by(parts[0] - parts[1], Expression::time()).is(0);
}

bool has_ended(const Case& problem, double time) {
  return std::ranges::any_of(problem.exits, [&](const Exit& exit) {
    return at_time(exit.condition, just_after(time)).is(1);
  });
}

std::pair<std::vector<Stretch>, Timeline::Ending> stretches_of(const Case& problem,
                                                               const Case& typed) {
  const geometry::Schedule schedule(problem);
  const geometry::Schedule smoothness(typed);
  const Tape parts(smoothness.parts(), 1);
  const std::optional<double>& period = problem.model.period;
  double from = problem.solve.start_time;
  const double last = from + period.value_or(longest_march);
  const std::size_t most =
      period ? most_periodic_stretches : most_stretches[problem.model.dimension() - 1];
  std::vector<Stretch> stretches;
  for (double length = period.value_or(1); from < last && stretches.size() < most;) {
    if (!period && (has_ended(problem, from) || schedule.is_constant_after(from)))
      return {stretches, Timeline::Ending::settles};
    const double farthest = std::min(from + length, last);
    const double turn = schedule.next_switch(from, farthest + length);
    double to = std::min(turn < farthest + length / 2 ? turn : farthest, last);
    if (last - to < geometry::switch_round_off(last)) to = last;
    int halvings = 0;
    const double shortest = 1e3 * geometry::switch_round_off(from);
    for (; halvings < most_halvings && to - from > shortest && !smoothness.is_resolved({from, to});
         ++halvings)
      to = std::midpoint(from, to);
    if (!period && !stretches.empty() && !is_computable(parts, std::midpoint(from, to))) break;
    stretches.push_back({{from, to}, to == turn});
    length = halvings == 0 ? std::max(length, stretch_growth * (to - from)) : 2 * (to - from);
    from = to;
  }
  return {stretches, period && from >= last ? Timeline::Ending::repeats : Timeline::Ending::open};
}

/// The part of a condition that holds at all these times, or if `negated` at any.
Expression lasting(const Expression& condition, const Range& times, bool negated) {
  if (!condition.depends_on_time()) return condition;
  const Op op = condition.op();
  const Expression& a = condition.operands().front();
  const Expression& b = condition.operands().back();
  if (op == Op::logical_not) return Expression::make(op, lasting(a, times, !negated));
  if (is_connective(op))
    return Expression::make(op, lasting(a, times, negated), lasting(b, times, negated));
  Expression of_state = 0;
  Expression of_time = 0;
  for (const Expression& term : terms_of(a - b)) {
    if (term.depends_on_time() && depends_on_state(term)) return negated;
    Expression& sum = term.depends_on_time() ? of_time : of_state;
    sum = sum + term;
  }
  const Range range = geometry::bounds_of(time_as_variable(of_time, 0), {times});
  const double worst = negated ? range.lower : range.upper;
  return op == Op::equal || std::isinf(worst) ? Expression(negated)
                                              : Expression::make(op, of_state, -worst);
}

bool varies(const Event& event) {
  return event.typed_rate.depends_on_time() ||
         std::ranges::any_of(event.varying, [](const Law& law) {
           return (law.mean() + law.variance()).depends_on_time();
         });
}

}  // namespace

Timeline::Timeline(const Case& problem, bool keeps_axes) : problem_(problem) {
  for (const Exit& exit : problem.exits) {
    if (!holds_at_instants(exit.condition)) continue;
    throw InputError(
        fmt::format("the exit {} holds only at single instants, which `simulate` alone can meet; "
                    "write <= or >= "
                    "in place of ==",
                    exit.name));
  }
  std::tie(stretches_, ending_) = stretches_of(problem, problem);
  frame_ = {problem, std::vector<AxisFrame>(problem.model.dimension())};
  if (!keeps_axes) frame_ = moving_frame(problem, end());
  if (frame_.moves()) std::tie(stretches_, ending_) = stretches_of(frame_.problem, problem);
  samples_ = time_samples(frame_.problem, stretches_);
  if (ending_ != Ending::settles || (has_ended(frame_.problem, end()) && !samples_.empty())) return;
  for (TimeSample& sample : samples_) sample.weight *= 1 - final_weight;
  samples_.push_back({just_after(end()), samples_.empty() ? 1 : final_weight});
}

double Timeline::past_switch(double time) const {
  const auto next = std::ranges::upper_bound(stretches_, just_after(time), {},
                                             [](const Stretch& each) { return each.times.upper; });
  const double last = next == stretches_.end() ? end() : next->times.lower;
  return std::max(time, just_after(last));
}

Case Timeline::at(double time) const {
  Case frozen = at_time(frame_.problem, time);
  if (!frame_.moves()) return frozen;
  for (int axis = 0; axis < frozen.model.dimension(); ++axis) {
    const auto [offset, scale] = frame_.at(axis, time);
    const auto [lower, upper] = frozen.domain[axis];
    for (State& state : frozen.starts)
      state[axis] = scale > 0 ? std::clamp((state[axis] - offset) / scale, lower, upper) : lower;
  }
  return frozen;
}

Case Timeline::mean() const {
  const Model& model = frame_.problem.model;
  Case mean = at(just_after(start()));
  mean.model = mapped(model, [&](const Expression& formula) {
    if (!formula.depends_on_time()) return formula;
    Expression sum = 0;
    for (const auto& [time, weight] : samples_) sum = sum + weight * at_time(formula, time);
    return sum;
  });
  mean.model.period.reset();
  mean.model.noise = at_time(model, samples_.front().time).noise;
  mean.model.events.clear();
  std::ranges::remove_copy_if(model.events, std::back_inserter(mean.model.events), varies);
  for (const auto& [time, weight] : samples_) {
    std::vector<Event> events = at_time(model, time).events;
    for (std::size_t e = 0; e < events.size(); ++e) {
      events[e].typed_rate = weight * events[e].typed_rate;
      events[e].rate = Expression::make(Op::max, 0, events[e].typed_rate);
      if (varies(model.events[e])) mean.model.events.push_back(events[e]);
    }
  }
  const Range times{just_after(start()), just_after(end())};
  for (std::size_t k = 0; k < mean.exits.size(); ++k)
    mean.exits[k].condition = lasting(frame_.problem.exits[k].condition, times, false);
  for (std::size_t k = 0; k < mean.totals.size(); ++k) {
    const Expression& integrand = frame_.problem.totals[k].integrand;
    if (!integrand.depends_on_time()) continue;
    Expression squares = mean.totals[k].integrand * mean.totals[k].integrand;
    for (const auto& [time, weight] : samples_)
      squares = squares + weight * at_time(integrand * integrand, time);
    mean.totals[k].integrand = Expression::make(Op::sqrt, squares / 2);
  }
  return mean;
}

bool Timeline::has_changing_exits() const {
  return frame_.moves() || std::ranges::any_of(frame_.problem.exits, [](const Exit& exit) {
           return exit.condition.depends_on_time();
         });
}

bool Timeline::has_travelling_exit() const {
  return std::ranges::any_of(geometry::smooth_pieces(frame_.problem.exits), [](const auto& piece) {
    return depends_on_state(piece.level) && piece.level.depends_on_time();
  });
}

std::vector<Exit> Timeline::passing_boundaries() const {
  std::vector<Exit> boundaries;
  const auto add = [&](const Expression& level) {
    boundaries.push_back({"", "", Expression::make(Op::less_equal, level, 0)});
  };
  for (const auto& [exit, level] : geometry::smooth_pieces(frame_.problem.exits)) {
    if (!frame_.problem.exits[exit].condition.depends_on_time() || !depends_on_state(level))
      continue;
    if (!level.depends_on_time()) {
      add(level);
    } else if (problem_.solve.process == Process::chain) {
      for (const auto& [times, ends_at_switch] : stretches_)
        add(at_time(level, std::midpoint(times.lower, times.upper)));
      add(at_time(level, just_after(end())));
    }
  }
  return boundaries;
}

double just_after(double time) { return time + 4 * geometry::switch_round_off(time); }

}  // namespace dynkin::backward
