#include "solver/backward/region/timeline.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <tuple>

#include "models/formulas/factors.hpp"
#include "models/geometry/bounds.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/schedule.hpp"
#include "models/time.hpp"

namespace dynkin::backward {

namespace {

using geometry::depends_on_state;

/// A sine takes two stretches for each turn, so these are 500 and 100 seasons.
constexpr std::array<std::size_t, 2> most_stretches{1000, 200};
constexpr double longest_march = 1e30;
constexpr double stretch_growth = 4;
/// A singular formula, such as sqrt(t), is never resolved.
constexpr int most_halvings = 40;
/// With one more for each part of the formulas that varies.
constexpr std::size_t most_samples = 6;
/// Later times would swamp the mean, and paths seldom last until a formula has grown so much.
constexpr double largest_sampled_growth = 1e4;
/// What happens far out is decided in the end, so a final regime has nearly all the weight.
constexpr double final_weight = 0.999;

bool has_ended(const Case& problem, double time) {
  return std::ranges::any_of(problem.exits, [&](const Exit& exit) {
    return at_time(exit.condition, just_after(time)).is(1);
  });
}

std::pair<std::vector<Stretch>, Timeline::Ending> stretches_of(const Case& problem) {
  const geometry::Schedule schedule(problem);
  const std::optional<double>& period = problem.model.period;
  double from = problem.solve.start_time;
  const double last = from + period.value_or(longest_march);
  const std::size_t most = period ? SIZE_MAX : most_stretches[problem.model.dimension() - 1];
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
    for (; halvings < most_halvings && to - from > shortest && !schedule.is_resolved({from, to});
         ++halvings)
      to = std::midpoint(from, to);
    stretches.push_back({{from, to}, to == turn});
    length = halvings == 0 ? std::max(length, stretch_growth * (to - from)) : 2 * (to - from);
    from = to;
  }
  return {stretches, period ? Timeline::Ending::repeats : Timeline::Ending::open};
}

/// A time, and the values there of the formulas' parts that depend on the time alone.
struct Regime {
  TimeSample sample;
  std::vector<double> parts;
};

std::vector<Regime> regimes_of(const Case& problem, std::span<const Stretch> stretches) {
  const Tape tape(geometry::Schedule(problem).parts(), 1);
  const int count = std::max(1, 64 / std::max(static_cast<int>(stretches.size()), 1));
  std::vector<Regime> regimes;
  double share = 0.5;
  for (const auto& [times, ends_at_switch] : stretches) {
    if (count == 1) share = 0.01 + std::fmod(share + std::numbers::phi, 0.98);  // not in step
    for (int k = 0; k < count; ++k) {
      Regime regime{{std::lerp(times.lower, times.upper, (k + share) / count),
                     problem.model.period ? times.upper - times.lower : 1},
                    std::vector<double>(tape.output_count())};
      tape.evaluate({&regime.sample.time, 1}, regime.parts);
      const auto is_modest = [](double now, double first) {
        return std::abs(now) <= largest_sampled_growth * (1 + std::abs(first));
      };
      if (regimes.empty() || std::ranges::equal(regime.parts, regimes[0].parts, is_modest))
        regimes.push_back(std::move(regime));
    }
  }
  return regimes;
}

/// Each further sample is the regime most unlike those so far, and weighs as those most like it.
std::vector<TimeSample> spread_samples(const std::vector<Regime>& regimes) {
  if (regimes.empty()) return {};
  std::vector<double> spans;
  for (std::size_t k = 0; k < regimes[0].parts.size(); ++k) {
    const auto [least, most] =
        std::ranges::minmax_element(regimes, {}, [k](const Regime& each) { return each.parts[k]; });
    spans.push_back(most->parts[k] - least->parts[k]);
  }
  std::vector<TimeSample> samples;
  std::vector<std::pair<double, std::size_t>> nearest(regimes.size(), {INFINITY, 0});
  for (std::size_t next = 0;
       samples.size() < most_samples + spans.size() && nearest[next].first > 0;
       next = std::ranges::max_element(nearest) - nearest.begin()) {
    for (std::size_t r = 0; r < regimes.size(); ++r) {
      double gap = 0;
      for (std::size_t k = 0; k < spans.size(); ++k)
        gap += spans[k] > 0 ? std::abs(regimes[r].parts[k] - regimes[next].parts[k]) / spans[k] : 0;
      nearest[r] = std::min(nearest[r], {gap, samples.size()});
    }
    samples.push_back({regimes[next].sample.time, 0});
  }
  double total = 0;
  for (const Regime& regime : regimes) total += regime.sample.weight;
  for (std::size_t r = 0; r < regimes.size(); ++r)
    samples[nearest[r].second].weight += regimes[r].sample.weight / total;
  return samples;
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
  std::tie(stretches_, ending_) = stretches_of(problem);
  frame_ = {problem, std::vector<AxisFrame>(problem.model.dimension())};
  if (!keeps_axes) frame_ = moving_frame(problem, end());
  if (frame_.moves()) std::tie(stretches_, ending_) = stretches_of(frame_.problem);
  samples_ = spread_samples(regimes_of(frame_.problem, stretches_));
  if (ending_ != Ending::settles || (has_ended(frame_.problem, end()) && !samples_.empty())) return;
  for (TimeSample& sample : samples_) sample.weight *= 1 - final_weight;
  samples_.push_back({just_after(end()), samples_.empty() ? 1 : final_weight});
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
