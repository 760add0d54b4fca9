// Diffusions with closed forms, each hard in a way of its own.
#include <numbers>

#include "models/formulas/input_error.hpp"
#include "tests/monte_carlo/simulation_support.hpp"

namespace dynkin::monte_carlo {

namespace {

const std::string unit_interval = "low = 'x <= 0'\nhigh = 'x >= 1'";

Case plane_case(const State& start, std::string_view model, std::string_view exits,
                std::string_view domain = "") {
  return parse_case(fmt::format(
      "starts = [[{}, {}]]\n[model]\nvariables = ['x', 'y']\n{}\n[exits]\n{}\n[domain]\n{}\n",
      start[0], start[1], model, exits, domain));
}

const std::string planar_brownian = "drift = { x = 0, y = 0 }\nnoise = [{ x = 0.7 }, { y = 0.7 }]";

template <class Function>
double midpoint_integral(const Function& function, double from, double to) {
  constexpr int parts = 2000;
  double sum = 0;
  for (int k = 0; k < parts; ++k) sum += function(std::lerp(from, to, (k + 0.5) / parts));
  return sum * (to - from) / parts;
}

}  // namespace

TEST_CASE("square-root noise reaches the axis at the right time") {
  // The neutral Wright-Fisher diffusion: a martingale, whose mean time is the entropy.
  const auto result =
      simulate_first(line_case(0.3, "0", "sqrt(2*x*(1 - x))", unit_interval), 10000);
  check_covers(result.outcome.exits[1].probability, 0.3);
  check_covers(result.outcome.mean_time, -0.3 * std::log(0.3) - 0.7 * std::log(0.7));
}

TEST_CASE("Feller's condition decides whether square-root noise reaches zero") {
  // With rho = 2 b / 3, the scale function is x^(1 - rho); and x - b t is a martingale.
  SECTION("against a weak drift it does") {
    const auto result = simulate_first(line_case(0.2, "0.75", "sqrt(3*x)", unit_interval), 5000);
    check_covers(result.outcome.exits[1].probability, std::sqrt(0.2));
  }
  SECTION("against a strong one it never does") {
    const auto result = simulate_first(line_case(0.2, "1.6", "sqrt(3*x)", unit_interval), 5000);
    CHECK(result.outcome.exits[0].probability.value == 0);
    CHECK(result.outcome.exits[0].probability.error > 0);
    check_covers(result.outcome.mean_time, 0.8 / 1.6);
  }
}

TEST_CASE("Feller's condition holds on a curved exit too") {
  // u = 1 - x^2 - y^2 has the drift 4 (1 - u) - 0.5 u and the variance u (1 - u), so rho = 8 at the
  // rim, which is never reached.
  const Case problem =
      plane_case({0.3, 0.4},
                 "drift = { x = '-2*x', y = '-2*y' }\n"
                 "covariance = [['(1 - x^2 - y^2)/4', 0], [0, '(1 - x^2 - y^2)/4']]",
                 "rim = 'x^2 + y^2 >= 1'\ncore = 'x^2 + y^2 <= 0.01'");
  SimulationOptions options = seeded(2000);
  options.step = 0.2;  // so long that steps do cross the rim
  CHECK(simulate(problem, options).starts[0].outcome.exits[1].probability.value == 1);
}

TEST_CASE("a diffusion that starts on a strict exit's boundary has left") {
  const auto result = simulate_first(line_case(0, "0.5", "2*x", "low = 'x < 0'"), 10);
  CHECK(result.outcome.exits[0].probability.value == 1);
  CHECK(result.outcome.mean_time.value == 0);
}

TEST_CASE("a wall where the noise vanishes keeps the mean") {
  // x - 0.3 t is a martingale.
  const Case problem = line_case(0.2, "0.3", "sqrt(3*x)", "high = 'x >= 1'", "x = [0, inf]");
  check_covers(simulate_first(problem, 5000).outcome.mean_time, 0.8 / 0.3);
}

TEST_CASE("a population that has died stays dead") {
  // x is a clock, and y has the scale function exp(-2 b y / a).
  const Case problem =
      plane_case({0, 0.5}, "drift = { x = 1, y = '0.8*y' }\nnoise = [{ y = 'sqrt(1.5*y)' }]",
                 "grown = 'y >= 5'\nlate = 'x >= 40'", "y = [0, inf]");
  const auto result = simulate_first(problem, 3000);
  const double exponent = -2 * 0.8 / 1.5;
  check_covers(result.outcome.exits[0].probability,
               std::expm1(exponent * 0.5) / std::expm1(exponent * 5));
  CHECK(result.outcome.exits[1].mean_time.value == Approx(40));
}

TEST_CASE("walls reflect along the conormal of correlated noise") {
  // y - 0.8 x is a Brownian motion that such a reflection leaves alone.
  const Case problem =
      plane_case({0.1, 0.08}, "drift = { x = 0, y = 0 }\ncovariance = [[1, 0.8], [0.8, 1]]",
                 "out = 'abs(y - 0.8*x) >= 1'", "x = [0, 0.7]");
  check_covers(simulate_first(problem, 5000).outcome.mean_time, 1 / (1 - 0.64));
}

TEST_CASE("the direction of reflection is that on the wall, not near it") {
  // The correlation vanishes on both walls, so y is a plain Brownian motion.
  const Case problem = plane_case({0.25, 0},
                                  "drift = { x = 0, y = 0 }\n"
                                  "covariance = [[1, '0.9*sin(4*pi*x)'], ['0.9*sin(4*pi*x)', 1]]",
                                  "up = 'y >= 1'\ndown = 'y <= -1'", "x = [0, 0.5]");
  SimulationOptions options = seeded(4000);
  options.step = 0.002;
  check_covers(simulate(problem, options).starts[0].outcome.exits[0].probability, 0.5);
}

TEST_CASE("a wall reflects a drift and a noise that vary") {
  // With b = a'/2 the equation is (a T')' = -2.
  const Case problem = line_case(0, "1.5", "sqrt(1 + 3*x)", "high = 'x >= 2'", "x = [0, inf]");
  check_covers(simulate_first(problem, 20000).outcome.mean_time,
               midpoint_integral([](double x) { return 2 * x / (1 + 3 * x); }, 0, 2));
}

TEST_CASE("noise in proportion to size follows the logarithm") {
  // ln x is a Brownian motion with variance 2.25.
  const Case problem = parse_case(R"(
    starts = [[1]]
    exits = { low = 'x <= 1e-4', high = 'x >= 100' }
    [model]
    variables = ['x']
    drift = { x = 0 }
    noise = [{ x = '1.5*x' }]
    calculus = 'stratonovich')");
  const auto result = simulate_first(problem, 5000);
  check_covers(result.outcome.exits[0].probability, 1.0 / 3);
  check_covers(result.outcome.mean_time, std::log(1e4) * std::log(100) / 2.25);
}

TEST_CASE("noise in proportion to size never reaches zero") {
  // A martingale, so it reaches 1 with probability 1/4.
  const Simulation simulation = simulate(line_case(0.25, "0", "2*x", unit_interval), seeded(500));
  const StartOutcome& outcome = simulation.starts[0].outcome;
  CHECK(outcome.exits[0].probability.value == 0);
  REQUIRE(outcome.never);
  check_covers(*outcome.never, 0.75);
  CHECK(std::isnan(outcome.mean_time.value));
  CHECK(warns(simulation, "without reaching it"));
}

TEST_CASE("a fast variable that drives a slow one is resolved") {
  // The integral of y adds a variance of (30/60)^2 to x, and x + y/60 is a Brownian motion.
  const Case problem = plane_case({0, 40}, "drift = { x = 'y', y = '-60*y' }\nnoise = [{ y = 30 }]",
                                  "low = 'x + y/60 <= 0'\nhigh = 'x + y/60 >= 1'");
  const auto result = simulate_first(problem, 3000);
  check_covers(result.outcome.exits[1].probability, 2.0 / 3);
  check_covers(result.outcome.mean_time, 2.0 / 9 / 0.25);
}

TEST_CASE("a drift that jumps needs no derivative") {
  // Solves T''/2 - 1.5 T' = -1 with T'(0) = 0 = T(1).
  const Case problem = line_case(0, "if(x > 0, -1.5, 1.5)", "1", "out = 'abs(x) >= 1'");
  check_covers(simulate_first(problem, 3000).outcome.mean_time, (std::expm1(3) - 3) / 4.5);
}

TEST_CASE("a start next to an exit keeps its small chance to get away") {
  // The scale function is exp(-4 x / 3), and x - 2 t is a martingale.
  const auto result = simulate_first(line_case(0.01, "2", "sqrt(3)", unit_interval), 50000);
  const double away = std::expm1(-0.04 / 3) / std::expm1(-4.0 / 3);
  check_covers(result.outcome.exits[1].probability, away, 0.05);
  check_covers(result.outcome.mean_time, (away - 0.01) / 2, 0.05);
}

TEST_CASE("a small target is not stepped over") {
  // ln r is harmonic.
  const Case problem = plane_case({0.3, 0.4}, planar_brownian,
                                  "target = 'x^2 + y^2 <= 1e-10'\nrim = 'x^2 + y^2 >= 4'");
  const auto result = simulate_first(problem, 2500);
  check_covers(result.outcome.exits[0].probability, std::log(4) / std::log(2e5), 0.07);
  for (const PathEnd& end : std::span(result.ends).first(20)) {
    CHECK(std::hypot(end.place[0], end.place[1]) == Approx(end.exit == 0 ? 1e-5 : 2).epsilon(0.01));
  }
}

TEST_CASE("two exits can share one side") {
  // The angle is harmonic.
  const Case problem =
      plane_case({1, 2}, planar_brownian, "left = 'y <= 0 and x <= 0'\nright = 'y <= 0 and x > 0'");
  check_covers(simulate_first(problem, 5000).outcome.exits[0].probability,
               std::atan2(2, 1) / std::numbers::pi);
}

TEST_CASE("part of a wall can be an exit") {
  // The map z -> sqrt(z) opens the half plane into a quadrant, and the half disc with it.
  const Case problem =
      plane_case({0, 1}, planar_brownian, "slit = 'y <= 0 and x >= 0'\nrim = 'x^2 + y^2 >= 16'",
                 "y = [0, inf]");
  check_covers(simulate_first(problem, 5000).outcome.exits[1].probability,
               2 / std::numbers::pi * std::atan2(std::sin(std::numbers::pi / 4), 1 - 0.25));
}

TEST_CASE("paths that explode are counted") {
  // By the scale density exp(-2 x^3 / 3).
  const Simulation simulation =
      simulate(line_case(0.5, "x^2", "1", "low = 'x <= 0'"), seeded(2000));
  const auto scale = [](double x) { return std::exp(-2 * x * x * x / 3); };
  const StartSimulation& result = simulation.starts[0];
  check_covers(result.outcome.exits[0].probability,
               midpoint_integral(scale, 0.5, 5) / midpoint_integral(scale, 0, 5));
  CHECK(result.count(PathFate::exited) + result.count(PathFate::diverged) == result.paths);
  CHECK(std::isnan(result.outcome.mean_time.value));
  CHECK(warns(simulation, "infinity"));
}

TEST_CASE("paths that drift away for ever leave the conditional mean intact") {
  // Given that it leaves, the path is a Brownian motion with the opposite drift.
  const auto result = simulate_first(line_case(1, "0.5", "sqrt(2)", "low = 'x <= 0'"), 2000);
  check_covers(result.outcome.exits[0].probability, std::exp(-0.5));
  check_covers(result.outcome.exits[0].mean_time, 2, 0.1);
}

TEST_CASE("an infinite mean time is not given as a number") {
  // Levy's law, by the reflection principle.
  Case problem = line_case(2, "0", "3", "low = 'x <= 0'");
  problem.solve.times = {0.5};
  const Simulation simulation = simulate(problem, seeded(5000));
  const StartOutcome& outcome = simulation.starts[0].outcome;
  CHECK(std::isnan(outcome.mean_time.value));
  CHECK(warns(simulation, "may be infinite"));
  check_covers(outcome.exits[0].by_time[0], std::erfc(2.0 / 3));
  check_covers(outcome.survival[0], std::erf(2.0 / 3));
  check_covers(outcome.quantiles[1].time, std::pow(2 / (3 * 0.6744897502), 2), 0.05);
}

TEST_CASE("without noise the time is that of the flow") {
  const auto result = simulate_first(line_case(2, "-0.7*x", "0", "low = 'x <= 0.5'"), 16);
  CHECK(result.outcome.mean_time.value == Approx(std::log(4) / 0.7).epsilon(1e-5));
}

TEST_CASE("a model that is undefined where paths go is refused") {
  const Case problem = line_case(1, "log(x)", "2", "high = 'x >= 9'");
  CHECK_THROWS_AS(simulate(problem, seeded(100)), InputError);
}

}  // namespace dynkin::monte_carlo
