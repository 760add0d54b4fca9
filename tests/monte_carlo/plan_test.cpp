// Long paths: fewer are followed before a run is refused. The work allowed is 1/1000 of the usual,
// so the trial stops at 2000 steps and the long trial at 25000.
#include "tests/monte_carlo/simulation_support.hpp"
#include "tests/support/definitions.hpp"

namespace dynkin::monte_carlo {

namespace {

SimulationOptions thrifty(std::uint64_t seed = 1) {
  SimulationOptions options = seeded(10000, seed);
  options.fewer_if_costly = true;
  options.work = 3e6;
  return options;
}

/// Each path takes `count` events, at rate 1.
Case countdown(int count) { return birth_death_case(count, "0", "1", "gone = 'x <= 0'"); }

/// Flips between 0 and 1 at rate 1, and leaves after an exponential time with this mean.
Case leaky_switch(double mean_time) {
  return parse_case(fmt::format(R"(
    starts = [[0, 0]]
    solve.process = 'chain'
    exits.leaked = 'y >= 1'
    model.variables = ['x', 'y']
    model.events = [{{ rate = '1 - x', change = {{ x = 1 }} }}, {{ rate = 'x', change = {{ x = -1 }} }},
                    {{ rate = {}, change = {{ y = 1 }} }}])",
                                1 / mean_time));
}

}  // namespace

TEST_CASE("paths that all outlast the trial are followed, but fewer of them") {
  const Simulation simulation = simulate(countdown(10000), thrifty());
  const StartSimulation& result = simulation.starts[0];
  CHECK(result.paths == 300);
  CHECK(result.converged());
  check_covers(result.outcome.mean_time, 10000);  // a sum of 10000 standard exponentials
  CHECK(result.outcome.mean_time.error == Approx(100 / std::sqrt(300)).epsilon(0.2));
  CHECK(warns(simulation, "only 300 were followed, not 10000"));
}

TEST_CASE("cheap paths are all followed, in silence") {
  const Simulation simulation = simulate(countdown(100), thrifty());
  CHECK(simulation.starts[0].paths == 10000);
  CHECK(simulation.warnings.empty());
}

TEST_CASE("fewer paths are not shorter ones") {
  constexpr int runs = 40;
  constexpr double mean_time = 15000;
  double sum = 0;
  double variance = 0;
  int covered = 0;
  for (int seed = 0; seed < runs; ++seed) {
    SimulationOptions options = thrifty(seed);
    options.traces = 0;
    const StartSimulation result = simulate(leaky_switch(mean_time), options).starts[0];
    REQUIRE(result.converged());
    CHECK(result.paths < 1000);
    const auto [value, error] = result.outcome.mean_time;
    sum += value;
    variance += error * error;
    covered += std::abs(value - mean_time) <= 2 * error ? 1 : 0;
  }
  check_covers({sum / runs, std::sqrt(variance) / runs}, mean_time, 0.015);
  CHECK(covered >= 34);  // 38 on average, with a standard deviation of 1.4
}

TEST_CASE("a seed fixes the number of paths, whatever the threads") {
  SimulationOptions options = thrifty();
  const StartSimulation alone = simulate(leaky_switch(1e4), options).starts[0];
  options.threads = 3;
  const StartSimulation shared = simulate(leaky_switch(1e4), options).starts[0];
  CHECK(alone.paths == shared.paths);
  CHECK(alone.steps == shared.steps);
  CHECK(alone.outcome.mean_time.value == shared.outcome.mean_time.value);
}

TEST_CASE("a number of paths or a step limit that is given is kept") {
  SimulationOptions options = thrifty();
  options.paths = 700;
  SECTION("paths") {
    options.fewer_if_costly = false;
    CHECK(simulate(countdown(10000), options).starts[0].count(PathFate::exited) == 700);
  }
  SECTION("steps") {
    options.max_steps = 9000;
    CHECK(simulate(countdown(10000), options).starts[0].count(PathFate::step_limit) == 700);
  }
}

TEST_CASE("an invasion that is long when it succeeds is followed to its end") {
  // The gambler's ruin, at odds of 2 to 1 and with a distant goal.
  const Case problem = birth_death_case(1, "2*x", "x", "gone = 'x <= 0'\nhigh = 'x >= 5000'");
  const StartSimulation result = simulate(problem, thrifty()).starts[0];
  CHECK(result.converged());
  check_covers(result.outcome.exits[1].probability, 0.5, 0.1);
}

TEST_CASE("an invasion that never ends still gives its chance of failing") {
  const Case problem = birth_death_case(1, "2*x", "x", "gone = 'x <= 0'");
  const Simulation simulation = simulate(problem, thrifty());
  CHECK_FALSE(simulation.starts[0].hopeless);
  check_covers(simulation.starts[0].outcome.exits[0].probability, 0.5, 0.05);
  CHECK(warns(simulation, "lower bounds"));
}

TEST_CASE("a distant time limit is reached by fewer paths") {
  SimulationOptions options = thrifty();
  options.until = GENERATE(1e4, 7e4);  // within the long trial, and beyond it
  const StartSimulation result = simulate(leaky_switch(1e26), options).starts[0];
  CHECK(result.paths < 400);
  CHECK(result.count(PathFate::time_limit) == result.paths);
}

TEST_CASE("a time budget that allows long paths does not refuse them") {
  // The trial stops at 2000 steps. Only the first paths are sure to begin in time.
  SimulationOptions options = thrifty();
  options.seconds = 0.05;
  const StartSimulation result = simulate(leaky_switch(1e4), options).starts[0];
  CHECK(result.converged());
  check_covers(result.outcome.mean_time, 1e4, 0.15);
}

TEST_CASE("a heavy tail is not chased") {
  // A fair walk from 5 is still inside after n steps with probability 4/sqrt(n).
  const StartSimulation result =
      simulate(birth_death_case(5, "1", "1", "gone = 'x <= 0'"), thrifty()).starts[0];
  CHECK_FALSE(result.hopeless);
  CHECK(result.max_steps <= 100'000);
  CHECK(std::isnan(result.outcome.mean_time.value));
}

TEST_CASE("a diffusion with long paths is followed by fewer") {
  // The fast y sets the step. x is a Brownian motion, which leaves (-1, 1) in a mean time of 1.
  const Case problem = parse_case(R"(
    starts = [[0, 0]]
    exits = { low = 'x <= -1', high = 'x >= 1' }
    domain = { x = [-inf, inf], y = [-inf, inf] }
    model.variables = ['x', 'y']
    model.drift = { x = '0', y = '-400*y' }
    model.noise = [{ x = '1' }, { y = '1' }])");
  const Simulation simulation = simulate(problem, thrifty());
  CHECK(simulation.converged());
  CHECK(warns(simulation, "were followed, not 10000"));
  check_covers(simulation.starts[0].outcome.mean_time, 1, 0.12);
}

TEST_CASE("a hopeless run is refused for little work, with its cause") {
  SimulationOptions options = thrifty();
  options.fewer_if_costly = GENERATE(true, false);
  const bool is_rare = GENERATE(true, false);
  const Simulation simulation =
      simulate(is_rare ? leaky_switch(1e26) : countdown(1'000'000), options);
  CHECK(simulation.starts[0].hopeless);
  CHECK(simulation.steps() < 0.2 * options.work);
  CHECK(warns(simulation, "exits are rare") == is_rare);
  CHECK(warns(simulation, "too many events") == !is_rare);
  CHECK(warns(simulation, "`dynkin run` with solve.process = \"chain\""));
}

TEST_CASE("a few lucky paths do not make a run worth beginning") {
  // In about two runs of five, a trial path or a long one ends.
  for (int seed = 0; seed < 10; ++seed) {
    const Simulation simulation = simulate(leaky_switch(1e6), thrifty(seed));
    CHECK(simulation.starts[0].hopeless);
  }
}

TEST_CASE("a model that the solver does not take is not sent to it") {
  const Case problem =
      testing::chain_case({"x", "y", "z"}, {1e9, 0, 0}, {{"x", {-1, 1, 1}}}, {"x <= 0"});
  const Simulation simulation = simulate(problem, thrifty());
  CHECK(warns(simulation, "hopeless"));
  CHECK_FALSE(warns(simulation, "dynkin run"));
}

}  // namespace dynkin::monte_carlo
