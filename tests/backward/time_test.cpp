#include <numbers>

#include "tests/backward/checks.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;

// From an independent program: Crank-Nicolson, extrapolated.
TEST_CASE("reference values of competition by time") {
  const ExitSolution solution =
      converged_solution(shipped_case("competition", {"solve.times=[20, 0, 5]"}), true);
  const StartOutcome& start = solution.starts[0];
  check_covers(start.exits[0].by_time[2], 0.092205141716, 1e-6, 3.6e-7);
  check_covers(start.exits[0].by_time[0], 0.39990315676, 1e-6, 1.1e-7);
  check_covers(start.exits[1].by_time[2], 0.092096816995, 1e-6, 3.5e-7);
  check_covers(start.exits[1].by_time[0], 0.47065804336, 1e-6, 1e-6);
  CHECK(start.survival[1].value == 1);
  CHECK(solution.fields_by_time.size() == 3);
}

// By reflection P(T <= t) = erfc(1/sqrt(2t)), so quantiles are inverse squares of the normal's.
TEST_CASE("the law of a walk's passage time, whose mean is infinite") {
  const StartOutcome start =
      outcome_of({"1", line_sde("0", "1"), "low = 'x <= 0'", {"solve.times=[0.1, 3, 500]"}});
  int k = 0;
  for (const double t : {0.1, 3.0, 500.0})
    check_covers(start.exits[0].by_time[k++], std::erfc(1 / std::sqrt(2 * t)), 1e-6);
  check_time(start.quantiles[0].time, std::pow(1.959963984540054, -2), 1e-5);
  check_time(start.quantiles[1].time, std::pow(0.6744897501960817, -2), 1e-5);
  check_time(start.quantiles[2].time, std::pow(0.06270677794321385, -2), 1e-5);
}

TEST_CASE("the law of the last of fifty deaths") {
  const StartOutcome start = outcome_of({"50",
                                         birth_death("0", "x/2"),
                                         "gone = 'x <= 0'",
                                         {"solve.process=chain", "solve.times=[8]"}});
  check_covers(start.survival[0], 1 - std::pow(1 - std::exp(-4), 50), 1e-6);
  check_time(start.quantiles[1].time, -2 * std::log(1 - std::pow(0.5, 0.02)));
}

TEST_CASE("a rare exit is exponential, and a long horizon keeps its relative accuracy") {
  const StartOutcome start =
      outcome_of({"200",
                  birth_death("2*x", "x + x^2/200"),
                  "gone = 'x <= 0'",
                  {"solve.process=chain", "solve.relative=true", "solve.times=[1e12, 1e26]"}});
  const double mean = start.mean_time.value;
  REQUIRE(mean > 1e25);
  CHECK(start.exits[0].by_time[0].value / (1e12 / mean) == Approx(1).epsilon(1e-8));
  CHECK(start.exits[0].by_time[1].value == Approx(-std::expm1(-1e26 / mean)).epsilon(1e-8));
  CHECK(start.quantiles[1].time.value == Approx(std::log(2) * mean).epsilon(1e-8));
}

TEST_CASE("the quasi-stationary law in a rectangle is a product of cosines") {
  const double pi = std::numbers::pi;
  const QuasiStationary law = solve_quasi_stationary(
      Sketch{"0.3, 0.1", planar_walk, "ends = 'abs(x) >= 1.5', sides = 'abs(y) >= 0.5'"}.read());
  REQUIRE(law.converged);
  check_time(law.decay_rate, pi * pi / 2 * (1.0 / 9 + 1));
  check_covers(law.mean[0], 0, 1e-6);
  check_time(law.covariance[0][0], 9 * (0.25 - 2 / (pi * pi)));
  check_covers(law.exit_probabilities[0], 0.1, 1e-6);
  CHECK(std::ranges::max(values_of(law.fields, "density")) == Approx(pi * pi / 12).epsilon(1e-3));
  double total = 0;
  double worst = 0;
  for (const BoundaryFlux& point : law.exit_points) {
    total += point.probability;
    if (point.exit == 1)
      worst =
          std::max(worst, std::abs(point.density - 0.45 * pi / 6 * std::cos(pi * point.at[0] / 3)));
  }
  CHECK(total == Approx(1).epsilon(1e-6));
  CHECK(worst < 0.005);
}

TEST_CASE("the confidence regions of a deep well are the Gaussian's") {
  const QuasiStationary law = solve_quasi_stationary(Sketch{
      "0, 0",
      "drift = { x = '-x', y = '-2*y' }, noise = [{ x = 0.25 }, { y = 0.5 }]",
      "out = 'x >= 1'",
      {"solve.tolerance=1e-3"}}.read());
  const double peak = 1 / (2 * std::numbers::pi * std::sqrt(0.03125 * 0.0625));
  for (const ConfidenceRegion& region : law.regions)
    CHECK(region.density == Approx((1 - region.level) * peak).epsilon(0.01));
  CHECK(law.regions.size() == 3);
}

// From an independent program: inverse iteration on the chain's matrix.
TEST_CASE("reference values of the quasi-stationary law of coexistence") {
  const QuasiStationary law =
      solve_quasi_stationary(shipped_case("coexistence", {"solve.process=chain"}));
  check_covers(law.decay_rate, 0.0061224938892, 6e-9, 6.1e-11);
  check_covers(law.mean[0], 48.450624785, 5e-5, 1e-7);
  check_covers(law.mean[1], 45.464515526, 5e-5, 1e-7);
}

TEST_CASE("a process that escapes has no quasi-stationary law") {
  CHECK_THROWS_WITH(solve_quasi_stationary(shipped_case("invasion")),
                    Catch::Contains("no quasi-stationary"));
}

namespace {

/// The chance that x' = drift + W' has left (-1, 1) from 0 through -1, by the method of images.
double wrong_exit_by(double drift, double time) {
  const auto normal = [&](double z) { return std::erfc(-z / std::sqrt(2 * time)) / 2; };
  double sum = 0;
  for (const double image : {1.0, -3.0, 5.0, -7.0, 9.0}) {
    const double d = std::abs(image);
    sum += std::copysign(std::exp(-drift * d) * normal(drift * time - d) +
                             std::exp(drift * d) * normal(-drift * time - d),
                         image);
  }
  return std::exp(-drift) * sum;
}

Case quick_decision(double drift, const std::string& times) {
  return Sketch{"0",
                line_sde(fmt::format("{}", drift), "1"),
                "wrong = 'x <= -1', right = 'x >= 1'",
                {"solve.relative=true", "solve.times=" + times}}
      .read();
}

}  // namespace

TEST_CASE("a rare exit by an early time has relative accuracy") {
  const double drift = GENERATE(1.5, 12.0);
  const Case problem = quick_decision(drift, "[0.012, 0.05, 0.2]");
  const StartOutcome start = converged_solution(problem).starts[0];
  for (std::size_t t = 0; t < problem.solve.times.size(); ++t)
    check_time(start.exits[0].by_time[t], wrong_exit_by(drift, problem.solve.times[t]));
}

TEST_CASE("a probability too small to resolve costs the other answers no digits") {
  const ExitSolution solution = solve_exits(quick_decision(2, "[0.001, 0.3]"));
  CHECK_FALSE(solution.converged);
  const StartOutcome& start = solution.starts[0];
  check_covers(start.exits[0].by_time[0], wrong_exit_by(2, 0.001), 1e-100);
  check_time(start.exits[0].by_time[1], wrong_exit_by(2, 0.3));
  check_time(start.exits[0].probability, 1 / (1 + std::exp(4)));
  check_time(start.mean_time, std::tanh(2) / 2);
}
