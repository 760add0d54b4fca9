#include "solver/monte_carlo/sample.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin::monte_carlo {

namespace {

constexpr std::size_t largest_kept = 49;

}  // namespace

void Sample::add(double value, std::optional<double> size) {
  if (count_++ == 0) origin_ = value;
  long double power = 1;
  for (long double& sum : power_sums_) {
    power *= value - origin_;
    sum += power;
  }
  if (!size) return;
  ++sizes_;
  if (largest_.size() == largest_kept) {
    if (*size <= largest_.front()) return;
    std::ranges::pop_heap(largest_, std::greater());
    largest_.pop_back();
  }
  largest_.push_back(*size);
  std::ranges::push_heap(largest_, std::greater());
}

double Sample::total() const {
  return static_cast<double>(power_sums_[0]) + origin_ * static_cast<double>(count_);
}

double Sample::central_moment(int order) const {
  std::array<long double, 4> m = power_sums_;
  for (long double& each : m) each /= static_cast<long double>(count_);
  const long double moment = order == 2
                                 ? m[1] - m[0] * m[0]
                                 : m[3] - m[0] * (4 * m[2] - m[0] * (6 * m[1] - 3 * m[0] * m[0]));
  return std::max(static_cast<double>(moment), 0.0);
}

Estimate Sample::mean() const {
  if (count_ < fewest_for_an_error) return {};
  const auto n = static_cast<double>(count_);
  // n - 3 rather than n - 1 gives the standard deviation of Student's t.
  return {total() / n, std::sqrt(central_moment(2) / (n - 3))};
}

Estimate Sample::standard_deviation() const {
  if (count_ < fewest_for_an_error) return {};
  const auto n = static_cast<double>(count_);
  const double variance = central_moment(2) * n / (n - 1);
  if (variance == 0) return {0, 0};
  const double kurtosis = central_moment(4) / central_moment(2) / central_moment(2);
  return {std::sqrt(variance), 0.5 * std::sqrt(variance * (kurtosis / (n - 3) - 1 / (n - 1)))};
}

double Sample::tail_exponent() const {
  constexpr std::uint64_t fewest_in_tail = 16;
  const std::uint64_t used = std::min<std::uint64_t>({largest_kept - 1, count_ / 10, sizes_ / 4});
  if (used < fewest_in_tail) return HUGE_VAL;
  std::vector<double> sizes = largest_;
  std::ranges::sort(sizes, std::greater());
  double sum = 0;
  for (std::size_t k = 0; k < used; ++k) sum += std::log(sizes[k] / sizes[used]);
  return sum > 0 ? static_cast<double>(used) / sum : HUGE_VAL;
}

Estimate proportion(std::uint64_t hits, std::uint64_t count) {
  const auto n = static_cast<double>(count);
  const double smoothed = (static_cast<double>(hits) + 2) / (n + 4);
  return {static_cast<double>(hits) / n, std::sqrt(smoothed * (1 - smoothed) / n)};
}

}  // namespace dynkin::monte_carlo
