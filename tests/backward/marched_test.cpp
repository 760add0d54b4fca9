// Models that depend on time and do not repeat, against closed forms.
#include <numbers>

#include "tests/backward/checks.hpp"

using namespace dynkin;
using namespace dynkin::testing;

namespace {

double normal_tail(double z) { return std::erfc(z / std::numbers::sqrt2) / 2; }

}  // namespace

TEST_CASE("a fading birth rate gives Kendall's law of extinction") {
  const auto extinct_by = [](double time) {
    const double odds =
        integral([](double s) { return std::exp(s - 10 * (1 - std::exp(-s / 5))); }, 0, time, 2000);
    return std::pow(odds / (1 + odds), 5);
  };
  const StartOutcome start = outcome_of({"5",
                                         birth_death("2*exp(-t/5)*x", "x"),
                                         "out = 'x <= 0'",
                                         {"solve.process=chain", "solve.times=[10]"}});
  check_covers(start.mean_time, integral([&](double t) { return 1 - extinct_by(t); }, 0, 50, 400),
               1e-5, 1e-8);
  check_covers(start.exits[0].by_time[0], extinct_by(10), 1e-6, 1e-9);
  CHECK(extinct_by(start.quantiles[1].time.value) == Approx(0.5).margin(1e-5));
}

TEST_CASE("a step in a rate is met exactly, and times count from the start time") {
  // One individual dies at the rate 0.3 for 2 units of time, and then at 1e-9.
  const StartOutcome start =
      outcome_of({"1",
                  "events = [{ rate = 'if(t < 2022, 0.3, 1e-9)*x', change = { x = -1 } }]",
                  "out = 'x <= 0'",
                  {"solve.process=chain", "solve.start_time=2020", "solve.times=[2]"}});
  check_time(start.mean_time, -std::expm1(-0.6) / 0.3 + std::exp(-0.6) * 1e9);
  check_covers(start.exits[0].by_time[0], -std::expm1(-0.6), 1e-6);
}

TEST_CASE("a season of a millionth is not missed") {
  const StartOutcome start = outcome_of(
      {"1",
       "events = [{ rate = 'if(t > 3 and t < 3.000001, 1e6, 0)*x', change = { x = -1 } }]",
       "out = 'x <= 0', end = 't >= 10'",
       {"solve.process=chain"}});
  check_covers(start.exits[0].probability, -std::expm1(-1.0), 1e-6, 1e-9);
}

TEST_CASE("an exit at a fixed time ends the process") {
  const StartOutcome start = outcome_of(
      {"0", line_sde("0", "1"), "hit = 'x >= 5', late = 't >= 50'", {"solve.times=[10, 50]"}});
  check_covers(start.exits[0].probability, 2 * normal_tail(5 / std::sqrt(50.0)), 1e-6);
  check_covers(start.exits[0].by_time[0], 2 * normal_tail(5 / std::sqrt(10.0)), 1e-6);
  check_time(start.exits[1].mean_time, 50);
  check_covers(start.survival[1], 0, 2e-6);
  CHECK(start.quantiles[2].time.value == Approx(50));
}

TEST_CASE("exits that share out the state at a fixed time have its law") {
  const StartOutcome start = outcome_of(
      {"0", line_sde("0.05", "1"), "up = 't >= 50 and x > 3', down = 't >= 50 and x <= 3'"});
  check_covers(start.exits[0].probability, normal_tail(0.5 / std::sqrt(50.0)), 1e-6);
}

TEST_CASE("a bound that runs away is reached as the Bachelier-Levy formula says") {
  const auto solution = converged_solution(
      Sketch{"0", line_sde("0", "1"), "hit = 'x >= 1 + 0.5*t'", {"solve.times=[4]"}}.read(), true);
  const StartOutcome& start = solution.starts[0];
  check_covers(start.exits[0].probability, std::exp(-1.0), 1e-6);
  check_covers(start.exits[0].by_time[0], normal_tail(1.5) + std::exp(-1.0) * normal_tail(-0.5),
               1e-6);
  CHECK(start.never);

  // The fields are in the case's coordinates, at the start time.
  const GridFields& grid = solution.fields[0];
  CHECK(grid.axes[0].back() == Approx(1));
  for (std::size_t i = 0; i < grid.axes[0].size(); ++i) {
    const double x = grid.axes[0][i];
    if (x < -1) continue;
    CHECK(values_of(grid, "probability_hit")[i] == Approx(std::exp(x - 1)).margin(1e-4));
    const double by_four = normal_tail((3 - x) / 2) + std::exp(x - 1) * normal_tail((-1 - x) / 2);
    CHECK(values_of(solution.fields_by_time[0], "probability_hit")[i] ==
          Approx(by_four).margin(1e-4));
  }
}

TEST_CASE("bounds that collapse to a point end every path") {
  const StartOutcome start = outcome_of(
      {"0", line_sde("1", "1.34"), "correct = 'x >= 1.5 - 0.5*t', error = 'x <= -(1.5 - 0.5*t)'"});
  check_covers(start.exits[0].probability, 0.78314417, 1e-6, 5e-8);  // by Chebyshev collocation
}

TEST_CASE("a chain's moving exit takes each state at its time") {
  // Nothing is born, so the exit meets a survivor of three at t = 1, 2 or 3.
  const StartOutcome start = outcome_of({"3",
                                         "events = [{ rate = '0.4*x', change = { x = -1 } }]",
                                         "out = 'x <= 0', met = 'x >= 4 - t and x > 0'",
                                         {"solve.process=chain"}});
  const double p = std::exp(-0.4);
  const double two_at_one = 3 * p * p * (1 - p);
  const double one_at_two = two_at_one * 2 * p * (1 - p) + 3 * p * (1 - p) * (1 - p) * p;
  check_covers(start.exits[1].probability, p * p * p + two_at_one * p * p + one_at_two * p, 1e-6);
}

TEST_CASE("a march in two variables keeps independent motions apart") {
  const StartOutcome start = outcome_of(
      {"0, 0",
       "drift = { x = 't', y = '0' }, noise = [{ x = '1' }, { y = 'sqrt(2*t)' }]",
       "both = 't >= 1 and x > 0.2 and y > 1', other = 't >= 1 and (x <= 0.2 or y <= 1)'",
       {"solve.tolerance=1e-2"}});
  check_covers(start.exits[0].probability, normal_tail(-0.3) * normal_tail(1), 1e-2);
}

TEST_CASE("a rate that overflows long after the last death is harmless") {
  const StartOutcome start = outcome_of(
      {"1", birth_death("0", "1e-4*exp(0.1*t)*x"), "out = 'x <= 0'", {"solve.process=chain"}});
  check_time(start.mean_time,
             integral([](double t) { return std::exp(-1e-3 * std::expm1(0.1 * t)); }, 0, 150));
}

TEST_CASE("a few paths that then stay for ages count in the mean") {
  const StartOutcome start = outcome_of(
      {"1", birth_death("0", "if(t < 25, 1, 1e-12)*x"), "out = 'x <= 0'", {"solve.process=chain"}});
  check_time(start.mean_time, -std::expm1(-25.0) + 1e12 * std::exp(-25.0));
}

TEST_CASE("a start at rest does not make the steps long") {
  check_time(
      outcome_of({"0", line_sde("t", "0"), "hit = 'x >= 2'", {"solve.tolerance=1e-4"}}).mean_time,
      2, 1e-4);
}

TEST_CASE("a chain's exit is met where it only touches a state, but an instant is refused") {
  const std::string death = birth_death("0", "0.5*x");
  const StartOutcome start = outcome_of(
      {"1", death, "out = 'x <= 0', met = 'x >= 2 - sin(pi*t/2)'", {"solve.process=chain"}});
  check_covers(start.exits[1].probability, std::exp(-0.5), 1e-6, 1e-6);
  const Sketch instant{"1", death, "end = 't == 2'", {"solve.process=chain"}};
  CHECK_THROWS_WITH(backward::solve_exits(instant.read()), Catch::Contains("single instants"));
}

TEST_CASE("paths that outlast the march are reported") {
  const Case problem = Sketch{"1",
                              "events = [{ rate = '1e-9*(2 + sin(t))*x', change = { x = -1 } }]",
                              "out = 'x <= 0'",
                              {"solve.process=chain"}}
                           .read();
  const backward::ExitSolution solution = backward::solve_exits(problem);
  CHECK(!solution.converged);
  CHECK(mentions(solution.warnings, "model.period"));
  CHECK(std::isnan(solution.starts[0].mean_time.value));
}
