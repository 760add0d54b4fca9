#include "models/formulas/input_error.hpp"
#include "tests/monte_carlo/simulation_support.hpp"

namespace dynkin::monte_carlo {

TEST_CASE("pure death gives the law of the last of several lifetimes") {
  // A sum of exponentials with rates 3, 2 and 1 times 0.4; each lifetime ends by t with 1 -
  // e^-0.4t.
  Case problem = birth_death_case(3, "0", "0.4*x", "gone = 'x <= 0'");
  problem.solve.times = {5, 2};
  const auto result = simulate_first(problem, 20000);
  check_covers(result.outcome.mean_time, (1 + 1.0 / 2 + 1.0 / 3) / 0.4);
  check_covers(result.outcome.sd_time, std::sqrt(1 + 1.0 / 4 + 1.0 / 9) / 0.4);
  check_covers(result.outcome.exits[0].by_time[0], std::pow(-std::expm1(-2), 3));
  check_covers(result.outcome.exits[0].by_time[1], std::pow(-std::expm1(-0.8), 3));
  CHECK(result.steps == 3 * (20000 + 64));  // with the trial paths
}

TEST_CASE("a jump across a wall does not happen") {
  // From the wall of a symmetric walk, n steps away takes n (n + 1) / (2 rate).
  const Case upwards = birth_death_case(0, "3", "3", "high = 'x >= 5'");
  const auto result = simulate_first(upwards, 10000);
  check_covers(result.outcome.mean_time, 5);
  for (const Trace& trace : result.traces)
    CHECK(std::ranges::min(trace.points, {}, [](const State& point) { return point[0]; })[0] == 0);
  const Case downwards = birth_death_case(5, "3", "3", "low = 'x <= 0'", "x = [0, 5.5]");
  check_covers(simulate_first(downwards, 10000).outcome.mean_time, 5);
}

TEST_CASE("a long jump into an exit stops at zero") {
  // Two jumps at rate 4.
  const Case problem = parse_case(R"(
    starts = [[3]]
    solve.process = 'chain'
    exits.gone = 'x <= 0'
    model.variables = ['x']
    model.events = [{ rate = 4, change = { x = -2 } }])");
  const auto result = simulate_first(problem, 2000);
  check_covers(result.outcome.mean_time, 0.5);
  CHECK(result.ends[0].place[0] == 0);
}

TEST_CASE("exits that hold at once share the paths") {
  const std::string exits = "one = 'x <= 0.29*100'\nother = 'x^2 < 850'\nstrict = 'x < 29'";
  const auto moved = simulate_first(birth_death_case(31, "0", "1", exits), 10000);
  check_covers(moved.outcome.exits[0].probability, 0.5);
  CHECK(moved.outcome.exits[2].probability.value == 0);

  const auto inside = simulate_first(birth_death_case(29, "0", "1", exits), 11);
  CHECK(inside.outcome.exits[1].probability.value == 0.5);
  CHECK(inside.outcome.mean_time.value == 0);
}

TEST_CASE("single individuals count among 1e13") {
  // The gambler's ruin, 3 from one end and 7 from the other: 3/10, after 3 * 7 steps at rate 2.
  const std::string high =
      GENERATE("x >= 1e13", "x/1e13 >= 1", "x^2 >= 1e26", "x == 1e13", "x > 1e13 - 1 and x > 0");
  CAPTURE(high);
  Case problem = birth_death_case(1, "1", "1", "high = '" + high + "'\nlow = 'x <= 1e13 - 10'");
  problem.starts = {{1e13 - 7}};
  const auto result = simulate_first(problem, 10000);
  check_covers(result.outcome.exits[0].probability, 0.3);
  check_covers(result.outcome.mean_time, 10.5);
  CHECK(std::ranges::all_of(result.ends, [](const PathEnd& end) {
    return end.place[0] == (end.exit == 0 ? 1e13 : 1e13 - 10);
  }));
}

TEST_CASE("a state with no events holds a path for ever") {
  // A martingale, so it reaches 5 before 0 with probability 2/5.
  const auto result = simulate_first(birth_death_case(2, "x", "x", "high = 'x >= 5'"), 10000);
  REQUIRE(result.outcome.never);
  check_covers(*result.outcome.never, 0.6);
  CHECK(result.converged());
  CHECK(std::isnan(result.outcome.mean_time.value));
}

TEST_CASE("a negative rate counts as zero, with a warning") {
  // Pure death: 1/2 + 1.
  const Simulation simulation =
      simulate(birth_death_case(2, "-1 - x", "x", "gone = 'x <= 0'"), seeded(5000));
  check_covers(simulation.starts[0].outcome.mean_time, 1.5);
  CHECK(warns(simulation, "negative"));
}

TEST_CASE("a negative rate that few paths meet gets its warning, unless none can meet it") {
  const auto with_birth = [](const char* rate) {
    return simulate(birth_death_case(8, rate, "x", "gone = 'x <= 0'"), seeded(1000));
  };
  CHECK(warns(with_birth("0.2*(12.5 - x)"), "negative at x = 13"));
  CHECK_FALSE(warns(with_birth("0.2*(12 - x)"), "negative"));
}

TEST_CASE("an undefined rate is refused with its state") {
  const Case problem = birth_death_case(2, "sqrt(3.5 - x)", "0", "high = 'x >= 9'");
  CHECK_THROWS_WITH(simulate(problem, seeded(10)), Catch::Contains("x = 4"));
}

}  // namespace dynkin::monte_carlo
