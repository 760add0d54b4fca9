#include "solver/backward/unsteady/march.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/schedule.hpp"

namespace dynkin::backward {

namespace {

constexpr double opening_share = 0.01;  // of the pace
constexpr double mode_safety = 0.05;
constexpr double step_safety = 0.85;
constexpr Range step_change{0.1, 5};
constexpr double rejected_excess = 5;
/// The quantiles are read inside the steps, and need this many times the tolerance only.
constexpr double quantile_slack = 1e3;
/// The ripples of a high order add to the mass, but only a growing mode adds so much.
constexpr double largest_mass = 1e3;
constexpr double loosest_iteration = 1e-4;

double mass_of(const Vector& distribution) {
  return Eigen::Map<const Eigen::VectorXd>(distribution.data(), std::ssize(distribution))
      .lpNorm<1>();
}

/// Over the rows of integrals by stages: the square of the highest mode, over the size of the row
/// and its neighbours.
double roughness(const Eigen::Ref<const Eigen::MatrixXd>& by_stages, const Radau& rule) {
  const Eigen::VectorXd modes = by_stages * rule.highest_mode;
  const Eigen::VectorXd sums = by_stages.cwiseAbs().rowwise().sum();
  const Vector sizes = linear::local_sizes({sums.begin(), sums.end()}, 1e-300);
  double sum = 0;
  for (int i = 0; i < modes.size(); ++i) {
    const double mode = std::min(std::abs(modes[i]), sums[i]);
    sum += mode * (mode / sizes[i]);
  }
  return sum;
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
  const double mass = mass_of(live);
  if (mass == 0) return 0;
  const double age = std::pow(to - snapshots_.timeline().start(), 2);
  const double lateness = 1 + age / (second_moments_[start] + mass * age);
  const double maturity =
      std::pow(std::min((to - last_switch_) / std::min(pace_, stop - last_switch_), 1.0), 3);
  const Eigen::Map<const Eigen::MatrixXd> stages(live.data(), static_cast<long>(step.rows()),
                                                 rule.stages());
  double error = mode_safety * maturity * lateness * roughness(stages, rule);

  const Eigen::MatrixXd amounts = step.flux(occupation).amounts.topRows(rule.stages());
  for (int k = 0; k < amounts.cols(); ++k) {
    const double amount = amounts.col(k).lpNorm<1>();
    if (amount == 0) continue;
    const double square = roughness(amounts.col(k).transpose(), rule) / amount;
    if (!scheme_.scales.empty())
      error += mode_safety * maturity * std::min(amount / scheme_.scales[k], 1.0) * square;
    if (!wanted_.empty())
      error += amount * std::pow(square, (s + 1) / (s - 1) / 2) / quantile_slack;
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

bool March::is_stable() const {
  return std::ranges::all_of(paths_,
                             [](const Paths& paths) { return paths.masses.back() < largest_mass; });
}

bool March::advance() {
  const Timeline& timeline = snapshots_.timeline();
  if (time_ >= timeline.end() && timeline.ending() != Timeline::Ending::settles) return false;
  if (!is_stable()) return false;
  const double stop = next_stop();
  const double shortest = 1e3 * geometry::switch_round_off(time_) + 1e-12 * pace_;
  for (;;) {
    const double longest = std::max(scheme_.longest_step(time_), shortest);
    length_ = std::min(length_, longest);
    const double count =
        std::ceil((stop - time_) / std::min(length_ / step_safety, longest) - 1e-6);
    const double length = std::isinf(count) ? length_ : (stop - time_) / std::max(count, 1.0);
    const TimeStep step(snapshots_, {time_, count <= 1 ? stop : time_ + length},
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
    const double excess = error / scheme_.step_tolerance();
    const double wished =
        length * std::clamp(step_safety * std::pow(excess, -0.5 / (scheme_.stages - 1)),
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
