#include "solver/backward/unsteady/period_map.hpp"

#include <cmath>
#include <numeric>

namespace dynkin::backward {

namespace {

constexpr int largest_space = 200;
constexpr int most_squarings = 64;
constexpr double vanished_power = 1e-30;

}  // namespace

Eigen::VectorXd left_by(std::span<const StepFlux> fluxes, double time) {
  Eigen::VectorXd sum = Eigen::VectorXd::Zero(fluxes.front().amounts.cols());
  for (const auto& [times, amounts] : fluxes) {
    if (just_after(time) < times.lower) break;
    const int stages = static_cast<int>(amounts.rows()) - 1;
    Eigen::VectorXd shares = Eigen::VectorXd::Ones(stages + 1);
    if (time < times.upper) {
      const double node = std::min((times.upper - time) / (times.upper - times.lower), 1.0);
      shares.head(stages) = radau(stages).partial_integral(node);
    }
    sum += amounts.transpose() * shares;
  }
  return sum;
}

Decay::Decay(const linear::Arnoldi& space, std::vector<std::vector<StepFlux>> fluxes)
    : fluxes_(std::move(fluxes)), yearly_(fluxes_.front().front().amounts.cols(), space.size()) {
  Eigen::VectorXd masses(space.size());
  for (int j = 0; j < space.size(); ++j) {
    yearly_.col(j) = left_by(fluxes_[j], INFINITY);
    masses[j] = std::reduce(space.vector(j).begin(), space.vector(j).end());
  }
  const Eigen::MatrixXd map = space.projection();
  const Eigen::VectorXd right = linear::dominant_vector(map);
  const double survival = right.dot(map * right);
  mode_ = right / masses.dot(right);
  Eigen::VectorXd left = linear::dominant_vector(map.transpose());
  left /= left.dot(mode_);
  const double loss = mode_outflow().sum();
  log_survival_ = loss < 0.5 ? std::log1p(-loss) : std::log(std::max(survival, 1e-300));
  mode_share_ = space.start_length() * left[0];
  rest_ = space.start_length() * Eigen::VectorXd::Unit(space.size(), 0) - mode_share_ * mode_;
  powers_.emplace_back(map - survival * mode_ * left.transpose());
  while (std::ssize(powers_) < most_squarings && powers_.back().norm() > vanished_power)
    powers_.emplace_back(Eigen::MatrixXd(powers_.back() * powers_.back()));
}

Eigen::VectorXd Decay::left_within(double elapsed) const {
  const double start = fluxes_.front().front().times.lower;
  const double period = fluxes_.front().back().times.upper - start;
  double phase = std::fmod(elapsed, period);
  if (phase > (1 - 1e-12) * period) phase = 0;
  const double years = std::round((elapsed - phase) / period);
  Eigen::VectorXd rest = rest_;
  double unapplied = years;
  for (const Eigen::MatrixXd& power : powers_) {
    if (std::fmod(unapplied, 2) == 1) rest = power * rest;
    unapplied = std::floor(unapplied / 2);
  }
  if (unapplied > 0) rest = powers_.back() * rest;
  const double mode_years =
      log_survival_ == 0 ? years : std::expm1(years * log_survival_) / std::expm1(log_survival_);
  Eigen::VectorXd rest_years = rest_ - rest;  // over 1 - map = times the product of (1 + power)
  for (const Eigen::MatrixXd& power : powers_) rest_years += (power * rest_years).eval();
  Eigen::VectorXd sum = yearly_ * (mode_share_ * mode_years * mode_ + rest_years).eval();
  const Eigen::VectorXd now = mode_share_ * std::exp(years * log_survival_) * mode_ + rest;
  for (int j = 0; j < now.size(); ++j) sum += now[j] * left_by(fluxes_[j], start + phase);
  return sum;
}

Eigen::VectorXd Decay::all_periods() const {
  Eigen::VectorXd sum = rest_;
  for (const Eigen::MatrixXd& power : powers_) sum += (power * sum).eval();
  return sum - mode_share_ / std::expm1(log_survival_) * mode_;
}

PeriodMap::PeriodMap(const Cycle& cycle, Vector inside)
    : cycle_(cycle), space_(Sharing::alone, std::move(inside)) {}

bool PeriodMap::extend() {
  if (is_whole_ || space_.size() == largest_space) return false;
  is_whole_ = !space_.extend([&](const Vector& inside) {
    auto [carried, fluxes] = cycle_.carried(inside);
    fluxes_.push_back(std::move(fluxes));
    return carried;
  });
  return true;
}

}  // namespace dynkin::backward
