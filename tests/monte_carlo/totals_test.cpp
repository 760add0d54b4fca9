#include <numbers>

#include "tests/models/refusal.hpp"
#include "tests/monte_carlo/simulation_support.hpp"
#include "tests/support/definitions.hpp"

using namespace dynkin;
using namespace dynkin::monte_carlo;
using Catch::Contains;

namespace {

/// The totals are named total0, total1, ...
Case with_totals(Case problem, const testing::Texts& formulas) {
  const SymbolTable symbols = testing::outline(problem.model.variables, {}, {}).symbols;
  for (const std::string& text : formulas) {
    problem.totals.push_back(
        {fmt::format("total{}", problem.totals.size()), text, parse_formula(text, symbols)});
  }
  return problem;
}

std::vector<Estimate> mean_totals(const Case& problem, const testing::Texts& formulas,
                                  std::uint64_t paths = 10000) {
  return simulate_first(with_totals(problem, formulas), paths).outcome.totals;
}

/// Each of 5 individuals dies at rate 0.4, and nothing ends the process.
Case trapped_deaths(std::string_view death = "0.4*x") {
  return birth_death_case(5, "0", death, "never = 'x >= 100'");
}

}  // namespace

TEST_CASE("a walk's totals meet Wald's identities, and leave its paths as they were") {
  const Case walk = birth_death_case(3, "0.7", "0.7", "low = 'x <= 0'\nhigh = 'x >= 10'");
  const StartSimulation plain = simulate_first(walk, 10000);
  const StartSimulation counted = simulate_first(with_totals(walk, {"1", "1.4", "x", "0"}), 10000);
  const std::vector<Estimate>& totals = counted.outcome.totals;
  CHECK(counted.outcome.mean_time.value == Approx(plain.outcome.mean_time.value).epsilon(1e-12));
  CHECK(totals[0].value == Approx(plain.outcome.mean_time.value).epsilon(1e-12));
  CHECK(totals[0].error == Approx(plain.outcome.mean_time.error).epsilon(1e-9));
  check_covers(totals[1], 3 * 7);
  check_covers(totals[2], (3 * 100 - 27) / (3 * 1.4));  // L x^3 = 3 (1.4) x
  CHECK(totals[3].value == 0);
}

TEST_CASE("totals count random jumps, and a start inside an exit adds nothing") {
  const Case problem = parse_case(R"(
    starts = [[{ poisson = 1.5 }], [0]]
    solve.process = 'chain'
    model.variables = ['x']
    model.events = [{ rate = 0.25, change = { x = { geometric = 2 } } },
                    { rate = 2, change = { x = -1 } }]
    exits.low = 'x <= 0'
    totals.deaths = 2)");
  const Simulation simulation = simulate(problem, seeded(20000));
  check_covers(simulation.starts[0].outcome.totals.at(0), 2 * 1.5 / (2 - 0.25 * 2));
  CHECK(simulation.starts[1].outcome.totals.at(0).value == 0);
  CHECK(simulation.starts[1].outcome.totals.at(0).error == 0);
}

TEST_CASE("a discount is integrated between events, however slow they are") {
  const double death = GENERATE(30, 0.4, 1e-9);
  Case problem = birth_death_case(5, "0", fmt::format("{}*x", death), "gone = 'x <= 0'");
  problem.solve.start_time = 2;
  CHECK(!needs_thinning(with_totals(problem, {"t"})));
  const auto totals = mean_totals(problem, {"exp(-0.05*t)*x", "if(2.01 < t < 2.0100001, x, 0)"});
  check_covers(totals[0], 5 * std::exp(-0.1) / (death + 0.05));
  check_covers(totals[1], 5e-7 * std::exp(-0.01 * death));
}

TEST_CASE("thinning integrates totals up to an exit at a fixed time") {
  // The mean of x is 5 exp(-t^2 / 4).
  const Case problem = birth_death_case(5, "0", "0.5*t*x", "late = 't >= 3'");
  const auto totals = mean_totals(problem, {"0.5*t*x", "x", "1"});
  check_covers(totals[0], 5 * (1 - std::exp(-2.25)));
  check_covers(totals[1], 5 * std::sqrt(std::numbers::pi) * std::erf(1.5));
  CHECK(totals[2].value == Approx(3).epsilon(1e-9));
}

TEST_CASE("paths that stay for ever have the totals that converge, and no others") {
  const bool is_thinned = GENERATE(false, true);
  const Case problem =
      with_totals(trapped_deaths(is_thinned ? "if(t < 500, 0.4, 0.8)*x" : "0.4*x"),
                  {"x", "exp(-0.05*t)*(x + 2)", "x + 1e-12", "1/(1 + t)", "sin(t)"});
  const Simulation simulation = simulate(problem, seeded(2000));
  const std::vector<Estimate>& totals = simulation.starts[0].outcome.totals;
  check_covers(totals[0], 5 / 0.4);
  check_covers(totals[1], 5 / 0.45 + 2 / 0.05);
  for (int k = 2; k < 5; ++k) {
    CHECK(std::isnan(totals[k].value));
    CHECK(warns(simulation, fmt::format("the total total{} may be infinite", k)));
  }
}

TEST_CASE("paths that are cut short leave a total unknown, unless it can gain no more") {
  Case problem = testing::chain_case(
      {"S", "I"}, {3, 2}, {{"2", {1, 0}}, {"S", {-1, 0}}, {"4*I", {0, -1}}}, {"S >= 1000"});
  problem = with_totals(problem, {"4*I", "S", "if(t < 2, S, 0)"});
  SimulationOptions options = seeded(2000);
  if (GENERATE(false, true)) {
    options.until = 20;
  } else {
    options.max_steps = 100;
  }
  const Simulation simulation = simulate(problem, options);
  const std::vector<Estimate>& totals = simulation.starts[0].outcome.totals;
  check_covers(totals[0], 2);
  CHECK(std::isnan(totals[1].value));
  CHECK(warns(simulation, "the total total1 is unknown"));
  check_covers(totals[2], 2 * 2 + 1 - std::exp(-2));
}

TEST_CASE("a total that is not finite on a path is refused with its place") {
  const auto refusal = [](const Case& problem, const std::string& formula) {
    return testing::refusal_of([&] { mean_totals(problem, {formula}, 200); });
  };
  CHECK_THAT(refusal(trapped_deaths(), "1/(x - 2)"),
             Contains("the total total0 is not a finite number at x = 2"));
  CHECK_THAT(refusal(trapped_deaths(), "log(x)"), Contains("at x = 0"));
  CHECK_THAT(refusal(trapped_deaths("t*x"), "sqrt(x - 2)"), Contains("at x = 1"));
  CHECK_THAT(refusal(trapped_deaths(), "x/(t - 0.3)"), Contains("t = 0.3"));
  const Case line = line_case(1, "0", "1", "out = 'x <= 0 or x >= 3'");
  CHECK_THAT(refusal(line, "sqrt(x - 0.5)"), Contains("not a finite number at x = 0."));
  CHECK(refusal(line, "sqrt(x)") == "(accepted)");  // only beyond the exit
}

TEST_CASE("a total with a heavy tail, or that no path sees, has a warning") {
  const Case problem = with_totals(birth_death_case(1, "0.5*x", "x", "gone = 'x <= 0'"),
                                   {"4^x", "if(x > 60, 1, 0)"});
  const Simulation simulation = simulate(problem, seeded(5000));
  CHECK(std::isnan(simulation.starts[0].outcome.totals[0].value));
  CHECK(warns(simulation, "total0 would rest on a few paths"));
  CHECK(warns(simulation, "total1 was 0 on every path"));
}

TEST_CASE("a diffusion's totals meet Dynkin's formula") {
  const Case line = line_case(0.5, "0", "1.5", "out = 'x <= 0 or x >= 2'");
  const StartOutcome outcome =
      simulate_first(with_totals(line, {"1", "x", "exp(-0.8*t)", "if(x > 1, 1, 0)"}), 20000)
          .outcome;
  CHECK(outcome.totals[0].value == Approx(outcome.mean_time.value).epsilon(1e-9));
  check_covers(outcome.totals[1], (0.5 * 4 - 0.125) / (3 * 2.25));
  const double k = std::sqrt(2 * 0.8 / 2.25);
  check_covers(outcome.totals[2], (1 - std::cosh(0.5 * k) / std::cosh(k)) / 0.8);
  check_covers(outcome.totals[3], 0.5 * 0.5 / 2.25);  // Green's function is x (2 - y) / 2.25
}

TEST_CASE("Euler's scheme sums an integrand at the start of each step") {
  SimulationOptions options = seeded(16);
  options.scheme = Scheme::euler;
  options.step = 0.25;
  const Case problem = with_totals(line_case(0, "2", "0", "out = 'x >= 1.2'"), {"x"});
  CHECK(simulate(problem, options).starts[0].outcome.totals[0].value == Approx(0.25 * (0.5 + 1)));
}

TEST_CASE("the step is shortened for a total alone, and its error covers the bias without noise") {
  const Case line = line_case(0, "1", "0", "out = 'x >= 2'");
  const StartSimulation plain = simulate_first(line, 16);
  const StartSimulation waved = simulate_first(with_totals(line, {"cos(7*x)", "sin(pi*x)"}), 16);
  CHECK(waved.converged());
  CHECK(waved.mean_step.value() < 0.25 * plain.mean_step.value());
  const std::array exact{std::sin(14) / 7, 0.0};
  for (std::size_t k = 0; k < exact.size(); ++k) {
    CHECK(std::abs(waved.outcome.totals[k].value - exact[k]) <= waved.outcome.totals[k].error);
    CHECK(waved.outcome.totals[k].error < 1e-5);
  }
}

TEST_CASE("a diffusion that only tends to its exit has the totals that die away") {
  const Case problem = with_totals(line_case(2, "-0.5*x", "0.3*x", "gone = 'x <= 0'"),
                                   {"x", "exp(-0.2*t)*(1 + x)", "1", "1/(1 + abs(log(x)))"});
  const StartSimulation start = simulate_first(problem, 300);
  CHECK(start.count(PathFate::stalled) == 300);
  check_covers(start.outcome.totals[0], 2 / 0.5);
  check_covers(start.outcome.totals[1], 1 / 0.2 + 2 / 0.7);
  CHECK(std::isnan(start.outcome.totals[2].value));
  CHECK(std::isnan(start.outcome.totals[3].value));
}

TEST_CASE("a diffusion's total grows while its path waits for a season") {
  const Case problem = line_case(3, "if(t < 50, 0, -1)", "0", "out = 'x <= 0'");
  CHECK(mean_totals(problem, {"x"}, 16)[0].value == Approx(3 * 50 + 4.5).epsilon(1e-5));
}

TEST_CASE("totals of twelve variables have the same digits on any number of threads") {
  // One individual passes through twelve stages, and stays 1/(k + 1) in stage k.
  testing::Texts names;
  std::vector<std::pair<std::string, State>> events;
  for (int k = 0; k < most_variables; ++k) {
    names.push_back(fmt::format("n{}", k));
    State change = State::zero(most_variables);
    change[k] = -1;
    if (k + 1 < most_variables) change[k + 1] = 1;
    events.emplace_back(fmt::format("{}*n{}", k + 1, k), change);
  }
  State start = State::zero(most_variables);
  start[0] = 1;
  const Case problem = with_totals(testing::chain_case(names, start, events, {"n11 >= 1"}),
                                   {"n0", "n10", "exp(-t)*n1"});
  SimulationOptions options = seeded(5000);
  const std::vector<Estimate> alone = simulate(problem, options).starts[0].outcome.totals;
  options.threads = 3;
  const std::vector<Estimate> shared = simulate(problem, options).starts[0].outcome.totals;
  const std::array exact{1.0, 1.0 / 11, 1.0 / 6};
  for (std::size_t k = 0; k < exact.size(); ++k) {
    check_covers(alone[k], exact[k]);
    CHECK(shared[k].value == alone[k].value);
    CHECK(shared[k].error == alone[k].error);
  }
}
