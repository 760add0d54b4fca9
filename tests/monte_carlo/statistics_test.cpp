// Errors that mean what they say, results that a seed fixes, and limits that are reported.
#include "models/formulas/input_error.hpp"
#include "tests/monte_carlo/simulation_support.hpp"

namespace dynkin::monte_carlo {

namespace {

/// How often the 95% intervals of the first exit's probability and of the mean time hold the truth.
void check_coverage(const Case& problem, double probability, double mean_time) {
  constexpr int runs = 400;
  std::array<int, 2> covered{};
  for (int seed = 0; seed < runs; ++seed) {
    SimulationOptions options = seeded(400, seed);
    options.traces = 0;
    const StartOutcome outcome = simulate(problem, options).starts[0].outcome;
    const Estimate& share = outcome.exits[0].probability;
    covered[0] += std::abs(share.value - probability) <= 1.96 * share.error ? 1 : 0;
    covered[1] +=
        std::abs(outcome.mean_time.value - mean_time) <= 1.96 * outcome.mean_time.error ? 1 : 0;
  }
  for (const int count : covered) {
    CHECK(count == Approx(0.95 * runs).margin(3 * std::sqrt(runs * 0.95 * 0.05)));
  }
}

bool same_ends(const StartSimulation& a, const StartSimulation& b) {
  return std::ranges::equal(a.ends, b.ends, [](const PathEnd& one, const PathEnd& other) {
    return one.time == other.time && one.place == other.place && one.exit == other.exit;
  });
}

}  // namespace

TEST_CASE("95% intervals cover the gambler's ruin at the right rate") {
  const double win = (std::pow(1.5, 4) - 1) / (std::pow(1.5, 7) - 1);
  check_coverage(birth_death_case(4, "2", "3", "win = 'x >= 7'\nruin = 'x <= 0'"), win,
                 4 - 7 * win);
}

TEST_CASE("95% intervals cover a geometric Brownian motion at the right rate") {
  // ln x has drift 0.48 and variance 0.64.
  const double up = (1 - std::pow(2, -1.5)) / (1 - std::pow(5, -1.5));
  check_coverage(line_case(2, "0.8*x", "0.8*x", "up = 'x >= 5'\ndown = 'x <= 1'"), up,
                 (up * std::log(5) - std::log(2)) / 0.48);
}

TEST_CASE("a seed fixes every path, whatever the threads and the traces") {
  const Case problem =
      shipped_case("competition", {GENERATE("solve.process=chain", "solve.process=diffusion")});
  SimulationOptions options = seeded(1001);
  const StartSimulation alone = simulate(problem, options).starts[0];
  for (std::size_t k = 0; k < alone.traces.size(); ++k) {
    CHECK(alone.traces[k].points.front() == problem.starts[0]);
    CHECK(alone.traces[k].times.back() == alone.ends[k].time);
    CHECK(std::ranges::is_sorted(alone.traces[k].times));
  }

  options.threads = 5;
  options.traces = 0;
  const StartSimulation shared = simulate(problem, options).starts[0];
  CHECK(same_ends(alone, shared));
  CHECK(alone.outcome.sd_time.value == shared.outcome.sd_time.value);
  CHECK(alone.steps == shared.steps);

  options.seed.reset();
  const Simulation unseeded = simulate(problem, options);
  CHECK_FALSE(same_ends(alone, unseeded.starts[0]));
  options.seed = unseeded.seed;
  CHECK(same_ends(unseeded.starts[0], simulate(problem, options).starts[0]));
}

TEST_CASE("every path counts, though only the first are kept") {
  const auto result = simulate_first(birth_death_case(1, "0", "2", "gone = 'x <= 0'"), 600000);
  CHECK(result.count(PathFate::exited) == 600000);
  CHECK(result.ends.size() == kept_ends_limit(1));
  check_covers(result.outcome.mean_time, 0.5, 0.0013);
}

TEST_CASE("a time limit censors paths and says so") {
  const bool is_chain = GENERATE(true, false);
  Case problem = is_chain ? birth_death_case(1, "0", "0.3", "gone = 'x <= 0'")
                          : line_case(1, "0", "1", "gone = 'x <= 0'");
  problem.solve.times = {2, 3};
  SimulationOptions options = seeded(10000);
  options.until = 2;
  const Simulation simulation = simulate(problem, options);
  const StartSimulation& result = simulation.starts[0];
  const double inside = is_chain ? std::exp(-0.6) : std::erf(0.5);
  check_covers(result.still_inside, inside);
  check_covers(result.outcome.survival[0], inside);
  CHECK(std::isnan(result.outcome.survival[1].value));
  CHECK(std::isnan(result.outcome.mean_time.value));
  CHECK(std::isnan(result.outcome.exits[0].mean_time.value));
  CHECK(result.count(PathFate::time_limit) + result.count(PathFate::exited) == result.paths);
  CHECK(result.censored());
  CHECK(result.converged());
  CHECK(warns(simulation, "still inside at time 2"));
}

TEST_CASE("paths that grow for ever meet the step limit, and are counted") {
  SimulationOptions options = seeded(4000);
  options.max_steps = 301;
  const Simulation simulation =
      simulate(birth_death_case(1, "2*x", "x", "gone = 'x <= 0'"), options);
  const StartSimulation& result = simulation.starts[0];
  check_covers(result.outcome.exits[0].probability, 0.5);
  CHECK(result.count(PathFate::step_limit) + result.count(PathFate::exited) == result.paths);
  CHECK(std::ranges::all_of(result.ends, [](const PathEnd& end) {
    return end.fate == PathFate::exited || end.steps == 301;
  }));
  CHECK_FALSE(simulation.converged());
  CHECK(warns(simulation, "lower bounds"));
}

TEST_CASE("a hopeless run gives no number, and points to the solver") {
  SimulationOptions options = seeded(1000000);
  options.seconds = 0.1;
  const Simulation simulation = simulate(shipped_case("coexistence", {"K=1000"}), options);
  CHECK(simulation.starts[0].hopeless);
  CHECK(std::isnan(simulation.starts[0].outcome.mean_time.value));
  CHECK(std::isnan(simulation.starts[0].outcome.exits[0].probability.value));
  CHECK_FALSE(simulation.converged());
  CHECK(warns(simulation, "dynkin run"));
}

TEST_CASE("a time budget is met with fewer paths, which are the first ones") {
  const Case problem = shipped_case("competition", {"solve.process=chain"});
  SimulationOptions options = seeded(1'000'000'000'000);
  options.seconds = 0.1;
  options.max_steps = 1'000'000;
  const StartSimulation hurried = simulate(problem, options).starts[0];
  REQUIRE(hurried.paths < options.paths);
  CHECK(same_ends(hurried, simulate_first(problem, hurried.paths)));
}

TEST_CASE("progress can stop the work") {
  const auto stop = [](std::string_view text) {
    if (text.find("final run") != std::string_view::npos &&
        text.find(": 0 of") == std::string_view::npos) {
      throw std::range_error("stop");
    }
  };
  const Case problem = shipped_case("coexistence", {"solve.process=chain"});
  CHECK_THROWS_AS(simulate(problem, seeded(1'000'000'000), stop), std::range_error);
}

TEST_CASE("options that do not fit the process are refused") {
  SimulationOptions options = seeded(10);
  options.scheme = Scheme::euler;
  CHECK_THROWS_WITH(simulate(shipped_case("competition"), options),
                    Catch::Contains("needs a time step"));
  options.step = 0.1;
  CHECK_THROWS_AS(simulate(shipped_case("competition", {"solve.process=chain"}), options),
                  InputError);
}

}  // namespace dynkin::monte_carlo
