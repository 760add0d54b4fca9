#include "solver/backward/unsteady/cycle.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/backward/unsteady/vector_sums.hpp"
#include "solver/linear/cancellation.hpp"

namespace dynkin::backward {

namespace {

/// A piece between two switches is shorter than its formulas need, and gets this share of the
/// steps.
constexpr double least_share_of_steps = 0.25;
constexpr int years_to_gather = 2;
constexpr double gathering_tolerance = 1e-3;
constexpr double instant_rate = 1e200;

std::vector<Range> periodic_steps(const Snapshots& snapshots, const TimeScheme& scheme) {
  const Timeline& timeline = snapshots.timeline();
  const double period = timeline.end() - timeline.start();
  std::vector<double> phases = snapshots.region().problem().solve.times;
  for (double& time : phases) time = timeline.start() + std::fmod(time, period);
  std::ranges::sort(phases);
  std::vector<Range> steps;
  for (const auto& [times, ends_at_switch] : timeline.stretches()) {
    const double span = times.upper - times.lower;
    const double count = std::ceil(
        scheme.density * std::max(2 * span / period, ends_at_switch ? least_share_of_steps : 1));
    for (double from = times.lower; from < times.upper;) {
      const double slack = 1e-9 * span;
      const auto phase = std::ranges::upper_bound(phases, from + slack);
      const double to =
          phase != phases.end() && *phase + slack < times.upper ? *phase : times.upper;
      const double own = scheme.refined(std::ceil(count * ((to - from) / span)));
      for (int k = 0; k < own; ++k)
        steps.push_back({std::lerp(from, to, k / own), std::lerp(from, to, (k + 1) / own)});
      from = to;
    }
  }
  return steps;
}

}  // namespace

class Cycle::Solver {
 public:
  Solver(const Cycle& cycle, const Discretisation& first)
      : cycle_(cycle),
        steps_(cycle.steps_),
        first_(first),
        period_(steps_.back().times().upper - steps_.front().times().lower) {
    const double count = static_cast<double>(first.starts.size());
    Vector gathered = first.start_source(Vector(first.starts.size(), 1 / count));
    linear::GthFactors(cycle.mean_.matrix, Vector(gathered.size(), 1e-100 / period_))
        .solve(gathered, true);
    tau_ = std::min(period_, std::abs(std::reduce(gathered.begin(), gathered.end())));
    hub_ = hub_among(std::move(gathered));
    correction_.emplace(cycle.mean_.matrix, stopped_at_hub());
    drain_ = on_live_rows(Vector(steps_.size() * steps_.front().size(), 1), -1 / tau_);
  }

  /// The first exit takes what the others leave, unless each needs its own digits.
  Moments moments(bool is_relative) {
    const int exits = steps_.front().outcomes() - 1;
    const auto like_leak = [&](const Vector& w) { return own_sizes(is_relative ? w : q_); };
    const auto own = [&](const Vector& w) { return own_sizes(w); };
    Moments moments{std::vector<Vector>(exits + 1), std::vector<Vector>(exits), mean_time(), {}};
    moments.time_unit = std::max(largest_magnitude(Sharing::alone, moments.mean_time), tau_);
    moments.second_moment = solve(on_live_rows(moments.mean_time, 2 / moments.time_unit), own);

    const bool may_stay = cycle_.reaches(exits);
    moments.outcomes = exits + (may_stay ? 1 : 0);
    Vector probability(q_.size(), 1);
    Vector time = moments.mean_time;
    for (int k = moments.outcomes - 1; k >= 0; --k) {
      const bool takes_rest = k == 0 && (moments.outcomes == 1 || !is_relative);
      moments.probability[k] = takes_rest ? probability : solve(rates_into(k), like_leak);
      probability = plus_multiple(std::move(probability), moments.probability[k], -1);
      if (k == exits) continue;
      const auto by_itself = [&](const Vector& w) {
        return linear::local_sizes(w, is_relative ? std::abs(at_hub(w)) : tau_);
      };
      moments.weighted_time[k] = takes_rest && !may_stay
                                     ? time
                                     : solve(on_live_rows(moments.probability[k], 1), by_itself);
      time = plus_multiple(std::move(time), moments.weighted_time[k], -1);
    }
    RewardStages stages;
    for (const TimeStep& step : steps_)
      std::ranges::copy(step.reward_stages(), std::back_inserter(stages));
    moments = with_rewards(
        std::move(moments), first_, stages, [&](const Vector& rates) { return solve(rates, own); },
        steps_.front().size() - steps_.front().rows());
    moments.solve_error = residual_ * magnification();
    return moments;
  }

  std::vector<double> mean_times(double tolerance) {
    const Vector times = mean_time();
    return residual_ < tolerance ? first_.at_starts(at_start(times)) : std::vector<double>{};
  }

 private:
  Vector mean_time() {
    Vector leak;
    for (int k = 0; k < steps_.front().outcomes(); ++k)
      leak = plus_multiple(std::move(leak), rates_into(k));
    q_ = deflated(leak, [&](const Vector& q) { return own_sizes(q); });
    const double scale = tau_ / at_hub(q_);
    return plus_multiple(Vector(q_.size(), scale), q_, -scale);
  }

  /// Of a residual in the times, at starts whose paths leave much sooner than those from the hub.
  double magnification() const {
    double largest = 1;
    const Vector z = plus_multiple(Vector(q_.size(), 1), q_, -1);
    for (const double share : first_.at_starts(at_start(z))) {
      if (share != 0) largest = std::max(largest, 1 / std::abs(share));
    }
    return largest;
  }

  /// From the time that the mean process spends at each row. Rare exits need the true year's hub.
  int hub_among(Vector gathered) const {
    for (int year = 0; year < years_to_gather && cycle_.precision_.keeps_digits; ++year) {
      for (const TimeStep& step : steps_)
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

  Vector own_sizes(const Vector& w) const { return linear::local_sizes(w, std::abs(at_hub(w))); }

  Vector rates_into(int k) const {
    return joined([k](const TimeStep& step, std::size_t /*first*/) { return step.rates_into(k); });
  }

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

  /// A sweep, and then the correction for what it has changed at the start time.
  Vector iterated(const Vector& u, const Vector& source) const {
    linear::checkpoint();
    const Vector whole_source = plus_multiple(source, drain_, at_hub(u));
    Vector next = u;
    std::span<const double> later = at_start(u);
    const std::size_t size = steps_.front().size();
    for (std::size_t n = steps_.size(); n-- > 0;) {
      const std::span<double> own = std::span(next).subspan(n * size, size);
      // Slow modes follow what has changed in the later steps.
      const std::size_t next_step = (n + 1) % steps_.size();
      const auto before = steps_[n].earliest(std::span(u).subspan(next_step * size, size));
      for (std::size_t first = 0; first < size; first += later.size()) {
        for (std::size_t i = 0; i < later.size(); ++i) own[first + i] += later[i] - before[i];
      }
      steps_[n].sweep_backward(own, std::span(whole_source).subspan(n * size, size), later);
      later = steps_[n].earliest(own);
    }
    Vector change(later.size());
    for (std::size_t i = 0; i < change.size(); ++i)
      change[i] = (later[i] - at_start(u)[i]) / period_;
    correction_.value().solve(change, false);
    for (std::size_t first = 0; first < next.size(); first += change.size()) {
      for (std::size_t i = 0; i < change.size(); ++i) next[first + i] += change[i];
    }
    return next;
  }

  Vector deflated(const Vector& source, const linear::VectorMap& sizes) {
    FixedPoint w = linear::solve_fixed_point([&](const Vector& u) { return iterated(u, {}); },
                                             iterated(Vector(source.size()), source), {}, sizes,
                                             cycle_.precision_.tolerance);
    residual_ = std::max(residual_, w.residual);
    return std::move(w.value);
  }

  Vector solve(const Vector& source, const linear::VectorMap& sizes) {
    Vector u = deflated(source, sizes);
    const double level = at_hub(u) / at_hub(q_);
    for (std::size_t i = 0; i < u.size(); ++i) u[i] += level * (1 - q_[i]);
    return u;
  }

  const Cycle& cycle_;
  const std::vector<TimeStep>& steps_;
  const Discretisation& first_;
  double period_;
  double tau_ = 0;  // the period, or the mean process's time if that is shorter
  int hub_ = 0;
  std::optional<linear::GthFactors> correction_;
  Vector drain_;  // the source for u(hub) = 1
  Vector q_;
  double residual_ = 0;
};

Cycle::Cycle(const Snapshots& snapshots, const TimeScheme& scheme)
    : precision_(scheme.precision()) {
  MeanGenerator mean;
  for (const Range& times : periodic_steps(snapshots, scheme))
    steps_.emplace_back(snapshots, times, radau(scheme.stages), &mean);
  mean_ = mean.generator();
}

bool Cycle::reaches(int outcome) const {
  return std::ranges::any_of(steps_, [&](const TimeStep& step) { return step.reaches(outcome); });
}

std::pair<Vector, std::vector<StepFlux>> Cycle::carried(Vector inside, ExitTally* tally) const {
  std::vector<StepFlux> fluxes;
  for (const TimeStep& step : steps_) {
    const Vector occupation = step.solve_forward(inside, precision_).value;
    fluxes.push_back(step.flux(occupation));
    if (tally != nullptr) tally->add(step.reward_stages(), occupation);
    inside = step.still_inside(occupation);
  }
  return {std::move(inside), std::move(fluxes)};
}

Moments Cycle::moments(const Discretisation& first, bool is_relative) const {
  return Solver(*this, first).moments(is_relative);
}

std::vector<double> Cycle::mean_times(const Discretisation& first, double tolerance) const {
  return Solver(*this, first).mean_times(tolerance);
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
