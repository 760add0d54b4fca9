#include <map>
#include <numbers>
#include <numeric>

#include "solver/monte_carlo/tally.hpp"
#include "tests/monte_carlo/simulation_support.hpp"
#include "tests/support/definitions.hpp"

using namespace dynkin;
using namespace dynkin::monte_carlo;

namespace {

Case with_exit_points(Case problem) {
  problem.solve.exit_points = true;
  return problem;
}

Case brownian_plane(const State& start, const std::string& drift_of_x, const std::string& exit) {
  return with_exit_points(testing::sde_case({"x", "y"}, start, {drift_of_x, "0"},
                                            {{"1.5", "0"}, {"0", "1.5"}}, {exit}));
}

/// The law of S when I first is 0, by the jump chain.
std::vector<double> final_size_law(int susceptible, double beta, double gamma) {
  std::vector<double> law(susceptible + 1);
  std::vector<double> visits(susceptible + 3);  // by I, at one S
  visits[1] = 1;
  for (int s = susceptible; s >= 0; --s) {
    const double infects = beta * s / (beta * s + gamma);
    std::vector<double> next(visits.size());
    for (int i = susceptible + 1; i > 0; --i) {
      next[i + 1] = infects * visits[i];
      visits[i - 1] += (1 - infects) * visits[i];
    }
    law[s] = visits[0];
    visits = next;
  }
  return law;
}

}  // namespace

TEST_CASE("the exit points of a small epidemic have the law of its final size") {
  const std::vector<double> exact = final_size_law(12, 0.15, 0.7);
  const Case problem = with_exit_points(testing::chain_case(
      {"S", "I"}, {12, 1}, {{"0.15*S*I", {-1, 1}}, {"0.7*I", {0, -1}}}, {"I <= 0"}));
  const StartSimulation start = simulate_first(problem, 20000);
  const ExitLaw& law = start.exit_laws.at(0);
  std::map<double, double> found;
  for (std::size_t k = 0; k < law.points.size(); ++k) found[law.points[k][0]] += law.probability[k];
  double mean = 0;
  double square = 0;
  for (int s = 0; s <= 12; ++s) {
    CHECK(found[s] == Approx(exact[s]).margin(4 * std::sqrt(exact[s] / 20000)));
    mean += s * exact[s];
    square += s * s * exact[s];
  }
  const ExitOutcome& exit = start.outcome.exits[0];
  check_covers(exit.mean_point[0], mean);
  check_covers(exit.sd_point[0], std::sqrt(square - mean * mean));
  CHECK(exit.mean_point[1].value == 0);
  CHECK(exit.sd_point[1].value == 0);
}

TEST_CASE("a Brownian path meets a line with Wald's variance, and exactly on it") {
  const StartSimulation start = simulate_first(brownian_plane({2, 5}, "-0.8", "3*x <= 0"), 20000);
  const ExitOutcome& exit = start.outcome.exits[0];
  CHECK(exit.mean_point[0].value == 0);
  CHECK(exit.sd_point[0].value == 0);
  check_covers(exit.mean_point[1], 5);
  check_covers(exit.sd_point[1], 1.5 * std::sqrt(2 / 0.8));
}

TEST_CASE("a Brownian path leaves a disc by Poisson's kernel, on the circle by either scheme") {
  const Case disc = brownian_plane({1, 0}, "0", "x^2 + y^2 >= 4");
  SimulationOptions options = seeded(4000);
  const StartSimulation start = simulate(disc, options).starts[0];
  // x and x^2 - y^2 are harmonic.
  check_covers(start.outcome.exits[0].mean_point[0], 1);
  check_covers(start.outcome.exits[0].sd_point[1], std::sqrt(1.5));

  options.scheme = Scheme::euler;
  options.step = 0.1;
  for (const StartSimulation& each : {start, simulate(disc, options).starts[0]}) {
    double furthest = 0;
    for (const State& point : each.exit_laws.at(0).points)
      furthest = std::max(furthest, std::abs(std::hypot(point[0], point[1]) - 2));
    CHECK(each.exit_laws[0].points.size() == 4000);
    CHECK(furthest < 1e-12);
  }
}

TEST_CASE("a path that leaves beside a wall is still on its exit") {
  Case corner = brownian_plane({1, 1}, "-2", "x + 2*y <= 0.5");
  corner.domain = {{0, 5}, {0, 1.5}};
  SimulationOptions options = seeded(1000);
  options.step = 0.05;
  const std::vector<State> points = simulate(corner, options).starts[0].exit_laws.at(0).points;
  CHECK(std::ranges::count_if(points, [](const State& at) { return at[0] * at[1] == 0; }) > 10);
  CHECK(std::ranges::count_if(points, [](const State& at) {
          return std::abs(at[0] + 2 * at[1] - 0.5) < 1e-12 && at[0] >= 0 && at[1] >= 0;
        }) == 1000);
}

TEST_CASE("an exit at a fixed time gives the state at that time") {
  const Case diffusion = with_exit_points(line_case(3, "-0.5*x", "0.8", "late = 't >= 2'"));
  const ExitOutcome relaxed = simulate_first(diffusion, 10000).outcome.exits[0];
  check_covers(relaxed.mean_point[0], 3 * std::exp(-1));
  check_covers(relaxed.sd_point[0], 0.8 * std::sqrt(1 - std::exp(-2)));

  const Case chain = with_exit_points(birth_death_case(0, "1.5", "0", "late = 't >= 4'"));
  const ExitOutcome counted = simulate_first(chain, 10000).outcome.exits[0];
  check_covers(counted.mean_point[0], 6);
  check_covers(counted.sd_point[0], std::sqrt(6));
}

TEST_CASE("a variable without noise has an error that covers its bias, at a step that is found") {
  const Case problem = with_exit_points(testing::sde_case(
      {"x", "y", "z"}, {1, 3, 0}, {"-x^3", "-0.7*y", "1.3"}, {{"1", "0", "0"}}, {"t >= 2"}));
  const StartSimulation start = simulate_first(problem, 1000);
  CHECK(start.converged());
  CHECK(start.mean_step.value() > 1e-4);
  const ExitOutcome& exit = start.outcome.exits[0];
  CHECK(std::abs(exit.mean_point[1].value - 3 * std::exp(-1.4)) <= exit.mean_point[1].error);
  CHECK(exit.mean_point[1].error < 1e-4);
  CHECK(exit.sd_point[1].value <= exit.sd_point[1].error);
  CHECK(exit.mean_point[2].value == Approx(2.6).epsilon(1e-10));
}

TEST_CASE("a start inside an exit leaves where it is, even beyond the domain") {
  const Case problem = parse_case(R"(
    starts = [[{ uniform = [-3, 1] }], [1]]
    model = { variables = ['x'], drift.x = 0, noise = [{ x = 1 }] }
    domain.x = [0, 1]
    exits = { low = 'x <= 0', high = 'x >= 1' }
    solve.exit_points = true)");
  const Simulation simulation = simulate(problem, seeded(10000));
  const StartSimulation& spread = simulation.starts[0];
  const Estimate mean = spread.outcome.exits[0].mean_point[0];
  check_covers({-mean.value, mean.error}, 1.5 * 0.75 / 0.875);
  for (std::size_t k = 0; k < 2; ++k) {
    const std::vector<double>& shares = spread.exit_laws.at(k).probability;
    CHECK(std::reduce(shares.begin(), shares.end()) ==
          Approx(spread.outcome.exits[k].probability.value));
  }
  const std::vector<ExitOutcome>& at_once = simulation.starts[1].outcome.exits;
  CHECK(at_once[1].mean_point.at(0).value == 1);
  CHECK(at_once[1].sd_point.at(0).value == 0);
  CHECK(std::isnan(at_once[0].mean_point.at(0).value));
}

TEST_CASE("a heavy tail of exit points is seen, even if the first path lies far out in it") {
  const Case problem = brownian_plane({1, 0}, "0", "x <= 0");
  Tally tally(problem, 0, 0);
  tally.add({{0, 1e6 + 400}, 1, 1, PathFate::exited, 0});
  for (int k = 0; k < 1000; ++k)
    tally.add({{0, 1e6 + 1000.0 / (1 + (k * 389 + 500) % 1000)}, 1, 1, PathFate::exited, 0});
  CHECK(std::isnan(tally.result().outcome.exits[0].mean_point[1].value));
}

TEST_CASE("an exit point has no mean if it has Cauchy's law, or if paths were cut short") {
  const Simulation free = simulate(brownian_plane({1, 0}, "0", "x <= 0"), seeded(2000));
  CHECK(std::isnan(free.starts[0].outcome.exits[0].mean_point[1].value));
  CHECK(warns(free, "the mean of y at the exit exit0 would rest on a few"));

  SimulationOptions options = seeded(500);
  options.until = 1;
  const Simulation stopped = simulate(brownian_plane({2, 5}, "-0.8", "x <= 0"), options);
  CHECK(std::isnan(stopped.starts[0].outcome.exits[0].mean_point[1].value));
  CHECK(warns(stopped, "exit points are unknown"));
}
