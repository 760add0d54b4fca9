#include "solver/backward/unsteady/cycle.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/linear/cancellation.hpp"

namespace dynkin::backward {

namespace {

/// A piece between two switches is shorter than its formulas need, and gets this share of the
/// steps.
constexpr double least_share_of_steps = 0.25;
constexpr int years_to_gather = 2;
constexpr double gathering_tolerance = 1e-3;
constexpr double instant_rate = 1e200;

std::vector<Range> periodic_steps(const Snapshots& snapshots, double density) {
  const Timeline& timeline = snapshots.timeline();
  const double period = timeline.end() - timeline.start();
  std::vector<double> phases = snapshots.region().problem().solve.times;
  for (double& time : phases) time = timeline.start() + std::fmod(time, period);
  std::ranges::sort(phases);
  std::vector<Range> steps;
  for (const auto& [times, ends_at_switch] : timeline.stretches()) {
    const double span = times.upper - times.lower;
    const double count =
        std::ceil(density * std::max(2 * span / period, ends_at_switch ? least_share_of_steps : 1));
    for (double from = times.lower; from < times.upper;) {
      const double slack = 1e-9 * span;
      const auto phase = std::ranges::upper_bound(phases, from + slack);
      const double to =
          phase != phases.end() && *phase + slack < times.upper ? *phase : times.upper;
      const double own = std::ceil(count * ((to - from) / span));
      for (int k = 0; k < own; ++k)
        steps.push_back({std::lerp(from, to, k / own), std::lerp(from, to, (k + 1) / own)});
      from = to;
    }
  }
  return steps;
}

Vector plus_multiple(Vector sum, const Vector& term, double factor = 1) {
  sum.resize(term.size());
  for (std::size_t i = 0; i < term.size(); ++i) sum[i] += factor * term[i];
  return sum;
}

}  // namespace

class Cycle::Solver {
 public:
  Solver(const Cycle& cycle, const Vector& source)
      : steps_(cycle.steps_),
        period_(steps_.back().times().upper - steps_.front().times().lower),
        hub_(hub_of(cycle, source)),
        correction_(cycle.mean_.matrix, stopped_at_hub()) {}

  /// Moments::solve_error is the residual, times the largest factor by which B may magnify it.
  Moments moments(bool is_relative, const Precision& precision) const {
    const int outcomes = steps_.front().outcomes();
    std::vector<Vector> rates;
    Vector leak;
    for (int k = 0; k < outcomes; ++k) {
      rates.push_back(
          joined([k](const TimeStep& step, std::size_t) { return step.rates_into(k); }));
      leak = plus_multiple(std::move(leak), rates.back());
    }
    const auto by_itself = [&](const Vector& w) {
      return linear::local_sizes(w, std::abs(at_hub(w)));
    };
    const FixedPoint q = deflated(leak, by_itself, precision);
    const auto like_leak = [&](const Vector& /*w*/) { return by_itself(q.value); };
    const auto evenly = [](const Vector& w) {
      return Vector(w.size(), largest_magnitude(Sharing::alone, w));
    };
    double residual = q.residual;
    const auto solve = [&](const Vector& source, const linear::VectorMap& sizes) {
      FixedPoint w =
          source == leak ? q : deflated(source, is_relative ? by_itself : sizes, precision);
      residual = std::max(residual, w.residual);
      const double level = at_hub(w.value) / at_hub(q.value);
      for (std::size_t i = 0; i < leak.size(); ++i) w.value[i] += level * (1 - q.value[i]);
      return std::move(w.value);
    };

    Moments moments;
    moments.outcomes = outcomes - (largest_magnitude(Sharing::alone, rates.back()) == 0 ? 1 : 0);
    for (int k = 0; k < outcomes; ++k) {
      moments.probability.push_back(k < moments.outcomes ? solve(rates[k], like_leak) : Vector{});
      if (k == outcomes - 1) break;
      moments.weighted_time.push_back(solve(on_live_rows(moments.probability[k], 1), evenly));
      moments.mean_time = plus_multiple(std::move(moments.mean_time), moments.weighted_time[k]);
    }
    moments.time_unit = std::max(largest_magnitude(Sharing::alone, moments.mean_time), period_);
    moments.second_moment = solve(on_live_rows(moments.mean_time, 2 / moments.time_unit), evenly);
    moments.solve_error = residual * magnification(q.value);
    return moments;
  }

 private:
  static int hub_of(const Cycle& cycle, const Vector& source) {
    Vector gathered = source;
    const double period = cycle.steps_.back().times().upper - cycle.steps_.front().times().lower;
    const Vector shift(source.size(), 1e-100 / period);
    linear::GthFactors(cycle.mean_.matrix, shift).solve(gathered, true);
    for (int year = 0; year < years_to_gather && cycle.precision_.keeps_digits; ++year) {
      for (const TimeStep& step : cycle.steps_)
        gathered = step.still_inside(step.solve_forward(gathered, {gathering_tolerance}).value);
    }
    return static_cast<int>(std::ranges::max_element(gathered) - gathered.begin());
  }

  Vector stopped_at_hub() const {
    Vector shift(steps_.front().rows());
    shift[hub_] = instant_rate;
    return shift;
  }

  std::span<const double> at_start(const Vector& u) const {
    return steps_.front().earliest(std::span(u).first(steps_.front().size()));
  }
  double at_hub(const Vector& u) const { return at_start(u)[hub_]; }

  /// 1 - q solves B z = 1, and so shows how long other attractors than the hub's hold their paths.
  static double magnification(const Vector& q) { return 1 + largest_magnitude(Sharing::alone, q); }

  template <class Part>
  Vector joined(const Part& part) const {
    Vector all;
    for (const TimeStep& step : steps_) {
      const Vector own = part(step, all.size());
      all.insert(all.end(), own.begin(), own.end());
    }
    return all;
  }

  Vector on_live_rows(const Vector& values, double factor) const {
    return joined([&](const TimeStep& step, std::size_t first) {
      return step.on_live_rows(std::span(values).subspan(first, step.size()), factor);
    });
  }

  /// u + M (c - B u), where M corrects by the mean generator.
  Vector iterated(const Vector& u, std::span<const double> source) const {
    linear::checkpoint();
    Vector next = u;
    std::span<const double> later = at_start(u);
    const std::size_t size = steps_.front().size();
    for (std::size_t n = steps_.size(); n-- > 0;) {
      const std::span<double> own = std::span(next).subspan(n * size, size);
      steps_[n].sweep_backward(own, source.empty() ? source : source.subspan(n * size, size),
                               later);
      later = steps_[n].earliest(own);
    }
    Vector change(later.size());
    for (std::size_t i = 0; i < change.size(); ++i)
      change[i] = (later[i] - at_hub(u) - at_start(u)[i]) / period_;
    correction_.solve(change, false);
    for (double& entry : change) entry -= at_hub(u);
    for (std::size_t first = 0; first < next.size(); first += change.size()) {
      for (std::size_t i = 0; i < change.size(); ++i) next[first + i] += change[i];
    }
    return next;
  }

  FixedPoint deflated(const Vector& source, const linear::VectorMap& sizes,
                      const Precision& precision) const {
    return linear::solve_fixed_point([&](const Vector& u) { return iterated(u, {}); },
                                     iterated(Vector(source.size()), source), {}, sizes,
                                     precision.tolerance);
  }

  const std::vector<TimeStep>& steps_;
  double period_;
  int hub_;
  linear::GthFactors correction_;
};

Cycle::Cycle(const Snapshots& snapshots, const TimeScheme& scheme)
    : precision_(scheme.precision()) {
  MeanGenerator mean;
  for (const Range& times : periodic_steps(snapshots, scheme.density))
    steps_.emplace_back(snapshots, times, radau(scheme.stages), &mean);
  mean_ = mean.generator();
}

bool Cycle::reaches(int outcome) const {
  return std::ranges::any_of(steps_, [&](const TimeStep& step) { return step.reaches(outcome); });
}

std::pair<Vector, std::vector<StepFlux>> Cycle::carried(Vector inside) const {
  std::vector<StepFlux> fluxes;
  for (const TimeStep& step : steps_) {
    const Vector occupation = step.solve_forward(inside, precision_).value;
    fluxes.push_back(step.flux(occupation));
    inside = step.still_inside(occupation);
  }
  return {std::move(inside), std::move(fluxes)};
}

Moments Cycle::moments(const Vector& source, bool is_relative) const {
  return Solver(*this, source).moments(is_relative, precision_);
}

Vector field_at(const Vector& joined, std::span<const Range> steps, const Radau& rule,
                double time) {
  const std::size_t stages = rule.stages();
  const std::size_t rows = joined.size() / steps.size() / stages;
  const std::size_t n = std::min<std::size_t>(
      std::ranges::upper_bound(steps, just_after(time), {}, &Range::upper) - steps.begin(),
      steps.size() - 1);
  const Eigen::VectorXd weights =
      rule.interpolation((steps[n].upper - time) / (steps[n].upper - steps[n].lower));
  Vector field(rows);
  for (std::size_t i = 0; i <= stages; ++i) {
    const std::size_t stage = i < stages ? n * stages + i : (n + 1) % steps.size() * stages + i - 1;
    for (std::size_t row = 0; row < rows; ++row)
      field[row] += weights[static_cast<long>(i)] * joined[stage * rows + row];
  }
  return field;
}

}  // namespace dynkin::backward
