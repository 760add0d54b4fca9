#include "solver/backward/error_control.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace dynkin {

namespace {

constexpr double fastest_contraction = 1.0 / 16;
constexpr double slowest_contraction = 0.9;
constexpr double noise_level = 1e-12;

double unless_nan(double value) { return std::isnan(value) ? INFINITY : value; }

template <class Measure>
double largest_scaled(std::span<const Quantity> quantities, Measure measure) {
  double largest = 0;
  for (std::size_t k = 0; k < quantities.size(); ++k) {
    if (!quantities[k].required || measure(k) == 0) continue;
    largest = std::max(largest, unless_nan(measure(k) / std::abs(quantities[k].scale)));
  }
  return largest;
}

}  // namespace

Miss ErrorControl::judge(std::span<const Quantity> quantities, const Expectation& expectation) {
  const auto error = [&](std::size_t k) { return quantities[k].estimate->error; };
  const double fixed = largest_scaled(quantities, error);
  ++levels_;
  values_.resize(quantities.size(), NAN);
  std::vector<double> changes(quantities.size());
  for (std::size_t k = 0; k < quantities.size(); ++k) {
    const double value = quantities[k].estimate != nullptr ? quantities[k].estimate->value : 0;
    changes[k] = unless_nan(std::abs(value - std::exchange(values_[k], value)));
  }
  const double largest = largest_scaled(quantities, [&](std::size_t k) { return changes[k]; });

  // A quantity without a single digit says nothing about the others.
  const double typical = largest_scaled(quantities, [&](std::size_t k) {
    return changes[k] < 0.1 * std::abs(quantities[k].scale) ? changes[k] : 0;
  });

  // Each change is about the error of the level before it, so their ratio is what the last step
  // but one gained. The errors still to come form a geometric series at that rate.
  const bool has_rate = levels_ > 2 && expectation.ratio > 0;
  double contraction = 0;
  double factor = expectation.safety;
  if (has_rate) {
    const double observed = largest < noise_level ? 0 : unless_nan(largest / largest_change_);
    contraction = std::min(
        std::max({observed, std::pow(last_ratio_, -expectation.order), fastest_contraction}),
        slowest_contraction);
    const double next = std::pow(contraction, std::log(expectation.ratio) / std::log(last_ratio_));
    factor = std::max(factor, 2 * next / (1 - next));
  }
  const double echo_factor = contraction * std::max(1.2, 2 * contraction / (1 - contraction));
  for (std::size_t k = 0; k < quantities.size() && expectation.levels_needed > 1; ++k) {
    if (quantities[k].estimate == nullptr) continue;
    Estimate& estimate = *quantities[k].estimate;
    const double size = std::min(std::abs(quantities[k].scale), 4 * std::abs(estimate.value));
    const double change = std::max(changes[k], size > 0 ? 0.1 * typical * size : 0);
    estimate.error += std::max(factor * change, has_rate ? echo_factor * changes_[k] : 0);
  }
  changes_ = std::move(changes);
  largest_change_ = largest;
  last_ratio_ = expectation.ratio;
  return {levels_ < expectation.levels_needed ? INFINITY : largest_scaled(quantities, error),
          fixed};
}

}  // namespace dynkin
