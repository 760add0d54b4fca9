#include "solver/monte_carlo/time_sample.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin::monte_carlo {

namespace {

constexpr std::size_t longest_kept = 49;
constexpr std::uint64_t fewest_for_an_error = 5;

}  // namespace

void TimeSample::add(double time) {
  if (count_++ == 0) origin_ = time;
  long double power = 1;
  for (long double& sum : power_sums_) {
    power *= time - origin_;
    sum += power;
  }
  if (longest_.size() == longest_kept) {
    if (time <= longest_.front()) return;
    std::ranges::pop_heap(longest_, std::greater());
    longest_.pop_back();
  }
  longest_.push_back(time);
  std::ranges::push_heap(longest_, std::greater());
}

double TimeSample::total() const {
  return static_cast<double>(power_sums_[0]) + origin_ * static_cast<double>(count_);
}

double TimeSample::central_moment(int order) const {
  std::array<long double, 4> m = power_sums_;
  for (long double& each : m) each /= static_cast<long double>(count_);
  const long double moment = order == 2
                                 ? m[1] - m[0] * m[0]
                                 : m[3] - m[0] * (4 * m[2] - m[0] * (6 * m[1] - 3 * m[0] * m[0]));
  return std::max(static_cast<double>(moment), 0.0);
}

Estimate TimeSample::mean() const {
  if (count_ < fewest_for_an_error) return {};
  const auto n = static_cast<double>(count_);
  // n - 3 rather than n - 1 gives the standard deviation of Student's t.
  return {total() / n, std::sqrt(central_moment(2) / (n - 3))};
}

Estimate TimeSample::standard_deviation() const {
  if (count_ < fewest_for_an_error) return {};
  const auto n = static_cast<double>(count_);
  const double variance = central_moment(2) * n / (n - 1);
  if (variance == 0) return {0, 0};
  const double kurtosis = central_moment(4) / central_moment(2) / central_moment(2);
  return {std::sqrt(variance), 0.5 * std::sqrt(variance * (kurtosis / (n - 3) - 1 / (n - 1)))};
}

double TimeSample::tail_exponent() const {
  constexpr std::uint64_t fewest_in_tail = 16;
  const std::uint64_t used = std::min<std::uint64_t>(longest_kept - 1, count_ / 10);
  if (used < fewest_in_tail) return HUGE_VAL;
  std::vector<double> times = longest_;
  std::ranges::sort(times, std::greater());
  double sum = 0;
  for (std::size_t k = 0; k < used; ++k) sum += std::log(times[k] / times[used]);
  return sum > 0 ? static_cast<double>(used) / sum : HUGE_VAL;
}

Estimate proportion(std::uint64_t hits, std::uint64_t count) {
  const auto n = static_cast<double>(count);
  const double smoothed = (static_cast<double>(hits) + 2) / (n + 4);
  return {static_cast<double>(hits) / n, std::sqrt(smoothed * (1 - smoothed) / n)};
}

}  // namespace dynkin::monte_carlo
