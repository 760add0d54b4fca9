#include "solver/backward/generator/moments.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace dynkin::backward {

namespace {

constexpr double round_off = 2e-13;
constexpr double longest_time = 1e280;

void add_to(Vector& sum, const Vector& term) {
  for (std::size_t i = 0; i < term.size(); ++i) sum[i] += term[i];
}

/// Each probability is solved on its own, so the miss of their sum measures the digits lost.
double probability_defect(const Discretisation& discretisation, const Moments& moments) {
  std::vector<double> misses(discretisation.starts.size(), -1);
  for (int k = 0; k < std::ssize(moments.probability); ++k) {
    add_to(misses, discretisation.at_starts(moments.probability[k], k));
  }
  return largest_magnitude(Sharing::alone, misses);
}

}  // namespace

Moments solve_moments(const Discretisation& discretisation, const LinearSystem& system,
                      Moments guess) {
  const Generator& generator = discretisation.generator;
  const int exits = generator.exit_count;
  Moments moments = std::move(guess);
  moments.probability.resize(exits + 1);
  moments.weighted_time.resize(exits);
  moments.mean_time.assign(generator.matrix.rows(), 0);
  for (int k = 0; k <= exits; ++k) {
    Vector& probability = moments.probability[k];
    const Vector rates = generator.rates_into(k);
    if (k == exits && largest_magnitude(generator.sharing(), rates) == 0) {
      probability.clear();
      break;
    }
    moments.outcomes = k + 1;
    probability = system.solve(rates, std::move(probability));
    if (k == exits) break;
    Vector& time = moments.weighted_time[k];
    time = system.solve(generator.on_live_rows(probability), std::move(time));
    add_to(moments.mean_time, time);
  }
  if (moments.second_moment.empty()) {
    moments.time_unit =
        std::max(largest_magnitude(generator.sharing(), moments.mean_time), 1 / longest_time);
  }
  moments.second_moment =
      system.solve(generator.on_live_rows(moments.mean_time, 2 / moments.time_unit),
                   std::move(moments.second_moment));
  moments.solve_error =
      round_off + system.iteration_error() + 2 * probability_defect(discretisation, moments);
  return moments;
}

std::vector<StartMoments> moments_at_starts(const Discretisation& discretisation,
                                            const Moments& moments) {
  std::vector<StartMoments> starts(discretisation.starts.size());
  const auto distribute = [&](const Vector& field, int outcome, auto store) {
    const std::vector<double> values = discretisation.at_starts(field, outcome);
    for (std::size_t s = 0; s < starts.size(); ++s) store(starts[s], values[s]);
  };
  for (int k = 0; k < std::ssize(moments.probability); ++k) {
    distribute(moments.probability[k], k, [](auto& s, double v) { s.probability.push_back(v); });
  }
  for (const Vector& time : moments.weighted_time) {
    distribute(time, -1, [](auto& s, double v) { s.weighted_time.push_back(v); });
  }
  distribute(moments.mean_time, -1, [](auto& s, double v) { s.mean_time = v; });
  distribute(moments.second_moment, -1, [](auto& s, double v) { s.second_moment = v; });
  return starts;
}

double standard_deviation(double mean, double second_moment, double time_unit) {
  const double variance = second_moment - mean / time_unit * mean;
  return std::sqrt(std::max(variance, 0.0)) * std::sqrt(time_unit);
}

bool overflows(const std::vector<StartMoments>& starts) {
  return std::ranges::any_of(starts, [](const StartMoments& start) {
    // A pivot that underflowed acts as a leak, so probability goes missing.
    const double total = std::reduce(start.probability.begin(), start.probability.end());
    return !(std::abs(start.mean_time) < longest_time) || !(std::abs(total - 1) < 1e-3);
  });
}

}  // namespace dynkin::backward
