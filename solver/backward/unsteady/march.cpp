#include "solver/backward/unsteady/march.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/schedule.hpp"

namespace dynkin::backward {

namespace {

constexpr double opening_share = 0.01;  // of the pace
constexpr double step_safety = 0.85;
constexpr Range step_change{0.1, 5};
constexpr double rejected_excess = 5;
/// The quantiles are read inside the steps, and need this many times the tolerance only.
constexpr double quantile_slack = 1e3;
constexpr double loosest_iteration = 1e-4;

double mass_of(const Vector& distribution) {
  return Eigen::Map<const Eigen::VectorXd>(distribution.data(), std::ssize(distribution))
      .lpNorm<1>();
}

/// The size of some integrals over a step, and the share of their highest mode.
std::pair<double, double> roughness(const Eigen::Ref<const Eigen::MatrixXd>& by_stages,
                                    const Radau& rule) {
  const double size = by_stages.cwiseAbs().sum();
  return {size, size > 0 ? std::min((by_stages * rule.highest_mode).lpNorm<1>() / size, 1.0) : 0};
}

}  // namespace

March::March(const Snapshots& snapshots, TimeScheme scheme)
    : snapshots_(snapshots),
      scheme_(std::move(scheme)),
      wanted_(snapshots.region().problem().solve.times),
      pace_(snapshots.pace()),
      time_(snapshots.timeline().start()),
      last_switch_(time_),
      length_(opening_share * pace_) {
  for (double& time : wanted_) time += time_;
  std::ranges::sort(wanted_);
  const Discretisation first = snapshots.at(time_);
  for (const Probe& probe : first.starts) {
    Vector inside(first.generator.matrix.rows());
    for (const auto& [row, weight] : probe.rows) inside[row] += weight;
    paths_.push_back({probe.outcomes, {}, inside, {mass_of(inside)}});
  }
  second_moments_.resize(paths_.size());
  reached_.resize(first.generator.exit_count + 1);
}

double March::next_stop() const {
  const std::vector<Stretch>& stretches = snapshots_.timeline().stretches();
  const double end = stretch_ < stretches.size() ? stretches[stretch_].times.upper : INFINITY;
  const auto wanted = std::ranges::upper_bound(wanted_, just_after(time_));
  return wanted != wanted_.end() && just_after(*wanted) < end ? *wanted : end;
}

double March::error_of(const TimeStep& step, const Vector& occupation, std::size_t start,
                       double stop) const {
  const Radau& rule = step.rule();
  const double s = rule.stages();
  const auto [from, to] = step.times();
  const Vector live = step.on_live_rows(occupation, 1 / (to - from));
  const auto [mass, share] = roughness(
      Eigen::Map<const Eigen::MatrixXd>(live.data(), static_cast<long>(step.rows()), rule.stages()),
      rule);
  if (mass == 0) return 0;
  const double age = std::pow(to - snapshots_.timeline().start(), 2);
  const double lateness = 1 + age / (second_moments_[start] + mass * age);
  const double maturity =
      std::pow(std::min((to - last_switch_) / std::min(pace_, stop - last_switch_), 1.0), 3);
  double error = maturity * lateness * mass * std::pow(share, 2 * s / (s - 1));

  const Eigen::MatrixXd amounts = step.flux(occupation).amounts.topRows(rule.stages());
  for (int k = 0; k < amounts.cols(); ++k) {
    const auto [amount, own_share] = roughness(amounts.col(k).transpose(), rule);
    if (!scheme_.scales.empty()) {
      error += maturity * std::min(amount / scheme_.scales[k], 1.0) *
               std::pow(own_share, 2 * s / (s - 1));
    }
    if (!wanted_.empty()) error += amount * std::pow(own_share, (s + 1) / (s - 1)) / quantile_slack;
  }
  return error;
}

void March::accept(const TimeStep& step, const std::vector<Vector>& occupations) {
  for (std::size_t s = 0; s < paths_.size(); ++s) {
    Paths& paths = paths_[s];
    paths.fluxes.push_back(step.flux(occupations[s]));
    paths.inside = step.still_inside(occupations[s]);
    paths.masses.push_back(mass_of(paths.inside));
    second_moments_[s] += std::abs(paths.fluxes.back().amounts.sum()) * elapsed() * elapsed();
  }
  for (int k = 0; k < step.outcomes(); ++k) reached_[k] = reaches(k) || step.reaches(k) ? 1 : 0;
  time_ = step.times().upper;
  const std::vector<Stretch>& stretches = snapshots_.timeline().stretches();
  if (stretch_ == stretches.size() || time_ < stretches[stretch_].times.upper) return;
  if (stretches[stretch_++].ends_at_switch) last_switch_ = time_;
}

bool March::advance() {
  const Timeline& timeline = snapshots_.timeline();
  if (time_ >= timeline.end() && timeline.ending() != Timeline::Ending::settles) return false;
  const double stop = next_stop();
  const double shortest = 1e3 * geometry::switch_round_off(time_) + 1e-12 * pace_;
  for (;;) {
    const double count = std::ceil(step_safety * (stop - time_) / length_);
    const double length = std::isinf(count) ? length_ : (stop - time_) / count;
    const TimeStep step(snapshots_, {time_, count == 1 ? stop : time_ + length},
                        radau(scheme_.stages));
    std::vector<Vector> occupations;
    double error = 0;
    for (const Paths& paths : paths_) {
      Precision precision = scheme_.precision();
      if (!precision.keeps_digits)
        precision.tolerance = std::min(
            precision.tolerance / std::sqrt(std::min(paths.masses.back(), 1.0)), loosest_iteration);
      occupations.push_back(step.solve_forward(paths.inside, precision).value);
      error = std::max(error, error_of(step, occupations.back(), occupations.size() - 1, stop));
    }
    const double excess = error / scheme_.tolerance;
    const double wished = length * std::clamp(step_safety * std::pow(excess, -0.5 / scheme_.stages),
                                              step_change.lower, step_change.upper);
    // A step that a stop has cut short says nothing against a longer one.
    length_ =
        std::max(excess < 1 && wished > length ? std::max(wished, length_) : wished, shortest);
    if (excess > rejected_excess && length > 2 * shortest) continue;
    accept(step, occupations);
    return true;
  }
}

}  // namespace dynkin::backward
