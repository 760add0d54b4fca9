// Models with a period, and the steps that solve them.
#include <numbers>

#include "models/formulas/input_error.hpp"
#include "solver/backward/unsteady/radau.hpp"
#include "tests/backward/checks.hpp"

using namespace dynkin;
using namespace dynkin::testing;

namespace {

constexpr double full_turn = 2 * std::numbers::pi;

Sketch seasonal_infection(std::vector<std::string> settings = {}) {
  settings.emplace_back("solve.process=chain");
  return {"50", "period = 5, " + birth_death("2*(1 + 0.3*sin(2*pi*t/5))*x*(100 - x)/100", "x"),
          "fade_out = 'x <= 0'", settings};
}

/// One individual, which dies at the rate mean * (1 + 0.9 cos(2 pi t / 3)).
Sketch lone_death(double mean, std::vector<std::string> settings = {}) {
  settings.emplace_back("solve.process=chain");
  return {"1",
          fmt::format("period = 3, events = [{{ rate = '{}*(1 + 0.9*cos(2*pi*t/3))*x', "
                      "change = {{ x = -1 }} }}]",
                      mean),
          "out = 'x <= 0'", settings};
}

double lone_survival(double mean, double start, double elapsed) {
  const auto wave = [](double t) { return 0.9 * 3 / full_turn * std::sin(full_turn * t / 3); };
  return std::exp(-mean * (elapsed + wave(start + elapsed) - wave(start)));
}

}  // namespace

TEST_CASE("Radau's rules are exact on polynomials of their degree") {
  const int stages = GENERATE(range(1, backward::most_stages + 1));
  const backward::Radau& rule = backward::radau(stages);
  const Eigen::VectorXd power = rule.nodes.array().pow(stages);
  CHECK(rule.weights.dot(rule.nodes.array().pow(2 * stages - 2).matrix()) ==
        Approx(1.0 / (2 * stages - 1)).epsilon(1e-12));
  CHECK(rule.slopes.row(0).dot(power) ==
        Approx(stages * std::pow(rule.nodes[0], stages - 1)).margin(1e-11));
  CHECK(rule.interpolation(0.3).head(stages).dot(power) == Approx(std::pow(0.3, stages)));
  CHECK(rule.partial_integral(0.3).dot(rule.weights) == Approx(0.7));
}

TEST_CASE("every time of year has its answer") {
  const auto solution = converged_solution(lone_death(0.7, {"solve.start_time=10"}).read());
  const auto mean_time = [](double start) {
    return integral([&](double t) { return lone_survival(0.7, start, t); }, 0, 60);
  };
  check_time(solution.starts[0].mean_time, mean_time(10));
  REQUIRE(solution.seasons.size() == 48);
  for (const auto& [time, starts] : solution.seasons)
    check_covers(starts[0].mean_time, mean_time(time), 1e-4);
}

TEST_CASE("the law of the time holds over any number of periods") {
  const StartOutcome start = outcome_of(lone_death(1e-4, {"solve.times=[1, 7000.5]"}));
  check_covers(start.survival[0], lone_survival(1e-4, 0, 1), 1e-6);
  check_covers(start.survival[1], lone_survival(1e-4, 0, 7000.5), 1e-6);
  CHECK(lone_survival(1e-4, 0, start.quantiles[1].time.value) == Approx(0.5).margin(1e-6));
}

TEST_CASE("a mean time of 1e40 periods keeps its digits") {
  check_time(outcome_of(lone_death(1e-40)).mean_time, 1e40);
}

TEST_CASE("a seasonal infection lasts millions of seasons") {
  const StartOutcome start = outcome_of(seasonal_infection({"solve.times=[2e7]"}));
  check_covers(start.mean_time, 20219075.041, 21, 21);  // by the map over one period
  check_covers(start.survival[0], std::exp(-2e7 / 20219075.0), 1e-6, 2e-6);
}

TEST_CASE("the decay rate is that over a period") {
  const backward::QuasiStationary lone = backward::solve_quasi_stationary(lone_death(0.7).read());
  CHECK(lone.converged);
  check_time(lone.decay_rate, 0.7);
  const backward::QuasiStationary rare =
      backward::solve_quasi_stationary(seasonal_infection().read());
  CHECK(rare.converged);
  CHECK(rare.decay_rate.value * 20219075 == Approx(1).margin(2e-6));
  const Sketch once{"1", birth_death("0", "(1 + t)*x"), "out = 'x <= 0'", {"solve.process=chain"}};
  CHECK_THROWS_WITH(backward::solve_quasi_stationary(once.read()), Catch::Contains("model.period"));
}

TEST_CASE("an escape lies beyond what a bad season brings back") {
  const StartOutcome start =
      outcome_of({"1",
                  "period = 12, " + birth_death("1.5*(1 + 0.8*cos(2*pi*t/12))*x", "x"),
                  "extinct = 'x <= 0'",
                  {"solve.process=chain", "solve.tolerance=1e-4"}});
  check_covers(start.exits[0].probability, 0.53037816303, 1e-4);  // Kendall's formula
  CHECK(start.never);
}

TEST_CASE("a weak mean drift under a strong season brings paths back") {
  const Sketch open{"0", "period = 1, " + line_sde("0.1 + sin(2*pi*t)", "1"), "hit = 'x >= 1'"};
  Sketch walled = open;
  walled.settings = {"domain.x=[-150, inf]"};
  const Estimate bounded = outcome_of(walled).mean_time;
  check_covers(outcome_of(open).mean_time, bounded.value, 1e-5, bounded.error);
}

TEST_CASE("a diffusion whose clock runs with the seasons has the steady probabilities") {
  // Kimura's formula, with noise that vanishes on both exits.
  const StartOutcome start =
      outcome_of({"0.1",
                  "period = 50, drift = { x = '0.01*(1 + 0.8*sin(2*pi*t/50))*x*(1 - x)' }, "
                  "covariance = [['(1 + 0.8*sin(2*pi*t/50))*x*(1 - x)/200']]",
                  "lost = 'x <= 0', fixed = 'x >= 1'",
                  {"solve.times=[20]"}});
  check_covers(start.exits[1].probability, std::expm1(-0.4) / std::expm1(-4.0), 1e-6);
}

TEST_CASE("exits that swing with the drift leave a steady strip") {
  const std::string swing = "0.7*sin(2*pi*t)";
  const StartOutcome start =
      outcome_of({"0.2", "period = 1, " + line_sde("1.4*pi*cos(2*pi*t)", "0.5"),
                  fmt::format("up = 'x >= 1 + {0}', down = 'x <= {0} - 1'", swing)});
  check_covers(start.exits[0].probability, 0.6, 1e-6);
  check_time(start.mean_time, 0.8 * 1.2 / 0.25);
}

TEST_CASE("a slanted strip has fitted coordinates in every season") {
  const auto solution = converged_solution(Sketch{
      "0, 0",
      "period = 2, drift = { x = 'sin(pi*t) + y', y = '-sin(pi*t) - y' }, "
      "noise = [{ x = 1 }, { y = 1 }]",
      "a = 'x + y >= 2', b = 'x + y <= -1'",
      {"solve.tolerance=1e-2"}}.read());
  CHECK(solution.grid.fitted);
  check_time(solution.starts[0].mean_time, 1, 1e-2);
}
