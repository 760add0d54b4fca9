// Jumps that vary, and random starts.
#include <numbers>

#include "solver/monte_carlo/path_random.hpp"
#include "solver/monte_carlo/sample.hpp"
#include "tests/monte_carlo/simulation_support.hpp"

namespace dynkin::monte_carlo {

namespace {

/// A chain with one event, at the rate 2. The start and the change are TOML.
Case one_jump_case(std::string_view start, std::string_view change, std::string_view rest) {
  return parse_case(
      fmt::format("starts = [[{}]]\nsolve.process = 'chain'\nmodel.variables = ['x']\n"
                  "model.events = [{{ rate = 2, change = {{ x = {} }} }}]\n{}\n",
                  start, change, rest));
}

}  // namespace

TEST_CASE("each law is sampled with its mean and its variance") {
  using enum Law::Kind;
  for (const Law& law : std::vector<Law>{{uniform, {0.4, 1.9}},
                                         {normal, {3, 0.7}},
                                         {poisson, {0.6}},
                                         {poisson, {4e10}},
                                         {binomial, {7, 0.8}},
                                         {binomial, {5e9, 0.3}},
                                         {geometric, {4}},
                                         {negative_binomial, {2.5, 0.16}},
                                         {negative_binomial, {40, 3}}}) {
    Sample sample;
    for (std::uint64_t path = 0; path < 50000; ++path) {
      sample.add(PathRandom({}, path, 1)
                     .sample(law.kind, law.arguments[0].value(), law.arguments[1].value()));
    }
    check_covers(sample.mean(), law.mean().value());
    check_covers(sample.standard_deviation(), std::sqrt(law.variance().value()));
  }
}

TEST_CASE("jumps that vary take the right number of events") {
  const auto mean_time = [](const char* start, const char* change, const char* rest) {
    return simulate_first(one_jump_case(start, change, rest), 10000).outcome.mean_time;
  };
  // 20, 10, 5, 2, 1, 0.
  check_covers(mean_time("20", "'-ceil(x/2)'", "exits.e = 'x <= 0'"), 2.5);
  // The overshoot of a geometric jump has that law again, so Wald's identity gives (10 + 4) / 4.
  check_covers(mean_time("0", "{ geometric = 4 }", "exits.e = 'x >= 10'"), 1.75);
  // The larger of two geometric numbers of events: 2 / 0.4 - 1 / 0.64.
  check_covers(mean_time("2", "{ binomial = ['x', 0.4], scale = -1 }", "exits.e = 'x <= 0'"),
               (5 - 1 / 0.64) / 2);
  // Only a jump of 1 stays in the domain, and it has the probability 1.5 exp(-1.5).
  check_covers(mean_time("0", "{ poisson = 1.5 }", "exits.e = 'x == 1'\ndomain.x = [0, 1.5]"),
               std::exp(1.5) / 3);
  // No jump moves the state before the time 3.
  check_covers(mean_time("0", "'floor(t/3)'", "exits.e = 'x >= 1'"), 3.5);
}

TEST_CASE("a chain whose jumps are all 0 has stalled") {
  const auto result = simulate_first(one_jump_case("4", "'-ceil(x/2)'", "exits.e = 'x >= 9'"), 50);
  CHECK(result.count(PathFate::stalled) == 50);
}

TEST_CASE("a jump that a chain cannot make is refused with its state") {
  const auto run = [](const char* change) {
    return simulate(one_jump_case("20", change, "exits.e = 'x <= 0'"), seeded(50));
  };
  CHECK_THROWS_WITH(run("'-x/2'"), Catch::Contains("whole") && Catch::Contains("x = 5"));
  CHECK_THROWS_WITH(run("{ normal = [-3, 1] }"), Catch::Contains("normal"));
  CHECK_THROWS_WITH(run("{ binomial = [1, '19/x'], scale = -1 }"), Catch::Contains("x = 18"));
}

TEST_CASE("the diffusion of random jumps and further noise adds their moments") {
  // The drift is 2 * 3 and the variance 2 * (3 + 9) + 16, for an inverse Gaussian time.
  const Case problem = parse_case(R"(
    starts = [[0, 0, 0]]
    model.variables = ['x', 'y', 'z']
    model.events = [{ rate = 2, change = { x = { poisson = 3 } } }, { rate = 1, change = { y = 1 } }]
    model.noise = [{ x = 4 }]
    domain.x = [-inf, inf]
    exits.e = 'x >= 30')");
  const StartOutcome outcome = simulate_first(problem, 10000).outcome;
  check_covers(outcome.mean_time, 5);
  check_covers(outcome.sd_time, std::sqrt(30.0 * 40 / 216));
}

TEST_CASE("a random start gives the moments of the mixture") {
  // A Poisson number of exponential waits, which is none with probability exp(-1.5).
  Case chain = one_jump_case("{ poisson = 1.5 }", "-1", "exits.e = 'x <= 0'");
  chain.solve.times = {0};
  const StartOutcome counted = simulate_first(chain, 20000).outcome;
  check_covers(counted.mean_time, 0.75);
  check_covers(counted.sd_time, std::sqrt(0.75));
  check_covers(counted.exits[0].by_time[0], std::exp(-1.5));

  // The mean lies in an exit. A quarter of the starts do not, and take x (1 - x) / 0.25.
  const Case diffusion = parse_case(R"(
    starts = [[{ uniform = [-3, 1] }]]
    model = { variables = ['x'], drift = { x = 0 }, noise = [{ x = 0.5 }] }
    exits = { low = 'x <= 0', high = 'x >= 1' })");
  const StartOutcome spread = simulate_first(diffusion, 20000).outcome;
  check_covers(spread.mean_time, 1.0 / 6);
  check_covers(spread.exits[1].probability, 0.125);
}

TEST_CASE("a random start outside the domain and the exits is refused") {
  // With y at its mean, every x below 0 lies in the exit.
  const auto run = [] {
    return simulate(parse_case(R"(
      starts = [[{ normal = [1, 1] }, { uniform = [0, 3] }]]
      model = { variables = ['x', 'y'], drift = { x = -1, y = -1 }, noise = [{ x = 0.5 }] }
      domain.x = [0, inf]
      exits.low = 'x <= 0 and y <= 2')"),
                    seeded(100));
  };
  CHECK_THROWS_WITH(run(), Catch::Contains("outside"));
}

TEST_CASE("threads change nothing in time, jumps or starts") {
  Case problem = parse_case(R"(
    starts = [[{ geometric = 4 }]]
    model.variables = ['x']
    model.events = [{ rate = '1 + cos(t)', change = { x = { negative_binomial = [2, 0.5] } } },
                    { rate = 'if(t < 2, 0.5, 1)*x', change = { x = -1 } }]
    exits = { low = 'x <= 0', high = 'x >= 20 - t' })");
  problem.solve.process = GENERATE(Process::chain, Process::diffusion);
  SimulationOptions options = seeded(1000);
  const double alone = simulate(problem, options).starts[0].outcome.mean_time.value;
  options.threads = 3;
  CHECK(simulate(problem, options).starts[0].outcome.mean_time.value == alone);
}

}  // namespace dynkin::monte_carlo
