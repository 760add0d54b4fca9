// Diffusions that depend on the time.
#include <numbers>

#include "tests/monte_carlo/simulation_support.hpp"

namespace dynkin::monte_carlo {

namespace {

/// That a Brownian motion has been `distance` above its start, by the time it has this variance.
double reaching_probability(double distance, double variance) {
  return std::erfc(distance / std::sqrt(2 * variance));
}

}  // namespace

TEST_CASE("a boundary that moves steadily gives the inverse Gaussian law") {
  Case problem = line_case(0, "0.3", "0.8", "met = 'x >= 4 - 0.5*t'");
  problem.solve.start_time = 4;  // 2 away, closing at the speed 0.8
  const StartOutcome outcome = simulate_first(problem, 10000).outcome;
  check_covers(outcome.mean_time, 2.5);
  check_covers(outcome.sd_time, std::sqrt(2 * 0.64 / std::pow(0.8, 3)));
}

TEST_CASE("a drift and a boundary that move together cancel") {
  const Case problem =
      line_case(0, "6*cos(3*t)", "0.7", "met = 'x >= 1 + 2*sin(3*t)'\nlate = 't >= 3'");
  const StartOutcome outcome = simulate_first(problem, 10000).outcome;
  check_covers(outcome.exits[0].probability, reaching_probability(1, 0.49 * 3));
  CHECK(outcome.exits[1].mean_time.value == 3);
}

TEST_CASE("noise that depends on the time only changes the clock") {
  // Each variance has the integral 2 by the time 4.
  const std::string variance =
      GENERATE("t/4", "if(t > 3 and t < 3 + 1e-6, 2e6, 0)", "0.5 + 0.5*cos(pi*t)", "floor(t)/3",
               "if(abs(t - 2.7) < 0.01, 1, 0)*1000/sqrt(pi)*exp(-(500*(t - 2.7))^2)");
  CAPTURE(variance);
  const Case problem =
      line_case(0, "0", "sqrt(" + variance + ")", "met = 'x >= 1.2'\nlate = 't >= 4'");
  check_covers(simulate_first(problem, 3000).outcome.exits[0].probability,
               reaching_probability(1.2, 2));
}

TEST_CASE("the scheme keeps its second order across a switch") {
  // Without noise, x = exp(sin t) until t = 1.3, and then decays at the rate 2.
  const Case problem = line_case(1, "if(t < 1.3, cos(t), -2)*x", "0", "late = 't >= 2'");
  const auto error = [&](double step) {
    SimulationOptions options = seeded(1);
    options.step = step;
    return simulate(problem, options).starts[0].ends[0].place[0] - std::exp(std::sin(1.3) - 1.4);
  };
  CHECK(error(0.007) / error(0.0007) == Approx(100).epsilon(0.1));
}

TEST_CASE("an exit that opens late takes the paths that are in it") {
  // From its own boundary: half at once, and by the arcsine law half of the rest by twice the time.
  Case problem = line_case(0, "0", "1.7", "low = 'x <= 0 and t > 3'\nlate = 't >= 6'");
  problem.solve.times = {2.99, 3};
  const ExitOutcome low = simulate_first(problem, 10000).outcome.exits[0];
  CHECK(low.by_time[0].value == 0);
  check_covers(low.by_time[1], 0.5);
  check_covers(low.probability, 0.75);
}

TEST_CASE("bounds that collapse end every path") {
  // exp(-2 b x / a) is a martingale, so its mean at the exit is 1.
  const Case problem = line_case(0, "0.4", "1.3", "up = 'x >= 2 - t'\ndown = 'x <= t - 2'");
  const auto result = simulate_first(problem, 20000);
  double ratio = 0;
  for (const PathEnd& end : result.ends) {
    REQUIRE(std::abs(std::abs(end.place[0]) + end.time - 2) < 1e-9);
    ratio += std::exp(-0.8 / 1.69 * end.place[0]) / 20000;
  }
  CHECK(ratio == Approx(1).margin(0.015));
}

TEST_CASE("a seasonal Feller diffusion dies out, or rests for ever") {
  // By the time T with probability exp(-2 x / int a exp(-int r)). Here the integrand is 0.8.
  const std::string noise = "sqrt(0.8*exp(sin(t))*x)";
  const Case dying =
      line_case(1, "cos(t)*x", noise, "gone = 'x <= 0'\nlate = 't >= 4'", "x = [0, inf]");
  check_covers(simulate_first(dying, 5000).outcome.exits[0].probability, std::exp(-2 / 3.2));

  // x exp(-sin t) is a martingale.
  const Case resting =
      line_case(1, "cos(t)*x", noise, "high = 'x >= 3*exp(sin(t))'", "x = [0, inf]");
  const auto result = simulate_first(resting, 3000);
  check_covers(result.outcome.exits[0].probability, 1.0 / 3);
  CHECK(result.count(PathFate::exited) + result.count(PathFate::stalled) == 3000);
}

TEST_CASE("twelve variables leave room for the time") {
  // l is a Poisson process with the mean t^2, so it first moves at the mean time sqrt(pi) / 2.
  const std::string text = R"(
    starts = [[1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0]]
    model.variables = ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h', 'i', 'j', 'k', 'l']
    model.events = [{ rate = '2*t*a', change = { l = 1 } }]
    exits.met = 'l >= 1')";
  check_covers(simulate_first(parse_case(text, {"solve.process=chain"}), 5000).outcome.mean_time,
               std::sqrt(std::numbers::pi) / 2);
  // In the clock t^2, l - t^2 is a Brownian motion; the wall at 0 is moved away.
  const Case diffusion = parse_case(text + "\nexits.late = 't >= 0.7'\ndomain.l = [-inf, inf]",
                                    {"exits.met=l >= 1 + t^2"});
  check_covers(simulate_first(diffusion, 8000).outcome.exits[0].probability,
               reaching_probability(1, 0.49));
}

}  // namespace dynkin::monte_carlo
