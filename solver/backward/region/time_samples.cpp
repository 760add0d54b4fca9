#include "solver/backward/region/time_samples.hpp"

#include <algorithm>
#include <cmath>

#include "mesh/gauss.hpp"
#include "models/geometry/schedule.hpp"
#include "models/geometry/switches.hpp"

namespace dynkin::backward {

namespace {

/// With one more for each part of the formulas that varies.
constexpr std::size_t most_samples = 6;
/// Later times would swamp the mean, and paths seldom last until a formula has grown so much.
constexpr double largest_sampled_growth = 1e4;

/// A time, and the values there of the formulas' parts that depend on the time alone.
struct Regime {
  TimeSample sample;
  std::vector<double> parts;
};

/// Over a period they are Gauss points, and give exact means.
std::vector<Regime> regimes_of(const Case& problem, std::span<const Stretch> stretches) {
  const Tape tape(geometry::Schedule(problem).parts(), 1);
  std::vector<Regime> regimes;
  const auto add = [&](double time, double weight) {
    Regime regime{{time, weight}, geometry::levels_at(tape, {&time, 1})};
    const auto is_modest = [](double now, double first) {
      return std::abs(now) <= largest_sampled_growth * (1 + std::abs(first));
    };
    if (regimes.empty() || problem.model.period ||
        std::ranges::equal(regime.parts, regimes[0].parts, is_modest))
      regimes.push_back(std::move(regime));
  };
  const int panels = 1 + 64 / (1 + static_cast<int>(stretches.size()));
  for (const auto& [times, ends_at_switch] : stretches) {
    const double length = (times.upper - times.lower) / panels;
    for (int k = 0; k < panels; ++k) {
      for (const auto& [place, share] : mesh::three_gauss_points)
        add(times.lower + (k + place) * length, share * (problem.model.period ? length : 1));
    }
  }
  return regimes;
}

double mean_part(std::span<const Regime> regimes, std::size_t k, double centre = 0, int power = 1) {
  double sum = 0;
  double total = 0;
  for (const auto& [sample, parts] : regimes) {
    sum += sample.weight * std::pow(parts[k] - centre, power);
    total += sample.weight;
  }
  return sum / total;
}

/// Tilts the weights of a few regimes until each part has the mean that it has over all. Whether
/// paths escape can hang on that.
std::vector<TimeSample> with_exact_means(std::vector<Regime> few, std::span<const Regime> all) {
  constexpr int passes = 100;
  constexpr double largest_tilt = 0.5;
  std::vector<double> means;
  for (std::size_t k = 0; k < all[0].parts.size(); ++k) means.push_back(mean_part(all, k));
  for (std::size_t step = 0; step < passes * means.size(); ++step) {
    const std::size_t k = step % means.size();
    const double mean = mean_part(few, k);
    const double slope = (means[k] - mean) / mean_part(few, k, mean, 2);
    for (auto& [sample, parts] : few) {
      const double tilt = slope * (parts[k] - mean);
      if (std::isfinite(tilt)) sample.weight *= 1 + std::clamp(tilt, -largest_tilt, largest_tilt);
    }
  }
  double total = 0;
  for (const Regime& regime : few) total += regime.sample.weight;
  std::vector<TimeSample> samples;
  samples.reserve(few.size());
  for (const Regime& regime : few)
    samples.push_back({regime.sample.time, regime.sample.weight / total});
  return samples;
}

/// Each further sample is the regime most unlike those so far, and weighs as those most like it.
std::vector<TimeSample> spread_samples(const std::vector<Regime>& regimes) {
  if (regimes.empty()) return {};
  std::vector<double> spans;
  for (std::size_t k = 0; k < regimes[0].parts.size(); ++k) {
    const auto [least, most] =
        std::ranges::minmax_element(regimes, {}, [k](const Regime& each) { return each.parts[k]; });
    spans.push_back(most->parts[k] - least->parts[k]);
  }
  std::vector<Regime> samples;
  std::vector<std::pair<double, std::size_t>> nearest(regimes.size(), {INFINITY, 0});
  for (std::size_t next = 0;
       samples.size() < most_samples + spans.size() && nearest[next].first > 0;
       next = std::ranges::max_element(nearest) - nearest.begin()) {
    for (std::size_t r = 0; r < regimes.size(); ++r) {
      double gap = 0;
      for (std::size_t k = 0; k < spans.size(); ++k)
        gap += spans[k] > 0 ? std::abs(regimes[r].parts[k] - regimes[next].parts[k]) / spans[k] : 0;
      nearest[r] = std::min(nearest[r], {gap, samples.size()});
    }
    samples.push_back({{regimes[next].sample.time, 0}, regimes[next].parts});
  }
  for (std::size_t r = 0; r < regimes.size(); ++r)
    samples[nearest[r].second].sample.weight += regimes[r].sample.weight;
  return with_exact_means(std::move(samples), regimes);
}

}  // namespace

std::vector<TimeSample> time_samples(const Case& problem, std::span<const Stretch> stretches) {
  return spread_samples(regimes_of(problem, stretches));
}

}  // namespace dynkin::backward
