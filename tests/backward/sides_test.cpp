// Infinite sides, vanishing noise and rare exits, against closed forms.

#include <numbers>

#include "tests/backward/checks.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;

TEST_CASE("drift towards the exit gives the inverse Gaussian's moments") {
  const StartOutcome start = outcome_of({"2", line_sde("-0.7", "1.3"), "low = 'x <= 0'"});
  check_time(start.mean_time, 2 / 0.7);
  check_time(start.sd_time, std::sqrt(2 * 1.69 / 0.343));
  CHECK_FALSE(start.never);
}

TEST_CASE("drift away from the exit gives a chance of never leaving, and no mean time") {
  const ExitSolution solution =
      converged_solution(Sketch{"2", line_sde("0.7", "1.3"), "low = 'x <= 0'"}.read());
  const StartOutcome& start = solution.starts[0];
  check_covers(start.exits[0].probability, std::exp(-2.8 / 1.69), 1e-6);
  check_covers(start.never.value(), -std::expm1(-2.8 / 1.69), 1e-6);
  check_time(start.exits[0].mean_time, 2 / 0.7);
  CHECK(std::isinf(start.mean_time.value));
  CHECK(mentions(solution.warnings, "may never leave"));
}

TEST_CASE("a sure exit with an infinite mean time is not given a number") {
  const Sketch sketch = GENERATE(Sketch{"1", line_sde("0", "0.8"), "low = 'x <= 0'"},
                                 Sketch{"1", line_sde("x/8", "x/2"), "high = 'x >= 10'"},
                                 Sketch{"4", birth_death("2*x", "2*x"), "low = 'x <= 0'"},
                                 Sketch{"2, 0", planar_walk, "disc = 'x^2 + y^2 <= 1'"});
  const ExitSolution solution = converged_solution(sketch.read());
  check_covers(solution.starts[0].exits[0].probability, 1, 1e-6);
  CHECK(std::isinf(solution.starts[0].mean_time.value));
  CHECK(mentions(solution.warnings, "mean time is infinite"));
}

TEST_CASE("probabilities converge in a quadrant, where the mean time is infinite") {
  const StartOutcome start = outcome_of({"1, 2", planar_walk, "a = 'x <= 0', b = 'y <= 0'"});
  check_covers(start.exits[0].probability, 2 / std::numbers::pi * std::atan(2), 1e-6);
  CHECK(std::isinf(start.mean_time.value));
}

TEST_CASE("a heavy tail can leave the mean finite and the variance infinite") {
  const StartOutcome start = outcome_of({"2", line_sde("-1/x", "1"), "low = 'x <= 1'"});
  check_time(start.mean_time, 3);
  CHECK(std::isinf(start.sd_time.value));
}

TEST_CASE("an axis under relative noise cannot be reached") {
  const ExitSolution solution = converged_solution(
      Sketch{"1", line_sde("0.3*x", "0.5*x"), "zero = 'x <= 0', high = 'x >= 10'"}.read());
  CHECK(solution.starts[0].exits[0].probability.value == 0);
  check_time(solution.starts[0].mean_time, std::log(10) / 0.175);
  CHECK(mentions(solution.warnings, "positive threshold"));
}

TEST_CASE("under square-root noise, immigration decides whether the axis is reached") {
  const auto outcome = [](const char* inflow) {
    return outcome_of({"1",
                       line_sde(inflow, "sqrt(x)"),
                       "zero = 'x <= 0', high = 'x >= 3'",
                       {"domain.x=[0, inf]"}});
  };
  check_covers(outcome("0.2").exits[1].probability, std::pow(3, -0.6), 1e-6);
  CHECK(outcome("0.8").exits[0].probability.value == 0);
  check_time(outcome("0.8").mean_time, 2 / 0.8);
}

TEST_CASE("a side that holds the process for good, and is no exit, counts as never leaving") {
  const StartOutcome start = outcome_of(
      {"0.3", line_sde("0", "sqrt(x*(1 - x))"), "fixed = 'x >= 1'", {"domain.x=[0, 1]"}});
  check_covers(start.never.value(), 0.7, 1e-6);
  check_time(start.exits[0].mean_time, -2 * 0.7 * std::log(0.7) / 0.3);
}

TEST_CASE("one variable may run off while the other still finds its exit") {
  const StartOutcome start = outcome_of(
      {"1, 0.5", "drift = { x = 'x', y = '-y' }, noise = [{ x = '0.3*x' }, { y = 0.35 }]",
       "out = 'abs(y) >= 1'"});
  const auto slope = [](double y) {
    return std::sqrt(std::numbers::pi) / 0.35 * std::exp(y * y / 0.1225) * std::erf(y / 0.35);
  };
  check_time(start.mean_time, integral(slope, 0.5, 1));
}

// Brownian motion on the clock s = (y^2 - 1)/2 leaves (-1, 1) at a mean s of 1. With a mean time T
// and a variance V, that is T + (T^2 + V)/2 = 1.
TEST_CASE("coefficients need not hold before a clock's start") {
  const Sketch sketch = GENERATE(
      Sketch{"0, 1", "drift = { x = 0, y = 1 }, noise = [{ x = 'sqrt(y)' }]", "a = 'abs(x) >= 1'"},
      Sketch{"-1, 0", "drift = { x = -1, y = 0 }, noise = [{ y = 'sqrt(-x)' }]",
             "a = 'abs(y) >= 1'"});
  const StartOutcome start = outcome_of(sketch);
  const double mean = start.mean_time.value;
  CHECK(mean + (mean * mean + std::pow(start.sd_time.value, 2)) / 2 == Approx(1).epsilon(2e-6));
}

TEST_CASE("a time of 1e97 and a probability of 1e-98 keep their digits") {
  const double noise = 0.0044;
  const auto slope = [&](double x) {
    return std::sqrt(std::numbers::pi / noise) * std::exp(x * x / noise) *
           std::erf(x / std::sqrt(noise));
  };
  check_time(outcome_of({"0", line_sde("-x", "sqrt(0.0044)"), "out = 'abs(x) >= 1'"}).mean_time,
             integral(slope, 0, 1, 200000));
  const StartOutcome start = outcome_of({"0.9",
                                         line_sde("1", "sqrt(0.008)"),
                                         "low = 'x <= 0', high = 'x >= 1'",
                                         {"solve.relative=true"}});
  check_time(start.exits[0].probability, -std::exp(-225) * std::expm1(-25));
}

TEST_CASE("a time beyond the range of a double is said to be so") {
  const Sketch sketch = GENERATE(
      Sketch{"0", line_sde("-x", "0.02"), "out = 'abs(x) >= 1'"},
      Sketch{
          "3000", birth_death("2*x", "x + x^2/3000"), "low = 'x <= 0'", {"solve.process=chain"}});
  const ExitSolution solution = solve_exits(sketch.read());
  CHECK_FALSE(solution.converged);
  CHECK(std::isnan(solution.starts[0].mean_time.value));
  CHECK(mentions(solution.warnings, "range of a double"));
}

TEST_CASE("a start on a wall that the drift leaves, as when everyone is infected") {
  const double size = GENERATE(50.0, 100.0, 300.0);
  const Sketch sketch{
      fmt::format("{}", size),
      birth_death(fmt::format("1.2*x*(1 - x/{})", size), "x"),
      "gone = 'x <= 1'",
      {fmt::format("domain.x=[0, {}]", size), fmt::format("starts=[[{}], [2]]", size)}};
  // T'' = -2 (1 + b T') / a, from T' = 0 at the wall, by the midpoint rule.
  const int steps = 2000000;
  const double h = (size - 1) / steps;
  double slope = 0;
  double time = 0;
  for (int k = 0; k < steps; ++k) {
    const double x = size - (k + 0.5) * h;
    const double birth = 1.2 * x * (1 - x / size);
    const double middle = (slope + h / (birth + x)) / (1 - h * (birth - x) / (birth + x));
    slope = 2 * middle - slope;
    time += h * middle;
  }
  check_covers(outcome_of(sketch).mean_time, time, 1e-6 * time, 2e-9 * time);
}
