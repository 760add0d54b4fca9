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

/// The mean square of the share of the highest mode, over the rows of integrals by stages. A row
/// counts by its size and its neighbours', up to `enough`.
double roughness(const Eigen::Ref<const Eigen::MatrixXd>& by_stages, const Radau& rule,
                 double enough = INFINITY) {
  const Eigen::VectorXd modes = by_stages * rule.highest_mode;
  const Eigen::VectorXd sums = by_stages.cwiseAbs().rowwise().sum();
  const Vector sizes = linear::local_sizes({sums.begin(), sums.end()}, 1e-300);
  double sum = 0;
  double total = 1e-300;
  for (int i = 0; i < modes.size(); ++i) {
    const double weight = std::min(sizes[i], enough);
    sum += weight * std::pow(std::min(std::abs(modes[i]) / sizes[i], 1.0), 2);
    total += weight;
  }
  return sum / total;
}

}  // namespace

March::March(const Snapshots& snapshots, TimeScheme scheme, double later_stay)
    : snapshots_(snapshots),
      scheme_(std::move(scheme)),
      wanted_(snapshots.region().problem().solve.times),
      later_stay_(later_stay),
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
    paths_.back().totals.resize(2 * first.payoffs.integrands.size());
    paths_.back().exits.add(first.payoffs, probe);
  }
  rewards_ = rewards_of(first.payoffs, first.generator.exit_count);
  endless_ = first.payoffs.endless;
  second_moments_.resize(paths_.size());
  reached_.resize(first.generator.exit_count + 1);
}

double March::next_stop() const {
  const std::vector<Stretch>& stretches = snapshots_.timeline().stretches();
  const double end = stretch_ < stretches.size() ? stretches[stretch_].times.upper : INFINITY;
  const auto wanted = std::ranges::upper_bound(wanted_, just_after(time_));
  return wanted != wanted_.end() && just_after(*wanted) < end ? *wanted : end;
}

/// How much more than by their mass the paths inside count in the moments of the time.
double March::lateness(std::size_t start, double time) const {
  const double stay = time - snapshots_.timeline().start() + later_stay_;
  return 1 + 1 / (second_moments_[start] / stay / stay + paths_[start].masses.back() + 1e-300);
}

double March::error_of(const TimeStep& step, const Vector& occupation, std::size_t start,
                       double stop) const {
  const Radau& rule = step.rule();
  const double s = rule.stages();
  const auto [from, to] = step.times();
  const Vector live = step.on_live_rows(occupation, 1 / (to - from));
  const double maturity =
      std::pow(std::min((to - last_switch_) / std::min(pace_, stop - last_switch_), 1.0), 3);
  const Eigen::Map<const Eigen::MatrixXd> stages(live.data(), static_cast<long>(step.rows()),
                                                 rule.stages());
  double error = lateness(start, to) * mass_of(live) * roughness(stages, rule);
  // A rare outcome is decided in the distribution's tails.
  if (scheme_.least_probability < 1) error += roughness(stages, rule, scheme_.least_probability);
  error *= mode_safety * maturity;

  const Eigen::MatrixXd amounts = step.flux(occupation).amounts.topRows(rule.stages());
  for (int k = 0; k < amounts.cols() && !wanted_.empty(); ++k) {
    const double square = roughness(amounts.col(k).transpose(), rule);
    error += amounts.col(k).lpNorm<1>() * std::pow(square, (s + 1) / (s - 1) / 2) / quantile_slack;
  }
  return error;
}

void March::accept(const TimeStep& step, const std::vector<Vector>& occupations) {
  const RewardStages stages = step.reward_stages();
  for (std::size_t k = 0; k < 2 * endless_.size(); ++k) {
    const Vector rates = reward_rates(stages, rewards_[k]);
    for (std::size_t s = 0; s < paths_.size(); ++s)
      paths_[s].totals[k] += dot(Sharing::alone, occupations[s], rates);
    if (stages.front().payoffs.endless[k / 2] != 0) endless_[k / 2] = 1;
  }
  for (std::size_t s = 0; s < paths_.size(); ++s) {
    Paths& paths = paths_[s];
    paths.exits.add(stages, occupations[s]);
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
  const double shortest =
      1e3 * geometry::switch_round_off(time_) + 1e-12 * std::min(pace_, stop - time_);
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
    double residual = residual_;
    for (const Paths& paths : paths_) {
      Precision precision = scheme_.precision();
      if (!precision.keeps_digits)
        precision.tolerance = std::min(
            precision.tolerance /
                std::sqrt(std::min(
                    paths.masses.back() * lateness(occupations.size(), step.times().upper), 1.0)),
            loosest_iteration);
      FixedPoint solved = step.solve_forward(paths.inside, precision);
      if (precision.least_share > 0) residual = std::max(residual, solved.residual);
      occupations.push_back(std::move(solved.value));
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
    residual_ = residual;
    accept(step, occupations);
    return true;
  }
}

}  // namespace dynkin::backward
