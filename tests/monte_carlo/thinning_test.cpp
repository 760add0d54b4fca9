// Chains that depend on the time.
#include <numbers>
#include <random>

#include "solver/monte_carlo/enclosure.hpp"
#include "solver/monte_carlo/moment.hpp"
#include "tests/monte_carlo/simulation_support.hpp"

namespace dynkin::monte_carlo {

TEST_CASE("an enclosure holds its formula, and closes in on it") {
  const std::string text = GENERATE(
      "x*sin(3*t) - cos(t*x)", "tan(t)", "x/(t - 1) + t/x - t/(-2)", "sqrt(abs(t - x))", "-2*t*t",
      "log(t + 4) + log10(5 - t)", "asin(t/4) + 2*acos(t/4)", "cosh(t) - sinh(t) + tanh(t)",
      "lgamma(t + 4)", "atan2(t, x) + atan2(t - 1, t + 1)", "cos(t)^10 + sin(t)^11 + t^(-9)",
      "(t + 4)^x + 2^t + (t + 4)^(-1.5)", "floor(t) - ceil(2*t) + round(t)", "erf(t) - atan(t)",
      "if(t < x and not t > 1, exp(t), min(t, x))", "if(x > 0 or floor(t) == 1, t, max(-t, x))");
  CAPTURE(text);
  const Expression formula =
      line_case(1, text, "1", "e = 'x > 9'", "[solve]\nstart_time = 0.5").model.drift[0];
  const auto [lower, upper] =
      enclosure_of(formula, {Expression::variable(1), Expression::variable(2)});
  const Tape ends(std::array{lower, upper});
  const Tape exact = moment_tape({formula}, 1);
  std::mt19937 random(1);
  std::uniform_real_distribution<> any(-1.5, 1.5);
  int outside = 0;
  int loose = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    const double x = any(random);
    const double time = any(random);
    double value = 0;
    exact.evaluate(std::array{x, time}, {&value, 1});
    std::array<double, 2> wide{};
    std::array<double, 2> narrow{};
    ends.evaluate(std::array{x, time - std::abs(any(random)), time + std::abs(any(random))}, wide);
    ends.evaluate(std::array{x, time - 1e-12, time + 1e-12}, narrow);
    outside += wide[0] <= value && value <= wide[1] ? 0 : 1;
    loose += narrow[1] - narrow[0] < 1e-6 * (1 + std::abs(value)) ? 0 : 1;
  }
  CHECK(outside == 0);
  CHECK(loose == 0);
}

TEST_CASE("a seasonal invasion fails as Kendall's formula says") {
  // By the time T with probability I / (1 + I), where I is the integral of d exp(int (d - b)).
  const double start = GENERATE(0.0, 2021.5);
  Case problem = birth_death_case(1, "1.1*(1 + 0.8*cos(2*t))*x", "0.9*x",
                                  fmt::format("gone = 'x <= 0'\nlate = 't >= {}'", start + 5));
  problem.solve.start_time = start;
  double integral = 0;
  for (int k = 0; k < 5000; ++k) {
    const double s = 1e-3 * (k + 0.5);
    integral +=
        0.9e-3 * std::exp(-0.2 * s - 0.44 * (std::sin(2 * (start + s)) - std::sin(2 * start)));
  }
  const StartOutcome outcome = simulate_first(problem, 20000).outcome;
  check_covers(outcome.exits[0].probability, integral / (1 + integral));
  CHECK(outcome.exits[1].mean_time.value == Approx(5).epsilon(1e-12));
}

TEST_CASE("no season is too short or too late for a chain") {
  // Each hazard has the integral 0.7.
  const std::string hazard =
      GENERATE("if(t > 1000 and t < 1000 + 1e-7, 7e6, 0)", "0.7*exp(-t)", "0.7/(1 + t)^2",
               "700/sqrt(pi)*exp(-(1000*(t - 37))^2)", "if(t - floor(t) < 0.01 and t < 7, 10, 0)",
               "if(t > 3*x and t < 4*x, 0.7, 0)");
  CAPTURE(hazard);
  const auto result = simulate_first(birth_death_case(1, "0", hazard, "gone = 'x <= 0'"), 3000);
  check_covers(result.outcome.exits[0].probability, -std::expm1(-0.7));
  CHECK(result.count(PathFate::exited) + result.count(PathFate::stalled) == 3000);
}

TEST_CASE("a rate that grows from 0 gives Rayleigh's law") {
  const auto result = simulate_first(birth_death_case(1, "0", "3*t", "gone = 'x <= 0'"), 20000);
  check_covers(result.outcome.mean_time, std::sqrt(std::numbers::pi / 6));
}

TEST_CASE("an exit comes to a chain between its jumps") {
  const auto time_to = [](const std::string& condition) {
    const Case problem = birth_death_case(40, "0", "0", "e = '" + condition + "'");
    return simulate_first(problem, 16).outcome.mean_time.value;
  };
  CHECK(time_to("t >= 50") == 50);
  CHECK(time_to("x >= 100 - t") == Approx(60).epsilon(1e-10));
  CHECK(time_to("x^2 >= 1700 - 8*t") == Approx(12.5).epsilon(1e-9));
  CHECK(time_to("x > 9 and t > 5 and t < 5 + 1e-9") == Approx(5).epsilon(1e-12));
  CHECK(time_to("x >= 45 + 5*cos(t)") == Approx(std::numbers::pi).epsilon(1e-5));
  CHECK(time_to("t == 7") == Approx(7).epsilon(1e-10));

  // The mean of max(5, E / 0.3).
  const Case gated = birth_death_case(1, "0", "0.3*x", "e = 'x <= 0 and t > 5'");
  check_covers(simulate_first(gated, 10000).outcome.mean_time, 5 + std::exp(-1.5) / 0.3);
}

TEST_CASE("a chain's faults are named with their time") {
  const auto run = [](const char* death) {
    return simulate(birth_death_case(9, "0.1", death, "gone = 'x <= 0'"), seeded(100));
  };
  CHECK_THROWS_WITH(run("sqrt(2 - t)"), Catch::Contains("at t = 2") && Catch::Contains("NaN"));
  CHECK(warns(run("0.5 + cos(t)"), "is negative"));
}

}  // namespace dynkin::monte_carlo
