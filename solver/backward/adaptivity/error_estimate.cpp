#include "solver/backward/adaptivity/error_estimate.hpp"

#include <algorithm>
#include <map>

#include "solver/backward/adaptivity/parameters.hpp"

namespace dynkin::backward {

namespace {

double unless_nan(double value) { return std::isnan(value) ? INFINITY : value; }

template <class Measure>
double largest_scaled(std::span<const QuantityOfInterest> quantities, Measure measure) {
  double largest = 0;
  for (std::size_t k = 0; k < quantities.size(); ++k) {
    if (!quantities[k].required || measure(k) == 0) continue;
    largest = std::max(largest, unless_nan(measure(k) / std::abs(quantities[k].scale)));
  }
  return largest;
}

/// The factors on this level's change and on the one before.
struct ChangeFactors {
  double latest = 1;
  std::optional<double> earlier;
};

/// Each change is about the error of the level before it, so their ratio is what the last step but
/// one gained. The errors still to come form a geometric series at that rate.
ChangeFactors change_factors(double largest_change, double change_before, const APrioriRate& rate,
                             const ErrorEstimate& previous) {
  if (previous.levels < 2 || !rate.law) return {rate.safety, std::nullopt};
  const auto& limits = tuning::errors;
  const auto series = [](double q) { return tuning::errors.series_safety * q / (1 - q); };
  const double observed =
      largest_change < limits.noise_level ? 0 : unless_nan(largest_change / change_before);
  const double contraction = std::min(
      std::max({observed, std::pow(previous.ratio, -rate.law->order), limits.fastest_contraction}),
      limits.slowest_contraction);
  const double next = std::pow(contraction, std::log(rate.law->ratio) / std::log(previous.ratio));
  return {std::max(rate.safety, series(next)),
          std::max(contraction * std::max(limits.least_safety, series(contraction)),
                   rate.only_checks ? 1.0 : 0.0)};
}

/// What the quantities up to some difficulty say about the convergence of each of them.
struct PeerEvidence {
  double typical_change = 0;
  ChangeFactors factors;
};

PeerEvidence peer_evidence(std::span<const QuantityOfInterest> quantities, int difficulty,
                           const APrioriRate& rate, const ErrorEstimate& now,
                           const ErrorEstimate& previous) {
  const auto largest = [&](const ErrorEstimate& level, bool needs_digit) {
    return largest_scaled(quantities, [&](std::size_t k) {
      if (level.levels == 0 || quantities[k].difficulty > difficulty) return 0.0;
      const bool has_digit =
          level.changes[k] < tuning::errors.digitless_change * std::abs(quantities[k].scale);
      return has_digit || !needs_digit ? level.changes[k] : 0;
    });
  };
  return {largest(now, true),
          change_factors(largest(now, false), largest(previous, false), rate, previous)};
}

}  // namespace

bool ScaledError::is_mostly_fixed() const {
  return total < tuning::stopping.fixed_part_ratio * fixed;
}

ErrorEstimate estimate_errors(std::span<const QuantityOfInterest> quantities,
                              const APrioriRate& rate, const ErrorEstimate& previous) {
  const auto& limits = tuning::errors;
  ErrorEstimate now;
  now.levels = previous.levels + 1;
  now.ratio = rate.law ? rate.law->ratio : 1;
  for (std::size_t k = 0; k < quantities.size(); ++k) {
    const auto [value, error] = quantities[k].estimate;
    now.values.push_back(value);
    now.errors.push_back(error);
    now.changes.push_back(now.levels > 1 ? unless_nan(std::abs(value - previous.values[k]))
                                         : INFINITY);
  }
  const auto error_of = [&](std::size_t k) { return now.errors[k]; };
  now.scaled.fixed = largest_scaled(quantities, error_of);

  std::vector<double> likely = now.errors;
  std::map<int, PeerEvidence> evidence;
  for (std::size_t k = 0; k < quantities.size() && rate.levels_needed > 1; ++k) {
    const auto [peers, is_new] = evidence.try_emplace(quantities[k].difficulty);
    if (is_new) peers->second = peer_evidence(quantities, peers->first, rate, now, previous);
    const auto& [typical, factors] = peers->second;
    const double size = std::min(std::abs(quantities[k].scale),
                                 limits.largest_scale_ratio * std::abs(now.values[k]));
    const double change =
        std::max(now.changes[k], size > 0 ? limits.least_share_of_largest * typical * size : 0);
    likely[k] += factors.latest * change;
    now.errors[k] += std::max(factors.latest * change,
                              factors.earlier ? *factors.earlier * previous.changes[k] : 0);
  }
  if (now.levels >= rate.levels_needed) {
    now.scaled.total = largest_scaled(quantities, error_of);
    now.scaled.likely = largest_scaled(quantities, [&](std::size_t k) { return likely[k]; });
  }
  now.scaled.reducible = largest_scaled(quantities, [&](std::size_t k) {
    const double fixed = quantities[k].estimate.error;
    return now.errors[k] < tuning::stopping.fixed_part_ratio * fixed ? 0 : now.errors[k];
  });
  return now;
}

}  // namespace dynkin::backward
