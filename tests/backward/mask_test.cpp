// Masks, and the fields that are filled in beyond them. The first variable ignores the second here,
// so every field is a known function of the first.

#include <numbers>

#include "tests/backward/checks.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;

namespace {

struct FieldMisses {
  double in_core = 0;
  double beyond = 0;
  int nodes_beyond = 0;
};

/// The largest misses of a field from a function of x; infinite for a NaN. `errors` tells the core.
template <class Truth>
FieldMisses misses_of(const GridFields& grid, const std::string& name,
                      const std::vector<double>& errors, Truth truth, double below_y = INFINITY) {
  std::vector<double> exact(grid.axes[0].size());
  std::ranges::transform(grid.axes[0], exact.begin(), truth);
  const std::vector<double>& values = values_of(grid, name);
  FieldMisses misses;
  for (std::size_t node = 0; node < values.size() && grid.axes[1][node / exact.size()] < below_y;
       ++node) {
    const double miss = std::abs(values[node] - exact[node % exact.size()]);
    double& worst = std::isnan(errors[node]) ? misses.beyond : misses.in_core;
    worst = std::isnan(miss) ? INFINITY : std::max(worst, miss);
    misses.nodes_beyond += std::isnan(errors[node]) ? 1 : 0;
  }
  return misses;
}

}  // namespace

TEST_CASE("a grid's mask keeps a rare exit's time, and its fields fill the region") {
  // With the variance 1/30, T'(x) = -60 exp(30 x^2) * integral of exp(-30 s^2) from 0 to x.
  const auto time_from = [](double x) {
    const auto slope = [](double s) {
      return std::sqrt(30 * std::numbers::pi) * std::exp(30 * s * s) *
             std::erf(std::sqrt(30.0) * s);
    };
    return integral(slope, std::abs(x), 1, 4000);
  };
  const double mean = time_from(0);
  const Sketch well{"0, 0",
                    "drift = { x = '-x', y = '-y' }, covariance = [['1/30', 0], [0, '1/30']]",
                    "left = 'x <= -1', right = 'x >= 1', top = 'y >= 1.5'",
                    {"solve.tolerance=1e-4", fmt::format("solve.times=[{}]", mean)}};
  const ExitSolution solution = converged_solution(well.read(), true);
  check_time(solution.starts[0].mean_time, mean, 1e-4);
  const GridFields& grid = solution.fields.at(0);
  const std::vector<double>& errors = values_of(grid, "error_mean_time");
  REQUIRE(solution.grid.unknowns < std::ssize(errors));

  // The top is exp(37) times rarer still, so the mask hides it.
  constexpr double clear_of_top = 1;
  const auto is_claimed = [](double time) { return time > 0; };
  CHECK(std::ranges::none_of(values_of(grid, "mean_time_top"), is_claimed));
  for (const char* name : {"mean_time", "sd_time"}) {
    // A path leaves at once, or after an exponential time.
    const auto truth = [&](double x) {
      const double time = time_from(x);
      return name == std::string("sd_time") ? std::sqrt(time * (2 * mean - time)) : time;
    };
    const FieldMisses misses = misses_of(grid, name, errors, truth, clear_of_top);
    CHECK(misses.nodes_beyond > 1000);
    CHECK(misses.in_core < 0.01 * mean);
    CHECK(misses.beyond < 0.01 * mean);
  }
  const auto right = [&](double x) { return 0.5 + std::copysign(1 - time_from(x) / mean, x) / 2; };
  CHECK(misses_of(grid, "probability_right", errors, right, clear_of_top).beyond < 0.01);
  const auto survival = [&](double x) { return time_from(x) / mean / std::numbers::e; };
  CHECK(
      misses_of(solution.fields_by_time.at(0), "survival", errors, survival, clear_of_top).beyond <
      0.01);
}

TEST_CASE("a graded lattice's fields fill the region beyond its mask") {
  // The time to climb from n to n + 1 is (1 + n * the time from n - 1 to n) / 1000.
  std::vector<double> climbs{1e-3};
  for (int n = 1; n < 1250; ++n) climbs.push_back((1 + n * climbs.back()) / 1000);
  const auto time_from = [&](double x) {
    double time = 0;
    for (auto n = static_cast<std::size_t>(x); n < climbs.size(); ++n) time += climbs[n];
    return time;
  };
  const Sketch queues{"1000, 1000",
                      "events = [{ rate = 1000, change = { x = 1 } }, "
                      "{ rate = 'x', change = { x = -1 } }, { rate = 1000, change = { y = 1 } }, "
                      "{ rate = 'y', change = { y = -1 } }]",
                      "full = 'x >= 1250'",
                      {"solve.process=chain", "solve.tolerance=1e-4"}};
  const ExitSolution solution = converged_solution(queues.read(), true);
  REQUIRE(solution.grid.graded);
  const double mean = time_from(1000);
  check_time(solution.starts[0].mean_time, mean, 1e-4);
  const GridFields& grid = solution.fields.at(0);
  const FieldMisses misses =
      misses_of(grid, "mean_time", values_of(grid, "error_mean_time"), time_from);
  CHECK(misses.nodes_beyond > 0);
  CHECK(misses.in_core < 0.01 * mean);
  CHECK(misses.beyond < 0.01 * mean);
}
